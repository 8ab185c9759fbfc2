package demod

import (
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/internal/phy/t2"
)

const (
	skewSegments = 8
	// leastCoherence lies between noise on the fewest pilots, 0.16, and a signal at 0 dB, 0.8.
	leastCoherence = 0.45
)

// fitSkew finds the phase and the timing error, of less than a period, that best line a symbol's
// pilots up with the channel.
func (e *equaliser) fitSkew(carriers dsp.Vec, l int) (skew ofdm.Skew, coherent bool) {
	symbol, sign := e.layout.Symbol(l), t2.PilotSign(l)
	pilots, size, precision := symbol.Pilots, int(e.layout.FFT), e.noise.Precision()
	var segments [skewSegments]struct {
		sum            complex128
		weight, moment float64
	}
	var total complex128
	var received, expected float64
	for i := range segments {
		s := &segments[i]
		for _, p := range pilots[i*len(pilots)/skewSegments : (i+1)*len(pilots)/skewSegments] {
			channel := &e.branches[0].channel
			if p.Negated {
				// In the patterns that the standard does not pair with MISO, GNU Radio negates only
				// the scattered pilots. The few others are not worth the doubt.
				if !symbol.Dense && int(p.Carrier)/e.dx%e.dy != e.class(l) {
					continue
				}
				channel = &e.branches[1].channel
			}
			k, v := int(p.Carrier), float64(sign*p.Value)
			y, want := complex128(carriers.At(k)), complex(v*float64(channel.Re[k]), v*float64(channel.Im[k]))
			trust := float64(precision[k])
			weight := trust * power(want)
			s.sum += y * complex(trust*real(want), -trust*imag(want))
			s.weight += weight
			s.moment += weight * float64(k-carriers.Len()/2)
			received += trust * power(y)
		}
		total += s.sum
		expected += s.weight
	}
	if cmplx.Abs(total) <= leastCoherence*math.Sqrt(received*expected) {
		return ofdm.Skew{}, false
	}

	// A weighted straight line through the segments' phases.
	var mean, spread, phase, slope float64
	for _, s := range segments {
		mean += s.moment / expected
	}
	for _, s := range segments {
		if s.weight > 0 {
			k, angle := s.moment/s.weight-mean, turns(s.sum*cmplx.Conj(total))
			phase += s.weight * angle / expected
			slope += s.weight * k * angle
			spread += s.weight * k * k
		}
	}
	// The prior is nothing beside a whole band, but tames a channel that is all in one place.
	slope /= spread + 1e-4*expected*float64(size)*float64(size)
	return ofdm.Skew{Phase: turns(total) + phase - slope*mean, Late: slope * float64(size)}, true
}
