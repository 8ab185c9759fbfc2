//go:build !noasm

package demod

import (
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/kernel"
)

// demap is [demapGeneric], for a multiple of 16 carriers.
func demap(soft []uint64, misses []float32, y, h iq.Vec, precision []float32, s *slicer) {
	run := demapAVX2
	switch kernel.Active() {
	case kernel.AVX512:
		run = demapAVX512
	case kernel.AVX2:
	default:
		demapGeneric(soft, misses, y, h, precision, s)
		return
	}
	n := len(soft)
	y, h = y.Slice(0, n), h.Slice(0, n)
	run(soft, misses[:n], y.Re, y.Im, h.Re, h.Im, precision[:n], s.perUnit, s.folds[0], s.folds[1], s.folds[2], s.innermost, s.gain, s.bias)
}
