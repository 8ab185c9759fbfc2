package server

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/tuner"
)

const (
	// signalPatience is how long a client waits for a stream's first packet before it is told why
	// none comes: time to give up on one copy of a multiplex and lock on the next.
	signalPatience = 8 * time.Second
	// socketBuffer keeps the kernel from hiding a stalled client behind megabytes.
	socketBuffer = 256 << 10
	maxViewer    = 64
	streamType   = "video/mp2t"
)

// Viewing is a channel that a client is watching. Its first packets have come.
type Viewing struct {
	*tuner.Subscription
	Channel lineup.Channel
}

// HandleService adds a route with an {id} in its pattern, whose handler is given that channel's
// stream. The token, the parental lock, the limit of clients and the refusals are as for
// /stream/ID.ts. When the subscription ends, a write to the client that is waiting fails.
func (s *Server) HandleService(pattern string, h func(http.ResponseWriter, *http.Request, Viewing) error) {
	s.Handle(pattern, View, func(w http.ResponseWriter, r *http.Request) error {
		c, err := s.Channel(strings.TrimSuffix(r.PathValue("id"), ".ts"))
		if err != nil {
			return err
		}
		viewer := r.URL.Query().Get("viewer")
		if len(viewer) > maxViewer {
			return invalid("viewer may have %d characters", maxViewer)
		}
		unlocked := s.unlocks.has(r)
		if !unlocked && (s.box.Blocks(c.ID) || r.Header.Get(pinHeader) != "") {
			if err := s.NeedPIN(r); err != nil {
				return err
			}
			unlocked = true
		}
		return s.stream(w, r, func() (*tuner.Subscription, error) {
			sub, err := s.pool.Subscribe(r.Context(), tuner.Request{Service: c.ID, Viewer: viewer, Protected: s.Protected(r)})
			if err == nil && !unlocked {
				go s.chaperone(sub, c)
			}
			return sub, err
		}, func(sub *tuner.Subscription) error { return h(w, r, Viewing{sub, c}) })
	})
}

// Protected reports whether a request may be given what usage rules keep from other outputs.
func (s *Server) Protected(r *http.Request) bool {
	return s.options.Protected != nil && s.options.Protected(r)
}

// chaperone ends a stream when a programme starts that needs the PIN.
func (s *Server) chaperone(sub *tuner.Subscription, c lineup.Channel) {
	ticker := time.NewTicker(lookEvery)
	defer ticker.Stop()
	for !s.box.Blocks(c.ID) {
		select {
		case <-ticker.C:
		case <-sub.Done():
			return
		}
	}
	sub.End(errPINNeeded)
}

// stream gives send a subscription once it has packets. A HEAD request takes no tuner.
func (s *Server) stream(w http.ResponseWriter, r *http.Request, open func() (*tuner.Subscription, error), send func(*tuner.Subscription) error) error {
	if r.Method == http.MethodHead {
		w.Header().Set("Content-Type", streamType)
		return nil
	}
	defer s.streams.Add(-1)
	if s.streams.Add(1) > int64(s.options.MaxStreams) {
		return Errorf(http.StatusServiceUnavailable, "too-many-clients", "%d streams are open, which is the limit", s.options.MaxStreams)
	}
	sub, err := open()
	if err != nil {
		return err
	}
	defer sub.Close()
	first, cancel := context.WithTimeout(r.Context(), signalPatience)
	defer cancel()
	if err := sub.Wait(first); errors.Is(err, context.DeadlineExceeded) {
		return Errorf(http.StatusServiceUnavailable, "no-signal", "%s", cmp.Or(sub.Status().Cause, "no packet has come"))
	} else if err != nil {
		return err
	}
	if conn, ok := r.Context().Value(connKey{}).(*net.TCPConn); ok {
		_ = conn.SetWriteBuffer(socketBuffer) // without it a stall is noticed later
		w.Header().Set("Connection", "close")
		sent := make(chan struct{})
		defer close(sent)
		go cutOff(conn, sub, sent)
	}
	return send(sub)
}

// cutOff closes the connection of a client that does not take the end of its stream.
func cutOff(conn *net.TCPConn, sub *tuner.Subscription, sent <-chan struct{}) {
	const lastWords = time.Second
	select {
	case <-sent:
		return
	case <-sub.Done():
	}
	select {
	case <-sent:
	case <-time.After(lastWords):
		_ = conn.SetLinger(0) // or the kernel would go on offering what it holds
		_ = conn.Close()
	}
}

func (s *Server) sendPackets(w http.ResponseWriter, r *http.Request, sub *tuner.Subscription) error {
	w.Header().Set("Content-Type", streamType)
	// With no chunks, each run of packets is one write, and the simplest players understand it.
	w.Header().Set("Transfer-Encoding", "identity")
	for {
		packets, err := sub.Next(r.Context())
		if err == nil {
			_, err = longWriter{w}.Write(packets)
		}
		if err != nil {
			return err
		}
		s.metrics.sent.Add(float64(len(packets)))
	}
}
