//go:build !noasm

package viterbi

import (
	"github.com/aerial/aerial/internal/phy/kernel"
	"github.com/aerial/aerial/internal/phy/viterbi/internal/trellis"
)

func forward(paths *[blocks][trellis.BlockBytes]byte, soft []int8) {
	switch kernel.Active() {
	case kernel.AVX512:
		forwardAVX512(&paths[0][0], &soft[0], laneSoft, blocks)
	case kernel.AVX2:
		forwardAVX2(&paths[0][0], &soft[0], laneSoft, blocks)
		forwardAVX2(&paths[0][2*trellis.Row], &soft[2*laneSoft], laneSoft, blocks)
	default:
		forwardGeneric(paths, soft)
	}
}
