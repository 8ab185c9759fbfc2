package dvbc

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
)

const (
	maxOffset     = 500e3  // Hz, between the signal's centre and the input's
	maxClockError = 500e-6 // of the sample clock
	searchSymbols = 8000   // at least, at the lowest rate
	searchSeconds = 0.008  // likewise
	// A line this much above the mean power around it comes from noise once in 10⁶ searches.
	significant = 25
)

// searcher finds a signal's symbol rate and centre. A pulse repeats the lower edge of its spectrum one
// symbol rate higher, so the spectrum's autocorrelation has a line at that lag, and the bins that make
// the line lie about the signal's edges. Tilt and neighbours move neither.
type searcher struct {
	binWidth        float64 // Hz
	lowest, highest int     // lags, in bins
	offset          int     // bins, up to which the centre may be off
	half            int     // bins searched on either side of the centre

	plan, lagPlan        *fft.Plan
	spectrum, band, lags dsp.Vec
	lines                []line
}

type line struct {
	lag      int
	strength float32
}

func powerOfTwo(atLeast int) int { return 1 << bits.Len(uint(atLeast-1)) }

// newSearcher looks for symbol rates from lowest to highest.
func newSearcher(rate, lowest, highest float64) *searcher {
	n := powerOfTwo(int(rate * max(searchSeconds, searchSymbols/lowest)))
	s := &searcher{binWidth: rate / float64(n), plan: fft.New(n), spectrum: dsp.Make(n)}
	s.lowest, s.highest = int(lowest*(1-maxClockError)/s.binWidth), int(highest*(1+maxClockError)/s.binWidth)+1
	s.offset = int(min(maxOffset, rate/4) / s.binWidth)
	s.half = int(highest*(1+RollOff)/2/s.binWidth) + s.offset + 1
	s.band = dsp.Make(2 * s.half)
	s.lagPlan = fft.New(powerOfTwo(2*s.half + s.highest))
	s.lags = dsp.Make(s.lagPlan.Len())
	return s
}

// search looks at as many samples as its plan holds, after the map m. Both results are in Hz.
func (s *searcher) search(samples dsp.Vec, m affine) (symbolRate, centre float64, found bool) {
	transform(s.spectrum, samples, &m)
	s.plan.Forward(s.spectrum, s.spectrum)
	n := s.spectrum.Len()
	for i := range s.band.Re { // the band may wrap round, as a signal that all but fills the input does
		s.band.Set(i, s.spectrum.At((i-s.half)&(n-1)))
	}
	if !s.whiten() {
		return 0, 0, false
	}
	best := float64(significant)
	for _, l := range s.findLines() {
		if bin, strength := s.findCentre(l.lag); strength > best {
			best, symbolRate, centre, found = strength, float64(l.lag)*s.binWidth, bin*s.binWidth, true
		}
	}
	return symbolRate, centre, found
}

// whiten cuts every part of the band down to a level somewhat under that at the centre. That brings out
// the signal's edges, and tames stronger neighbours without raising the noise.
func (s *searcher) whiten() bool {
	const group, under = 64, 0.2
	middle := s.offset
	level := under * dsp.Power(s.band.Slice(s.half-middle, s.half+middle)) / float64(2*middle)
	if !(level > 1e-20) {
		return false
	}
	for from := 0; from < s.band.Len(); from += group {
		part := s.band.Slice(from, min(from+group, s.band.Len()))
		dsp.Scale(part, part, float32(1/math.Sqrt(max(dsp.Power(part)/group, level)*float64(s.half))))
	}
	return true
}

// findLines returns the lags that stand out most.
func (s *searcher) findLines() []line {
	const group, most = 512, 8
	s.lags.Clear()
	dsp.Copy(s.lags, s.band)
	s.lagPlan.Inverse(s.lags, s.lags)
	for i := range s.lags.Re {
		s.lags.Re[i], s.lags.Im[i] = normAt(s.lags, i), 0
	}
	s.lagPlan.Forward(s.lags, s.lags)

	s.lines = s.lines[:0]
	for from := s.lowest; from <= s.highest; from += group {
		peak := from
		for lag := from; lag < from+group && lag <= s.highest; lag++ {
			if normAt(s.lags, lag) > normAt(s.lags, peak) {
				peak = lag
			}
		}
		const width = 3 // of a line, on either side
		around := dsp.Power(s.lags.Slice(peak-group/2, peak-width)) + dsp.Power(s.lags.Slice(peak+width, peak+group/2))
		if strength := normAt(s.lags, peak) * group / float32(around); strength > significant {
			s.lines = append(s.lines, line{peak, strength})
		}
	}
	slices.SortFunc(s.lines, func(a, b line) int { return cmp.Compare(b.strength, a.strength) })
	return s.lines[:min(len(s.lines), most)]
}

// findCentre returns the bin about which edges a lag apart agree best, and how far above chance that is.
func (s *searcher) findCentre(lag int) (centre, strength float64) {
	width, reach := int(RollOff*float64(lag)), s.offset
	product := func(lower int) complex128 {
		if lower < 0 || lower+lag >= s.band.Len() {
			return 0
		}
		b := s.band.At(lower)
		return complex128(s.band.At(lower+lag)) * complex(float64(real(b)), -float64(imag(b)))
	}
	var sum complex128
	var chance, best float64
	first := s.half - reach - lag/2 - width/2
	for i := range 2*reach + width {
		p := product(first + i)
		sum, chance = sum+p, chance+norm(p)
		if i < width {
			continue
		}
		p = product(first + i - width)
		sum, chance = sum-p, chance-norm(p)
		if norm(sum) > best {
			best, centre, strength = norm(sum), float64(i-width-reach), norm(sum)/chance
		}
	}
	return centre, strength
}
