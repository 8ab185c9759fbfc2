package l1

import (
	"slices"

	"github.com/aerial/aerial/internal/dvb/crc"
)

// codec walks a run of bit fields, reading or writing, so that each layout is stated once.
type codec struct {
	p       []byte
	at      int // in bits
	limit   int // bits that may be read
	writing bool
	overrun bool
}

func reader(p []byte, bits int) *codec { return &codec{p: p, limit: min(bits, 8*len(p))} }

func (c *codec) bits(width int, v uint64) uint64 {
	if c.writing {
		for i := width - 1; i >= 0; i-- {
			if c.at%8 == 0 {
				c.p = append(c.p, 0)
			}
			c.p[c.at/8] |= byte(v>>i&1) << (7 - c.at%8)
			c.at++
		}
		return v
	}
	if c.at+width > c.limit {
		c.overrun = true
		return 0
	}
	v = 0
	for range width {
		v = v<<1 | uint64(c.p[c.at/8]>>(7-c.at%8)&1)
		c.at++
	}
	return v
}

func field[T ~uint8 | ~uint16 | ~uint32 | ~int](c *codec, width int, v *T) {
	if got := T(c.bits(width, uint64(*v))); !c.writing {
		*v = got
	}
}

func (c *codec) flag(v *bool) {
	var bit uint64
	if *v {
		bit = 1
	}
	if bit = c.bits(1, bit); !c.writing {
		*v = bit == 1
	}
}

// skip passes reserved bits. Transmitters use them for bias balancing, so they are never checked.
func (c *codec) skip(width int) { c.bits(width, 0) }

// sized makes a list that is about to be read n long, in its own memory if it can.
func sized[T any](c *codec, list *[]T, n int) {
	if !c.writing {
		*list = slices.Grow((*list)[:0], n)[:n]
		clear(*list)
	}
}

// CRCBits is the length of the check that ends L1-pre and L1-post.
const CRCBits = 32

// Seal appends the CRC-32 to a field of the given length, which p holds with zeros after it.
func Seal(p []byte, bits int) []byte {
	c := codec{p: p, at: bits, writing: true}
	c.bits(CRCBits, uint64(crc.MPEGBits(p, bits)))
	return c.p
}

// Sound reports whether p holds a field of the given length followed by its right CRC-32.
func Sound(p []byte, bits int) bool {
	return bits >= 0 && bits+CRCBits <= 8*len(p) && crc.MPEGBits(p, bits+CRCBits) == 0
}
