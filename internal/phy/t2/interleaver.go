package t2

import (
	"math/bits"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/sequence"
)

// MaxTICells is the memory that a time de-interleaver must have (clause 6.5.2).
const MaxTICells = 1<<19 + 1<<15

// MaxLiteTICells is that memory in T2-Lite (annex I).
const MaxLiteTICells = 1 << 18

// columnsPerBlock is the number of columns that a FEC block fills in the time interleaver.
const columnsPerBlock = 5

// TIBlockSize returns the FEC blocks in TI block s of the n that share an interleaving frame.
// The larger ones come last (clause 6.5.2).
func TIBlockSize(blocks, n, s int) int {
	if s >= n-blocks%n {
		return blocks/n + 1
	}
	return blocks / n
}

// TimeInterleave reads a TI block, whose FEC blocks of blockCells lie end to end in table, into
// sent. The blocks fill the table's columns, and it is sent by rows (clause 6.5.2).
func TimeInterleave(sent, table []complex64, blockCells int) {
	rows := blockCells / columnsPerBlock
	columns := len(table) / rows
	for i, cell := range table {
		sent[i%rows*columns+i/rows] = cell
	}
}

// CellInterleaver shuffles the cells of FEC blocks of one length, differently for each block of a
// TI block (clause 6.4). It is for one goroutine at a time.
type CellInterleaver struct {
	places, shifts []uint16
	ring           []bicm.Cell // a block, and its start again
}

// NewCellInterleaver returns the interleaver of FEC blocks of so many cells.
func NewCellInterleaver(cells int) *CellInterleaver {
	width := bits.Len(uint(cells - 1))
	c := &CellInterleaver{places: sequence.Permutation(width, cells, nil), ring: make([]bicm.Cell, 2*cells)}
	for i := range 1 << width {
		if shift := bits.Reverse16(uint16(i)) >> (16 - width); int(shift) < cells {
			c.shifts = append(c.shifts, shift)
		}
	}
	return c
}

// Interleave shuffles block r of a TI block into dst.
func (c *CellInterleaver) Interleave(dst, block []complex64, r int) {
	for q, place := range c.places {
		dst[(int(place)+int(c.shifts[r]))%len(c.places)] = block[q]
	}
}

// Deinterleave restores FEC block r of a TI block, given all the TI block's cells in the order that
// they were sent, and whether they went through the time interleaver.
func (c *CellInterleaver) Deinterleave(block, sent []bicm.Cell, r int, timeInterleaved bool) {
	cells, shift := len(c.places), int(c.shifts[r])
	if timeInterleaved {
		gatherColumns(c.ring[:cells], sent, r)
	} else {
		copy(c.ring[:cells], sent[r*cells:])
	}
	copy(c.ring[cells:], c.ring[:shift])
	unshifted := c.ring[shift:]
	block = block[:cells]
	for q, place := range c.places {
		block[q] = unshifted[place]
	}
}

// gatherColumns undoes the time interleaver for FEC block r. Its five columns lie side by side in
// each row that was sent, so the TI block, which fits no cache, is read only once.
func gatherColumns(block, sent []bicm.Cell, r int) {
	rows := len(block) / columnsPerBlock
	columns := len(sent) / rows
	c0, c1, c2, c3, c4 := block[:rows], block[rows:][:rows], block[2*rows:][:rows], block[3*rows:][:rows], block[4*rows:][:rows]
	for i := range c0 {
		row := (*[columnsPerBlock]bicm.Cell)(sent[i*columns+r*columnsPerBlock:])
		c0[i] = row[0]
		c1[i] = row[1]
		c2[i] = row[2]
		c3[i] = row[3]
		c4[i] = row[4]
	}
}

// frequencyWiring holds the bit permutations of even and of odd symbols (clause 8.5).
var frequencyWiring = map[FFTSize][2][]uint8{
	FFT1K:  {{8, 7, 6, 5, 0, 1, 2, 3, 4}, {6, 8, 7, 4, 1, 0, 5, 2, 3}},
	FFT2K:  {{4, 3, 9, 6, 2, 8, 1, 5, 7, 0}, {6, 9, 4, 8, 5, 1, 0, 7, 2, 3}},
	FFT4K:  {{6, 3, 0, 9, 4, 2, 1, 8, 5, 10, 7}, {5, 9, 1, 4, 3, 0, 8, 10, 7, 2, 6}},
	FFT8K:  {{7, 1, 4, 2, 9, 6, 8, 10, 0, 3, 11, 5}, {11, 4, 9, 3, 1, 2, 5, 0, 6, 7, 10, 8}},
	FFT16K: {{9, 7, 6, 10, 12, 5, 1, 11, 0, 2, 3, 4, 8}, {6, 8, 10, 12, 2, 0, 4, 1, 11, 3, 5, 9, 7}},
	FFT32K: {{7, 13, 3, 4, 9, 2, 12, 11, 1, 8, 10, 0, 5, 6}},
}

// interleaveCarriers returns the carrier of each cell of symbol l, given the data carriers.
func interleaveCarriers(size FFTSize, l int, carriers []uint16) []uint16 {
	// 32K has one permutation, which even symbols use backwards.
	wiring, backwards := frequencyWiring[size][l%2], false
	if size == FFT32K {
		wiring, backwards = frequencyWiring[size][0], l%2 == 0
	}
	cells := make([]uint16, len(carriers))
	for p, h := range sequence.Permutation(bits.TrailingZeros(uint(size)), len(carriers), wiring) {
		if backwards {
			cells[p] = carriers[h]
		} else {
			cells[h] = carriers[p]
		}
	}
	return cells
}
