package demod

import (
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/ofdm"
)

// unskew copies carriers with a skew taken out. The first has the given frequency, and the others
// follow at a spacing.
func unskew(dst, src dsp.Vec, first, spacing int, size dvbt.FFTSize, skew ofdm.Skew) {
	step := -skew.Late / float64(size)
	dsp.Rotate(dst, src, float64(first)*step-skew.Phase, float64(spacing)*step)
}

// heading returns a·conj(b) cut to length 1, so that no interferer outvotes the other carriers.
func heading(a, b complex64) complex128 {
	z := complex128(a) * cmplx.Conj(complex128(b))
	scale := 1 / math.Sqrt(dsp.Abs2(z)+math.SmallestNonzeroFloat32)
	return complex(real(z)*scale, imag(z)*scale)
}
