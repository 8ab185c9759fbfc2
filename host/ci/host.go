// Package ci is a Common Interface host (EN 50221), with the content control of CI Plus 1.3. It
// talks to the modules, sends scrambled services through them, and applies their usage rules.
package ci

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/aerial/aerial/driver/cislot"
	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/ca"
)

// defaultPatience is how long a module may take to answer. EN 50221 allows it 300 ms.
const defaultPatience = 5 * time.Second

// Slot is a place for a module.
type Slot struct {
	Name   string // for people
	Device cislot.Slot
	// Authenticator is this slot's own. Without one, content control is not offered.
	Authenticator Authenticator
}

// Options adjust a [Host].
type Options struct {
	// Now returns the local time, or false while it is not known. The default is the machine's.
	Now func() (time.Time, bool)
	// Patience is how long a module may take to answer. The default is 5 s.
	Patience time.Duration
	// Log, if not nil, is told why a module is restarted.
	Log *slog.Logger
}

// Host serves some slots. It is safe for concurrent use.
type Host struct {
	options Options
	modules []*module
	changed signal

	mu sync.Mutex // guards every module, and what a feed shares with one
}

// signal holds one token, so that a notice is never lost and never waited for.
type signal chan struct{}

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// New returns a host that does nothing until [Host.Run].
func New(slots []Slot, o Options) *Host {
	o.Patience, o.Log = cmp.Or(o.Patience, defaultPatience), cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	if o.Now == nil {
		o.Now = func() (time.Time, bool) { return time.Now(), true }
	}
	h := &Host{options: o, changed: make(signal, 1)}
	for _, s := range slots {
		h.modules = append(h.modules, &module{
			host: h, Slot: s, stream: s.Device.Stream(), state: StateEmpty,
			wake: make(signal, 1), loaded: make(signal, 1), redrawn: make(chan struct{}),
		})
	}
	return h
}

// Run serves the slots until ctx ends, and then closes them. It may be called once.
func (h *Host) Run(ctx context.Context) (err error) {
	var talk, streams sync.WaitGroup
	for _, m := range h.modules {
		talk.Go(func() { m.supervise(ctx) })
		if m.stream != nil {
			streams.Go(func() { m.pour(ctx) })
			streams.Go(func() { m.collect(ctx) })
		}
	}
	<-ctx.Done()
	talk.Wait()
	for _, m := range h.modules {
		err = errors.Join(err, m.Device.Close())
	}
	streams.Wait()
	return err
}

// State is how far a slot's module has come.
type State string

// The states.
const (
	StateEmpty    State = "empty"
	StateStarting State = "starting"
	StateReady    State = "ready"
	StateFailed   State = "failed" // it is about to be restarted
)

// Status describes a slot.
type Status struct {
	Slot  string `json:"slot"`
	State State  `json:"state"`
	// Menus is the name under which [Host.Menus] has it.
	Menus string `json:"menus"`
	// Name and Systems are what the module says of itself.
	Name    string   `json:"name,omitempty"`
	Systems []uint16 `json:"systems,omitempty"`
	// Authenticated says that CI Plus's secure channel is open.
	Authenticated bool `json:"authenticated"`
	// Service is the one that it is given, and Usage the rules that it has sent for that.
	Service *si.Triplet   `json:"service,omitempty"`
	Usage   *ciplus.Usage `json:"usage,omitempty"`
	// Page names a page that it has opened unasked. That is then the first of its menus.
	Page string `json:"page,omitempty"`
	// Fault is the last thing that went wrong, until the module is pulled out.
	Fault    string `json:"fault,omitempty"`
	Restarts int    `json:"restarts"`
	// Lost counts the packets that were dropped because the module or a tuner did not keep up.
	Lost int64 `json:"lost"`
}

// Status returns the state of each slot.
func (h *Host) Status() []Status {
	h.mu.Lock()
	defer h.mu.Unlock()
	all := []Status{}
	for i, m := range h.modules {
		s := Status{
			Slot: m.Name, State: m.state, Menus: menusName(i), Name: m.name, Systems: slices.Clone(m.systems),
			Authenticated: m.authenticated, Fault: m.fault, Restarts: m.restarts, Lost: m.lost,
		}
		if f := m.owner; f != nil {
			if s.Service = new(f.service); f.usage != nil {
				s.Usage = new(*f.usage)
			}
		}
		if m.screen != nil && m.screen.unasked {
			s.Page = m.screen.page()
		}
		all = append(all, s)
	}
	return all
}

// Changed has a value after [Host.Status] has changed in more than its counts. It is for one reader.
func (h *Host) Changed() <-chan struct{} { return h.changed }

// ErrNoSlot reports an index that no slot has.
var ErrNoSlot = errors.New("no such slot")

// Restart resets the module in a slot, and does not wait for it.
func (h *Host) Restart(index int) error {
	if index < 0 || index >= len(h.modules) {
		return fmt.Errorf("%w: there are %d", ErrNoSlot, len(h.modules))
	}
	m := h.modules[index]
	m.update(func() { m.restart = true })
	m.wake.raise()
	return nil
}

// Menus returns each slot's menus, as a system that serves no CA_system_id.
func (h *Host) Menus() (systems []ca.System) {
	for i, m := range h.modules {
		systems = append(systems, menus{m, menusName(i)})
	}
	return systems
}

func menusName(index int) string { return fmt.Sprintf("Common Interface %d", index+1) }
