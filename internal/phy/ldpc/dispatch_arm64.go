//go:build !noasm

package ldpc

import (
	"github.com/aerial/aerial/internal/phy/kernel"
	"github.com/aerial/aerial/internal/phy/ldpc/internal/layout"
)

func activeKernels() *kernels {
	if kernel.Active() == kernel.NEON {
		return assembly{loadNEON, gatherNEON, scatterNEON, failuresNEON, decideNEON}.kernels()
	}
	return &genericKernels
}

// The assembler sees only this package's names.
//
//nolint:unused // kernels_arm64.s reads them
const (
	ringSize   = layout.Ring
	rowSize    = layout.Lanes
	stepSize   = layout.Step
	steps      = layout.Steps
	maxInput   = layout.MaxInput
	maxMessage = layout.MaxMessage
)

//nolint:unused // kernels_arm64.s reads them
var corrections = [2]layout.Correction{layout.Exact, layout.Ample}

//go:noescape
func loadNEON(beliefs, llr *int8, groups int)

//go:noescape
func gatherNEON(work, beliefs, old *int8, from *uint32, edges int) (doubt int)

//go:noescape
func scatterNEON(work, beliefs, old, messages *int8, writes, again *uint32, plain, repeats int)

//go:noescape
func failuresNEON(beliefs *int8, from *uint32, edges int) (odd int)

//go:noescape
func decideNEON(info *byte, beliefs *int8, from *uint32, groups int)
