package ca

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/dvb/si"
)

// The limits, which docs/conditional-access.md states.
const (
	callTimeout = 10 * time.Second
	maxECMs     = 256 // that wait for one system, or for one set of keys
	maxEMMs     = 1024
	ecmsInARow  = 4 // after which anything that waits has an equal chance
)

// Hub is a receiver's systems, shared by all its services. It is safe for concurrent use.
type Hub struct {
	cards   []*card
	changed chan struct{}

	mu       sync.Mutex
	services map[*descrambler]Service
}

// card lines up the calls to one system.
type card struct {
	System
	info       Info
	ecms       chan *request
	emms       chan Message
	menus      chan func()
	ecmCount   atomic.Int64
	emmCount   atomic.Int64
	emmDropped atomic.Int64
}

// request is an ECM on its way to a system.
type request struct {
	Message
	source *source
	at     int64 // its place in the stream, in packets
	// since is where the packets of its crypto-period are known to begin, or -1 until one follows it.
	since     int64
	abandoned *atomic.Bool

	answered atomic.Bool // the fields below may be read
	keys     Keys
	err      error
}

// NewHub returns a hub that does nothing until [Hub.Run]. Where two systems serve an id, both are tried.
// With none, it still tells the viewer why a service is scrambled.
func NewHub(systems ...System) *Hub {
	h := &Hub{changed: make(chan struct{}, 1), services: map[*descrambler]Service{}}
	for _, s := range systems {
		info := s.Info()
		info.IDs = append([]uint16{}, info.IDs...)
		h.cards = append(h.cards, &card{
			System: s, info: info, ecms: make(chan *request, maxECMs), emms: make(chan Message, maxEMMs), menus: make(chan func()),
		})
	}
	return h
}

// Run calls the systems until ctx ends, and then returns nil.
func (h *Hub) Run(ctx context.Context) error {
	var cards sync.WaitGroup
	for _, c := range h.cards {
		cards.Go(func() { c.run(ctx) })
	}
	<-ctx.Done()
	cards.Wait()
	return nil
}

func (c *card) run(ctx context.Context) {
	for ctx.Err() == nil {
		// ECMs come first, as a picture may be waiting. But it may be waiting for an EMM.
		for n := 0; n < ecmsInARow && len(c.ecms) > 0; n++ {
			c.answer(ctx, <-c.ecms)
		}
		select {
		case r := <-c.ecms:
			c.answer(ctx, r)
		case m := <-c.emms:
			c.manage(ctx, m)
		case open := <-c.menus:
			open()
		case <-ctx.Done():
		}
	}
}

func (c *card) answer(ctx context.Context, r *request) {
	if r.abandoned.Load() || ctx.Err() != nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	r.keys, r.err = c.ECM(ctx, r.Message)
	c.ecmCount.Add(1)
	r.answered.Store(true)
}

func (c *card) manage(ctx context.Context, m Message) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	if c.EMM(ctx, m) == nil {
		c.emmCount.Add(1)
	} else {
		c.emmDropped.Add(1)
	}
}

// ErrNoSystem reports an index that is not that of a system.
var ErrNoSystem = errors.New("no such conditional access system")

// Menu opens a page of a system's menus, in its turn among the ECMs.
func (h *Hub) Menu(ctx context.Context, index int, r MenuRequest) (m Menu, err error) {
	if len(h.cards) == 0 {
		return m, fmt.Errorf("%w: this receiver has none", ErrNoSystem)
	} else if index < 0 || index >= len(h.cards) {
		return m, fmt.Errorf("%w: there are %d, counted from 0", ErrNoSystem, len(h.cards))
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	c, done := h.cards[index], make(chan struct{})
	select {
	case c.menus <- func() { m, err = c.Menu(ctx, r); close(done) }:
		<-done
		return m, err
	case <-ctx.Done():
		return Menu{}, fmt.Errorf("%s does not answer: %w", c.info.Name, ctx.Err())
	}
}

// Status is the state of conditional access.
type Status struct {
	Systems []SystemStatus `json:"systems"`
	// Services are those being received that have scrambled components.
	Services []Service `json:"services"`
}

// SystemStatus is a system, and the messages that it has had.
type SystemStatus struct {
	Info
	ECMs int64 `json:"ecms"`
	EMMs int64 `json:"emms"`
	// EMMsLost counts those that it refused, or was too slow for.
	EMMsLost int64 `json:"emms_lost"`
}

// Service is how far a service is descrambled.
type Service struct {
	ID         si.Triplet  `json:"id"`
	Components []Component `json:"components"`
}

// Component is a scrambled stream of a service.
type Component struct {
	PID uint16 `json:"pid"`
	// System is the CA_system_id that gives its keys, or else Denial says why none does.
	System uint16 `json:"system,omitzero"`
	Denial Denial `json:"denial,omitzero"`
}

// Status returns the state now.
func (h *Hub) Status() Status {
	s := Status{Systems: []SystemStatus{}}
	for _, c := range h.cards {
		s.Systems = append(s.Systems, SystemStatus{c.info, c.ecmCount.Load(), c.emmCount.Load(), c.emmDropped.Load()})
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	s.Services = slices.AppendSeq([]Service{}, maps.Values(h.services))
	slices.SortFunc(s.Services, func(a, b Service) int { return a.ID.Compare(b.ID) })
	return s
}

// Changed signals to one reader that [Status.Services] has changed.
func (h *Hub) Changed() <-chan struct{} { return h.changed }

func (h *Hub) report(d *descrambler, components []Component) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if slices.Equal(h.services[d].Components, components) {
		return
	}
	if h.services[d] = (Service{d.service, components}); len(components) == 0 {
		delete(h.services, d)
	}
	select {
	case h.changed <- struct{}{}:
	default:
	}
}
