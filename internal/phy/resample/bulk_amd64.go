//go:build !noasm

package resample

import (
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/kernel"
)

// bulk is generic on a vector kernel, which makes four outputs at a time. It returns how many it made.
func (f *Filter) bulk(dst, src dsp.Vec, at, stride uint64) (done int) {
	done = dst.Len() &^ 3
	switch {
	case done == 0:
	case kernel.Active() == kernel.AVX512:
		resampleAVX512(dst.Re[:done], dst.Im, src.Re, src.Im, f.rows, f.taps, fractionBits-f.phaseBits, at, stride)
	case kernel.Active() == kernel.AVX2:
		resampleAVX2(dst.Re[:done], dst.Im, src.Re, src.Im, f.rows, f.taps, fractionBits-f.phaseBits, at, stride)
	default:
		return 0
	}
	return done
}

// convolve applies one row of steadyTaps to at least steadyBlock outputs, and reports whether it has a kernel.
func convolve(dst, src dsp.Vec, row []float32) bool {
	switch kernel.Active() {
	case kernel.AVX512:
		convolveAVX512(dst.Re, dst.Im, src.Re, src.Im, row)
	case kernel.AVX2:
		convolveAVX2(dst.Re, dst.Im, src.Re, src.Im, row)
	default:
		return false
	}
	return true
}
