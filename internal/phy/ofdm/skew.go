package ofdm

import (
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/dsp"
)

// Skew is how a symbol differs from one that was cut at the true time and phase: carrier k, of N,
// is turned by Phase + k·Late/N turns.
type Skew struct {
	Phase float64 // turns
	Late  float64 // periods
}

// Segment sums up the pilots in one part of the band, each times the conjugate of what it should be.
type Segment struct {
	Sum            complex128
	Weight, Moment float64 // the moment is about the middle carrier
}

// Segments are so narrow that a timing error of one period hardly turns the phase within one.
type Segments [8]Segment

// Total returns the sum and the weight of the whole band.
func (band *Segments) Total() (sum complex128, weight float64) {
	for _, s := range band {
		sum, weight = sum+s.Sum, weight+s.Weight
	}
	return sum, weight
}

// Skew fits a straight line to the segments' phases, for an FFT of a size. They must have some weight.
func (band *Segments) Skew(size int) Skew {
	total, weight := band.Total()
	var mean, spread, phase, slope float64
	for _, s := range band {
		mean += s.Moment / weight
	}
	for _, s := range band {
		if s.Weight > 0 {
			k, angle := s.Moment/s.Weight-mean, dsp.Turns(s.Sum*cmplx.Conj(total))
			phase += s.Weight * angle / weight
			slope += s.Weight * k * angle
			spread += s.Weight * k * k
		}
	}
	// The prior is nothing beside a whole band, but tames a channel that is all in one place.
	slope /= spread + 1e-4*weight*float64(size)*float64(size)
	return Skew{Phase: dsp.Turns(total) + phase - slope*mean, Late: slope * float64(size)}
}
