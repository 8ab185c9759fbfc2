// Package demod is the DVB-T2 receiver: samples in, transport stream out. It is told only the
// format and the rate of the samples. docs/architecture.md follows a signal through it.
package demod

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/internal/ofdm"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/t2"
)

// MaxRate is the highest sample rate, in Hz.
const MaxRate = 64e6

// Config describes the samples, and what to take from them.
type Config struct {
	Format iq.Format
	// Rate is the nominal sample rate in Hz. If it is 0, it is that of the Bandwidth, or of 8 MHz.
	Rate float64
	// Bandwidth is found by trial if it is 0.
	Bandwidth t2.Bandwidth
	// PLP names the pipe to receive. If it is nil, that is the first that carries a data stream.
	PLP *uint8
	// Engine must have nothing in flight. After a Run that was cancelled, it is of no more use.
	Engine engine.Engine
	// Patience is the length of signal after which a run that has received nothing ends.
	// If it is 0, only the end of the input does that.
	Patience time.Duration
	// Scope keeps pictures of the signal for [Receiver.Scope].
	Scope bool
}

// Receiver receives one input.
type Receiver struct {
	config     Config
	bandwidths []t2.Bandwidth
	meter      meter
	scope      *scope

	input    *ofdm.Input
	follower *follower
	deframer deframer
	sawP1    bool
	firstP1  float64 // seconds
}

// New checks the configuration. A rate too low for any signal is a [*Failure].
func New(c Config) (*Receiver, error) {
	bandwidths := t2.Bandwidths()
	if c.Bandwidth != 0 {
		if err := c.Bandwidth.Validate(); err != nil {
			return nil, err
		}
		bandwidths = []t2.Bandwidth{c.Bandwidth}
	}
	if c.Rate == 0 {
		c.Rate = bandwidths[0].SampleRate()
	}
	switch narrowest := slices.Min(bandwidths); {
	case c.Engine == nil || c.Format == 0:
		return nil, errors.New("a receiver needs an engine and a sample format")
	case !(c.Rate > 0 && c.Rate <= MaxRate):
		return nil, fmt.Errorf("a sample rate of %g Hz is outside the limit of 0 to %g MS/s", c.Rate, MaxRate/1e6)
	case c.Rate < narrowest.LowestRate():
		return nil, &Failure{fmt.Errorf("sample rate too low: %.4g MS/s cannot hold even a %g MHz channel, which needs %.3g MS/s",
			c.Rate/1e6, narrowest, narrowest.LowestRate()/1e6)}
	}
	r := &Receiver{config: c}
	r.bandwidths = slices.DeleteFunc(bandwidths, func(b t2.Bandwidth) bool { return c.Rate < b.LowestRate() })
	if c.Scope {
		r.scope = &scope{}
	}
	return r, nil
}

// Status may be called at any time, from any goroutine.
func (r *Receiver) Status() Status { return r.meter.status() }

// Run reads samples until they end, and writes whole packets to out, from another goroutine.
// The first write holds a good packet. If there never is one, the error is a [*Failure].
//
// Run notices the end of ctx between reads, so close a reader that may block. Call it once.
func (r *Receiver) Run(ctx context.Context, samples io.Reader, out io.Writer) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	r.input = ofdm.NewInput(samples, r.config.Format)
	if r.scope != nil {
		r.input.Monitor.KeepSpectrum()
	}
	acquirer := newAcquirer(r.input, r.config.Rate, r.bandwidths)
	decoder := newDecoder(r.config.Engine.FEC(), &r.meter)
	r.deframer = deframer{wanted: r.config.PLP, meter: &r.meter, pre: acquirer.pre, pipe: pipe{decoder: decoder, scope: r.scope}}

	delivered := make(chan struct{})
	go func() {
		defer close(delivered)
		if err := decoder.deliver(ctx, out); err != nil {
			cancel(err)
		}
	}()
	err := r.receive(ctx, acquirer)
	if err == nil {
		err = decoder.flush(ctx)
	}
	close(decoder.inFlight)
	<-delivered
	r.noteProgress()

	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err != nil && !errors.Is(err, errImpatient):
		return err
	case r.input.Err() != nil:
		return fmt.Errorf("reading samples: %w", r.input.Err())
	case r.Status().Packets == 0:
		return r.diagnose()
	}
	return nil
}

// receive searches for a signal, follows it until it is lost, and searches again.
func (r *Receiver) receive(ctx context.Context, a *acquirer) error {
	for position := int64(0); r.input.Reaches(position + 1); {
		if err := r.checkPatience(ctx); err != nil {
			return err
		}
		r.input.Release(position - 2*a.stride)
		found := a.try(position)
		if found.stage > Nothing {
			r.noteAttempt(found)
		}
		if !found.locked() {
			position += a.stride
			continue
		}
		resume, err := r.follow(ctx, found.lock)
		if err != nil {
			return err
		}
		if position = max(position+1, resume); r.input.Reaches(position + 1) {
			r.meter.update(func(m *meter) { m.Lock, m.LockLosses = Nothing, m.LockLosses+1 })
		}
	}
	return nil
}

func (r *Receiver) noteAttempt(a attempt) {
	if !r.sawP1 {
		r.sawP1, r.firstP1 = true, float64(a.clock.Position(0))/r.config.Rate
	}
	r.meter.update(func(m *meter) {
		if m.all.symbols == 0 {
			m.setClock(a.clock, a.step, r.config.Rate)
		}
	})
	r.meter.fallBack(a.stage, a.obstacle)
}

// errImpatient ends a run that has received nothing for too long.
var errImpatient = errors.New("out of patience")

func (r *Receiver) checkPatience(ctx context.Context) error {
	seconds, received := r.noteProgress()
	if patience := r.config.Patience.Seconds(); !received && patience > 0 && seconds >= patience {
		return errImpatient
	}
	return ctx.Err()
}

func (r *Receiver) noteProgress() (seconds float64, received bool) {
	seconds = float64(r.input.End()) / r.config.Rate
	r.meter.update(func(m *meter) {
		m.advance(seconds)
		received = m.Reached == Packets
	})
	return seconds, received
}
