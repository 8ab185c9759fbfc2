// Package linuxdvb receives with an adapter of Linux's DVB API, version 5: a USB stick or a card
// that has its own demodulator for DVB-T2, DVB-T or DVB-C.
package linuxdvb

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
)

const (
	// Each question crosses USB and I²C, so lock is asked for seldom and the figures less often.
	pollEvery, measureEvery = 50 * time.Millisecond, 500 * time.Millisecond
	// readEvery lets packets gather, and is all the delay that it adds.
	readEvery = 10 * time.Millisecond
	// fade is how long a lost signal is waited for before the other attempts have a turn.
	fade = 5 * time.Second
	// maxPatience is how many times longer than in the first round an attempt may last.
	maxPatience = 4
)

// Frontend is the [driver.Frontend] of an adapter, and a [driver.AntennaSupply]. If the adapter is
// unplugged, its calls fail until a Tune finds it again.
type Frontend struct {
	name   Name
	report func(string)
	open   func(path string) (node, error)
	now    func() time.Time
	closed chan struct{}

	mu         sync.Mutex
	adapter    *adapter // nil once it has gone
	demux      *demux   // nil until there is lock, so that it holds nothing of the last channel
	filter     *driver.PIDSet
	unfiltered bool // the adapter has run out of filters
	powered    bool
	stay       *stay // nil until tuned
}

// stay is one Tune's state.
type stay struct {
	attempts                []driver.Tuning
	tried                   int
	until, polled, measured time.Time
	flags                   uint32
	trouble                 error
	meter                   meter
	figures, counts         driver.Status
}

func (s *stay) attempt() driver.Tuning { return s.attempts[s.tried%len(s.attempts)] }
func (s *stay) locked() bool           { return s.flags&hasLock != 0 }

// Open claims the adapter. Report, unless nil, is told of what the adapter turns out to be unable
// to do, and must not call the frontend.
func Open(name Name, report func(message string)) (*Frontend, error) {
	return open(name, report, openNode, time.Now)
}

func open(name Name, report func(string), open func(string) (node, error), now func() time.Time) (*Frontend, error) {
	a, err := openAdapter(name, open)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", name, err)
	}
	return &Frontend{name: name, open: open, now: now, closed: make(chan struct{}), adapter: a, report: func(message string) {
		if report != nil {
			report(fmt.Sprintf("%v: %s", name, message))
		}
	}}, nil
}

var errUnplugged = errors.New("the adapter has been unplugged")

// do runs a call under the lock. It lets go of an adapter that has gone, since the kernel cannot
// remove one, or give its number out again, while it is open.
func (f *Frontend) do(call func() error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.isClosed() {
		return driver.ErrClosed
	}
	err := call()
	if errors.Is(err, syscall.ENODEV) {
		_, err = f.release(), errUnplugged
	}
	if err != nil && !errors.Is(err, driver.ErrNotTuned) {
		return fmt.Errorf("%v: %w", f.name, err)
	}
	return err
}

func (f *Frontend) isClosed() bool {
	select {
	case <-f.closed:
		return true
	default:
		return false
	}
}

func (f *Frontend) release() error {
	err := f.stopDemux()
	if f.adapter != nil {
		err = errors.Join(err, f.adapter.close())
	}
	f.adapter = nil
	return err
}

func (f *Frontend) stopDemux() (err error) {
	if f.demux != nil {
		err = f.demux.close()
	}
	f.demux = nil
	return err
}

// Close implements [driver.Frontend].
func (f *Frontend) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.isClosed() {
		close(f.closed)
	}
	return f.release()
}

// Tune implements [driver.Frontend]. What the tuning leaves open is found by trial: DVB-T or
// DVB-T2, and a cable's symbol rate and constellation.
func (f *Frontend) Tune(_ context.Context, t driver.Tuning) error {
	return f.do(func() (err error) {
		if f.adapter == nil {
			if f.adapter, err = openAdapter(f.name, f.open); err != nil {
				return err
			}
			if f.unfiltered = false; f.powered {
				f.supply()
			}
		}
		f.stay = nil
		attempts, err := f.adapter.attempts(t)
		if err = errors.Join(err, f.stopDemux()); err != nil {
			return err
		}
		// A bandwidth that one standard lacks is no reason not to try the other.
		for s := (&stay{attempts: attempts}); len(s.attempts) > 0; s.attempts = s.attempts[1:] {
			if err = f.try(s); err == nil {
				f.stay = s
				break
			}
		}
		return err
	})
}

func (f *Frontend) try(s *stay) error {
	round := 1 + s.tried/len(s.attempts)
	s.until, s.meter = f.now().Add(patience(s.attempt())*time.Duration(min(round, maxPatience))), meter{}
	s.figures = driver.Status{Tuning: s.attempt()}
	return f.adapter.tune(s.attempt())
}

// poll follows the lock, starts the stream when it comes, and moves on if it does not.
func (f *Frontend) poll() error {
	s, now := f.stay, f.now()
	switch {
	case f.adapter == nil:
		return errUnplugged
	case s == nil:
		return driver.ErrNotTuned
	case now.Sub(s.polled) < pollEvery:
		return nil
	}
	was := s.flags
	s.polled, s.flags = now, 0
	// A demodulator may fail to answer now and then, which is no reason to give up.
	if s.trouble = f.adapter.control(readStatus, unsafe.Pointer(&s.flags)); errors.Is(s.trouble, syscall.ENODEV) {
		return s.trouble
	}
	if s.flags != was {
		s.measured = time.Time{}
	}
	switch {
	case s.locked():
		s.until = now.Add(fade)
		return f.stream()
	case len(s.attempts) > 1 && now.After(s.until):
		s.tried++
		if s.trouble = f.try(s); errors.Is(s.trouble, syscall.ENODEV) {
			return s.trouble
		}
	}
	return nil
}

// stream starts the demultiplexer, unless it is running.
func (f *Frontend) stream() (err error) {
	if f.demux != nil {
		return nil
	}
	if f.demux, err = openDemux(f.name, f.open); err != nil {
		return err
	}
	return f.applyFilter()
}

// applyFilter falls back on the whole stream. If that fails too, the next poll starts afresh.
func (f *Frontend) applyFilter() error {
	pids := kernelPIDs(f.filter)
	if f.unfiltered {
		pids = kernelPIDs(nil)
	}
	err := f.demux.change(pids)
	if err != nil && !errors.Is(err, syscall.ENODEV) {
		if len(pids) > 1 {
			f.unfiltered = true
			f.report(fmt.Sprintf("the adapter has too few PID filters (%v), so the whole stream is read", err))
		}
		// The whole stream needs a filter too, and there may be none left.
		err = errors.Join(f.demux.change(nil), f.demux.change(kernelPIDs(nil)))
	}
	if err != nil {
		return errors.Join(err, f.stopDemux())
	}
	return nil
}

// SetFilter implements [driver.Frontend].
func (f *Frontend) SetFilter(_ context.Context, pids *driver.PIDSet) error {
	return f.do(func() error {
		if f.filter = pids.Clone(); f.demux == nil {
			return nil
		}
		return f.applyFilter()
	})
}

// Status implements [driver.Frontend]. The API does not list PLPs. Each overflow counts as one
// full buffer, which is the least that it lost.
func (f *Frontend) Status(context.Context) (status driver.Status, _ error) {
	err := f.do(func() error {
		if err := f.poll(); err != nil {
			return err
		}
		s := f.stay
		// Without a signal, a driver's figures are often still those of the last channel.
		if s.flags&(hasSignal|hasCarrier|hasLock) == 0 {
			s.figures = driver.Status{Tuning: s.attempt()}
		} else if now := f.now(); now.Sub(s.measured) >= measureEvery {
			s.measured, s.figures = now, s.meter.measure(f.adapter, s.attempt(), s.locked())
		}
		status = s.figures
		status.Locked, status.Cause = s.locked(), s.cause()
		status.Packets, status.Flagged, status.Overflowed = s.counts.Packets, s.counts.Flagged, s.counts.Overflowed
		return nil
	})
	return status, err
}

func (s *stay) cause() string {
	switch {
	case s.locked():
		return ""
	case s.trouble != nil:
		return fmt.Sprintf("the adapter fails: %v", s.trouble)
	case s.flags&hasCarrier != 0:
		return "the adapter has found a carrier, but cannot decode it"
	case s.flags&hasSignal != 0:
		return "the adapter has found power, but no carrier"
	}
	return "the adapter has found no signal"
}

// Read implements [driver.Frontend].
func (f *Frontend) Read(ctx context.Context, p []byte) (n int, _ error) {
	if len(p) < ts.PacketSize {
		return 0, io.ErrShortBuffer
	}
	for {
		var packets []byte
		if err := f.do(func() (err error) {
			if err = f.poll(); err == nil && f.demux != nil {
				packets, err = f.demux.packets(p, &f.stay.counts)
				n = len(f.filter.Filter(packets))
			}
			return err
		}); err != nil || n > 0 {
			return n, err
		}
		if len(packets) > 0 && ctx.Err() == nil { // all unwanted, and more may be waiting
			continue
		}
		select {
		case <-time.After(readEvery):
		case <-f.closed:
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
}

// PowerAntenna implements [driver.AntennaSupply]. The API has one switch for all voltages, which
// a terrestrial adapter's driver takes for its 5 V. One that has none is reported, and still receives.
func (f *Frontend) PowerAntenna(_ context.Context, on bool) error {
	return f.do(func() error {
		if f.powered = on; f.adapter != nil {
			f.supply()
		}
		return nil
	})
}

func (f *Frontend) supply() {
	var err error
	switch {
	case !f.powered:
		_ = f.adapter.set(setVoltage, voltageOff) // it fails where there is nothing to switch off
	case f.adapter.has(systemS) || f.adapter.has(systemS2):
		err = errors.New("it also receives satellite, and might send 13 V")
	default:
		err = f.adapter.set(setVoltage, voltageOn)
	}
	if err != nil {
		f.report(fmt.Sprintf("%v cannot power the aerial: %v", f.adapter, err))
	}
}

// LoopThrough implements [driver.AntennaSupply].
func (*Frontend) LoopThrough() bool { return false }
