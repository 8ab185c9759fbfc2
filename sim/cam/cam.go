// Package cam simulates a Common Interface module for the system of package testca. It can be slow,
// be pulled out, or talk nonsense.
package cam

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"sync"
	"time"

	"github.com/aerial/aerial/driver/cislot"
	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/internal/dvb/en50221"
	"github.com/aerial/aerial/sim/testca"
)

// Options describe a module.
type Options struct {
	// Systems are its values of CA_system_id. The default is [testca.SystemID].
	Systems []uint16
	// Licence, if not empty, makes it a CI Plus module that works only with a host that has
	// [NewCredentials] of the same word.
	Licence string
	// Buffer is the size of its link buffer. The default is the smallest, so that messages are cut.
	Buffer int
	// Trace, if not nil, is lent each buffer that crosses the command interface. It must not call the module.
	Trace func(fromHost bool, buffer []byte)
}

// Behaviour is how well a module answers.
type Behaviour uint8

// The behaviours. Each lasts through resets.
const (
	Sound   Behaviour = iota
	Mute              // it never answers
	Noisy             // its responses are random bytes
	Babbler           // its transport is sound, but it adds broken objects to what it says
)

// Module is a module in its slot. It is a [cislot.Port], and safe for concurrent use.
type Module struct {
	options Options

	mu        sync.Mutex
	changed   chan struct{} // is closed and replaced
	out       bool
	closed    bool
	delay     time.Duration
	behaviour Behaviour
	random    *rand.Rand
	usage     ciplus.Usage
	pin       string
	rights    map[testca.Product]testca.Right
	seen      Seen
	volatile
}

// volatile is what a reset forgets.
type volatile struct {
	buffer   int
	joiner   en50221.Joiner
	replies  [][]byte // link fragments
	replyAt  time.Time
	unsent   [][]byte // SPDUs
	heard    en50221.Chain
	sessions map[en50221.Resource]uint16
	dialogue dialogue
	control  control
	descrambler
}

// Seen is what a module has been given.
type Seen struct {
	Resets int
	// CAPMT is the body of the last, and Time that of the last date_time.
	CAPMT, Time []byte
	// KeyChanges counts the crypto-periods that it has entered, and ContentKeys the keys that the host has confirmed.
	KeyChanges, ContentKeys int
	// Confirmed is the last usage rules that the host has proved it has, as they were sent.
	Confirmed []byte
}

// New returns a module that is in its slot.
func New(o Options) *Module {
	if o.Systems == nil {
		o.Systems = []uint16{testca.SystemID}
	}
	if o.Buffer == 0 {
		o.Buffer = en50221.MinBuffer
	}
	return &Module{
		options: o, changed: make(chan struct{}), random: rand.New(rand.NewPCG(1, 2)), pin: "0000",
		usage: ciplus.Usage{Version: 1}, rights: map[testca.Product]testca.Right{},
	}
}

func (m *Module) change(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	f()
	close(m.changed)
	m.changed = make(chan struct{})
}

// Pull takes it out of the slot, with the packets that are in it.
func (m *Module) Pull() { m.change(func() { m.out, m.volatile = true, volatile{} }) }

// Insert puts it back.
func (m *Module) Insert() { m.change(func() { m.out = false }) }

// Slow delays each response.
func (m *Module) Slow(delay time.Duration) { m.change(func() { m.delay = delay }) }

// Behave changes how it answers.
func (m *Module) Behave(b Behaviour) { m.change(func() { m.behaviour = b }) }

// Restrict sets the usage rules, as if the broadcast had signalled them. At first they are those of
// a broadcast that signals none: version 1, and all zero.
func (m *Module) Restrict(u ciplus.Usage) {
	m.change(func() { m.usage = u; m.advanceControl() })
}

// Seen returns what it has been given so far.
func (m *Module) Seen() Seen {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.seen
}

// State implements [cislot.Port].
func (m *Module) State() (cislot.State, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.out {
		return cislot.Empty, nil
	}
	return cislot.Ready, nil
}

// Reset implements [cislot.Port].
func (m *Module) Reset() error {
	m.change(func() { m.volatile = volatile{}; m.seen.Resets++ })
	return nil
}

// Close implements [cislot.Port].
func (m *Module) Close() error {
	m.change(func() { m.closed = true })
	return nil
}

// Stream implements [cislot.Port].
func (m *Module) Stream() io.ReadWriter { return stream{m} }

// Negotiate implements [cislot.Port].
func (m *Module) Negotiate(most int) (size int, err error) {
	m.change(func() { size = min(most, m.options.Buffer); m.buffer = size })
	return size, nil
}

var errAbsent = errors.New("no module has been set up in the slot")

// WriteBuffer implements [cislot.Port].
func (m *Module) WriteBuffer(p []byte) (err error) {
	m.change(func() {
		if m.out || m.buffer == 0 {
			err = errAbsent
			return
		} else if len(p) > m.buffer {
			err = io.ErrShortWrite
			return
		}
		m.trace(true, p)
		var command []byte
		if _, command, err = m.joiner.Push(p); command != nil {
			err = m.respond(command)
		}
	})
	return err
}

// ReadBuffer implements [cislot.Port].
func (m *Module) ReadBuffer(ctx context.Context) (p []byte, err error) {
	var due time.Time
	if err := m.await(ctx, func() bool {
		if len(m.replies) > 0 {
			p, m.replies, due = m.replies[0], m.replies[1:], m.replyAt
			m.trace(false, p)
		}
		return p != nil || m.out
	}); err != nil {
		return nil, err
	} else if p == nil {
		return nil, errAbsent
	}
	if wait := time.Until(due); wait > 0 {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return p, nil
}

// await calls done, with the lock, after each change until it returns true.
func (m *Module) await(ctx context.Context, done func() bool) error {
	for {
		m.mu.Lock()
		closed, changed := m.closed, m.changed
		ok := !closed && done()
		m.mu.Unlock()
		if closed {
			return os.ErrClosed
		} else if ok {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (m *Module) trace(fromHost bool, p []byte) {
	if m.options.Trace != nil {
		m.options.Trace(fromHost, p)
	}
}
