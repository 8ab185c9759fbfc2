// Package csa scrambles and descrambles transport stream packets with DVB-CSA2 (ETR 289) or
// DVB-CISSA (TS 103 127). DVB-CSA2 is bit-sliced: give it hundreds of packets at a time.
package csa

import (
	"crypto/aes"
	"crypto/cipher"
	"fmt"
	"io"
	"slices"

	"github.com/aerial/aerial/dvb/ts"
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg csa -portable circuit.go

// The lengths of control words, in bytes.
const (
	CSA2KeySize  = 8
	CISSAKeySize = 16
)

// Parity says which of a stream's two keys a packet is under.
type Parity uint8

// The parities.
const (
	Even Parity = iota
	Odd
)

const (
	controlBits  = 0xc0 // transport_scrambling_control
	scrambledBit = 0x80
)

// ParityOf returns a packet's parity, if it is scrambled. The reserved value 01 is not.
func ParityOf(p *ts.Packet) (_ Parity, scrambled bool) {
	return Parity(p[3] >> 6 & 1), p[3]&scrambledBit != 0
}

// Key is an expanded control word. It never changes, and does not print.
type Key struct {
	csa2  *csa2Key
	cissa cipher.Block
}

// NewKey expands a control word, whose length chooses the algorithm. It is used as it is: see
// [SetChecksums].
func NewKey(word []byte) (*Key, error) {
	switch len(word) {
	case CSA2KeySize:
		return &Key{csa2: expand([CSA2KeySize]byte(word))}, nil
	case CISSAKeySize:
		block, err := aes.NewCipher(word)
		return &Key{cissa: block}, err
	}
	return nil, fmt.Errorf("a control word of %d bytes: DVB-CSA2 has %d, and DVB-CISSA %d", len(word), CSA2KeySize, CISSAKeySize)
}

// Format hides the key from package fmt.
func (Key) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "(key)") }

// SetChecksums makes the fourth and the eighth byte of a DVB-CSA2 control word the sums of the three
// before them, as most head-ends do.
func SetChecksums(word *[CSA2KeySize]byte) {
	word[3], word[7] = word[0]+word[1]+word[2], word[4]+word[5]+word[6]
}

// Cipher is working memory, for any keys and one goroutine.
type Cipher struct {
	kernels
	stream   stream
	blocks   []uint64
	payloads [][]byte
}

// NewCipher returns one that runs on an instruction set: "generic", "avx2" or "avx512". One that the
// processor or the package lacks is taken as "generic".
func NewCipher(instructions string) *Cipher {
	k := kernelsFor(instructions)
	return &Cipher{kernels: k, stream: newStream(k), blocks: alignedWords(k.lanes() * maxBlocks)}
}

// Scramble scrambles packets in place, and marks them. It leaves alone any that has no payload, or
// is scrambled already.
func (c *Cipher) Scramble(k *Key, parity Parity, packets []*ts.Packet) {
	c.payloads = c.payloads[:0]
	for _, p := range packets {
		if payload := p.Payload(); len(payload) > 0 && !p.Scrambled() {
			p[3] |= scrambledBit | byte(parity&1)<<6
			c.take(payload)
		}
	}
	c.run(k, c.scrambleCSA2, scrambleCISSA)
}

// Descramble descrambles packets in place, whatever their parity, and marks them as clear. It leaves
// alone any that is not scrambled.
func (c *Cipher) Descramble(k *Key, packets []*ts.Packet) {
	c.payloads = c.payloads[:0]
	for _, p := range packets {
		if _, scrambled := ParityOf(p); scrambled {
			p[3] &^= controlBits
			c.take(p.Payload())
		}
	}
	c.run(k, c.descrambleCSA2, descrambleCISSA)
}

// take drops a payload that is shorter than a block, which both algorithms leave clear.
func (c *Cipher) take(payload []byte) {
	if len(payload) >= blockSize {
		c.payloads = append(c.payloads, payload)
	}
}

func (c *Cipher) run(k *Key, csa2 func(*csa2Key, [][]byte), cissa func(cipher.Block, []byte)) {
	if k.cissa != nil {
		for _, payload := range c.payloads {
			cissa(k.cissa, payload)
		}
	} else {
		for batch := range slices.Chunk(c.payloads, c.lanes()) {
			csa2(k.csa2, batch)
		}
	}
	clear(c.payloads)
}
