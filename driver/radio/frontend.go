// Package radio is the [driver.Frontend] that demodulates samples: a tuner, the receiver of every
// standard, and an engine.
package radio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/rx"
)

// The abilities that a board has beyond those of an engine. A tuner may be troubled too.
type (
	filterer interface{ SetFilter(*driver.PIDSet) }
	troubled interface{ Trouble() error }
	counted  interface {
		Counters(context.Context) (map[string]uint32, error)
	}
)

// engineName is empty for this processor.
func engineName(e engine.Engine) string {
	switch e := e.(type) {
	case interface{ Name() string }:
		return e.Name()
	case troubled:
		return "a board"
	}
	return ""
}

var standardNames = map[driver.Standard]string{driver.AnyStandard: "auto", driver.DVBT2: "t2", driver.DVBT: "t", driver.DVBC: "c"}

// StandardOf returns the standard that [phy.Status] names.
func StandardOf(name string) driver.Standard {
	for standard, known := range standardNames {
		if known == name {
			return standard
		}
	}
	return driver.AnyStandard
}

// Frontend implements [driver.Frontend].
type Frontend struct {
	tuner      driver.Tuner
	openEngine func(context.Context) (engine.Engine, error)

	tuning sync.Mutex // held by Tune and Close
	closed bool
	life   context.Context
	end    context.CancelFunc

	mu       sync.Mutex
	changed  chan struct{} // closed, and replaced, when anything below changes
	filter   *driver.PIDSet
	current  *reception // nil unless tuned
	buffer   ring
	discards discards
}

// reception is the work on one channel.
type reception struct {
	tuning   driver.Tuning
	engine   engine.Engine
	receiver *rx.Receiver
	stop     context.CancelFunc
	stopped  chan struct{}

	overflowed int64
	err        error // why it ended
}

// New returns a frontend that owns the tuner. It opens an engine for each Tune, and closes it
// at the next. If an engine has a method Name() string, that is its name in [phy.Config].
func New(tuner driver.Tuner, openEngine func(context.Context) (engine.Engine, error)) *Frontend {
	f := &Frontend{tuner: tuner, openEngine: openEngine, changed: make(chan struct{})}
	f.life, f.end = context.WithCancel(context.Background())
	return f
}

// update changes the state, and wakes whoever waits on it.
func (f *Frontend) update(change func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change()
	f.announce()
}

func (f *Frontend) announce() {
	close(f.changed)
	f.changed = make(chan struct{})
}

// await gives up the lock until the state has changed.
func (f *Frontend) await(ctx context.Context) error {
	changed := f.changed
	f.mu.Unlock()
	defer f.mu.Lock()
	select {
	case <-changed:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Tune implements [driver.Frontend]. If the tuner or the engine fails, the frontend is left
// not tuned.
func (f *Frontend) Tune(ctx context.Context, tuning driver.Tuning) error {
	if _, ok := standardNames[tuning.Standard]; !ok {
		return fmt.Errorf("this frontend does not receive %v", tuning.Standard)
	}
	tuning.Bandwidth = cmp.Or(tuning.Bandwidth, 8*driver.MHz)
	config := phy.Config{Bandwidth: float64(tuning.Bandwidth) / float64(driver.MHz), SymbolRate: float64(tuning.SymbolRate), QAM: tuning.QAM}
	if err := t2.Bandwidth(config.Bandwidth).Validate(); err != nil { // DVB-T2 has every width that the others have
		return err
	}
	if tuning.HasPLP {
		config.PLP = &tuning.PLP
	}

	f.tuning.Lock()
	defer f.tuning.Unlock()
	if f.life.Err() != nil {
		return driver.ErrClosed
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(f.life, cancel)()
	err := f.halt()
	if err == nil {
		err = f.start(ctx, tuning, config)
	}
	if err != nil {
		f.update(func() { f.current = nil })
	}
	if f.life.Err() != nil {
		return driver.ErrClosed
	}
	return err
}

func (f *Frontend) start(ctx context.Context, tuning driver.Tuning, config phy.Config) error {
	sampling, err := f.tuner.Tune(ctx, tuning.Frequency, tuning.Bandwidth)
	if err != nil {
		return fmt.Errorf("tune to %v: %w", tuning.Frequency, err)
	}
	config.Standard, config.Format, config.Rate = standardNames[tuning.Standard], sampling.Format, sampling.Rate
	if config.Engine, err = f.openEngine(ctx); err != nil {
		return err
	}
	config.EngineName = engineName(config.Engine)
	if queued, ok := f.tuner.(driver.Backlogger); ok {
		config.Backlog = func() time.Duration {
			waiting, _ := queued.Backlog()
			return waiting
		}
	}
	receiver, err := rx.New(config)
	if err != nil {
		return errors.Join(err, config.Engine.Close())
	}
	running, stop := context.WithCancel(f.life)
	r := &reception{tuning: tuning, engine: config.Engine, receiver: receiver, stop: stop, stopped: make(chan struct{})}
	f.update(func() {
		if f.current = r; f.filter != nil {
			r.setFilter(f.filter)
		}
	})
	go func() {
		defer close(r.stopped)
		err := receiver.Run(running,
			transfer(func(p []byte) (int, error) { return f.tuner.Read(running, p) }),
			transfer(func(p []byte) (int, error) { return len(p), f.deliver(running, r, p, sampling.Live) }))
		if running.Err() == nil {
			f.update(func() { r.err = cmp.Or(err, io.EOF) })
		}
	}()
	return nil
}

// transfer makes a reader or a writer of a function.
type transfer func([]byte) (int, error)

func (t transfer) Read(p []byte) (int, error)  { return t(p) }
func (t transfer) Write(p []byte) (int, error) { return t(p) }

// halt ends the reception and discards its packets. It stays the current one, so that a Read
// waits through a Tune.
func (f *Frontend) halt() error {
	r := f.current // only Tune and Close change it
	if r == nil {
		return nil
	}
	r.stop()
	<-r.stopped
	f.update(func() { f.buffer.used, r.err = 0, nil })
	return r.engine.Close()
}

func (r *reception) setFilter(pids *driver.PIDSet) {
	if board, ok := r.engine.(filterer); ok {
		board.SetFilter(pids)
	}
}

// deliver waits for room if the samples can wait, and otherwise counts what does not fit.
func (f *Frontend) deliver(ctx context.Context, r *reception, packets []byte, live bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	for packets = f.filter.Filter(packets); len(packets) > 0; {
		if n := f.buffer.write(packets); n > 0 {
			packets = packets[n:]
			f.announce()
		} else if live {
			r.overflowed += int64(len(packets) / ts.PacketSize)
			break
		} else if err := f.await(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Read implements [driver.Frontend]. A recording from which nothing could be received ends
// with the cause, not with [io.EOF].
func (f *Frontend) Read(ctx context.Context, p []byte) (int, error) {
	if p = p[:len(p)-len(p)%ts.PacketSize]; len(p) == 0 {
		return 0, io.ErrShortBuffer
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for {
		switch err := f.usable(); {
		case err != nil:
			return 0, err
		case f.buffer.used > 0:
			// The filter may have changed since these were buffered.
			n := len(f.filter.Filter(p[:f.buffer.read(p)]))
			if f.announce(); n > 0 {
				return n, nil
			}
		case f.current.err != nil:
			return 0, f.current.err
		default:
			if err := f.await(ctx); err != nil {
				return 0, err
			}
		}
	}
}

func (f *Frontend) usable() error {
	switch {
	case f.life.Err() != nil:
		return driver.ErrClosed
	case f.current == nil:
		return driver.ErrNotTuned
	}
	return nil
}

// SetFilter implements [driver.Frontend]. A board does the filtering itself.
func (f *Frontend) SetFilter(_ context.Context, pids *driver.PIDSet) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.life.Err() != nil {
		return driver.ErrClosed
	}
	if f.filter = pids.Clone(); f.current != nil {
		f.current.setFilter(pids)
	}
	return nil
}

// Close implements [driver.Frontend], and closes the tuner.
func (f *Frontend) Close() (err error) {
	f.update(f.end)
	f.tuning.Lock()
	defer f.tuning.Unlock()
	if !f.closed {
		f.closed, err = true, errors.Join(f.halt(), f.tuner.Close())
	}
	return err
}
