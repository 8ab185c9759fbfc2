package demod

import (
	"math"

	"github.com/aerial/aerial/phy/dvbt"
	"github.com/aerial/aerial/phy/internal/viterbi"
	"github.com/aerial/aerial/phy/iq"
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg demod

const (
	// softPerNat leaves the Viterbi decoder within 0.02 dB of one that does not round.
	softPerNat = 2
	// The scale is bent so that a typical cell's weakest soft bit lies between these. Otherwise a
	// very clean signal would give hard decisions, and a stale estimate of the noise none at all.
	leastTypicalSoft = 4
	mostTypicalSoft  = 128
)

// slicer holds what the demapping kernels need to know of a constellation.
//
// On an axis whose levels are 2 apart, the first bit is the sign. Each fold takes the size of the
// last value and subtracts a threshold, which gives the next bit and, at last, the distance from
// the nearest level. Near each boundary that is the log-likelihood ratio, but for its scale.
type slicer struct {
	perUnit   float32 // levels in 1.0
	folds     [3]float32
	innermost float32 // half the distance across the first bit's boundary
	gain      float32
	bias      float32 // keeps a null in the channel from dividing by zero
}

func newSlicer(p dvbt.Parameters) slicer {
	s := slicer{perUnit: float32(1 / p.Unit()), innermost: float32(p.Innermost())}
	half := 1 << p.Constellation
	s.folds[0] = float32(p.Innermost() + half - 1)
	for i := 1; half > 1; i++ {
		half /= 2
		s.folds[i] = float32(half)
	}
	return s
}

// scale sets the gain for a stream, given the carriers' mean signal-to-noise ratio.
func (s *slicer) scale(p dvbt.Parameters, stream dvbt.Priority, noise *noiseMap) {
	s.gain, s.bias = 4*softPerNat/(s.perUnit*s.perUnit), noise.least/100
	typical := s.gain*noise.meanSNR + math.SmallestNonzeroFloat32
	if p.Alpha != 0 && stream == dvbt.High {
		typical *= s.innermost * s.innermost
	}
	s.gain *= min(max(typical, leastTypicalSoft), mostTypicalSoft) / typical
}

// demapGeneric gives each carrier's soft bits, y0 in the lowest byte, and adds the power by which
// it missed the nearest point to misses.
func demapGeneric(soft []uint64, misses []float32, y, h iq.Vec, precision []float32, s *slicer) {
	size := func(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
	round := func(x float32) uint64 {
		const shift = 3 << 22 // leaves a whole number in the low bits
		return uint64(byte(math.Float32bits(min(max(x, -viterbi.MaxSoft), viterbi.MaxSoft) + shift)))
	}
	for k := range soft {
		yr, yi, hr, hi := y.Re[k], y.Im[k], h.Re[k], h.Im[k]
		strength := hr*hr + hi*hi + s.bias
		scale, weight := s.perUnit/strength, strength*precision[k]*s.gain
		var bits uint64
		var miss float32
		for axis, x := range [...]float32{(yr*hr + yi*hi) * scale, (yi*hr - yr*hi) * scale} {
			second := size(x) - s.folds[0]
			third := size(second) - s.folds[1]
			distance := size(third) - s.folds[2]
			bits |= (round(x*weight*s.innermost) | round(second*weight)<<16 | round(third*weight)<<32) << (8 * axis)
			miss += distance * distance
		}
		soft[k] = bits
		misses[k] += miss * strength / (s.perUnit * s.perUnit)
	}
}
