package ci

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/aerial/aerial/driver/cislot"
	"github.com/aerial/aerial/internal/dvb/en50221"
)

const (
	pollEvery = 100 * time.Millisecond // A.4.1.12
	// A module that keeps failing is restarted less and less often, down to this.
	slowestRestart = 10 * time.Second
	// startPatience is how many times the patience a module has to introduce itself.
	startPatience = 6
)

var (
	errRemoved = errors.New("the module was pulled out")
	errRestart = errors.New("a restart was asked for")
)

// module is a slot, and whatever is in it.
type module struct {
	Slot
	host   *Host
	stream io.ReadWriter // or nil
	wake   signal        // there is something to say
	loaded signal        // there are packets to pour

	// Under the host's lock:
	insertion
	state    State
	fault    string
	restarts int
	restart  bool
	lost     int64
	owner    *feed
	turn     uint32 // counts the owners
	queue    []byte // of packets on their way in
	screens  int
	redrawn  chan struct{} // is closed and replaced when the screen changes
}

// insertion is what a reset forgets.
type insertion struct {
	name          string
	systems       []uint16
	authenticated bool
	keys          [2]*en50221.ContentKey
	screen        *screen
	expected      bool      // a viewer is waiting for a screen
	requests      []request // from the viewer
}

// update changes what the viewer can see.
func (m *module) update(change func()) {
	m.host.mu.Lock()
	defer m.host.mu.Unlock()
	change()
	m.host.changed.raise()
}

// enter forgets the module, in a state in which it is of no use.
func (m *module) enter(state State, fault error) {
	m.host.mu.Lock()
	defer m.host.mu.Unlock()
	if state == m.state && fault == nil {
		return
	}
	m.give(nil)
	m.show(nil)
	m.state, m.insertion = state, insertion{}
	if fault != nil {
		m.fault = fault.Error()
	} else if state == StateEmpty {
		m.fault = ""
	}
	m.host.changed.raise()
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// supervise holds one conversation after another, with a reset before each. The first is needed
// since the module may still have the sessions of an earlier host.
func (m *module) supervise(ctx context.Context) {
	defer m.enter(StateEmpty, nil)
	for delay := pollEvery; ctx.Err() == nil; {
		began := time.Now()
		err := m.attend(ctx)
		if state, e := m.Device.State(); e == nil && state == cislot.Empty {
			err = errRemoved
		}
		switch {
		case ctx.Err() != nil:
		case errors.Is(err, errRemoved):
			m.enter(StateEmpty, nil)
			delay = pollEvery
			pause(ctx, delay)
		case errors.Is(err, errRestart):
			m.enter(StateStarting, nil)
			pause(ctx, pollEvery)
		default:
			m.host.options.Log.Warn("a module has failed, and will be restarted", "slot", m.Name, "cause", err)
			m.enter(StateFailed, err)
			if time.Since(began) > time.Minute {
				delay = pollEvery
			}
			pause(ctx, delay)
			delay = min(2*delay, slowestRestart)
			m.update(func() { m.restarts++ })
		}
	}
}

// attend waits for a module, and talks to it until that fails.
func (m *module) attend(ctx context.Context) error {
	if err := m.Device.Reset(); err != nil {
		return err
	}
	patience := startPatience * m.host.options.Patience
	for limit := time.Now().Add(patience); ctx.Err() == nil; pause(ctx, pollEvery/2) {
		switch state, err := m.Device.State(); {
		case err != nil:
			return err
		case state == cislot.Ready:
			m.enter(StateStarting, nil)
			m.update(func() { m.restart = false })
			return newConversation(m).run(ctx, time.Now().Add(patience))
		case state == cislot.Empty:
			m.enter(StateEmpty, nil)
			limit = time.Now().Add(patience)
		case time.Now().After(limit):
			return errors.New("the module does not start")
		default:
			m.enter(StateStarting, nil)
		}
	}
	return ctx.Err()
}
