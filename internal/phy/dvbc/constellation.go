package dvbc

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/aerial/aerial/internal/phy/dsp"
)

// A point has odd whole coordinates. This is the grid on which decisions are made.
type point struct{ i, q int }

// cell numbers the points of the 16 × 16 grid.
func (p point) cell() byte { return byte((p.i+15)/2<<4 | (p.q+15)/2) }

// turned returns p after so many quarter-turns anticlockwise.
func (p point) turned(quarters int) point {
	for range quarters {
		p = point{-p.q, p.i}
	}
	return p
}

// quarterTurns says how far the two top bits of a symbol turn the quadrant (clause 8).
var quarterTurns = [4]int{0b00: 0, 0b10: 1, 0b11: 2, 0b01: 3}

type constellation struct {
	bits     int
	quadrant []point // the first, by a symbol's low bits (clause 9, figures 7 and 8)
	energy   float64 // mean
	// No coordinate exceeds outer, and only one of a point's two exceeds inner. They differ in a cross.
	outer, inner float32
	cn           float64 // dB, at which a receiver is expected to work

	// labels gives a cell's quadrant in the top two bits, and its low bits; the second table is
	// for a mirrored spectrum. symbols reads a label whose quadrant counts from the one before.
	labels  [2][256]byte
	symbols [256]byte
}

var constellations = []*constellation{
	newConstellation(4, 20.5, square(4)),
	newConstellation(5, 23.5, []point{{1, 1}, {3, 1}, {3, 5}, {5, 1}, {1, 3}, {3, 3}, {1, 5}, {5, 3}}),
	newConstellation(6, 26.5, square(16)),
	newConstellation(7, 29.5, []point{
		{1, 1}, {3, 1}, {1, 3}, {3, 3}, {7, 1}, {5, 1}, {7, 3}, {5, 3},
		{7, 9}, {5, 9}, {7, 11}, {5, 11}, {9, 1}, {11, 1}, {9, 3}, {11, 3},
		{1, 7}, {3, 7}, {1, 5}, {3, 5}, {7, 7}, {5, 7}, {7, 5}, {5, 5},
		{1, 9}, {3, 9}, {1, 11}, {3, 11}, {9, 7}, {11, 7}, {9, 5}, {11, 5},
	}),
	newConstellation(8, 32.5, square(64)),
}

// square returns a quadrant in which the even bits are a Gray code for I, and the odd bits one for Q.
func square(n int) []point {
	points := make([]point, n)
	for label := range points {
		var i, q int
		for bit := 4; bit >= 0; bit -= 2 {
			i, q = i<<1|(i^label>>bit)&1, q<<1|(q^label>>(bit+1))&1
		}
		points[label] = point{2*i + 1, 2*q + 1}
	}
	return points
}

func newConstellation(bits int, cn float64, quadrant []point) *constellation {
	c := &constellation{bits: bits, quadrant: quadrant, cn: cn}
	for low, p := range quadrant {
		c.energy += float64(p.i*p.i+p.q*p.q) / float64(len(quadrant))
		c.outer, c.inner = max(c.outer, float32(p.i)), max(c.inner, float32(min(p.i, p.q)))
		for top, quarters := range quarterTurns {
			label, p := byte(quarters<<6|low), p.turned(quarters)
			c.labels[0][p.cell()], c.labels[1][point{p.q, p.i}.cell()] = label, label
			c.symbols[label] = byte(top<<(bits-2) | low)
		}
	}
	return c
}

func (c *constellation) points() int { return 1 << c.bits }

func constellationOf(qam int) *constellation {
	if i := slices.IndexFunc(constellations, func(c *constellation) bool { return c.points() == qam }); i >= 0 {
		return constellations[i]
	}
	return nil
}

// A Mapper turns the bytes of the outer code into symbols.
type Mapper struct {
	constellation *constellation
	turned        [4][]complex64
	quadrant      int
	spare         uint
	spareBits     int
}

// NewMapper returns a mapper for the mode.
func NewMapper(mode Mode) (*Mapper, error) {
	if err := mode.Validate(); err != nil {
		return nil, err
	}
	m := &Mapper{constellation: constellationOf(mode.QAM)}
	unit := float32(1 / math.Sqrt(m.constellation.energy))
	for quarters := range m.turned {
		for _, p := range m.constellation.quadrant {
			p = p.turned(quarters)
			m.turned[quarters] = append(m.turned[quarters], complex(unit*float32(p.i), unit*float32(p.q)))
		}
	}
	return m, nil
}

// Append appends symbols, whose mean power is 1, to dst. Bits that do not fill one wait for the next call.
func (m *Mapper) Append(dst dsp.Vec, coded []byte) dsp.Vec {
	bits := m.constellation.bits
	for _, b := range coded {
		m.spare, m.spareBits = m.spare<<8|uint(b), m.spareBits+8
		for m.spareBits >= bits {
			m.spareBits -= bits
			symbol := m.spare >> m.spareBits
			m.quadrant = (m.quadrant + quarterTurns[symbol>>(bits-2)&3]) % 4
			x := m.turned[m.quadrant][symbol&(1<<(bits-2)-1)]
			dst.Re, dst.Im = append(dst.Re, real(x)), append(dst.Im, imag(x))
		}
	}
	return dst
}

// demapper undoes a [Mapper], on one reading of which way up the spectrum is.
type demapper struct {
	mirror   int  // 0 or 1
	quadrant byte // of the last symbol, in the top two bits
	bytes    [blockSymbols + 8]byte
}

// demap returns the bits of up to a block of cells. It takes them in eights, which make whole bytes.
func (d *demapper) demap(c *constellation, cells []byte) []byte {
	labels, symbols, bits := &c.labels[d.mirror], &c.symbols, uint(c.bits)&15
	quadrant, n := d.quadrant, 0
	for ; len(cells) >= 8; cells = cells[8:] {
		var word uint64
		for _, cell := range (*[8]byte)(cells) {
			label := labels[cell]
			word = word<<bits | uint64(symbols[label-quadrant])
			quadrant = label & 0xc0
		}
		binary.BigEndian.PutUint64(d.bytes[n:], word<<((64-8*bits)&63))
		n += c.bits
	}
	d.quadrant = quadrant
	return d.bytes[:n]
}
