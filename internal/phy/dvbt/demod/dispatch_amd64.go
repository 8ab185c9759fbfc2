//go:build !noasm

package demod

import (
	"unsafe"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/kernel"
)

// demap is [demapGeneric], for a multiple of 16 cells.
func demap(soft []uint64, cells []bicm.Cell, s *slicer, gain float32) {
	words := (*uint32)(unsafe.Pointer(unsafe.SliceData(cells)))
	switch soft = soft[:len(cells)]; kernel.Active() {
	case kernel.AVX512:
		demapAVX512(soft, words, s.toLevels, s.folds[0], s.folds[1], s.innermost, gain, maxWeight)
	case kernel.AVX2:
		demapAVX2(soft, words, s.toLevels, s.folds[0], s.folds[1], s.innermost, gain, maxWeight)
	default:
		demapGeneric(soft, cells, s, gain)
	}
}
