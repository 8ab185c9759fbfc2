//go:build !noasm

package ldpc

import "github.com/aerial/aerial/internal/phy/kernel"

func activeKernels() *kernels {
	switch kernel.Active() {
	case kernel.AVX512:
		return assembly{loadAVX512, gatherAVX512, scatterAVX512, failuresAVX512, decideAVX512}.kernels()
	case kernel.AVX2:
		return assembly{loadAVX2, gatherAVX2, scatterAVX2, failuresAVX2, decideAVX2}.kernels()
	}
	return &genericKernels
}
