//go:build !noasm

package csa

import (
	"golang.org/x/sys/cpu"

	"github.com/aerial/aerial/internal/dvb/csa/internal/spec"
)

func kernelsFor(instructions string) kernels {
	switch {
	case instructions == "avx512" && cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW:
		return kernels{8, 8 * spec.BlockVectors, absorbAVX512, squeezeAVX512, transposeAVX512, encipherAVX512, decipherAVX512}
	case instructions == "avx2" && cpu.X86.HasAVX2:
		return kernels{4, 4 * spec.BlockVectors, absorbAVX2, squeezeAVX2, transposeAVX2, encipherAVX2, decipherAVX2}
	}
	return generic
}
