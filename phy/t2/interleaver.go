package t2

import "math/bits"

// MaxTICells is the memory that a time de-interleaver must have (clause 6.5.2).
const MaxTICells = 1<<19 + 1<<15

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

// Interleaver is the cell interleaver and the time interleaver together (clauses 6.4 and 6.5),
// for one length of FEC block. It is safe for concurrent use.
type Interleaver struct {
	cells int
	// source[a] is the cell that the basic permutation moves to place a. It is written out
	// twice, so that a shifted place needs no reduction.
	source []uint16
	shifts []uint16
}

// NewInterleaver returns the interleaver of FEC blocks of so many cells.
func NewInterleaver(cells int) *Interleaver {
	width := bits.Len(uint(cells - 1))
	t := &Interleaver{cells: cells, source: make([]uint16, 2*cells)}
	for q, a := range permutation(width, cells, nil) {
		t.source[a], t.source[cells+int(a)] = uint16(q), uint16(q)
	}
	for i := range 1 << width {
		if shift := bits.Reverse16(uint16(i)) >> (16 - width); int(shift) < cells {
			t.shifts = append(t.shifts, shift)
		}
	}
	return t
}

// columns returns, for each column that FEC block r fills, the cell that lands in each row.
func (t *Interleaver) columns(r int) (columns [columnsPerBlock][]uint16) {
	rows := t.cells / columnsPerBlock
	source := t.source[t.cells-int(t.shifts[r%len(t.shifts)]):]
	for c := range columns {
		columns[c] = source[c*rows : (c+1)*rows]
	}
	return columns
}

// Interleave spreads FEC block r over its TI block.
func Interleave[Cell any](t *Interleaver, tiBlock, fecBlock []Cell, r int) {
	stride := len(tiBlock) / t.cells * columnsPerBlock
	for c, column := range t.columns(r) {
		for row, q := range column {
			tiBlock[row*stride+r*columnsPerBlock+c] = fecBlock[q]
		}
	}
}

// Deinterleave gathers FEC block r from its TI block.
func Deinterleave[Cell any](t *Interleaver, fecBlock, tiBlock []Cell, r int) {
	stride := len(tiBlock) / t.cells * columnsPerBlock
	c := t.columns(r)
	c0 := c[0]
	c1, c2, c3, c4 := c[1][:len(c0)], c[2][:len(c0)], c[3][:len(c0)], c[4][:len(c0)]
	// Row by row, since a block's five cells of a row share a cache line.
	for row := range c0 {
		from := (*[columnsPerBlock]Cell)(tiBlock[row*stride+r*columnsPerBlock:])
		fecBlock[c0[row]] = from[0]
		fecBlock[c1[row]] = from[1]
		fecBlock[c2[row]] = from[2]
		fecBlock[c3[row]] = from[3]
		fecBlock[c4[row]] = from[4]
	}
}

// InterleaveCells is [Interleave] for a PLP that has no time interleaving.
func InterleaveCells[Cell any](t *Interleaver, sent, fecBlock []Cell) {
	for a, q := range t.source[:t.cells] {
		sent[a] = fecBlock[q]
	}
}

// DeinterleaveCells is [Deinterleave] for a PLP that has no time interleaving.
func DeinterleaveCells[Cell any](t *Interleaver, fecBlock, sent []Cell) {
	for a, q := range t.source[:t.cells] {
		fecBlock[q] = sent[a]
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
	for p, h := range permutation(bits.TrailingZeros(uint(size)), len(carriers), wiring) {
		if backwards {
			cells[p] = carriers[h]
		} else {
			cells[h] = carriers[p]
		}
	}
	return cells
}
