// Package api puts the recorder on a server: its routes, their description, and its event.
package api

import (
	"cmp"
	_ "embed"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/media"
	"github.com/aerial/aerial/internal/host/pvr"
	"github.com/aerial/aerial/internal/host/server"
)

//go:embed openapi.yaml
var description []byte

type routes struct {
	*pvr.Recorder
	server   *server.Server
	pool     *tuner.Pool
	packager *media.Packager
	playing  chan struct{}
}

// Options are those of the recorder, and of its playback.
type Options struct {
	Recorder pvr.Options
	Media    media.Options
}

// Add makes a recorder, and gives it its routes. The caller runs it. The option Changed is replaced
// by the server's event "recorder".
func Add(s *server.Server, pool *tuner.Pool, l *pvr.Library, o Options) (*pvr.Recorder, error) {
	o.Recorder.Changed = func(ended *pvr.Recording) { s.Publish("recorder", map[string]any{"ended": ended}) }
	a := &routes{pvr.NewRecorder(l, pool, o.Recorder), s, pool, media.NewPackager(o.Media), make(chan struct{}, maxPlaying)}
	for pattern, h := range map[string]server.HandlerFunc{
		"GET /api/v1/timers":                 a.getTimers,
		"GET /api/v1/recordings":             a.getRecordings,
		"GET /api/v1/recordings/{id}":        a.getRecording,
		"GET /api/v1/recordings/{id}/watch":  a.watchRecording,
		"GET /api/v1/recordings/{id}/stream": a.streamRecording,
		"GET /api/v1/storage":                a.getStorage,
		"GET /api/v1/timeshift/{id}":         a.getShift,
		"GET /api/v1/timeshift/{id}/watch":   a.watchShift,
	} {
		s.Handle(pattern, server.View, explained(h))
	}
	for pattern, h := range map[string]server.HandlerFunc{
		"POST /api/v1/timers":               a.book,
		"DELETE /api/v1/timers/{id}":        a.cancel,
		"PATCH /api/v1/recordings/{id}":     a.mark,
		"POST /api/v1/recordings/{id}/stop": a.stop,
		"DELETE /api/v1/recordings/{id}":    a.delete,
		"PATCH /api/v1/storage":             a.configure,
		"DELETE /api/v1/storage":            a.format,
		"POST /api/v1/timeshift":            a.startShift,
		"DELETE /api/v1/timeshift/{id}":     a.endShift,
	} {
		s.Handle(pattern, server.Change, explained(h))
	}
	return a.Recorder, s.Describe(description)
}

func explained(h server.HandlerFunc) server.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) error {
		err := h(w, r)
		for _, known := range []server.Error{
			{Status: http.StatusNotFound, Code: "not-found", Err: pvr.ErrNotFound},
			{Status: http.StatusBadRequest, Code: "invalid", Err: pvr.ErrInvalid},
			{Status: http.StatusInsufficientStorage, Code: "disk-full", Err: pvr.ErrFull},
			{Status: http.StatusForbidden, Code: "protected", Err: pvr.ErrProtected},
			{Status: http.StatusForbidden, Code: "restricted", Err: pvr.ErrRestricted},
		} {
			if errors.Is(err, known.Err) {
				return &server.Error{Status: known.Status, Code: known.Code, Err: err}
			}
		}
		return err
	}
}

func reply(w http.ResponseWriter, v any, err error) error {
	if err != nil {
		return err
	}
	return server.Reply(w, http.StatusOK, v)
}

func done(w http.ResponseWriter, err error) error {
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

func invalid(format string, args ...any) error {
	return server.Errorf(http.StatusBadRequest, "invalid", format, args...)
}

// seconds keeps a huge number from wrapping into a likely one.
func seconds(s float64) time.Duration {
	const year = 365 * 24 * 3600
	return time.Duration(min(max(s, -year), year) * float64(time.Second))
}

func (a *routes) getTimers(w http.ResponseWriter, r *http.Request) error {
	timers, err := a.Timers(r.Context(), a.World())
	return reply(w, timers, err)
}

func (a *routes) book(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		Kind     pvr.Kind       `json:"kind"`
		Channel  string         `json:"channel"`
		EventID  *uint16        `json:"event_id"`
		Local    string         `json:"local"`
		Days     []time.Weekday `json:"days"`
		Title    string         `json:"title"`
		Duration float64        `json:"duration_s"`
		Force    bool           `json:"force"`
	}
	if err := server.Decode(r, &body); err != nil {
		return err
	} else if fromGuide := body.Kind == pvr.Event || body.Kind == pvr.Series; fromGuide != (body.EventID != nil) {
		return invalid("event_id goes with the kinds event and series, which need it")
	}
	c, err := a.server.Channel(body.Channel)
	if err != nil {
		return err
	}
	t, err := a.Book(r.Context(), a.World(), pvr.Booking{
		Kind: body.Kind, Service: c.ID, EventID: *cmp.Or(body.EventID, new(uint16)),
		Local: body.Local, Days: body.Days, Title: body.Title, Duration: seconds(body.Duration), Force: body.Force,
	})
	if conflict := (*pvr.ConflictError)(nil); errors.As(err, &conflict) {
		return server.Reply(w, http.StatusConflict, map[string]any{"code": "timer-conflict", "error": err.Error(), "with": conflict.With})
	}
	return reply(w, t, err)
}

func (a *routes) cancel(w http.ResponseWriter, r *http.Request) error {
	id, err := strconv.Atoi(r.PathValue("id"))
	if err != nil {
		return invalid("a timer's id is a number")
	}
	return done(w, a.Cancel(r.Context(), id))
}

func (a *routes) getRecordings(w http.ResponseWriter, _ *http.Request) error {
	all, err := a.Recordings()
	for i, rec := range all {
		all[i].Seconds = a.Length(rec).Seconds()
	}
	return reply(w, all, err)
}

func (a *routes) getRecording(w http.ResponseWriter, r *http.Request) error {
	rec, err := a.Recording(r.PathValue("id"))
	rec.Seconds = a.Length(rec).Seconds()
	return reply(w, rec, err)
}

func (a *routes) mark(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		Keep     *bool    `json:"keep"`
		Watched  *bool    `json:"watched"`
		Position *float64 `json:"position_s"`
	}
	if err := server.Decode(r, &body); err != nil {
		return err
	} else if body.Position != nil && *body.Position < 0 {
		return invalid("position_s is negative")
	}
	return done(w, a.Mark(r.Context(), r.PathValue("id"), func(m *pvr.Marks) {
		*m = pvr.Marks{Keep: *cmp.Or(body.Keep, &m.Keep), Watched: *cmp.Or(body.Watched, &m.Watched), Position: *cmp.Or(body.Position, &m.Position)}
	}))
}

func (a *routes) stop(w http.ResponseWriter, r *http.Request) error {
	return done(w, a.Stop(r.Context(), r.PathValue("id")))
}

func (a *routes) delete(w http.ResponseWriter, r *http.Request) error {
	return done(w, a.Delete(r.Context(), r.PathValue("id")))
}

func (a *routes) getStorage(w http.ResponseWriter, r *http.Request) error {
	s, err := a.Storage(r.Context())
	return reply(w, s, err)
}

func (a *routes) configure(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		Quota  *int64   `json:"quota_bytes"`
		Delete pvr.Rule `json:"delete"`
	}
	if err := server.Decode(r, &body); err != nil {
		return err
	}
	return done(w, a.Configure(r.Context(), func(s *pvr.Settings) {
		*s = pvr.Settings{Quota: *cmp.Or(body.Quota, &s.Quota), Delete: cmp.Or(body.Delete, s.Delete)}
	}))
}

func (a *routes) format(w http.ResponseWriter, r *http.Request) error {
	if err := a.server.NeedPIN(r); err != nil {
		return err
	}
	return done(w, a.Format(r.Context()))
}
