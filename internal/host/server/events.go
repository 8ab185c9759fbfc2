package server

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"sync"
	"time"
)

const (
	eventQueue  = 256
	lookEvery   = time.Second
	guideEvery  = 5 * time.Second
	statusEvery = 15 * time.Second // which also keeps a proxy from closing the stream
)

// event is in the form in which it is sent. Nil stands for the status, which differs by client.
type event []byte

// events hands each to every listener.
type events struct {
	mu        sync.Mutex
	listeners map[chan event]bool
	hint      chan struct{}
}

func newEvent(name string, data any) (event, error) {
	text, err := json.Marshal(data) // which has no line break
	return fmt.Appendf(nil, "event: %s\ndata: %s\n\n", name, text), err
}

// Publish sends an event, with data as JSON, to all who listen at /api/v1/events. It never waits.
func (s *Server) Publish(name string, data any) {
	e, err := newEvent(name, data)
	if err != nil {
		s.options.Log.Error("an event cannot be sent", "event", name, "cause", err)
		return
	}
	s.events.send(e)
}

// Announce publishes a state whenever it has changed, until ctx ends. It returns nil.
func Announce[T any](ctx context.Context, s *Server, name string, changed <-chan struct{}, state func() T) error {
	for {
		select {
		case <-changed:
			s.Publish(name, state())
		case <-ctx.Done():
			return nil
		}
	}
}

func (all *events) send(e event) {
	all.mu.Lock()
	defer all.mu.Unlock()
	for listener := range all.listeners {
		select {
		case listener <- e:
		default:
			delete(all.listeners, listener)
			close(listener)
		}
	}
}

// join returns nil if there are too many.
func (all *events) join() chan event {
	all.mu.Lock()
	defer all.mu.Unlock()
	if len(all.listeners) == maxListeners {
		return nil
	}
	listener := make(chan event, eventQueue)
	all.listeners[listener] = true
	return listener
}

func (all *events) leave(listener chan event) {
	all.mu.Lock()
	defer all.mu.Unlock()
	delete(all.listeners, listener)
}

// look has changes announced now, and not at the next tick.
func (all *events) look() {
	select {
	case all.hint <- struct{}{}:
	default:
	}
}

// changed says whether now differs from *last, which it then becomes.
func changed[T any](last *T, now T) bool {
	differs := !reflect.DeepEqual(*last, now)
	*last = now
	return differs
}

// announcer returns a function that publishes what has changed since it was last called, whoever
// changed it: a request, the broadcast, or another process.
func (s *Server) announcer() func() {
	l, settings, box := s.box.Lineup(), s.box.Settings().Stored(), s.boxStatus()
	tuners, events := s.tuners(), s.box.Guide().Len()
	var guideAt, statusAt time.Time
	return func() {
		now, nothing := time.Now(), struct{}{}
		if latest := s.box.Lineup(); latest != l {
			l = latest
			s.Publish("lineup", nothing)
		}
		if latest := s.box.Settings().Stored(); !maps.Equal(settings, latest) {
			settings = latest
			s.Publish("preferences", nothing)
		}
		if changed(&box, s.boxStatus()) || now.Sub(statusAt) >= statusEvery {
			statusAt = now
			s.events.send(nil)
		}
		if changed(&tuners, s.tuners()) {
			s.Publish("tuners", tuners)
		}
		if now.Sub(guideAt) >= guideEvery && changed(&events, s.box.Guide().Len()) {
			guideAt = now
			s.Publish("guide", nothing)
		}
	}
}

func (s *Server) announce(changes func()) {
	ticker := time.NewTicker(lookEvery)
	defer ticker.Stop()
	for {
		select {
		case <-s.life.Done():
			return
		case <-ticker.C:
		case <-s.events.hint:
		}
		changes()
	}
}

func (s *Server) streamEvents(w http.ResponseWriter, r *http.Request) error {
	listener := s.events.join()
	if listener == nil {
		return Errorf(http.StatusServiceUnavailable, "too-many-clients", "%d clients are listening to events, which is the limit", maxListeners)
	}
	defer s.events.leave(listener)
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // asks a reverse proxy not to hold them back
	write := func(e event, err error) error {
		if err == nil {
			_, err = longWriter{w}.Write(e)
		}
		return err
	}
	err := write(newEvent("status", s.status(r)))
	if err == nil {
		err = write(newEvent("scan", s.scanner.current()))
	}
	if err == nil {
		err = write(newEvent("tuners", s.tuners()))
	}
	for err == nil && r.Method != http.MethodHead {
		select {
		case <-r.Context().Done():
			return nil
		case e, open := <-listener:
			if !open {
				return nil
			} else if e == nil {
				e, err = newEvent("status", s.status(r))
			}
			err = write(e, err)
		}
	}
	return err
}
