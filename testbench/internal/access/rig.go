// Package access holds the scenarios of conditional access, on the simulated air.
package access

import (
	"context"
	"net/http"
	"slices"
	"sync"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/ca/api"
	"github.com/aerial/aerial/internal/testbench/testcard"
	"github.com/aerial/aerial/testbench/internal/scenario"
	"github.com/aerial/aerial/testbench/internal/serve"
)

const viaccess = 0x0500

// Install gives a box's configuration these systems, as aerial serve does.
func Install(t scenario.T, c *serve.Config, systems ...ca.System) {
	hub := ca.NewHub(systems...)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	t.Cleanup(func() { cancel(); running.Wait() })
	c.Pool.Descramble = hub.Descrambler
	c.Extend = func(b *serve.Box) {
		must(t, api.Add(b.Server, hub))
		running.Go(func() { _ = hub.Run(ctx) })
		running.Go(func() { _ = api.Announce(ctx, b.Server, hub) })
	}
}

// start returns a box with one multiplex, whose further keys are given.
func start(t scenario.T, multiplex string, systems ...ca.System) *serve.Box {
	c := serve.Config{
		Air: `bit_rate = 4e6
every = { nit = "300ms", sdt = "300ms" }
[[multiplex]]
onid = 7
tsid = 1
frequency = 474
` + multiplex,
		Pool:   tuner.Options{Speed: 10, NoIdleWork: true},
		Search: receiver.Search{Plan: []driver.Tuning{{Frequency: 474 * driver.MHz}}},
	}
	Install(t, &c, systems...)
	return c.Start(t)
}

func must(t scenario.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// witness is a test card that notes which PIDs its messages come from.
type witness struct {
	*testcard.Card
	mu         sync.Mutex
	ecms, emms map[uint16]int
}

func newWitness(ids ...uint16) *witness {
	return &witness{Card: testcard.New(ids...), ecms: map[uint16]int{}, emms: map[uint16]int{}}
}

func (w *witness) note(counts map[uint16]int, d si.CA) {
	w.mu.Lock()
	defer w.mu.Unlock()
	counts[d.PID]++
}

func (w *witness) count(counts map[uint16]int, pid uint16) int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return counts[pid]
}

func (w *witness) ECM(ctx context.Context, m ca.Message) (ca.Keys, error) {
	w.note(w.ecms, m.Descriptor)
	return w.Card.ECM(ctx, m)
}

func (w *witness) EMM(ctx context.Context, m ca.Message) error {
	w.note(w.emms, m.Descriptor)
	return w.Card.EMM(ctx, m)
}

// viewer takes a service's stream.
type viewer struct {
	*tuner.Subscription
	t       scenario.T
	ctx     context.Context
	packets []ts.Packet
}

func watch(t scenario.T, b *serve.Box, number int, scrambled bool) *viewer {
	ctx, cancel := context.WithTimeout(t.Context(), 2*serve.Patience)
	t.Cleanup(cancel)
	s, err := b.Pool.Subscribe(ctx, tuner.Request{Service: b.Channel(number).ID, Priority: tuner.Recording, Scrambled: scrambled})
	must(t, err)
	return &viewer{Subscription: s, t: t, ctx: ctx}
}

// until reads the stream up to a packet that passes a test.
func (v *viewer) until(what string, found func(*ts.Packet) bool) {
	v.t.Helper()
	for {
		for len(v.packets) > 0 {
			p := &v.packets[0]
			if v.packets = v.packets[1:]; found(p) {
				return
			}
		}
		chunk, err := v.Next(v.ctx)
		if err != nil {
			v.t.Fatalf("waiting for %s: %v; %s", what, err, v.Status().Cause)
		}
		for p := range slices.Chunk(chunk, ts.PacketSize) {
			v.packets = append(v.packets, ts.Packet(p))
		}
	}
}

func clearStart(p *ts.Packet) bool {
	_, timed := p.PTS()
	return timed && !p.Scrambled()
}

// begins waits for each PID to be clear.
func (v *viewer) begins(pids ...uint16) {
	v.t.Helper()
	for _, pid := range pids {
		v.until("a clear packet", func(p *ts.Packet) bool { return p.PID() == pid && clearStart(p) })
	}
}

// plays checks that these PIDs are whole and clear, until a condition holds. It counts their packets.
func (v *viewer) plays(what string, done func() bool, pids ...uint16) (n int) {
	v.t.Helper()
	counters := make([]ts.Continuity, len(pids))
	v.until(what, func(p *ts.Packet) bool {
		if i := slices.Index(pids, p.PID()); i >= 0 {
			if n++; p.Scrambled() || p.Start() && !clearStart(p) || !counters[i].Check(p) {
				v.t.Fatalf("packet %d, on PID %#x, is scrambled, wrong or out of turn: %s", n, p.PID(), v.Status().Cause)
			}
		}
		return done()
	})
	return n
}

// menu opens a page of the first system, through the API.
func menu(t scenario.T, b *serve.Box, page string, answers ...string) (m ca.Menu) {
	t.Helper()
	if status, text := b.Call(http.MethodPost, "/api/v1/ca/systems/0/menu", ca.MenuRequest{Page: page, Answers: answers}, &m); status != http.StatusOK {
		t.Fatalf("page %q: %d %s", page, status, text)
	}
	return m
}
