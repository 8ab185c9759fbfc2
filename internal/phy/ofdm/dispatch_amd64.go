//go:build !noasm

package ofdm

import (
	"unsafe"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/kernel"
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg ofdm

func filterBlocks(dst, src dsp.Vec, filter []float32, advance int) {
	switch kernel.Active() {
	case kernel.AVX512:
		filterBlocksAVX512(dst.Re, dst.Im, src.Re, src.Im, filter, advance)
	case kernel.AVX2:
		filterBlocksAVX2(dst.Re, dst.Im, src.Re, src.Im, filter, advance)
	default:
		filterBlocksGeneric(dst, src, filter, advance)
	}
}

func equalise(cells []bicm.Cell, y, h dsp.Vec, precision, excess, spread []float32, inverseLevel float32) {
	words := (*uint32)(unsafe.Pointer(unsafe.SliceData(cells)))
	switch kernel.Active() {
	case kernel.AVX512:
		equaliseAVX512(words, y.Re, y.Im, h.Re, h.Im, precision, excess, spread, inverseLevel, nullBias, maxWeight)
	case kernel.AVX2:
		equaliseAVX2(words, y.Re, y.Im, h.Re, h.Im, precision, excess, spread, inverseLevel, nullBias, maxWeight)
	default:
		equaliseGeneric(cells, y, h, precision, excess, spread, inverseLevel)
	}
}
