//go:build !noasm

package bch

import "github.com/aerial/aerial/internal/phy/kernel"

// parity first folds message into a short one with the same remainder.
func (g *generator) parity(message []byte) register {
	if kernel.Active() == kernel.Generic {
		return g.divide(message)
	}
	var sum [8 * foldWords]byte
	head := len(message) % len(sum)
	copy(sum[len(sum)-head:], message)
	foldAVX2(&sum, message[head:], &g.folds)
	return g.divide(sum[:])
}
