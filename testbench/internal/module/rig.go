// Package module holds the scenarios of the Common Interface, with a simulated module on the simulated air.
package module

import (
	"bytes"
	"context"
	"strings"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/cislot"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/host/ci"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/tuner"
	caapi "github.com/aerial/aerial/internal/host/ca/api"
	ciapi "github.com/aerial/aerial/internal/host/ci/api"
	"github.com/aerial/aerial/sim/cam"
	"github.com/aerial/aerial/testbench/internal/scenario"
	"github.com/aerial/aerial/testbench/internal/serve"
)

// air has channels 1 and 2 that are paid for, 3 that is not, and 4 in the clear.
const air = `bit_rate = 4e6
every = { nit = "300ms", sdt = "300ms", tdt = "300ms" }
[[multiplex]]
onid = 7
tsid = 1
frequency = 474
service = [
  { id = 1, name = "Film", number = 1, scrambling = "csa2", key_period = "400ms" },
  { id = 2, name = "Sport", number = 2, scrambling = "cissa" },
  { id = 3, name = "Premium", number = 3, scrambling = "csa2", entitlement = "withheld" },
  { id = 4, name = "News", number = 4 },
]
`

// Licence is the [cam.Options.Licence] that the box accepts.
const Licence = "test"

// rig is a box with one module, and no CA system of its own.
type rig struct {
	*serve.Box
	module      *cam.Module
	host        *ci.Host
	credentials *cam.Credentials
	t           scenario.T
}

// Config returns that of a box with a simulated module, put together as aerial serve does it.
func Config(t scenario.T, o cam.Options) (serve.Config, *cam.Module) {
	r := &rig{module: cam.New(o), t: t}
	return r.config(), r.module
}

func (r *rig) config() serve.Config {
	r.credentials = cam.NewCredentials(Licence)
	slot := ci.Slot{Name: "sim", Device: cislot.Link(r.module), Authenticator: r.credentials}
	r.host = ci.New([]ci.Slot{slot}, ci.Options{Patience: serve.Patience / 4})
	hub := ca.NewHub(r.host.Menus()...)
	ctx, cancel := context.WithCancel(r.t.Context())
	var running sync.WaitGroup
	r.t.Cleanup(func() { cancel(); running.Wait() })
	return serve.Config{
		Air:    air,
		Pool:   tuner.Options{NoIdleWork: true, Descramble: r.host.Descramble(hub.Descrambler)},
		Search: receiver.Search{Plan: []driver.Tuning{{Frequency: 474 * driver.MHz}}},
		Extend: func(b *serve.Box) {
			r.must(caapi.Add(b.Server, hub))
			r.must(ciapi.Add(b.Server, r.host))
			running.Go(func() { _ = hub.Run(ctx) })
			running.Go(func() { _ = r.host.Run(ctx) })
			running.Go(func() { _ = caapi.Announce(ctx, b.Server, hub) })
			running.Go(func() { _ = ciapi.Announce(ctx, b.Server, r.host) })
		},
	}
}

// start returns a rig whose module is ready, and whose air runs ten times as fast as real time.
func start(t scenario.T, o cam.Options) *rig {
	r := &rig{module: cam.New(o), t: t}
	c := r.config()
	c.Pool.Speed = 10
	r.Box = c.Start(t)
	r.Await("the module", func() bool { return r.status().Systems != nil })
	return r
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatalf("%v", err)
	}
}

func (r *rig) status() ci.Status { return r.host.Status()[0] }

// viewer takes a service's stream.
type viewer struct {
	*tuner.Subscription
	rig     *rig
	ctx     context.Context
	packets []byte
}

func (r *rig) watch(number int, request tuner.Request) *viewer {
	ctx, cancel := context.WithTimeout(r.t.Context(), 2*serve.Patience)
	r.t.Cleanup(cancel)
	request.Service = r.Channel(number).ID
	s, err := r.Pool.Subscribe(ctx, request)
	r.must(err)
	return &viewer{Subscription: s, rig: r, ctx: ctx}
}

func (v *viewer) next() *ts.Packet {
	if len(v.packets) == 0 {
		var err error
		if v.packets, err = v.Next(v.ctx); err != nil {
			v.rig.t.Fatalf("%v: %s; %+v", err, v.Status().Cause, v.rig.status())
		}
	}
	p := ts.Packet(v.packets)
	v.packets = v.packets[ts.PacketSize:]
	return &p
}

func startsPicture(p *ts.Packet) bool {
	return p.Start() && !p.Scrambled() && bytes.HasPrefix(p.Payload(), []byte{0, 0, 1, 0xe0})
}

// drain takes what has come so far.
func (v *viewer) drain() (packets []byte) {
	ended, cancel := context.WithDeadline(v.ctx, time.Time{})
	defer cancel()
	for v.packets = nil; ; {
		p, err := v.Next(ended)
		if err != nil {
			return packets
		}
		packets = append(packets, p...)
	}
}

// plays waits for some fresh pictures in the clear.
func (v *viewer) plays() {
	v.drain()
	for pictures := 0; pictures < 10; {
		if startsPicture(v.next()) {
			pictures++
		}
	}
}

// isTold waits for a cause, and returns it.
func (v *viewer) isTold(words string) (cause string) {
	v.rig.t.Helper()
	v.rig.Await("the cause "+words, func() bool {
		cause = v.Status().Cause
		v.drain()
		return strings.Contains(cause, words)
	})
	return cause
}
