package bicm

import (
	"math"

	"github.com/aerial/aerial/internal/phy/bicm/internal/layout"
	"github.com/aerial/aerial/internal/phy/ldpc"
)

// maxTwist is the latest row at which a column starts.
const maxTwist = 32

// Demapper turns the cells of a FEC block into soft bits, by the max-log rule in two
// dimensions. It is not safe for concurrent use.
//
// Each bit of a cell, in the cells that have the same place in their interleaver rows, fills one
// column. So the kernels work down the rows and write each column where it belongs in the word.
type Demapper struct {
	coding   Coding
	geometry layout.Geometry
	kernel   demapKernel

	perRow int // cells
	// The body is the rows from maxTwist on that no column wraps in. bodyColumns says where
	// each bit of its first row goes in the word.
	bodyRows    int
	bodyColumns []int

	// The seam is the rest, round the end of the block. It is demapped in a copy.
	seamRows    int
	seamStart   int // its first cell
	seamCells   []Cell
	seamColumns []int
	seamBits    []int8
	seamOrder   []uint16 // the place in the word of each of seamBits
}

// A demapKernel takes, for each row r, I from cells[stride·r] and Q from the cell delay after it,
// and writes bit yi to llr[columns[i]+r]. The cell after must exist even if delay is 0, and rows
// is a multiple of layout.Batch.
type demapKernel func(llr []int8, columns []int, g *layout.Geometry, cells []Cell, stride, delay, rows int)

// NewDemapper returns a demapper for one coding, which runs on the active kernel level.
func NewDemapper(c Coding) *Demapper {
	d := &Demapper{coding: c, geometry: newGeometry(c), kernel: activeKernel(c.Constellation)}

	order, columns := c.BitOrder(), len(c.Demux())
	rows := len(order) / columns
	d.perRow = columns / c.Constellation.Bits()
	firstSeamRow := 0
	if c.Constellation != QPSK {
		// The last row stays out, for its Q is in the first cell.
		d.bodyRows = (rows - maxTwist - 1) / layout.Batch * layout.Batch
		firstSeamRow = maxTwist + d.bodyRows
	}
	d.seamRows = (rows - d.bodyRows + layout.Batch - 1) / layout.Batch * layout.Batch
	d.seamStart = firstSeamRow * d.perRow
	d.seamCells = make([]Cell, d.seamRows*d.perRow+1)
	d.seamBits = make([]int8, d.seamRows*columns)
	for place := range columns {
		d.bodyColumns = append(d.bodyColumns, int(order[maxTwist*columns+place]))
		d.seamColumns = append(d.seamColumns, place*d.seamRows)
		for i := range d.seamRows {
			d.seamOrder = append(d.seamOrder, order[(firstSeamRow+i)%rows*columns+place])
		}
	}
	return d
}

func newGeometry(c Coding) layout.Geometry {
	sin, cos := 0.0, 1.0
	if c.Rotated {
		sin, cos = math.Sincos(c.Constellation.Angle())
	}
	spacing := 2 / math.Sqrt(float64(c.Constellation.Energy()))
	return layout.Geometry{
		Cos: float32(-cos / spacing / CellUnit), Sin: float32(-sin / spacing / CellUnit),
		Cos2: float32(cos * cos), Sin2: float32(sin * sin), SinCos: float32(sin * cos),
		Gain:  float32(spacing * spacing * ldpc.LLRUnit),
		Least: 1e-9, Limit: 1e6,
		Loose: 1.0 / 16,
	}
}

// Demap writes the N soft bits of an LDPC word from the block's cells, which are cell
// de-interleaved but still have their Q delay. Weights above 60 dB count as 60 dB.
func (d *Demapper) Demap(llr []int8, cells []Cell) {
	llr, cells = llr[:d.coding.Code.N()], cells[:d.coding.Cells()]
	d.demapRows(llr, d.bodyColumns, cells[maxTwist*d.perRow:], d.bodyRows)

	for n := copy(d.seamCells, cells[d.seamStart:]); n < len(d.seamCells); {
		n += copy(d.seamCells[n:], cells)
	}
	d.demapRows(d.seamBits, d.seamColumns, d.seamCells, d.seamRows)
	seam := d.seamBits[:len(d.seamOrder)]
	for i, place := range d.seamOrder {
		llr[place] = seam[i]
	}
}

func (d *Demapper) demapRows(llr []int8, columns []int, cells []Cell, rows int) {
	bits, delay := d.coding.Constellation.Bits(), 0
	if d.coding.Rotated {
		delay = 1
	}
	for cell := range d.perRow {
		d.kernel(llr, columns[cell*bits:][:bits], &d.geometry, cells[cell:], d.perRow, delay, rows)
	}
}
