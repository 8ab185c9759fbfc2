package soak

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/pvr"
	"github.com/aerial/aerial/internal/host/pvr/api"
	"github.com/aerial/aerial/internal/host/server"
	"github.com/aerial/aerial/internal/testbench/testcard"
	"github.com/aerial/aerial/sim/airfile"
)

// box is three tuners, the store on disk, a card, the recorder and the server.
type box struct {
	*testing.T
	random   *rand.Rand
	began    time.Time
	services []*service
	aerials  []*airfile.Frontend
	pool     *tuner.Pool
	recorder *pvr.Recorder
	client   *http.Client
	// did counts each kind of thing that was done and found right.
	did map[string]int
}

func newBox(t *testing.T) *box {
	b := &box{T: t, random: rand.New(rand.NewPCG(*seed, 0)), began: time.Now(), services: newServices(), did: map[string]int{}}
	air, err := airfile.Parse("soak", []byte(airFile(b.services)))
	b.must(err)
	var sources []tuner.Source
	for range 3 {
		f := air.NewFrontend(airfile.Options{})
		t.Cleanup(func() { b.must(f.Close()) })
		b.aerials, sources = append(b.aerials, f), append(sources, tuner.Source{Name: "air", Frontend: aerial{f, f, b.now}})
	}
	dir := t.TempDir()
	db, err := store.Open(t.Context(), dir)
	b.must(err)
	t.Cleanup(func() { b.must(db.Close()) })

	hub, log := ca.NewHub(testcard.New()), slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	b.pool, err = tuner.New(t.Context(), db, sources, tuner.Options{Descramble: hub.Descrambler, Log: log})
	b.must(err)
	s, err := server.New(b.pool, server.Options{Log: log})
	b.must(err)
	library := pvr.NewLibrary(db, dir)
	library.Free = func(string) (int64, error) { return 1 << 40, nil } // only the quota limits it
	b.recorder, err = api.Add(s, b.pool, library, api.Options{})
	b.must(err)

	l := &pipes{accepted: make(chan net.Conn), closed: make(chan struct{})}
	b.client = &http.Client{Transport: &http.Transport{DialContext: l.dial, DisableKeepAlives: true}}
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	for _, run := range []func(context.Context) error{b.pool.Run, hub.Run, b.recorder.Run, func(ctx context.Context) error { return s.Serve(ctx, l) }} {
		running.Go(func() {
			if err := run(t.Context()); err != nil && t.Context().Err() == nil {
				t.Errorf("a part of the box stopped: %v", err)
			}
		})
	}
	return b
}

// now is the true time on the air.
func (b *box) now() time.Time { return switchOn.Add(time.Since(b.began)) }

func (b *box) must(err error) {
	b.Helper()
	if err != nil {
		b.failf("%v", err)
	}
}

func (b *box) errorf(format string, args ...any) {
	b.Helper()
	b.Errorf("at %s: %s", b.now().Format(time.DateTime), fmt.Sprintf(format, args...))
}

// failf ends the run, where what follows would build on a wrong state.
func (b *box) failf(format string, args ...any) {
	b.Helper()
	b.errorf(format, args...)
	b.FailNow()
}

// between returns a random length of time.
func (b *box) between(least, most time.Duration) time.Duration {
	return least + time.Duration(b.random.Int64N(int64(most-least)))
}

func (b *box) await(what string, patience time.Duration, holds func() bool) {
	b.Helper()
	for end := time.Now().Add(patience); !holds(); time.Sleep(time.Second) {
		if time.Now().After(end) {
			b.failf("waited %v in vain for %s", patience, what)
		}
	}
}

// change alters the air, as an air file's [[change]] does.
func (b *box) change(format string, args ...any) {
	b.Helper()
	for _, f := range b.aerials {
		b.must(f.Change(fmt.Sprintf(format, args...)))
	}
}

// open makes a request that must succeed.
func (b *box) open(method, path string, body any) io.ReadCloser {
	b.Helper()
	var content []byte
	if body != nil {
		content = must(json.Marshal(body))
	}
	r := must(http.NewRequestWithContext(b.Context(), method, "http://localhost"+path, bytes.NewReader(content)))
	r.Header.Set("Content-Type", "application/json")
	response, err := b.client.Do(r)
	if b.must(err); response.StatusCode >= http.StatusMultipleChoices {
		defer response.Body.Close()
		b.failf("%s %s: %s %s", method, path, response.Status, must(io.ReadAll(response.Body)))
	}
	return response.Body
}

type object = map[string]any

// call uses the API, and decodes its answer into reply unless that is nil.
func (b *box) call(method, path string, body, reply any) {
	b.Helper()
	answer := b.open(method, "/api/v1/"+path, body)
	defer answer.Close()
	text, err := io.ReadAll(answer)
	if b.must(err); reply != nil {
		b.must(json.Unmarshal(text, reply))
	}
}

func get[R any](b *box, path string) (reply R) {
	b.Helper()
	b.call(http.MethodGet, path, nil, &reply)
	return reply
}

// pipes is a listener in memory. The test's clock would stand still while anything waited on a socket.
type pipes struct {
	accepted chan net.Conn
	closed   chan struct{}
	once     sync.Once
}

func (l *pipes) dial(context.Context, string, string) (net.Conn, error) {
	near, far := net.Pipe()
	select {
	case l.accepted <- far:
		return near, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipes) Accept() (net.Conn, error) {
	select {
	case c := <-l.accepted:
		return c, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipes) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (*pipes) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)} }
