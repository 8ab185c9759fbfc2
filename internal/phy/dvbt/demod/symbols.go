package demod

import (
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/ofdm"
)

// The tracker remembers trackingPeriods, about a tenth of a second.
const trackingPeriods = 1 << 20

// symbols cuts the input into symbols. Symbol 0 begins at period 0 of the clock.
type symbols struct {
	band
	dvbt.Parameters
	tracker ofdm.Tracker
	centre  int // the delay, in periods, that is put in the middle of the guard interval

	plan     *fft.Plan
	spectrum dsp.Vec
}

func (s *symbols) setClock(c ofdm.Clock) {
	s.tracker = ofdm.NewTracker(c, trackingPeriods/s.SymbolSamples())
}

func (s *symbols) guard() int { return s.Guard.Samples(s.FFT) }

// window returns the first period of the transform of symbol n.
func (s *symbols) window(n int64) int64 {
	return n*int64(s.SymbolSamples()) + int64(s.guard()/2+s.centre)
}

// start returns the position in the input of the first sample that symbol n needs.
func (s *symbols) start(n int64) int64 { return s.tracker.Position(s.window(n)) }

// end returns the position after the last one.
func (s *symbols) end(n int64) int64 { return s.tracker.Position(s.window(n) + int64(s.FFT)) }

// first returns the first symbol that needs nothing before a position.
func (s *symbols) first(position int64) (n int64) {
	for s.start(n) < position {
		n++
	}
	return n
}

// transform leaves the spectrum of symbol n, unless the input ends before that.
func (s *symbols) transform(n int64) bool {
	if !s.input.Reaches(s.end(n)) {
		return false
	}
	s.sampler.Cut(s.spectrum, s.tracker.Clock, s.window(n))
	s.plan.Forward(s.spectrum, s.spectrum)
	return true
}

// read is transform, and then gives the active carriers as if the window had been at delay 0.
func (s *symbols) read(carriers dsp.Vec, n int64) bool {
	if !s.transform(n) {
		return false
	}
	size, count := int(s.FFT), s.FFT.Carriers()
	below, skew := count/2, ofdm.Skew{Late: float64(s.centre - s.guard()/2)}
	unskew(carriers, s.spectrum.Slice(size-below, size), -below, 1, s.FFT, skew)
	unskew(carriers.Slice(below, count), s.spectrum.Slice(0, count-below), 0, 1, s.FFT, skew)
	return true
}

// correct tells the tracker what skew symbol n still had.
func (s *symbols) correct(n int64, residual ofdm.Skew) {
	s.tracker.Correct(s.window(n)+int64(s.FFT/2), s.SymbolSamples(), residual)
}
