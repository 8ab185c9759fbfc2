package bicm

import (
	"fmt"

	"github.com/aerial/aerial/internal/phy/ldpc"
)

// Coding says how a FEC block becomes cells.
type Coding struct {
	Code          ldpc.Code
	Constellation Constellation
	Rotated       bool
}

// Valid says whether the code and the constellation exist. Other methods assume that they do.
func (c Coding) Valid() bool { return c.Code < ldpc.NumCodes && c.Constellation < NumConstellations }

func (c Coding) String() string {
	if c.Rotated {
		return fmt.Sprintf("rotated %v, %v", c.Constellation, c.Code)
	}
	return fmt.Sprintf("%v, %v", c.Constellation, c.Code)
}

// Cells returns the number of cells in a FEC block.
func (c Coding) Cells() int { return c.Code.N() / c.Constellation.Bits() }

// NaturalOrder says whether the word is sent with no interleaving at all, not even of its parity.
func (c Coding) NaturalOrder() bool {
	return c.Constellation == QPSK && c.Code != ldpc.Short1_3 && c.Code != ldpc.Short2_5
}

// Twist returns the row at which each column of the bit interleaver starts (clause 6.1.3).
// It is nil for QPSK, which has no columns.
func (c Coding) Twist() []int {
	short := c.Code.Short()
	switch {
	case c.Constellation == QPSK:
		return nil
	case c.Constellation == QAM64 && short:
		return []int{0, 0, 0, 2, 2, 2, 3, 3, 3, 6, 7, 7}
	case c.Constellation == QAM64:
		return []int{0, 0, 2, 2, 3, 4, 4, 5, 5, 7, 8, 9}
	case short:
		return []int{0, 0, 0, 1, 7, 20, 20, 21}
	case c.Constellation == QAM16:
		return []int{0, 0, 2, 4, 4, 5, 7, 7}
	}
	return []int{0, 2, 2, 2, 2, 3, 7, 15, 16, 20, 22, 22, 27, 27, 28, 32}
}

// Demux returns the place to which each bit of an interleaver row moves (clause 6.2.1 and
// annex I). A row makes two cells, or one in QPSK and in short 256-QAM blocks.
func (c Coding) Demux() []int {
	switch c.Constellation {
	case QPSK:
		return []int{0, 1}
	case QAM16:
		switch c.Code {
		case ldpc.Short1_3:
			return []int{6, 0, 3, 4, 5, 2, 1, 7}
		case ldpc.Short2_5:
			return []int{7, 5, 4, 0, 3, 1, 2, 6}
		case ldpc.Normal3_5:
			return []int{0, 5, 1, 2, 4, 7, 3, 6}
		}
		return []int{7, 1, 4, 2, 5, 3, 6, 0}
	case QAM64:
		switch c.Code {
		case ldpc.Short1_3:
			return []int{4, 2, 0, 5, 6, 1, 3, 7, 8, 9, 10, 11}
		case ldpc.Short2_5:
			return []int{4, 0, 1, 6, 2, 3, 5, 8, 7, 10, 9, 11}
		case ldpc.Normal3_5:
			return []int{2, 7, 6, 9, 0, 3, 1, 8, 4, 11, 5, 10}
		}
		return []int{11, 7, 3, 10, 6, 2, 9, 5, 1, 8, 4, 0}
	}
	switch {
	case c.Code == ldpc.Short1_3:
		return []int{4, 0, 1, 2, 5, 3, 6, 7}
	case c.Code == ldpc.Short2_5:
		return []int{4, 0, 5, 1, 2, 3, 6, 7}
	case c.Code.Short():
		return []int{7, 3, 1, 5, 2, 6, 4, 0}
	case c.Code == ldpc.Normal3_5:
		return []int{2, 11, 3, 4, 0, 9, 1, 8, 10, 13, 7, 14, 6, 15, 5, 12}
	case c.Code == ldpc.Normal2_3:
		return []int{7, 2, 9, 0, 4, 6, 13, 3, 14, 10, 15, 5, 8, 12, 11, 1}
	}
	return []int{15, 1, 13, 3, 8, 11, 9, 5, 10, 6, 4, 7, 12, 2, 14, 0}
}

// BitOrder returns the whole interleaver and demultiplexer as one table: entry Bits·q + i is
// the index, in the LDPC word, of bit yi of cell q.
func (c Coding) BitOrder() []uint16 {
	order := make([]uint16, c.Code.N())
	if c.Constellation == QPSK {
		for i := range order {
			order[i] = uint16(i)
			if c.NaturalOrder() {
				order[i] = uint16(c.Code.CyclicIndex(i))
			}
		}
		return order
	}
	twist, demux := c.Twist(), c.Demux()
	rows := len(order) / len(twist)
	for column, start := range twist {
		for i := range rows {
			order[(i+start)%rows*len(twist)+demux[column]] = uint16(column*rows + i)
		}
	}
	return order
}
