package demod

import (
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/internal/phy/t2"
)

// leastCoherence lies between noise on the fewest pilots, 0.16, and a signal at 0 dB, 0.8.
const leastCoherence = 0.45

// fitSkew finds the phase and the timing error, of less than a period, that best line a symbol's
// pilots up with the channel.
func (e *equaliser) fitSkew(carriers dsp.Vec, l int) (skew ofdm.Skew, coherent bool) {
	symbol, sign := e.layout.Symbol(l), t2.PilotSign(l)
	pilots, precision := symbol.Pilots, e.noise.Precision()
	var band ofdm.Segments
	var received float64
	for i := range band {
		s := &band[i]
		for _, p := range pilots[i*len(pilots)/len(band) : (i+1)*len(pilots)/len(band)] {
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
			weight := trust * dsp.Abs2(want)
			s.Sum += y * complex(trust*real(want), -trust*imag(want))
			s.Weight += weight
			s.Moment += weight * float64(k-carriers.Len()/2)
			received += trust * dsp.Abs2(y)
		}
	}
	if total, expected := band.Total(); cmplx.Abs(total) <= leastCoherence*math.Sqrt(received*expected) {
		return ofdm.Skew{}, false
	}
	return band.Skew(int(e.layout.FFT)), true
}
