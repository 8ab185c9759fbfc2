package dvbc

import (
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/dsp"
)

// The carrier loop acts after each run of symbols. At 6.875 Mbaud these gains give it a natural
// frequency of 10 kHz, which follows a tuner's phase noise and costs 0.03 dB.
const (
	runSymbols = 32
	phaseGain  = 0.5
	spinGain   = 0.08
	maxSpin    = 0.1 // radians a run
)

// The mean power of a miss, on the grid, says whether there is a lock. It is 2/3 for symbols that lie
// anywhere, and about 0.2 where Reed-Solomon gives up.
const (
	faintMiss  = 0.62 // a constellation may be there
	lockedMiss = 0.45
)

// carrierLoop follows the phase and the level of equalised symbols, and decides them.
type carrierLoop struct {
	constellation *constellation
	gain          complex128 // takes symbols to the grid
	spin          float64    // of gain, in radians a run

	cells  [blockSymbols]byte
	misses dsp.Vec
	power  float64 // mean, of the block's decisions on the grid
}

func (l *carrierLoop) slicer() slicer {
	return slicer{outer: l.constellation.outer, inner: l.constellation.inner, maxMiss: maxMiss}
}

// follow decides a block, and returns the mean power of the misses on the grid. If shown is not
// nil, it gets the symbols as they were decided, at a mean power of 1.
func (l *carrierLoop) follow(symbols dsp.Vec, levelGain float64, shown []complex64) (miss float64) {
	s, gain, spin, power := l.slicer(), l.gain, l.spin, 0.0
	weight := 1 / (runSymbols * l.constellation.energy)
	for from := 0; from < blockSymbols; from += runSymbols {
		back := 1 / norm(gain)
		s.gain, s.inverse = complex64(gain), complex(float32(real(gain)*back), float32(-imag(gain)*back))
		decide(l.cells[:], &l.misses, &symbols, from, from+runSymbols, &s)
		if shown != nil {
			unit := complex64(gain / complex(math.Sqrt(l.constellation.energy), 0))
			for i := from; i < from+runSymbols; i++ {
				shown[i] = unit * symbols.At(i)
			}
		}
		miss, power = miss+float64(s.miss), power+float64(s.power)
		late := weight * float64(imag(s.pull))
		spin = clamp(spin+spinGain*late, maxSpin)
		turn := phaseGain*late + spin
		gain *= complex(1+levelGain*weight*float64(real(s.pull))-turn*turn/2, turn)
	}
	l.gain, l.spin, l.power = gain, spin, power/blockSymbols
	return miss / blockSymbols
}

// seek starts the loop on a block of symbols whose mean power is 1, at the phase that fits them best.
// A quarter-turn is all there is to try, since the quadrant is coded differentially.
func (l *carrierLoop) seek(c *constellation, symbols dsp.Vec) {
	const tries, trySymbols = 48, 16 * runSymbols
	l.constellation, l.spin = c, 0
	s, least := l.slicer(), float32(math.Inf(1))
	for i := range tries {
		gain := cmplx.Rect(math.Sqrt(c.energy), math.Pi/2*float64(i)/tries)
		s.gain = complex64(gain)
		if decide(l.cells[:], &l.misses, &symbols, 0, trySymbols, &s); s.miss < least {
			least, l.gain = s.miss, gain
		}
	}
}
