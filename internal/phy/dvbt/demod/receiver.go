// Package demod is the DVB-T receiver: samples in, transport stream out. It is told only the
// format and the rate of the samples. docs/dvb-t.md follows a signal through it.
package demod

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/phy"
)

// searchSeconds lie between one look for a signal and the next.
const searchSeconds = 0.04

// Standard returns DVB-T, for a [chassis.Receiver].
func Standard() chassis.Standard {
	return chassis.Standard{Name: "t", Title: "DVB-T", New: newReceiver}
}

type receiver struct {
	config     phy.Config
	bandwidths []dvbt.Bandwidth
	meter      chassis.Meter

	input      *ofdm.Input
	equalisers map[dvbt.FFTSize]*equaliser
	decoder    *decoder
	cells      []complex64 // for the scope

	reached  stage
	mode     dvbt.Mode // from stageTPS on
	obstacle error     // what the last attempt at TPS ran into
}

func newReceiver(c phy.Config) (chassis.Demodulator, error) {
	bandwidths := dvbt.Bandwidths()
	if b := dvbt.Bandwidth(c.Bandwidth); b != 0 {
		if err := b.Validate(); err != nil {
			return nil, err
		}
		bandwidths = []dvbt.Bandwidth{b}
	}
	if c.Rate == 0 {
		c.Rate = bandwidths[0].SampleRate()
	}
	lowestRate := func(b dvbt.Bandwidth) float64 { return math.Floor(b.Occupied(dvbt.FFT8K)) }
	if narrowest := slices.Min(bandwidths); c.Rate < lowestRate(narrowest) {
		return nil, chassis.Failf("sample rate too low: %.4g MS/s cannot hold even a %g MHz channel of DVB-T, which needs %.3g MS/s",
			c.Rate/1e6, narrowest, lowestRate(narrowest)/1e6)
	}
	r := &receiver{config: c, bandwidths: slices.DeleteFunc(bandwidths, func(b dvbt.Bandwidth) bool { return c.Rate < lowestRate(b) })}
	r.meter.Update(func(s *phy.Status) { s.Rate, s.Missing = c.Rate, stages[stageNothing].missing })
	return r, nil
}

func (r *receiver) Status() phy.Status { return r.meter.Status() }
func (r *receiver) Scope() phy.Scope   { return r.meter.Scope() }

// Probe looks for the continual pilots. Guard intervals alone could be those of DVB-T2.
func (r *receiver) Probe(samples dsp.Vec) bool {
	a := newAcquirer(ofdm.NewInput(chassis.SamplesOf(samples)), r.config.Rate, r.bandwidths)
	return slices.ContainsFunc(a.bands, func(b band) bool {
		_, reached := a.locate(b, ofdm.NewClock(0, b.step))
		return reached == stagePilots
	})
}

// Run searches for a signal, follows it until it is lost, and searches again.
func (r *receiver) Run(ctx context.Context, samples *chassis.Samples, out io.Writer) error {
	stream := dvbt.High
	if r.config.LowPriority {
		stream = dvbt.Low
	}
	r.input, r.equalisers, r.decoder = ofdm.NewInput(samples), map[dvbt.FFTSize]*equaliser{}, newDecoder(stream)
	a, stride := newAcquirer(r.input, r.config.Rate, r.bandwidths), int64(searchSeconds*r.config.Rate)
	for position := int64(0); r.input.Reaches(position + 1); {
		r.input.Release(position - stride)
		resume, err := r.receive(ctx, a, position, out)
		if err == nil {
			err = r.progress(ctx)
		}
		if err != nil {
			return err
		}
		position = max(resume, position+stride)
	}
	if r.decoder.outer.Packets == 0 {
		return r.diagnose()
	}
	return nil
}

// receive makes one attempt, and returns the position up to which it used the input.
func (r *receiver) receive(ctx context.Context, a *acquirer, position int64, out io.Writer) (int64, error) {
	s, reached := a.findCarriers(position)
	if reached < stagePilots {
		// The end of a recording says nothing about its signal.
		if r.reached == stageNothing || r.input.Reaches(position+int64(searchPeriods*a.bands[0].step)) {
			r.note(reached, nil)
		}
		return position, nil
	}
	tps, last, obstacle := a.readTPS(&s, position)
	if errors.Is(obstacle, errShort) && r.reached >= stagePilots {
		return r.input.End(), nil
	}
	if obstacle == nil && r.decoder.stream >= tps.Streams() {
		obstacle = errOneStream
	}
	if obstacle != nil {
		r.obstacle = obstacle
		r.note(stagePilots, &s)
		return s.start(last - dvbt.FrameSymbols), nil //nolint:nilerr // the search goes on
	}

	// Count the symbols from one whose pilots are as in a frame's first. The size and the guard
	// that TPS names may be those of the next super-frame.
	s.setClock(s.tracker.From(((last+1)%phases - phases) * int64(s.SymbolSamples())))
	s.Constellation, s.Alpha, s.Rates = tps.Constellation, tps.Alpha, tps.Rates
	r.setMode(dvbt.Mode{Bandwidth: s.Bandwidth, Parameters: s.Parameters})
	before := r.decoder.good()
	resume, err := r.follow(ctx, &s, tps.Parameters, position, out)
	if err != nil || !r.input.Reaches(resume+2*(s.start(1)-s.start(0))) {
		return r.input.End(), err
	}
	if r.decoder.good() > before {
		r.meter.Update(func(s *phy.Status) { s.LockLosses++ })
		r.note(stageNothing, nil)
	}
	return resume, nil
}

// progress notes how much has been read, and whether the run is to end.
func (r *receiver) progress(ctx context.Context) error {
	r.meter.Advance(float64(r.input.End()) / r.config.Rate)
	return ctx.Err()
}
