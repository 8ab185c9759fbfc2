package demod

import (
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/internal/phy/t2"
)

// The search sums products over blocks of dsp.Block samples, and counts in those.
const (
	p1Blocks     = t2.P1Samples / dsp.Block
	prefixBlocks = (t2.P1Prefix + dsp.Block/2) / dsp.Block
	suffixBlocks = t2.P1Suffix / dsp.Block
	suffixStart  = (2*t2.P1Prefix + dsp.Block/2) / dsp.Block // of the end of A, which B repeats
	peakBlocks   = prefixBlocks + 2                          // half the width of the peak

	// A clean P1 scores 1, one that is 7 dB under the noise scores this, and noise about 0.02.
	p1Threshold = 0.12
	// p1Share of the sample rate holds P1's active carriers. That leaves out the neighbouring
	// channels even before the carrier offset is known.
	p1Share = 0.75
)

// p1Search looks for the shape of P1: two parts that repeat others, one carrier higher.
type p1Search struct {
	samples, prefix, suffix, energy dsp.Vec
	// scores is positive for a P1, and negative for one in a mirrored spectrum. A tone or a DC
	// offset looks the same both ways, and so scores nothing.
	scores []float64
	turns  [t2.P1Useful / dsp.Block]complex128
	reader p1Reader
}

func newP1Search() *p1Search {
	s := &p1Search{reader: newP1Reader()}
	for i := range s.turns {
		s.turns[i] = cmplx.Rect(1, -2*math.Pi*float64(i)/float64(len(s.turns)))
	}
	return s
}

// find returns the first P1 that begins within so many periods of the clock's start.
func (s *p1Search) find(sampler *ofdm.Sampler, clock ofdm.Clock, periods int) (p1, bool) {
	starts := periods/dsp.Block + 2
	sampler.Confine(p1Share)
	s.score(sampler, clock, starts+peakBlocks)
	for b := 0; b < starts; b++ {
		score := math.Abs(s.scores[b])
		if score < p1Threshold || !s.isPeak(b) {
			continue
		}
		at := clock.From(int64(b) * dsp.Block)
		at.Mirrored = s.scores[b] < 0
		if found, ok := s.reader.readNear(sampler, at); ok {
			return found, true
		}
		b += peakBlocks
	}
	return p1{}, false
}

func (s *p1Search) isPeak(b int) bool {
	for _, later := range s.scores[b+1 : b+peakBlocks] {
		if math.Abs(later) > math.Abs(s.scores[b]) {
			return false
		}
	}
	return true
}

func (s *p1Search) score(sampler *ofdm.Sampler, clock ofdm.Clock, starts int) {
	blocks := starts + p1Blocks
	s.samples = s.samples.Resize(blocks*dsp.Block + t2.P1Prefix)
	sampler.Cut(s.samples, clock, 0)
	x := s.samples
	s.prefix, s.suffix, s.energy = s.prefix.Resize(blocks), s.suffix.Resize(blocks), s.energy.Resize(blocks)
	dsp.BlockDots(s.prefix, x, x.Slice(t2.P1Prefix, x.Len()))
	dsp.BlockDots(s.suffix, x.Slice(t2.P1Suffix, x.Len()), x)
	dsp.BlockDots(s.energy, x, x)
	removeMean(s.prefix)
	removeMean(s.suffix)

	prefix, suffix := s.window(s.prefix, 0, prefixBlocks), s.window(s.suffix, suffixStart, suffixBlocks)
	var energy, loudest float64
	for _, e := range s.energy.Re[:p1Blocks] {
		energy += float64(e)
	}
	s.scores = s.scores[:0]
	for b := range starts {
		// What rounding leaves in a running sum after a loud burst must not pass for a signal.
		loudest = max(loudest, energy)
		var score float64
		if energy > 1e-9*loudest {
			score = (magnitude(prefix.upright*suffix.upright) - magnitude(prefix.mirrored*suffix.mirrored)) / (energy / 4)
		}
		s.scores = append(s.scores, score)
		prefix.slide()
		suffix.slide()
		energy += float64(s.energy.Re[b+p1Blocks]) - float64(s.energy.Re[b])
	}
}

// removeMean takes out the products of tones, which are steady and would move the peak.
func removeMean(products dsp.Vec) {
	for _, part := range [][]float32{products.Re, products.Im} {
		var sum float32
		for _, x := range part {
			sum += x
		}
		for i, mean := 0, sum/float32(len(part)); i < len(part); i++ {
			part[i] -= mean
		}
	}
}

// magnitude returns the geometric mean of the two sums whose product is given.
func magnitude(product complex128) float64 { return math.Sqrt(math.Sqrt(dsp.Abs2(product))) }

// slidingSum adds up a window of products with the shift of one carrier undone, both ways round.
type slidingSum struct {
	upright, mirrored complex128
	products          dsp.Vec
	turns             *[t2.P1Useful / dsp.Block]complex128
	first, length     int
}

func (s *p1Search) window(products dsp.Vec, first, length int) slidingSum {
	w := slidingSum{products: products, turns: &s.turns, first: first, length: length}
	for b := range length {
		w.add(first+b, 1)
	}
	return w
}

func (w *slidingSum) add(b int, sign float32) {
	x := complex(float64(sign*w.products.Re[b]), float64(sign*w.products.Im[b]))
	turn := w.turns[uint(b)%uint(len(w.turns))]
	w.upright += x * turn
	w.mirrored += x * cmplx.Conj(turn)
}

func (w *slidingSum) slide() {
	w.add(w.first, -1)
	w.add(w.first+w.length, 1)
	w.first++
}
