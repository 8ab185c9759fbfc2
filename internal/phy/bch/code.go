// Package bch encodes and decodes the outer codes of DVB-T2 (EN 302 755 clause 6.1.1).
package bch

import (
	"encoding/binary"
	"math/big"
	"slices"
	"sync"

	"github.com/aerial/aerial/internal/phy/ldpc"
)

// maxT is the most errors that any of the codes corrects.
const maxT = 12

const (
	registerBits = 192
	// foldWords is the number of 64-bit words to which the vector kernel reduces a message.
	foldWords = 8
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg bch

// The minimal polynomials of α, α³, α⁵…, with the coefficient of xⁱ in bit i.
var (
	normalPolynomials = []uint32{0x1002d, 0x10173, 0x10fbd, 0x15a55, 0x11f2f, 0x1f7b5, 0x1af65, 0x17367, 0x10ea1, 0x175a7, 0x13a2d, 0x11ae3}
	shortPolynomials  = []uint32{0x402b, 0x4941, 0x4647, 0x5591, 0x6b55, 0x6389, 0x6ce5, 0x4f21, 0x460f, 0x5a49, 0x5811, 0x65ef}
)

// Code is the BCH code inside one LDPC code. It is safe for concurrent use.
// A word has N/8 bytes, and its first bit, the highest of byte 0, is the highest power.
type Code struct {
	n int
	*generator
}

// generator is what the codes of one field and strength share.
type generator struct {
	polynomials []uint32
	field       *field
	// steps[i][b] is what byte b adds to the register when i bytes follow it.
	steps [8][256]register
	// folds[i] is x^(64·(foldWords+i)) modulo the generator, lowest word first.
	folds [foldWords][4]uint64
}

// register holds a remainder with its highest power in the top bit of hi.
type register struct{ hi, mid, lo uint64 }

var (
	normalField = sync.OnceValue(func() *field { return newField(normalPolynomials[0]) })
	shortField  = sync.OnceValue(func() *field { return newField(shortPolynomials[0]) })

	normal12 = sync.OnceValue(func() *generator { return newGenerator(normalField(), normalPolynomials) })
	normal10 = sync.OnceValue(func() *generator { return newGenerator(normalField(), normalPolynomials[:10]) })
	short12  = sync.OnceValue(func() *generator { return newGenerator(shortField(), shortPolynomials) })

	codes [ldpc.NumCodes]struct {
		once sync.Once
		code Code
	}
)

// For returns the code whose words are the information bits of inner.
func For(inner ldpc.Code) *Code {
	entry := &codes[inner]
	entry.once.Do(func() {
		shared := normal12
		switch {
		case inner.Short():
			shared = short12
		case inner == ldpc.Normal2_3, inner == ldpc.Normal5_6:
			shared = normal10
		}
		entry.code = Code{inner.K(), shared()}
	})
	return &entry.code
}

// N returns the number of bits in a word.
func (c *Code) N() int { return c.n }

// K returns the number of message bits, which come first in a word.
func (c *Code) K() int { return c.n - c.parityBits() }

// T returns the number of errors that the code corrects.
func (c *Code) T() int { return len(c.polynomials) }

// FieldBits returns m, for the code's field GF(2^m).
func (c *Code) FieldBits() int { return c.field.bits }

// Polynomials returns the T factors of the generator, with the coefficient of xⁱ in bit i.
// They are the minimal polynomials of α, α³, α⁵…, so the first defines the field.
func (c *Code) Polynomials() []uint32 { return slices.Clone(c.polynomials) }

// Encode fills in the parity of word, which begins with the K message bits.
func (c *Code) Encode(word []byte) {
	parity := c.parity(word[:c.K()/8]).bytes()
	copy(word[c.K()/8:c.n/8], parity[:])
}

func (g *generator) parityBits() int { return len(g.polynomials) * g.field.bits }

func newGenerator(f *field, polynomials []uint32) *generator {
	g := &generator{polynomials: polynomials, field: f}
	product := big.NewInt(1)
	for _, p := range polynomials {
		sum := new(big.Int)
		for i := range f.bits + 1 {
			if p>>i&1 == 1 {
				sum.Xor(sum, new(big.Int).Lsh(product, uint(i)))
			}
		}
		product = sum
	}
	var b [1 + registerBits/8]byte // the leading term lands in b[0]
	unused := registerBits - g.parityBits()
	product.Lsh(product, uint(unused)).FillBytes(b[:])
	taps := register{binary.BigEndian.Uint64(b[1:]), binary.BigEndian.Uint64(b[9:]), binary.BigEndian.Uint64(b[17:])}

	// powers[i] is x^(parityBits+i) modulo the generator.
	powers := make([]register, 2*64*foldWords)
	powers[0] = taps
	for i, previous := range powers[:len(powers)-1] {
		if powers[i+1] = previous.shift(1); previous.hi>>63 == 1 {
			powers[i+1] = powers[i+1].xor(taps)
		}
	}
	for i, power := range powers[:64] {
		table, weight := &g.steps[i/8], 1<<(i%8)
		for lower := range weight {
			table[weight+lower] = table[lower].xor(power)
		}
	}
	for i := range g.folds {
		r := powers[64*(foldWords+i)-g.parityBits()]
		g.folds[i] = [4]uint64{r.lo>>unused | r.mid<<(64-unused), r.mid>>unused | r.hi<<(64-unused), r.hi >> unused}
	}
	return g
}

// divide returns the parity of message, by tables.
func (g *generator) divide(message []byte) (r register) {
	s := &g.steps
	for ; len(message) >= 8; message = message[8:] {
		v := r.hi ^ binary.BigEndian.Uint64(message)
		low := s[0][byte(v)].xor(s[1][byte(v>>8)]).xor(s[2][byte(v>>16)]).xor(s[3][byte(v>>24)])
		high := s[4][byte(v>>32)].xor(s[5][byte(v>>40)]).xor(s[6][byte(v>>48)]).xor(s[7][v>>56])
		r = register{r.mid, r.lo, 0}.xor(low).xor(high)
	}
	for _, b := range message {
		r = r.shift(8).xor(s[0][byte(r.hi>>56)^b])
	}
	return r
}

func (r register) xor(s register) register { return register{r.hi ^ s.hi, r.mid ^ s.mid, r.lo ^ s.lo} }

func (r register) shift(n uint) register {
	return register{r.hi<<n | r.mid>>(64-n), r.mid<<n | r.lo>>(64-n), r.lo << n}
}

func (r register) bytes() (b [24]byte) {
	binary.BigEndian.PutUint64(b[0:], r.hi)
	binary.BigEndian.PutUint64(b[8:], r.mid)
	binary.BigEndian.PutUint64(b[16:], r.lo)
	return b
}
