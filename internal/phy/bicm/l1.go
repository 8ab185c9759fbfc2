package bicm

import (
	"math"

	"github.com/aerial/aerial/internal/phy/bicm/internal/layout"
	"github.com/aerial/aerial/internal/phy/ldpc"
)

// MapBPSK maps bits, one to a byte, to as many cells of dst (clause 7.3.3).
func MapBPSK(dst []complex64, bits []uint8) {
	for i, b := range bits {
		dst[i] = complex(1-2*float32(b&1), 0)
	}
}

// DemapBPSK writes one soft bit for each cell.
func DemapBPSK(llr []int8, cells []Cell) {
	for i, cell := range cells {
		llr[i] = softBit(4 * float64(cell.Weight) * float64(cell.I) / CellUnit)
	}
}

// MapL1 interleaves and maps one coded block of L1-post, one bit to a byte, to len(bits)/c.Bits()
// cells of dst (clauses 7.3.2.6 and 7.3.3). In 16- and 64-QAM the standard makes that number
// even; an odd last cell is mapped without interleaving.
func MapL1(dst []complex64, bits []uint8, c Constellation) {
	order := newL1Order(c, len(bits)/c.Bits())
	for q := range len(bits) / c.Bits() {
		word := 0
		for i := range c.Bits() {
			word = word<<1 | int(bits[order.index(q*c.Bits()+i)]&1)
		}
		dst[q] = complex64(c.Point(word))
	}
}

// DemapL1 undoes [MapL1]: it writes c.Bits() soft bits for each cell, in the order of coding.
func DemapL1(llr []int8, cells []Cell, c Constellation) {
	order := newL1Order(c, len(cells))
	step, axisBits := 1/math.Sqrt(float64(c.Energy())), c.Bits()/2
	for q, cell := range cells {
		for axis, value := range [2]int16{cell.I, cell.Q} {
			for b := range axisBits {
				nearest := [2]float64{math.Inf(1), math.Inf(1)}
				for i := range c.side() {
					d := float64(value)/CellUnit - float64(c.side()-1-2*i)*step
					bit := layout.Gray(i) >> (axisBits - 1 - b) & 1
					nearest[bit] = min(nearest[bit], d*d)
				}
				llr[order.index(q*c.Bits()+2*b+axis)] = softBit(float64(cell.Weight) * (nearest[1] - nearest[0]))
			}
		}
	}
}

// l1Order is the untwisted interleaver and the demultiplexer of L1-post.
type l1Order struct {
	rows, columns int
	column        [16]int // that feeds each place of a row
}

var l1Demux = func() (tables [NumConstellations][]int) {
	for c := range NumConstellations {
		tables[c] = Coding{Code: ldpc.Short1_2, Constellation: c}.Demux()
	}
	return tables
}()

func newL1Order(c Constellation, cells int) (o l1Order) {
	if c == QPSK {
		return o
	}
	demux := l1Demux[c]
	o.columns, o.rows = len(demux), cells*c.Bits()/len(demux)
	for column, place := range demux {
		o.column[place] = column
	}
	return o
}

// index returns which coded bit is the i-th to be sent.
func (o *l1Order) index(i int) int {
	if i >= o.rows*o.columns {
		return i
	}
	return o.column[i%o.columns]*o.rows + i/o.columns
}

func softBit(llr float64) int8 {
	return int8(math.RoundToEven(max(-ldpc.Sure, min(ldpc.Sure, llr*ldpc.LLRUnit))))
}
