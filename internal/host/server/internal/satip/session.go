package satip

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// quietEvery is the longest gap between RTP packets: with nothing to send, an empty one goes.
	quietEvery  = 100 * time.Millisecond
	reportEvery = 200 * time.Millisecond
)

// session is one client's stream. It outlasts its connection, unless its packets go that way.
type session struct {
	server *Server
	id     string
	stream int
	client net.IP
	out    *sender
	life   context.Context
	cancel context.CancelFunc
	idle   *time.Timer

	tuning  sync.Mutex // held by tune
	tuned   atomic.Pointer[Tuned]
	playing chan struct{}
	play    func() // closes playing
}

func newSession(ctx context.Context, server *Server, client net.IP, out *sender) *session {
	const idLength = 16 // which clients have room for
	s := &session{server: server, id: rand.Text()[:idLength], stream: server.streams, client: client, out: out, playing: make(chan struct{})}
	s.life, s.cancel = context.WithCancel(ctx)
	s.idle, s.play = time.AfterFunc(server.timeout, s.cancel), sync.OnceFunc(func() { close(s.playing) })
	return s
}

func (s *session) current() *Tuned { return s.tuned.Load() }

func (s *session) direction() string {
	select {
	case <-s.playing:
		return "sendonly"
	default:
		return "inactive"
	}
}

// end frees the tuner before it returns.
func (s *session) end() {
	s.cancel()
	if t := s.current(); t != nil {
		_ = t.Close() // it never fails
	}
}

// tune applies a query. If the tuner was taken, it asks for one again.
func (s *session) tune(q Query) error {
	s.tuning.Lock()
	defer s.tuning.Unlock()
	old := s.current()
	if old != nil && old.serves(q) {
		old.change(q)
		return nil
	}
	if old != nil && q.pids == nil {
		q.pids = old.pids()
	}
	if old != nil && !q.tunes() {
		q.service, q.tuning = old.service, &old.place.Tuning
	}
	t, err := Tune(s.life, s.server.pool, q, "SAT>IP "+s.id)
	if err == nil {
		s.tuned.Store(t)
	}
	return err
}

func (s *session) run() {
	defer s.out.close()
	defer s.idle.Stop()
	defer s.end()
	select {
	case <-s.playing:
	case <-s.life.Done():
		return
	case <-s.out.gone:
		return
	}
	var reported time.Time
	for s.life.Err() == nil {
		t := s.current()
		wait, cancel := context.WithTimeout(s.life, quietEvery)
		packets, err := t.Next(wait)
		if err != nil && t == s.current() {
			<-wait.Done()
		}
		cancel()
		if err = s.out.send(packets); time.Since(reported) >= reportEvery {
			reported, err = time.Now(), errors.Join(err, s.out.report(t.report()))
		}
		if err != nil {
			return
		}
	}
}
