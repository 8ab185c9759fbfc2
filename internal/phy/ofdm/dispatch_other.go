//go:build !amd64 || noasm

package ofdm

import (
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dsp"
)

func filterBlocks(dst, src dsp.Vec, filter []float32, advance int) {
	filterBlocksGeneric(dst, src, filter, advance)
}

func equalise(cells []bicm.Cell, y, h dsp.Vec, precision, excess, spread []float32, inverseLevel float32) {
	equaliseGeneric(cells, y, h, precision, excess, spread, inverseLevel)
}
