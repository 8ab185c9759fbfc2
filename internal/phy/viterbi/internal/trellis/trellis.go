// Package trellis holds what the Viterbi decoder and the generator of its kernels must agree on.
package trellis

import "math/bits"

const (
	// States are the last six bits that entered the encoder, the newest lowest.
	States = 64
	// Lanes is the number of stretches of the stream that are decoded side by side.
	Lanes = 4
	// Row is the number of states in one lane of a register.
	Row = 16
	// Steps of the trellis make one block, and one byte of output.
	Steps = 8
	// BlockBytes is the size of a block's paths: by row of states, then lane, then state.
	BlockBytes = States * Lanes
)

// Code returns 2X+Y for the last seven bits, the newest lowest: the generators 171 and 133 octal
// of EN 300 744 clause 4.3.3.
func Code(register int) int {
	return bits.OnesCount(uint(register&0x4f))&1<<1 | bits.OnesCount(uint(register&0x6d))&1
}

// Mark returns what a path gains by leaving one of the upper 32 states in a step of a block.
// A path starts as four times its state, which is six bits of output; the last two steps shift out
// the other two.
func Mark(step int) byte { return [Steps]byte{6: 2, 7: 1}[step] }
