package csa

import (
	"encoding/binary"

	"github.com/aerial/aerial/internal/dvb/csa/internal/spec"
)

// DVB-CSA2 has two layers. A block cipher is chained from a payload's last whole block to its first.
// That first block then seeds a stream cipher, which covers all the bytes after it.

const (
	blockSize = 8
	maxBlocks = 184 / blockSize
)

type csa2Key struct {
	word   [CSA2KeySize]byte
	rounds [spec.Rounds]byte
}

// keyPermutation says where each bit of a key goes. Bit 1 is the highest of the first byte.
var keyPermutation = [64]uint8{
	18, 36, 9, 7, 42, 49, 29, 21, 28, 54, 62, 50, 19, 33, 59, 64,
	24, 20, 37, 39, 2, 53, 27, 1, 34, 4, 13, 14, 57, 40, 26, 41,
	51, 35, 52, 12, 22, 48, 30, 58, 45, 31, 8, 25, 23, 47, 61, 17,
	60, 5, 56, 43, 11, 6, 10, 44, 32, 63, 46, 15, 3, 38, 16, 55,
}

func expand(word [CSA2KeySize]byte) *csa2Key {
	k, bits := &csa2Key{word: word}, binary.BigEndian.Uint64(word[:])
	for group := spec.Rounds/8 - 1; group >= 0; group-- {
		binary.BigEndian.PutUint64(k.rounds[8*group:], bits^uint64(group)*0x0101010101010101)
		var moved uint64
		for from, to := range keyPermutation {
			moved |= bits >> (63 - from) & 1 << (64 - to)
		}
		bits = moved
	}
	return k
}

// chained returns the block that p's first is chained to: its second, or zero.
func chained(p []byte) uint64 {
	if len(p) < 2*blockSize {
		return 0
	}
	return binary.LittleEndian.Uint64(p[blockSize:])
}

// Scrambling must follow the chain, so it takes one block of each payload at a time.
func (c *Cipher) scrambleCSA2(k *csa2Key, payloads [][]byte) {
	for at := (maxBlocks - 1) * blockSize; at >= 0; at -= blockSize {
		for i, p := range payloads {
			if at+blockSize <= len(p) {
				c.blocks[i] = binary.LittleEndian.Uint64(p[at:]) ^ chained(p[at:])
			}
		}
		c.encipher(c.padded(len(payloads)), &k.rounds)
		for i, p := range payloads {
			if at+blockSize <= len(p) {
				binary.LittleEndian.PutUint64(p[at:], c.blocks[i])
			}
		}
	}
	c.stream.cover(k, payloads)
}

// Without the stream, no block depends on another's result, so all are deciphered together.
func (c *Cipher) descrambleCSA2(k *csa2Key, payloads [][]byte) {
	c.stream.cover(k, payloads)
	blocks := c.blocks[:0]
	for _, p := range payloads {
		for ; len(p) >= blockSize; p = p[blockSize:] {
			blocks = append(blocks, binary.LittleEndian.Uint64(p))
		}
	}
	c.decipher(c.padded(len(blocks)), &k.rounds)
	for _, p := range payloads {
		own := blocks[:len(p)/blockSize]
		for i, block := range own {
			binary.LittleEndian.PutUint64(p[i*blockSize:], block^chained(p[i*blockSize:]))
		}
		blocks = blocks[len(own):]
	}
}

// padded returns the first n blocks, and as many more as the kernels need.
func (c *Cipher) padded(n int) []uint64 {
	return c.blocks[:(n+c.granule-1)/c.granule*c.granule]
}
