// Package serve starts the real server on loopback, for tests and scenarios.
package serve

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/server"
	"github.com/aerial/aerial/sim/airfile"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// Patience bounds every wait. It is generous, for a busy machine.
const Patience = time.Minute

// Config is what a box starts with.
type Config struct {
	// Air is the text of an air file, on which there are Tuners tuners, or one.
	Air    string
	Tuners int
	// Sources are more tuners. The box closes them.
	Sources []tuner.Source
	// NoScan leaves it uninstalled. Otherwise Search is run, in the air's market unless it names one.
	NoScan bool
	Search receiver.Search
	// Dir holds the state. If it is empty, that is in memory.
	Dir    string
	Pool   tuner.Options
	Server server.Options
	// Extend, if not nil, is called before the server serves.
	Extend func(*Box)
}

// Box is a running server. The test's end stops it.
type Box struct {
	URL    string // with no slash at its end
	Server *server.Server
	Pool   *tuner.Pool
	Store  *store.Store
	Air    []*airfile.Frontend // each has an air of its own to change
	// Stop shuts it down, and waits for that.
	Stop func()

	t     scenario.T
	token string
}

// Start returns a box that has installed an air file, given as text.
func Start(t scenario.T, air string) *Box {
	t.Helper()
	return Config{Air: air}.Start(t)
}

// Start returns a box with this configuration.
func (c Config) Start(t scenario.T) *Box {
	t.Helper()
	b := &Box{t: t, token: c.Server.Token}
	sources := append(b.aerials(&c), c.Sources...)
	var err error
	if c.Dir == "" {
		b.Store, err = store.OpenMemory(t.Context())
	} else {
		b.Store, err = store.Open(t.Context(), c.Dir)
	}
	b.must(err)
	ctx, cancel := context.WithCancel(context.WithoutCancel(t.Context()))
	var running sync.WaitGroup
	run := func(f func() error) {
		running.Go(func() {
			if err := f(); err != nil {
				t.Errorf("the box stopped with: %v", err)
			}
		})
	}
	b.Stop = sync.OnceFunc(func() {
		cancel()
		running.Wait()
		for _, s := range sources {
			run(s.Frontend.Close)
		}
		run(b.Store.Close)
		running.Wait()
	})
	t.Cleanup(b.Stop)

	b.Pool, err = tuner.New(ctx, b.Store, sources, c.Pool)
	b.must(err)
	b.Server, err = server.New(b.Pool, c.Server)
	b.must(err)
	l, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	b.must(err)
	if b.URL = "http://" + l.Addr().String(); c.Extend != nil {
		c.Extend(b)
	}
	run(func() error { return b.Pool.Run(ctx) })
	run(func() error { return b.Server.Serve(ctx, l) })
	if !c.NoScan {
		if c.Search.Settings.Market == "" {
			c.Search.Settings.Market = c.Server.Market
		}
		_, err := b.Pool.Scan(ctx, tuner.Scan, c.Search)
		b.must(err)
	}
	return b
}

func (b *Box) aerials(c *Config) (sources []tuner.Source) {
	b.t.Helper()
	if c.Air == "" {
		return nil
	}
	air, err := airfile.Parse("air", []byte(c.Air))
	b.must(err)
	if c.Server.Market == "" {
		c.Server.Market = air.Market()
	}
	for range max(c.Tuners, 1) {
		f := air.NewFrontend(airfile.Options{})
		b.Air, sources = append(b.Air, f), append(sources, tuner.Source{Name: "air", Frontend: f})
	}
	return sources
}

func (b *Box) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatalf("%v", err)
	}
}

// Channel returns the one that has a number, even if it is hidden.
func (b *Box) Channel(number int) lineup.Channel {
	b.t.Helper()
	for _, c := range b.Pool.Receiver().Lineup().Channels {
		if c.Number == number {
			return c
		}
	}
	b.t.Fatalf("no channel has the number %d", number)
	return lineup.Channel{}
}

// Request returns a request with the token, if there is one, and with body as JSON unless it is nil.
// A string is JSON already.
func (b *Box) Request(method, path string, body any) *http.Request {
	b.t.Helper()
	var content io.Reader
	if text, ok := body.(string); ok {
		content = bytes.NewBufferString(text)
	} else if body != nil {
		text, err := json.Marshal(body)
		b.must(err)
		content = bytes.NewReader(text)
	}
	r, err := http.NewRequestWithContext(b.t.Context(), method, b.URL+path, content)
	b.must(err)
	if body != nil {
		r.Header.Set("Content-Type", "application/json")
	}
	if b.token != "" {
		r.Header.Set("Authorization", "Bearer "+b.token)
	}
	return r
}

// Call makes a request, and returns the status and the body. It decodes that into reply, if that
// is not nil.
func (b *Box) Call(method, path string, body, reply any) (status int, text string) {
	b.t.Helper()
	response, err := (&http.Client{Timeout: Patience}).Do(b.Request(method, path, body))
	b.must(err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	if b.must(err); reply != nil {
		b.must(json.Unmarshal(content, reply))
	}
	return response.StatusCode, string(content)
}

// Await returns once a condition holds, or fails the test after [Patience].
func (b *Box) Await(what string, holds func() bool) {
	b.t.Helper()
	for end := time.Now().Add(Patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(end) {
			b.t.Fatalf("waited in vain for %s", what)
		}
	}
}
