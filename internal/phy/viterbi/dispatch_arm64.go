//go:build !noasm

package viterbi

import (
	"github.com/aerial/aerial/internal/phy/kernel"
	"github.com/aerial/aerial/internal/phy/viterbi/internal/trellis"
)

func forward(paths *[blocks][trellis.BlockBytes]byte, soft []int8) {
	if kernel.Active() != kernel.NEON {
		forwardGeneric(paths, soft)
		return
	}
	for lane := range trellis.Lanes {
		forwardNEON(&paths[0][lane*trellis.Row], &soft[lane*laneSoft], &neonConstants)
	}
}

// constants fill registers of the NEON kernel, in this order.
type constants struct {
	// For the butterflies of rows 0 and 1: each one's code, and its complement.
	branches [2][2][trellis.Row]byte
	// Where the costs of X and Y lie, for each of four steps and four codes.
	x, y  [trellis.Row]byte
	paths [trellis.States]byte
}

var neonConstants = func() (c constants) {
	for i := range byte(trellis.Row) {
		for row := range c.branches {
			code := codes[2*(row*trellis.Row+int(i))]
			c.branches[row][0][i], c.branches[row][1][i] = code, code^3
		}
		c.x[i], c.y[i] = i>>1&1*8+i/4*2, i&1*8+i/4*2+1
	}
	for state := range c.paths {
		c.paths[state] = byte(state << 2)
	}
	return c
}()

// The assembler sees only this package's names.
//
//nolint:unused // kernels_arm64.s reads it
const rowBytes = trellis.Row * trellis.Lanes

//go:noescape
func forwardNEON(paths *byte, soft *int8, c *constants)
