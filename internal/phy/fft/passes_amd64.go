//go:build !noasm

package fft

import "github.com/aerial/aerial/internal/phy/kernel"

var levels = [...]*passes{
	kernel.Generic: &generic,
	kernel.AVX2:    {8, firstAVX2, radix2AVX2, radix4AVX2, lastAVX2},
	kernel.AVX512:  {16, firstAVX512, radix2AVX512, radix4AVX512, lastAVX512},
}

// passesFor returns the widest kernels in use whose first pass, a square of lanes × lanes, fits n.
func passesFor(n int) *passes {
	level := kernel.Active()
	for levels[level].lanes*levels[level].lanes > n {
		level--
	}
	return levels[level]
}
