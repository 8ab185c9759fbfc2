package hbbtv

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/dvb/dsmcc"
	"github.com/aerial/aerial/internal/host/hbbtv/monitor"
)

// Browser is the integrator's HbbTV browser. It draws on a plane of its own, above the subtitles'
// (GE-099). Its methods are called one at a time; they must not wait, nor call the [Manager].
type Browser interface {
	// Start shows an application, when none is running. It refuses one that it cannot run, as for
	// its profile or for want of a network, and the next source or application is then tried.
	Start(Launch) error
	// Stop ends the one that is running.
	Stop()
	// Event passes it a stream event.
	Event(Event)
}

// Launch is an application that is to start.
type Launch struct {
	Application
	Source Source
	// Files is the source's carousel, whole, and follows its new versions. It is nil for broadband.
	Files fs.FS
}

// ErrNotSignalled says that the service does not let an application start.
var ErrNotSignalled = errors.New("the service does not signal that application")

// Manager keeps the life cycle of broadcast-related applications (TS 102 796, 6.2.2) for one
// screen. It is safe for concurrent use.
type Manager struct {
	pool    *tuner.Pool
	browser Browser

	mu      sync.Mutex
	current *monitor.Monitor // nil if no service is selected
	running *Launch
	wanted  *ID             // in place of the one that starts by itself
	refused map[string]bool // by the browser, by URL, since the signalling last changed
}

// NewManager returns a manager that does nothing until [Manager.Watch].
func NewManager(pool *tuner.Pool, browser Browser) *Manager {
	return &Manager{pool: pool, browser: browser}
}

// liveFiles is a carousel's latest whole version.
type liveFiles struct{ atomic.Pointer[dsmcc.Tree] }

func (f *liveFiles) Open(name string) (fs.File, error) { return f.Load().Open(name) }

// Watch selects the service that the screen shows, and follows it until ctx ends or the tuner is
// lost. The application then runs on, since the next service may signal it too: see [Manager.Leave].
// If the service can have no tuner at all, the application stops.
func (m *Manager) Watch(ctx context.Context, service si.Triplet) error {
	next := monitor.New(service)
	m.change(func() {
		if m.running != nil && m.running.ServiceBound && (m.current == nil || m.current.Service() != service) {
			m.stop()
		}
		m.current, m.wanted, m.refused = next, nil, map[string]bool{}
	})
	tap, err := next.Tap(ctx, m.pool)
	if err != nil {
		m.change(func() { // nothing says that the last service's application may run on
			if m.current == next {
				m.current = nil
			}
		})
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	var preferences sync.WaitGroup
	defer preferences.Wait()
	defer cancel()
	preferences.Go(func() { // the viewer may turn HbbTV off or on at any time
		for tick := time.Tick(time.Second); ctx.Err() == nil; m.change(func() {}) {
			select {
			case <-ctx.Done():
			case <-tick:
			}
		}
	})
	return next.Follow(ctx, tap, func(n monitor.News) {
		if n.Event != nil {
			m.pass(next, Event(*n.Event))
			return
		}
		m.change(func() {
			if m.current == next && n.Signalling {
				clear(m.refused)
			}
		})
	})
}

func (m *Manager) pass(from *monitor.Monitor, e Event) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.current == from && m.running != nil {
		m.browser.Event(e)
	}
}

// Leave says that no service is shown, as in standby. The application stops.
func (m *Manager) Leave() { m.change(func() { m.current = nil }) }

// Exit is the viewer's EXIT key, or an application that ends itself. The service's autostart
// application then starts afresh.
func (m *Manager) Exit() { m.change(func() { m.wanted = nil; m.stop() }) }

// Launch replaces the running application with another that the service signals, once that is loaded.
func (m *Manager) Launch(id ID) (err error) {
	m.change(func() {
		if _, ok := m.find(id); ok {
			m.wanted = &id
		} else {
			err = fmt.Errorf("%v: %w", id, ErrNotSignalled)
		}
	})
	return err
}

// Applications returns those that the service signals, by priority.
func (m *Manager) Applications() []Application {
	m.mu.Lock()
	defer m.mu.Unlock()
	all, _ := m.signalled()
	return all
}

// signalled also says whether that is all of them.
func (m *Manager) signalled() (all []Application, known bool) {
	if m.current == nil {
		return nil, false
	}
	found, known := m.current.Signalled()
	for _, a := range found {
		all = append(all, applicationOf(a))
	}
	return all, known
}

// Carousel returns the service's carousel as it is now, for an application that mounts it, if it is whole.
func (m *Manager) Carousel(component si.ComponentTag) (files fs.FS, whole bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.current != nil {
		if tree, _ := m.current.Files(component); tree != nil {
			return tree, true
		}
	}
	return nil, false
}

// find returns an application that may be started.
func (m *Manager) find(id ID) (Application, bool) {
	all, _ := m.signalled()
	for _, a := range all {
		if a.ID == id && (a.Control == si.ControlAutostart || a.Control == si.ControlPresent) {
			return a, true
		}
	}
	return Application{}, false
}

func (m *Manager) stop() {
	if m.running != nil {
		m.running = nil
		m.browser.Stop()
	}
}

// change makes a change, and brings the browser into line with it.
func (m *Manager) change(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if f(); m.current == nil || !prefs.HbbTV.Get(m.pool.Receiver().Settings()) {
		m.stop()
		return
	}
	all, known := m.signalled()
	if m.running != nil && known && !m.survives() {
		m.stop()
	}
	if m.wanted != nil {
		if a, ok := m.find(*m.wanted); ok && !m.start(a) {
			return
		}
		m.wanted = nil
	}
	for _, a := range all {
		if m.running == nil && a.Control == si.ControlAutostart && !m.start(a) {
			return
		}
	}
}

// survives says whether the running application is still signalled, by the same protocol (6.2.2.2
// and 6.2.2.3), and gives it the latest files.
func (m *Manager) survives() bool {
	from := m.running.Source
	a, ok := m.find(m.running.ID)
	if !ok || !slices.ContainsFunc(a.Sources, func(s Source) bool { return s.Broadcast == from.Broadcast && s.Component == from.Component }) {
		return false
	}
	m.running.Application = a
	if files, ok := m.running.Files.(*liveFiles); ok {
		if tree, _ := m.current.Files(from.Component); tree != nil {
			files.Store(tree)
		}
	}
	return true
}

// start tries each source in turn. It is not done while it waits for a carousel.
func (m *Manager) start(a Application) (done bool) {
	for _, source := range a.Sources {
		launch := Launch{Application: a, Source: source}
		if m.refused[source.URL] {
			continue
		}
		if source.Broadcast {
			tree, coming := m.current.Files(source.Component)
			if tree == nil && coming {
				return false
			} else if tree == nil {
				continue
			}
			files := new(liveFiles)
			files.Store(tree)
			launch.Files = files
		}
		if m.stop(); m.browser.Start(launch) == nil {
			m.running = &launch
			break
		}
		m.refused[source.URL] = true
	}
	return true
}
