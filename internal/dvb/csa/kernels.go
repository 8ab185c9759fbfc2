package csa

import (
	"math/bits"
	"unsafe"

	"github.com/aerial/aerial/internal/dvb/csa/internal/spec"
)

// kernels are the inner loops of DVB-CSA2 on one instruction set.
type kernels struct {
	width   int // words in a plane
	granule int // encipher and decipher take a positive multiple of so many blocks

	absorb             func(tape, registers []uint64)
	squeeze            func(tape, registers, block []uint64)
	transpose          func(block []uint64)
	encipher, decipher func(blocks []uint64, keys *[spec.Rounds]byte)
}

// lanes returns how many payloads make a batch.
func (k *kernels) lanes() int { return 64 * k.width }

var generic = kernels{1, 1, absorbGeneric, squeezeGeneric, transposeGeneric, encipherGeneric, decipherGeneric}

// alignedWords returns words that start a cache line, so that no vector straddles two.
func alignedWords(n int) []uint64 {
	const line = 64
	words := make([]uint64, n+line/8)
	skip := int(-uintptr(unsafe.Pointer(&words[0])) % line / 8)
	return words[skip : skip+n : skip+n]
}

func transposeGeneric(block []uint64) {
	rows := (*[64]uint64)(block)
	for side := 32; side > 0; side /= 2 {
		mask := spec.SwapMask(side)
		for i := 0; i < 64; i = (i + side + 1) &^ side {
			t := (rows[i]>>side ^ rows[i+side]) & mask
			rows[i], rows[i+side] = rows[i]^t<<side, rows[i+side]^t
		}
	}
}

// spread copies a block's lowest byte to the three that a round mixes it into.
const spread = 0x01_01_01_00_00

// substituted has the S-box's output in its lowest byte, and that permuted in its seventh.
var substituted = func() (t [256]uint64) {
	for i, s := range spec.Substitution {
		t[i] = uint64(s) | uint64(spec.Permute(s))<<48
	}
	return t
}()

// The rounds are the outer loop, so that the processor can overlap the blocks.

func encipherGeneric(blocks []uint64, keys *[spec.Rounds]byte) {
	for _, key := range keys {
		for i, b := range blocks {
			blocks[i] = bits.RotateLeft64(b^b&0xff*spread^substituted[key^byte(b>>56)], -8)
		}
	}
}

func decipherGeneric(blocks []uint64, keys *[spec.Rounds]byte) {
	for round := range keys {
		key := keys[spec.Rounds-1-round]
		for i, b := range blocks {
			b = bits.RotateLeft64(b, 8) ^ substituted[key^byte(b>>48)]
			blocks[i] = b ^ b&0xff*spread
		}
	}
}
