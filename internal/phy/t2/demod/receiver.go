// Package demod is the DVB-T2 receiver: samples in, transport stream out. It is told only the
// format and the rate of the samples. docs/architecture.md follows a signal through it.
package demod

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/phy"
)

// Standard returns DVB-T2, for a [chassis.Receiver].
func Standard() chassis.Standard {
	return chassis.Standard{Name: "t2", Title: "DVB-T2", Offloads: true, New: newReceiver}
}

// Receiver receives one input.
type Receiver struct {
	config     phy.Config
	bandwidths []t2.Bandwidth
	meter      meter
	scope      scope
	probe      *p1Search

	input           *ofdm.Input
	follower        *follower
	deframer        deframer
	profile         *profileChoice
	sawP1           bool
	firstP1, lastP1 float64 // seconds
}

func newReceiver(c phy.Config) (chassis.Demodulator, error) {
	bandwidths := t2.Bandwidths()
	if b := t2.Bandwidth(c.Bandwidth); b != 0 {
		if err := b.Validate(); err != nil {
			return nil, err
		}
		bandwidths = []t2.Bandwidth{b}
	}
	if c.Rate == 0 {
		c.Rate = bandwidths[0].SampleRate()
	}
	switch narrowest := slices.Min(bandwidths); {
	case c.Engine == nil:
		return nil, errors.New("a DVB-T2 receiver needs an engine")
	case c.Rate < narrowest.LowestRate():
		return nil, chassis.Failf("sample rate too low: %.4g MS/s cannot hold even a %g MHz channel, which needs %.3g MS/s",
			c.Rate/1e6, narrowest, narrowest.LowestRate()/1e6)
	}
	r := &Receiver{config: c}
	r.bandwidths = slices.DeleteFunc(bandwidths, func(b t2.Bandwidth) bool { return c.Rate < b.LowestRate() })
	r.meter.Rate = c.Rate
	return r, nil
}

// Status implements [chassis.Demodulator].
func (r *Receiver) Status() phy.Status { return r.meter.status() }

// Probe implements [chassis.Demodulator]: it looks for a P1 at each bandwidth.
func (r *Receiver) Probe(samples dsp.Vec) bool {
	if r.probe == nil {
		r.probe = newP1Search()
	}
	input, stride := ofdm.NewInput(chassis.SamplesOf(samples)), int64(r.config.Rate*searchSeconds)
	bands := newBands(input, r.config.Rate, r.bandwidths)
	for position := int64(0); position < int64(samples.Len()); position += stride {
		input.Release(position - stride)
		for _, b := range bands {
			if _, ok := r.probe.find(b.sampler, ofdm.NewClock(position, b.step), int(float64(stride)/b.step)); ok {
				return true
			}
		}
	}
	return false
}

// Run implements [chassis.Demodulator]. It writes from another goroutine.
func (r *Receiver) Run(ctx context.Context, samples *chassis.Samples, out io.Writer) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	r.input = ofdm.NewInput(samples)
	acquirer := newAcquirer(r.input, r.config.Rate, r.bandwidths)
	decoder := newDecoder(work.FEC(r.config.Engine), &r.meter)
	acquirer.profile = profileChoice{lite: r.config.Profile == phy.Lite, told: r.config.Profile != phy.AnyProfile}
	r.profile = &acquirer.profile
	r.deframer = deframer{
		selection: selection{wanted: r.config.PLP, all: r.config.Streams != nil},
		meter:     &r.meter, pre: acquirer.pre, decoder: decoder, scope: &r.scope,
	}
	if r.scope.meter = &r.meter; r.config.Backlog != nil {
		r.deframer.live = &r.config
	}
	streams := &output{writer: r.config.Streams}
	if streams.writer == nil {
		streams.writer = func(uint8) io.Writer { return out }
	}

	delivered := make(chan struct{})
	go func() {
		defer close(delivered)
		if err := decoder.deliver(ctx, streams); err != nil {
			cancel(err)
		}
	}()
	err := r.receive(ctx, acquirer)
	if err == nil {
		err = decoder.flush(ctx)
	}
	close(decoder.inFlight)
	<-delivered
	_ = r.progress(ctx) // its error is the context's

	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err != nil:
		return err
	case r.Status().Packets == 0:
		return r.diagnose()
	}
	return nil
}

// longestSilence, in seconds, is more than a frame and the longest FEF part.
const longestSilence = 1.5

// receive searches for a signal, follows it until it is lost, and searches again.
func (r *Receiver) receive(ctx context.Context, a *acquirer) error {
	lose := func() { r.meter.update(func(m *meter) { m.Lock, m.LockLosses = Nothing, m.LockLosses+1 }) }
	// The clocks can drift too far in a long FEF part. To find the next frame anew is then no loss.
	coasted := false
	for position := int64(0); r.input.Reaches(position + 1); {
		if err := r.progress(ctx); err != nil {
			return err
		}
		r.input.Release(position - 2*a.stride)
		found := a.try(position)
		if coasted && !found.locked() && !found.foreign {
			coasted = false
			lose()
		}
		if found.stage > Nothing && !coasted {
			r.noteAttempt(found)
		} else if float64(position)/r.config.Rate > r.lastP1+longestSilence && !coasted {
			r.meter.update(func(m *meter) { m.Lock = Nothing })
		}
		if found.foreign { // a short FEF part leaves the next preamble in the same stride
			position = max(position+int64(found.step*t2.P1Useful), found.clock.Position(t2.P1Useful))
			continue
		}
		if !found.locked() {
			position += a.stride
			continue
		}
		resume, err := r.follow(ctx, found.lock)
		if err != nil {
			return err
		}
		position, coasted = max(position+1, resume), r.follower.coasting
		if !coasted && r.input.Reaches(position+1) {
			lose()
		}
	}
	return nil
}

func (r *Receiver) noteAttempt(a attempt) {
	if r.lastP1 = float64(a.clock.Position(0)) / r.config.Rate; !r.sawP1 {
		r.sawP1, r.firstP1 = true, r.lastP1
	}
	r.meter.update(func(m *meter) {
		if all, _ := m.gauge.Figures(); !all.Measured {
			m.setClock(a.clock, a.step, r.config.Rate)
		}
	})
	r.meter.fallBack(a.stage, a.obstacle)
}

// progress notes how much has been read, and whether the run is to end.
func (r *Receiver) progress(ctx context.Context) error {
	seconds := float64(r.input.End()) / r.config.Rate
	r.meter.update(func(m *meter) { m.advance(seconds) })
	r.scope.advance(seconds)
	return ctx.Err()
}
