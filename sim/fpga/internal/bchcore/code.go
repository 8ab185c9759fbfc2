package bchcore

import (
	"encoding/binary"
	"math/bits"
	"sync"

	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/ldpc"
)

//go:generate go run ./internal/gen ../../../../hdl/bch

const (
	maxT           = 12
	remainderBytes = 24
)

// Remainder is the divider's register, highest power first. A shorter generator uses its top.
type Remainder [remainderBytes / 8]uint64

// Feedback returns what the divider adds to its register when b leaves the top of it.
// That is the parity of a message that is zero but for a last byte b.
func Feedback(inner ldpc.Code, b byte) (r Remainder) {
	outer := bch.For(inner)
	word := make([]byte, outer.K()/8+remainderBytes)
	word[outer.K()/8-1] = b
	outer.Encode(word[:outer.N()/8])
	for i := range r {
		r[i] = binary.BigEndian.Uint64(word[outer.K()/8+8*i:])
	}
	return r
}

// code is what the RTL's constants and fixed logic hold for one code.
type code struct {
	strength    uint8
	parityBytes uint16
	feedback    [256]Remainder
	field
}

var codes [ldpc.NumCodes]func() *code

func init() {
	for inner := range ldpc.NumCodes {
		codes[inner] = sync.OnceValue(func() *code {
			outer := bch.For(inner)
			c := &code{strength: uint8(outer.T()), parityBytes: uint16((outer.N() - outer.K()) / 8)}
			for b := range c.feedback {
				c.feedback[b] = Feedback(inner, byte(b))
			}
			c.setPolynomial(outer.Polynomials()[0])
			return c
		})
	}
}

// field is GF(2^bits), with the coefficient of αⁱ in bit i of an element.
type field struct {
	bits uint
	// overflow[v] is v·α^bits.
	overflow [1 << maxT]uint16
}

func (f *field) setPolynomial(polynomial uint32) {
	f.bits = uint(bits.Len32(polynomial) - 1)
	for v := range f.overflow {
		rest := uint32(v) << f.bits
		for rest>>f.bits != 0 {
			rest ^= polynomial << (bits.Len32(rest) - bits.Len32(polynomial))
		}
		f.overflow[v] = uint16(rest)
	}
}

// timesAlpha returns a·α^power, for a power of at most maxT.
func (f *field) timesAlpha(a uint16, power int) uint16 {
	shifted := uint32(a) << power
	return uint16(shifted&(1<<f.bits-1)) ^ f.overflow[shifted>>f.bits]
}

func (f *field) multiply(a, b uint16) (product uint16) {
	for ; b != 0; a, b = f.timesAlpha(a, 1), b>>1 {
		product ^= a & -(b & 1)
	}
	return product
}
