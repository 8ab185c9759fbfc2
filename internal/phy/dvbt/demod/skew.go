package demod

import (
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/ofdm"
)

// segment sums up the pilots in one part of the band, each times the conjugate of what it should be.
type segment struct {
	sum            complex128
	weight, moment float64 // the moment is about the middle carrier
}

// segments are so narrow that a timing error of one period hardly turns the phase within one.
type segments [8]segment

// total returns the sum and the weight of the whole band.
func (band *segments) total() (sum complex128, weight float64) {
	for _, s := range band {
		sum, weight = sum+s.sum, weight+s.weight
	}
	return sum, weight
}

// skew fits a straight line to the segments' phases. They must have some weight.
func (band *segments) skew(size dvbt.FFTSize) ofdm.Skew {
	total, weight := band.total()
	var mean, spread, phase, slope float64
	for _, s := range band {
		mean += s.moment / weight
	}
	for _, s := range band {
		if s.weight > 0 {
			k, angle := s.moment/s.weight-mean, turns(s.sum*cmplx.Conj(total))
			phase += s.weight * angle / weight
			slope += s.weight * k * angle
			spread += s.weight * k * k
		}
	}
	// The prior is nothing beside a whole band, but tames a channel that is all in one place.
	slope /= spread + 1e-4*weight*float64(size)*float64(size)
	return ofdm.Skew{Phase: turns(total) + phase - slope*mean, Late: slope * float64(size)}
}

// unskew copies carriers with a skew taken out. The first has the given frequency, and the others
// follow at a spacing.
func unskew(dst, src dsp.Vec, first, spacing int, size dvbt.FFTSize, skew ofdm.Skew) {
	step := -skew.Late / float64(size)
	dsp.Rotate(dst, src, float64(first)*step-skew.Phase, float64(spacing)*step)
}

func turns(z complex128) float64 { return cmplx.Phase(z) / (2 * math.Pi) }

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// heading returns a·conj(b) cut to length 1, so that no interferer outvotes the other carriers.
func heading(a, b complex64) complex128 {
	z := complex128(a) * cmplx.Conj(complex128(b))
	scale := 1 / math.Sqrt(power(z)+math.SmallestNonzeroFloat32)
	return complex(real(z)*scale, imag(z)*scale)
}
