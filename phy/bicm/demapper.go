package bicm

import (
	"math"

	"github.com/aerial/aerial/phy/bicm/internal/layout"
	"github.com/aerial/aerial/phy/ldpc"
)

// maxTwist is the latest row at which a column starts.
const maxTwist = 32

// Demapper turns the cells of a FEC block into soft bits, by an exact two-dimensional max-log
// search. It is not safe for concurrent use.
//
// Each bit of a cell, in the cells that have the same place in their interleaver rows, fills one
// column. So the kernels work down the rows and write each column where it belongs in the word.
type Demapper struct {
	coding   Coding
	geometry geometry
	prepare  prepareKernel
	search   searchKernel
	axes     *[2]axis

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

// geometry describes a constellation with its levels numbered from the top, one apart.
type geometry struct {
	cos, sin     float32 // the turn, times the levels that one unit of a Cell moves by
	middle       float32 // the level number of 0
	cos2, sin2   float32 // of the turn, squared
	sinCos       float32
	gain         float32 // the soft bit for a squared distance of 1 at weight 1
	least, limit float32 // of a weight, so that nothing overflows or is divided by zero
}

// axis holds one axis of a tile of cells. The nearest point with level k on this axis lies at a
// weighted squared distance of gain·(u² + d²), where u = u0 + k·uStep and d is the distance
// from t0 + k·tStep to the nearest level of the other axis.
type axis struct{ t0, tStep, u0, uStep, gain [layout.Tile]float32 }

// The kernels take a multiple of layout.Batch rows, up to a tile.
type (
	// prepareKernel takes I from cell stride·i and Q from the cell delay after it, for each row i.
	// The cell after must exist even if delay is 0.
	prepareKernel func(axes *[2]axis, g *geometry, cells []Cell, stride, delay, rows int)
	// searchKernel writes bit b of the axis, for row i, to llr[columns[2b]+i].
	searchKernel func(llr []int8, columns []int, a *axis, rows int)
)

// NewDemapper returns a demapper for one coding, which runs on the active kernel level.
func NewDemapper(c Coding) *Demapper {
	d := &Demapper{coding: c, geometry: newGeometry(c), axes: new([2]axis)}
	d.prepare, d.search = activeKernels(c)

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

func newGeometry(c Coding) geometry {
	sin, cos := 0.0, 1.0
	if c.Rotated {
		sin, cos = math.Sincos(c.Constellation.Angle())
	}
	spacing := 2 / math.Sqrt(float64(c.Constellation.Energy()))
	return geometry{
		cos: float32(-cos / spacing / CellUnit), sin: float32(-sin / spacing / CellUnit),
		middle: float32(c.Constellation.side()-1) / 2,
		cos2:   float32(cos * cos), sin2: float32(sin * sin), sinCos: float32(sin * cos),
		gain:  float32(spacing * spacing * ldpc.LLRUnit),
		least: 1e-9, limit: 1e6,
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
	for i, v := range d.seamBits[:len(d.seamOrder)] {
		llr[d.seamOrder[i]] = v
	}
}

func (d *Demapper) demapRows(llr []int8, columns []int, cells []Cell, rows int) {
	bits, delay := d.coding.Constellation.Bits(), 0
	if d.coding.Rotated {
		delay = 1
	}
	for row := 0; row < rows; row += layout.Tile {
		n := min(layout.Tile, rows-row)
		for cell := range d.perRow {
			d.prepare(d.axes, &d.geometry, cells[row*d.perRow+cell:], d.perRow, delay, n)
			for i := range d.axes {
				d.search(llr[row:], columns[cell*bits+i:], &d.axes[i], n)
			}
		}
	}
}
