package server

import (
	"iter"
	"maps"
	"net/http"
	"slices"

	"github.com/aerial/aerial/host/prefs"
)

func (s *Server) getPreferences(w http.ResponseWriter, _ *http.Request) error {
	return replyOK(w, s.box.Settings().All())
}

// mayChangePreferences checks the names, and asks for the PIN if one is guarded.
func (s *Server) mayChangePreferences(r *http.Request, names iter.Seq[string]) error {
	guarded, settings := false, s.box.Settings()
	for name := range names {
		v, err := settings.Get(name)
		if err != nil {
			return invalid("%w", err)
		}
		guarded = guarded || v.Guarded
	}
	if !guarded {
		return nil
	}
	return s.NeedPIN(r)
}

func (s *Server) changePreferences(w http.ResponseWriter, r *http.Request) error {
	var values map[string]*string
	if err := Decode(r, &values); err != nil {
		return err
	}
	if err := s.mayChangePreferences(r, maps.Keys(values)); err != nil {
		return err
	}
	if err := s.changeSettings(r.Context(), func(settings prefs.Settings) (_ prefs.Settings, err error) {
		for _, name := range slices.Sorted(maps.Keys(values)) {
			if value := values[name]; value == nil {
				settings, err = settings.Reset(name)
			} else {
				settings, err = settings.Set(name, *value)
			}
			if err != nil {
				break
			}
		}
		return settings, err
	}); err != nil {
		return err
	}
	return s.getPreferences(w, r)
}
