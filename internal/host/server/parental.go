package server

import (
	"cmp"
	"context"
	"crypto/rand"
	"maps"
	"net/http"
	"sync"
	"time"

	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/store"
)

const (
	pinHeader    = "X-Aerial-PIN"
	unlockCookie = "aerial-unlock"
	unlockLife   = 15 * time.Minute
)

var errPINNeeded = Errorf(http.StatusForbidden, "pin-needed", "this needs the parental PIN")

// unlocks are the sessions that have given the PIN, and until when that counts.
type unlocks struct {
	mu    sync.Mutex
	until map[string]time.Time
}

func (u *unlocks) add() string {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.until == nil {
		u.until = map[string]time.Time{}
	}
	id, now := rand.Text(), time.Now()
	maps.DeleteFunc(u.until, func(_ string, t time.Time) bool { return t.Before(now) })
	u.until[id] = now.Add(unlockLife)
	return id
}

func (u *unlocks) has(r *http.Request) bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	c, err := r.Cookie(unlockCookie)
	return err == nil && time.Now().Before(u.until[c.Value])
}

func (u *unlocks) remove(r *http.Request) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if c, err := r.Cookie(unlockCookie); err == nil {
		delete(u.until, c.Value)
	}
}

func (u *unlocks) clear() {
	u.mu.Lock()
	defer u.mu.Unlock()
	clear(u.until)
}

// NeedPIN returns nil if there is no parental PIN, or if the request or its session has given it.
func (s *Server) NeedPIN(r *http.Request) error {
	if !s.box.Settings().HasPIN() || s.unlocks.has(r) {
		return nil
	}
	if pin := r.Header.Get(pinHeader); pin != "" {
		return s.checkPIN(r.Context(), pin)
	}
	return errPINNeeded
}

// checkPIN stores the count of wrong tries, even if the client does not wait for the answer.
func (s *Server) checkPIN(ctx context.Context, pin string) error {
	var refusal error
	err := s.changeSettings(context.WithoutCancel(ctx), func(old prefs.Settings) (next prefs.Settings, _ error) {
		next, refusal = old.CheckPIN(pin, time.Now())
		return next, nil
	})
	return cmp.Or(err, refusal)
}

func (s *Server) changeSettings(ctx context.Context, change func(prefs.Settings) (prefs.Settings, error)) error {
	defer s.events.look()
	return s.box.Change(ctx, func(tx *store.Tx) error {
		settings, err := tx.Settings()
		if err == nil {
			settings, err = change(settings)
		}
		if err != nil {
			return err
		}
		return tx.SetSettings(settings)
	})
}

func readPIN(r *http.Request) (string, error) {
	var body struct {
		PIN string `json:"pin"`
	}
	err := Decode(r, &body)
	if err == nil && body.PIN == "" {
		err = invalid("pin is missing")
	}
	return body.PIN, err
}

func (s *Server) unlock(w http.ResponseWriter, r *http.Request) error {
	pin, err := readPIN(r)
	if err != nil || !s.box.Settings().HasPIN() { // a cookie given now must not open a later PIN
		return replyDone(w, err)
	}
	if err = s.checkPIN(r.Context(), pin); err == nil {
		setCookie(w, unlockCookie, s.unlocks.add(), unlockLife)
	}
	return replyDone(w, err)
}

func (s *Server) lock(w http.ResponseWriter, r *http.Request) error {
	s.unlocks.remove(r)
	setCookie(w, unlockCookie, "", -time.Second)
	return replyDone(w, nil)
}

func (s *Server) setPIN(w http.ResponseWriter, r *http.Request) error {
	pin, err := readPIN(r)
	if err != nil {
		return err
	}
	return s.replacePIN(w, r, func(old prefs.Settings) (prefs.Settings, error) { return old.SetPIN(pin) })
}

func (s *Server) clearPIN(w http.ResponseWriter, r *http.Request) error {
	return s.replacePIN(w, r, func(old prefs.Settings) (prefs.Settings, error) { return old.ClearPIN(), nil })
}

func (s *Server) replacePIN(w http.ResponseWriter, r *http.Request, change func(prefs.Settings) (prefs.Settings, error)) error {
	err := s.NeedPIN(r)
	if err == nil {
		err = s.changeSettings(r.Context(), change)
	}
	if err == nil {
		s.unlocks.clear()
	}
	return replyDone(w, err)
}
