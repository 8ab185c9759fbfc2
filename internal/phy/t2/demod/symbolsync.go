package demod

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/internal/phy/t2"
)

const (
	// maxClockError is beyond any crystal, and covers a sample rate that was typed to three digits.
	maxClockError = 500e-6
	// shortestGuard, in samples, is the shortest that the standard pairs with any FFT size.
	shortestGuard = 32
	// leastGuardLikeness is what the guard intervals of a signal 8 dB under the noise show.
	leastGuardLikeness = 0.13
	// guardSlope is how fast the correlation of a flat DVB-T2 spectrum falls at a lag of one period.
	guardSlope = 1.06
)

// symbolSync finds the guard interval, the sample clock and the exact carrier after a P1.
// It looks only at as many symbols as every frame has.
type symbolSync struct {
	sampler *ofdm.Sampler
	size    t2.FFTSize
	p2      *t2.Layout
	plan    *fft.Plan

	samples, spectrum dsp.Vec
	steady            map[int]complex128 // by slip: the mean product over all of samples
}

func newSymbolSync(p2 t2.Format) *symbolSync {
	size := p2.FFT
	return &symbolSync{
		size: size, p2: t2.NewLayout(p2), plan: fft.New(int(size)), spectrum: dsp.Make(int(size)),
		steady: map[int]complex128{},
	}
}

func (s *symbolSync) symbols() int { return s.size.P2Symbols() + s.size.FewestDataSymbols() }

func (s *symbolSync) maxSlip() int { return int(float64(s.size)*maxClockError) + 1 }

func (s *symbolSync) cut(clock ofdm.Clock, g t2.Guard) {
	s.samples = s.samples.Resize(s.symbols()*(int(s.size)+g.Samples(s.size)) + s.maxSlip() + 1)
	s.sampler.Cut(s.samples, clock, t2.P1Samples)
	clear(s.steady)
}

// correlate compares each guard interval with what lies a symbol and slip periods later.
// Tones, such as an analogue transmitter's, correlate everywhere, and their part is taken out.
func (s *symbolSync) correlate(g t2.Guard, slip int) (sum complex128) {
	length, lag := g.Samples(s.size), int(s.size)+slip
	for l := range s.symbols() {
		start := l * (int(s.size) + length)
		sum += dsp.Dot(s.samples.Slice(start+lag, start+lag+length), s.samples.Slice(start, start+length))
	}
	steady, ok := s.steady[slip]
	if !ok {
		n := s.samples.Len() - lag
		steady = dsp.Dot(s.samples.Slice(lag, lag+n), s.samples) / complex(float64(n), 0)
		s.steady[slip] = steady
	}
	// The guard intervals are a share of that mean themselves.
	share := float64(length) / float64(int(s.size)+length)
	return (sum - steady*complex(float64(length*s.symbols()), 0)) / complex(1-share, 0)
}

// bestSlip returns the periods by which a symbol is longer than the clock makes it.
func (s *symbolSync) bestSlip(g t2.Guard) int {
	return argmax(-s.maxSlip(), s.maxSlip(), func(slip int) float64 { return dsp.Abs2(s.correlate(g, slip)) })
}

// guards returns the guard intervals that fit the signal, the best first. Long echoes can favour
// a neighbour of the true one.
func (s *symbolSync) guards(clock ofdm.Clock) []t2.Guard {
	s.cut(clock, t2.Guard1_4)
	mean := dsp.Power(s.samples) / float64(s.samples.Len())
	likeness := map[t2.Guard]float64{}
	var guards []t2.Guard
	for _, g := range t2.Guards() {
		if length := g.Samples(s.size); length >= shortestGuard {
			likeness[g] = cmplx.Abs(s.correlate(g, s.bestSlip(g))) / (mean * float64(length*s.symbols()))
		}
		if likeness[g] > leastGuardLikeness {
			guards = append(guards, g)
		}
	}
	slices.SortStableFunc(guards, func(a, b t2.Guard) int { return cmp.Compare(likeness[b], likeness[a]) })
	return guards
}

// refine corrects the clock's rate and frequency. In 32K, 50 ppm would bury the outer carriers
// under each other, so this has to come before the first FFT.
func (s *symbolSync) refine(clock ofdm.Clock, g t2.Guard) ofdm.Clock {
	size := float64(s.size)
	s.cut(clock, g)
	clock.Step *= 1 + float64(s.bestSlip(g))/size
	for range 3 {
		// The correlation is even about the true lag, whatever the channel.
		s.cut(clock, g)
		peak := s.correlate(g, 0)
		lean := real((s.correlate(g, 1) - s.correlate(g, -1)) / peak)
		if math.IsNaN(lean) {
			return clock
		}
		clock.Frequency += dsp.Turns(peak) / size / clock.Step
		clock.Step *= 1 + min(max(lean/(2*guardSlope), -0.5), 0.5)/size
	}
	clock.Frequency += float64(s.wholeCarriers(clock, g)) / size / clock.Step
	return clock
}

// wholeCarriers returns the shift at which the first P2 symbol's pilots agree with each other.
func (s *symbolSync) wholeCarriers(clock ofdm.Clock, g t2.Guard) int {
	size := int(s.size)
	window := s.samples.Slice(0, size)
	s.sampler.Cut(window, clock, int64(t2.P1Samples+g.Samples(s.size)/2))
	s.plan.Forward(s.spectrum, window)
	limitTones(s.spectrum)
	pilots, centre := s.p2.Symbol(0).Pilots, s.p2.Carriers()/2
	reach := size/t2.P1Useful/4 + 1
	return argmax(-reach, reach, func(shift int) float64 {
		// Two equal paths can cancel the sum at one distance, but not at both.
		var near, far, previous, earlier complex128
		for _, p := range pilots {
			x := complex128(s.spectrum.At((int(p.Carrier)-centre+shift)&(size-1)) * complex(p.Value, 0))
			near += x * cmplx.Conj(previous)
			far += x * cmplx.Conj(earlier)
			previous, earlier = x, previous
		}
		return dsp.Abs2(near) + dsp.Abs2(far)
	})
}
