// Package applications holds the scenarios of HbbTV's signalling, on the simulated air.
package applications

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing/fstest"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/host/hbbtv"
	"github.com/aerial/aerial/internal/dvb/dsmcc"
	hbbtvapi "github.com/aerial/aerial/internal/host/hbbtv/api"
	"github.com/aerial/aerial/testbench/internal/scenario"
	"github.com/aerial/aerial/testbench/internal/serve"
)

const (
	pidAIT, pidCarousel, pidEvents = 0x500, 0x501, 0x502
	tagCarousel, tagEvents         = 0x0a, 0x0b
)

// Station is a multiplex of three radio services. The first two signal the same applications:
// News, in a carousel, and Shop, on broadband.
type Station struct {
	Files   fs.FS  // of the carousel, whose first page is index.html
	ShopURL string // ends in a slash

	version uint8
	news    si.Control
	event   *dsmcc.Event
}

func must[V any](t scenario.T) func(V, error) V {
	return func(v V, err error) V {
		t.Helper()
		if err != nil {
			t.Fatalf("%v", err)
		}
		return v
	}
}

func (s Station) sections(t scenario.T) string {
	loop, table := must[si.Descriptors](t), must[[][]byte](t)
	application := func(id uint16, control si.Control, name string, transport si.ApplicationTransport) si.Application {
		return si.Application{Organisation: 0x17, ID: id, Control: control, Descriptors: loop(si.Loop(
			&si.ApplicationInfo{Profiles: []si.ApplicationProfile{{Major: 1, Minor: 2, Micro: 1}}, ServiceBound: id == 1, Visibility: 3, Labels: []byte{0}},
			&si.ApplicationNames{{Language: "eng", Name: text.Field(name)}}, &transport, new(si.ApplicationPath("index.html?from=ait")),
		))}
	}
	var all []string
	send := func(pid int, sections ...[]byte) {
		for _, section := range sections {
			all = append(all, fmt.Sprintf(`{ pid = %d, every = "500ms", hex = "%X" }`, pid, section))
		}
	}
	send(pidAIT, table(si.AIT{Type: si.ApplicationHbbTV, Version: s.version, Applications: []si.Application{
		application(1, max(s.news, si.ControlAutostart), "News", si.ApplicationTransport{Protocol: si.ProtocolCarousel, Component: tagCarousel}),
		application(2, si.ControlPresent, "Shop", si.ApplicationTransport{Protocol: si.ProtocolHTTP, URL: []byte(s.ShopURL)}),
	}}.Sections())...)
	events := map[string]dsmcc.EventSource{"quiz": {Component: tagEvents, Names: map[uint16]string{1: "question"}}}
	send(pidCarousel, table(dsmcc.WriteTree(s.Files, dsmcc.TreeOptions{ID: 1, Component: tagCarousel, Version: s.version, Compress: true, Events: events}))...)
	if s.event != nil {
		send(pidEvents, must[[]byte](t)(s.event.Section()))
	}
	return "section = [" + strings.Join(all, ", ") + "]"
}

// components lists sound, the carousel and its events, and perhaps the AIT.
func components(t scenario.T, withAIT bool) string {
	component := func(kind si.StreamType, pid int, descriptors ...si.Known) string {
		return fmt.Sprintf(`, { type = %d, pid = %d, descriptors = "%X" }`, kind, pid, []byte(must[si.Descriptors](t)(si.Loop(descriptors...))))
	}
	list := `[{ type = "adts" }, { type = "subtitles", language = "eng" }`
	if withAIT {
		list += component(5, pidAIT, &si.ApplicationSignalling{{Type: si.ApplicationHbbTV}})
	}
	return list + component(dsmcc.StreamCarousel, pidCarousel, new(si.ComponentTag(tagCarousel)), new(si.CarouselID(1)), &si.DataBroadcastID{ID: si.BroadcastHbbTV}) +
		component(dsmcc.StreamEvents, pidEvents, new(si.ComponentTag(tagEvents))) + "]"
}

// Config returns a box under the station, which serves applications.
func (s Station) Config(t scenario.T) serve.Config {
	c := serve.Config{Air: fmt.Sprintf(`bit_rate = 2_000_000
every = { nit = "500ms", sdt = "250ms" }
[[multiplex]]
tsid = 1
frequency = 474
%s
service = [
  { id = 1, name = "One", number = 1, type = "radio", component = %[2]s },
  { id = 2, name = "Two", number = 2, type = "radio", component = %[2]s },
  { id = 3, name = "Plain", number = 3, type = "radio" },
]`, s.sections(t), components(t, true))}
	c.Pool.NoIdleWork, c.Pool.Patience = true, time.Hour
	c.Extend = func(b *serve.Box) { must[any](t)(nil, hbbtvapi.Add(b.Server, b.Pool)) }
	return c
}

func start(t scenario.T) (Station, *serve.Box) {
	s := Station{Files: page("first"), ShopURL: "https://shop.invalid/"}
	c := s.Config(t)
	c.Pool.Speed = 10
	return s, c.Start(t)
}

func page(content string) fs.FS { return fstest.MapFS{"index.html": {Data: []byte(content)}} }

// DK12FindsApplicationAndCarousel lists a service's applications, and reads a file of its carousel. It then
// finds a carousel that no application names.
func DK12FindsApplicationAndCarousel(t scenario.T) {
	_, b := start(t)
	var l hbbtvapi.Listing
	b.Await("the carousel", func() bool {
		b.Call("GET", "/api/v1/channels/1/applications", nil, &l)
		return l.Known && len(l.Applications) == 2 && l.Applications[0].Page != ""
	})
	news, shop := l.Applications[0], l.Applications[1]
	if news.Name != "News" || news.Control != "autostart" || shop.URL != "https://shop.invalid/index.html?from=ait" || shop.Page != "" || l.Carousels[0].PID != pidCarousel {
		t.Errorf("listed %+v", l)
	}
	if _, got := b.Call("GET", news.Page, nil, nil); strings.TrimPrefix(got, "\ufeff") != "first" {
		t.Errorf("the first page is %q", got)
	}
	if status, _ := b.Call("GET", "/carousel/guess/10/index.html", nil, nil); status != http.StatusNotFound {
		t.Errorf("without the key: status %d", status)
	}
	t.Logf("%s at %s, and %s at %s", news.Name, news.URL, shop.Name, shop.URL)

	must[any](t)(nil, b.Air[0].Change("service = 3\nset.component = "+components(t, false)))
	b.Await("the new PMT", func() bool { return len(b.Channel(3).Streams) > 1 })
	var bare hbbtvapi.Listing
	b.Await("the other service's signalling", func() bool {
		b.Call("GET", "/api/v1/channels/3/applications", nil, &bare)
		return bare.Known
	})
	if len(bare.Applications) > 0 || len(bare.Carousels) != 1 || bare.Carousels[0].PID != pidCarousel {
		t.Errorf("with no AIT, the data_broadcast_id gives %+v", bare)
	}
	t.Logf("with no AIT, a carousel is known by its data_broadcast_id")
}

// browser notes what it is told.
type browser struct {
	mu    sync.Mutex
	calls []string
	files fs.FS
}

func (b *browser) note(call string, files fs.FS) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.calls = append(b.calls, call); files != nil {
		b.files = files
	}
}

func (b *browser) told() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.calls)
}

func (b *browser) Start(l hbbtv.Launch) error { b.note("start "+l.Names["eng"], l.Files); return nil }
func (b *browser) Stop()                      { b.note("stop", nil) }
func (b *browser) Event(e hbbtv.Event)        { b.note(e.Name+" "+string(e.Data), nil) }

// GE059LifeCycle is Aerial's side of HbbTV: it drives a browser that only takes notes. The graphics
// are the integrator's.
func GE059LifeCycle(t scenario.T) {
	s, b := start(t)
	screen := new(browser)
	m := hbbtv.NewManager(b.Pool, screen)
	leave := func() {}
	defer func() { leave() }()
	zap := func(number int) {
		leave()
		ctx, cancel := context.WithCancel(t.Context())
		var watching sync.WaitGroup
		id := b.Channel(number).ID
		watching.Go(func() { _ = m.Watch(ctx, id) }) // a failure shows as a call that never comes
		leave = func() { cancel(); watching.Wait() }
	}
	var want []string
	expect := func(step string, calls ...string) {
		t.Helper()
		want = append(want, calls...)
		b.Await(step, func() bool {
			told := screen.told()
			if len(told) >= len(want) && !slices.Equal(told, want) {
				t.Fatalf("%s: the browser was told %q, want %q", step, told, want)
			}
			return len(told) == len(want)
		})
		t.Logf("%s: %q", step, calls)
	}
	broadcast := func() { must[any](t)(nil, b.Air[0].Change("multiplex = 1\nset = { "+s.sections(t)+" }")) }
	shop := hbbtv.ID{Organisation: 0x17, Application: 2}

	zap(1)
	expect("autostart", "start News")
	for version := range uint8(2) {
		s.event = &dsmcc.Event{ID: 1, Version: version, Data: []byte{'a' + version}}
		broadcast()
		expect("a stream event, once", "question "+string(s.event.Data))
	}
	s.event, s.version, s.Files = nil, 1, page("second")
	broadcast()
	b.Await("a new version of the files", func() bool { got, _ := fs.ReadFile(screen.files, "index.html"); return string(got) == "second" })
	m.Exit()
	expect("the exit key", "stop", "start News")
	zap(2)
	expect("a zap, with a service-bound application", "stop", "start News")
	must[any](t)(nil, m.Launch(shop))
	expect("a launch", "stop", "start Shop")
	zap(3)
	expect("a zap to a service without it", "stop")
	if err := m.Launch(shop); !errors.Is(err, hbbtv.ErrNotSignalled) {
		t.Errorf("launching what is not signalled: %v", err)
	}
	zap(1)
	expect("a zap back", "start News")
	s.version, s.news = 2, si.ControlKill
	broadcast()
	expect("KILL", "stop")
	must[any](t)(nil, m.Launch(shop))
	expect("a launch", "start Shop")
	zap(2)
	s.event = &dsmcc.Event{ID: 2, Data: []byte("still here")}
	broadcast()
	expect("a zap to a service that signals it too", " still here")
	b.Call("PATCH", "/api/v1/preferences", map[string]string{"hbbtv": "off"}, nil)
	expect("HbbTV turned off", "stop")
}
