package api

import (
	"cmp"
	"io"
	"math"
	"mime"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/host/media"
	"github.com/aerial/aerial/internal/host/pvr"
	"github.com/aerial/aerial/internal/host/server"
)

const (
	maxPlaying    = 64
	writePatience = 5 * time.Minute // a player that is paused stops reading
)

// admit applies the parental lock, as it would have applied to the broadcast.
func (a *routes) admit(r *http.Request, service si.Triplet, age int) error {
	if a.pool.Receiver().Settings().Blocks(service, age) {
		return a.server.NeedPIN(r)
	}
	return nil
}

func (a *routes) admitted(r *http.Request) (pvr.Recording, error) {
	rec, err := a.Recording(r.PathValue("id"))
	if err != nil {
		return rec, err
	}
	return rec, a.admit(r, rec.Service, rec.MinimumAge)
}

// play gives send the stream that a request's query cues.
func (a *routes) play(w http.ResponseWriter, r *http.Request, id string, paced bool, send func(io.Reader) error) error {
	q := r.URL.Query()
	at, err := strconv.ParseFloat(cmp.Or(q.Get("at"), "0"), 64)
	if err != nil || at < 0 || math.IsNaN(at) {
		return invalid("at is a number of seconds, from 0")
	}
	speed, err := strconv.Atoi(cmp.Or(q.Get("speed"), "1"))
	if err != nil || speed == 0 {
		return invalid("speed is a whole number, and not 0")
	}
	select {
	case a.playing <- struct{}{}:
		defer func() { <-a.playing }()
	default:
		return server.Errorf(http.StatusServiceUnavailable, "too-many-clients", "%d recordings are playing, which is the limit", maxPlaying)
	}
	p, err := a.Play(r.Context(), id, pvr.Cue{From: seconds(at), Speed: speed, Paced: paced, Protected: a.server.Protected(r)})
	if err != nil {
		return err
	}
	defer p.Close()
	if w.Header().Set("X-Aerial-From", strconv.FormatFloat(p.From.Seconds(), 'f', 3, 64)); r.Method == http.MethodHead {
		return nil
	}
	return send(p)
}

func (a *routes) watch(w http.ResponseWriter, r *http.Request, id string, service si.Triplet) error {
	return a.play(w, r, id, true, func(stream io.Reader) error {
		return a.packager.Serve(w, r, media.Service{Stream: stream, ID: service, Settings: a.pool.Receiver().Settings()})
	})
}

func (a *routes) watchRecording(w http.ResponseWriter, r *http.Request) error {
	rec, err := a.admitted(r)
	if err != nil {
		return err
	}
	return a.watch(w, r, rec.ID, rec.Service)
}

// streamRecording sends a finished file as it is, with ranges, by which players seek.
func (a *routes) streamRecording(w http.ResponseWriter, r *http.Request) error {
	rec, err := a.admitted(r)
	if err != nil {
		return err
	} else if rec.Protected {
		return pvr.ErrProtected
	}
	w.Header().Set("Content-Type", "video/mp2t")
	if q := r.URL.Query(); q.Has("at") || q.Has("speed") || rec.State == pvr.Running || rec.File == "" {
		return a.play(w, r, rec.ID, false, func(stream io.Reader) error {
			_, err := io.Copy(patient{w}, stream)
			return err
		})
	}
	f, err := os.Open(filepath.Join(a.Dir, rec.File))
	if err != nil {
		return err
	}
	defer f.Close()
	w.Header().Set("Content-Disposition", mime.FormatMediaType("inline", map[string]string{"filename": rec.File}))
	http.ServeContent(patient{w}, r, "", time.Time{}, f)
	return nil
}

// patient gives each write its own time, and sends it at once.
type patient struct{ http.ResponseWriter }

func (w patient) Write(p []byte) (int, error) {
	control := http.NewResponseController(w.ResponseWriter)
	_ = control.SetWriteDeadline(time.Now().Add(writePatience)) // not every writer has deadlines
	n, err := w.ResponseWriter.Write(p)
	if err != nil {
		return n, err
	}
	return n, control.Flush()
}

func (a *routes) startShift(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		Channel string `json:"channel"`
	}
	if err := server.Decode(r, &body); err != nil {
		return err
	}
	c, err := a.server.Channel(body.Channel)
	if err == nil && a.pool.Receiver().Blocks(c.ID) {
		err = a.server.NeedPIN(r)
	}
	if err != nil {
		return err
	}
	s, err := a.StartShift(r.Context(), c.ID, a.server.Protected(r))
	return reply(w, s, err)
}

func (a *routes) getShift(w http.ResponseWriter, r *http.Request) error {
	s, err := a.Shift(r.PathValue("id"))
	return reply(w, s, err)
}

func (a *routes) watchShift(w http.ResponseWriter, r *http.Request) error {
	s, err := a.Shift(r.PathValue("id"))
	if err == nil {
		err = a.admit(r, s.Service, s.MinimumAge)
	}
	if err != nil {
		return err
	}
	return a.watch(w, r, s.ID, s.Service)
}

func (a *routes) endShift(w http.ResponseWriter, r *http.Request) error {
	return done(w, a.EndShift(r.PathValue("id")))
}
