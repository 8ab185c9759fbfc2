package dvbt

import (
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/viterbi"
)

const (
	// blockCells is the length of the bit interleaver (clause 4.3.4.1).
	blockCells = 126
	// RunCells hold whole blocks of the bit interleaver and whole puncturing patterns, in any mode.
	// A symbol holds whole runs.
	RunCells = 2 * blockCells
)

var (
	// puncturing lists the bits that are sent, counting X1, Y1, X2… from 0 (clause 4.3.3).
	puncturing = [NumCodeRates][]int{{0, 1}, {0, 1, 3}, {0, 1, 3, 4}, {0, 1, 3, 4, 7, 8}, {0, 1, 3, 5, 7, 8, 11, 12}}
	// blockShifts turns each sub-stream's block.
	blockShifts = [...]int{0, 63, 105, 42, 21, 84}
)

// subStreams returns the bits of a cell to which a stream's bits are dealt in turn.
func (p Parameters) subStreams(s Priority) []int {
	switch {
	case p.Alpha == 0:
		return [...][]int{bicm.QPSK: {0, 1}, bicm.QAM16: {0, 2, 1, 3}, bicm.QAM64: {0, 2, 4, 1, 3, 5}}[p.Constellation]
	case s == High:
		return []int{0, 1}
	}
	return [...][]int{bicm.QAM16: {2, 3}, bicm.QAM64: {2, 4, 3, 5}}[p.Constellation]
}

// Route is the way of one stream's bits from the convolutional encoder into a run of cells:
// puncturing, demultiplexer and bit interleaver in one table.
type Route struct {
	// Coded is the number of bits that the encoder makes for a run, X and Y in turn.
	Coded int
	// The stream has Bits bits of each cell, from y(First) on.
	First, Bits int
	// Places holds, cell after cell, which of the coded bits each of those is.
	Places []uint16
}

// Route returns the route of one of the streams of valid parameters.
func (p Parameters) Route(s Priority) Route {
	order, sent := p.subStreams(s), puncturing[p.Rates[s]]
	r := Route{First: order[0], Bits: len(order), Places: make([]uint16, RunCells*len(order))}
	pattern := 2 * p.Rates[s].bits()
	r.Coded = len(r.Places) / len(sent) * pattern
	for n := range r.Places {
		word, e := n/r.Bits, order[n%r.Bits]
		cell := word/blockCells*blockCells + (word+blockCells-blockShifts[e])%blockCells
		r.Places[cell*r.Bits+e-r.First] = uint16(n/len(sent)*pattern + sent[n%len(sent)])
	}
	return r
}

// Encoder is the inner coder and bit interleaver of one stream.
type Encoder struct {
	route    Route
	cellBits int
	next     func() byte
	register viterbi.Encoder
	unread   uint16 // bits from the top down, and then a one
	coded    []byte
}

// NewEncoder returns an encoder that calls next for each byte of the outer code.
func NewEncoder(p Parameters, s Priority, next func() byte) *Encoder {
	route := p.Route(s)
	return &Encoder{route: route, cellBits: p.Constellation.Bits(), next: next, coded: make([]byte, route.Coded)}
}

// Encode sets the stream's bits in whole runs of cells, as [Parameters.Point] takes them. They
// must have been clear.
func (e *Encoder) Encode(cells []byte) {
	for ; len(cells) > 0; cells = cells[RunCells:] {
		for i := 0; i < len(e.coded); i += 2 {
			if e.unread<<1 == 0 {
				e.unread = uint16(e.next())<<8 | 0x80
			}
			e.coded[i], e.coded[i+1] = e.register.Encode(byte(e.unread >> 15))
			e.unread <<= 1
		}
		for i := range RunCells {
			var bits byte
			for _, place := range e.route.Places[i*e.route.Bits:][:e.route.Bits] {
				bits = bits<<1 | e.coded[place]
			}
			cells[i] |= bits << (e.cellBits - e.route.First - e.route.Bits)
		}
	}
}
