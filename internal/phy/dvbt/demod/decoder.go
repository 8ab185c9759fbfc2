package demod

import (
	"unsafe"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/outer"
	"github.com/aerial/aerial/internal/phy/viterbi"
)

const (
	// anyPlace is the length of an array that no 16-bit index can overrun.
	anyPlace = 1 << 16
	// The MER is taken from merCells of each symbol, which the interleaver spreads over the band.
	merCells = 64
	// paddedRun fills whole vector registers.
	paddedRun = (dvbt.RunCells + 15) &^ 15
)

// decoder turns the carriers of symbols into one stream's packets.
type decoder struct {
	dvbt.Parameters
	stream dvbt.Priority
	slicer slicer
	route  dvbt.Route
	places [dvbt.RunCells][6]uint16

	// A run of cells and their soft bits, which stay in the level 1 cache.
	run  [paddedRun]bicm.Cell
	soft [paddedRun]uint64

	inner *viterbi.Decoder
	outer outer.Decoder

	coded, packets []byte
	counted        outer.Counts
	sums           chassis.Sums
}

func newDecoder(stream dvbt.Priority) *decoder {
	return &decoder{stream: stream, inner: viterbi.NewDecoder()}
}

// restart begins a new signal, after a flush.
func (d *decoder) restart(p dvbt.Parameters) {
	d.Parameters, d.slicer, d.route = p, newSlicer(p, d.stream), p.Route(d.stream)
	for i := range d.places {
		copy(d.places[i][:], d.route.Places[i*d.route.Bits:][:d.route.Bits])
	}
	d.outer.Reset()
}

// take decodes a symbol, and returns the packets that are ready. They hold until the next call.
func (d *decoder) take(phase int, cells []bicm.Cell, typicalWeight float64) []byte {
	order := d.FFT.Layout().Cells[phase]
	for _, k := range order[:merCells] {
		d.sums.CellError += float64(d.slicer.miss(cells[k]))
	}
	d.sums.CellPower += merCells

	gain := d.slicer.gain(typicalWeight)
	coded := d.inner.Extend(len(order)/dvbt.RunCells*d.route.Coded, anyPlace)
	for ; len(order) > 0; order, coded = order[dvbt.RunCells:], coded[d.route.Coded:] {
		gather(&d.run, cells, (*[dvbt.RunCells]uint16)(order))
		demap(d.soft[:], d.run[:], &d.slicer, gain)
		d.deinterleave((*[anyPlace]int8)(coded[:anyPlace]))
	}
	d.coded = d.inner.Decode(d.coded[:0])
	d.packets = d.outer.Append(d.packets[:0], d.coded)
	return d.packets
}

// gather undoes the symbol interleaver. It copies each cell in one move, not field by field.
func gather(run *[paddedRun]bicm.Cell, cells []bicm.Cell, carriers *[dvbt.RunCells]uint16) {
	type raw [unsafe.Sizeof(bicm.Cell{})]byte
	for i, k := range carriers {
		*(*raw)(unsafe.Pointer(&run[i])) = *(*raw)(unsafe.Pointer(&cells[k]))
	}
}

// deinterleave puts the soft bits of a run of cells where the encoder made them. Punctured places stay 0.
func (d *decoder) deinterleave(coded *[anyPlace]int8) {
	skip, count := 8*d.route.First&63, d.route.Bits
	for i := range d.places {
		bits, to := d.soft[i]>>skip, &d.places[i]
		coded[to[0]], coded[to[1]] = int8(bits), int8(bits>>8)
		if count > 2 {
			coded[to[2]], coded[to[3]] = int8(bits>>16), int8(bits>>24)
		}
		if count > 4 {
			coded[to[4]], coded[to[5]] = int8(bits>>32), int8(bits>>40)
		}
	}
}

// flush returns the last packets of a signal.
func (d *decoder) flush() []byte {
	d.coded = append(d.inner.Flush(d.coded[:0]), 0) // the outer decoder looks one byte ahead
	d.packets = d.outer.Append(d.packets[:0], d.coded)
	return d.packets
}

// good returns the number of good packets so far.
func (d *decoder) good() int64 { return d.outer.Packets - d.outer.Flagged }

// measure returns the errors since the last call.
func (d *decoder) measure() chassis.Sums {
	const wordBits = 8 * outer.CodedSize
	now, then := d.outer.Counts, d.counted
	d.counted = now
	failed := float64(now.Flagged + now.Dropped - then.Flagged - then.Dropped)
	s := d.sums
	d.sums = chassis.Sums{}
	s.Bits = float64(now.Packets+now.Dropped-then.Packets-then.Dropped) * wordBits
	s.WrongBits = float64(now.CorrectedBits-then.CorrectedBits) + failed*wordBits/100
	// A bit that was sent, but whose soft value is 0, is wrong half the time.
	audit := d.inner.Audit()
	s.ChannelBits = float64(audit.Places) * float64(len(d.route.Places)) / float64(d.route.Coded)
	s.WrongChannelBits = float64(audit.Wrong) + max(s.ChannelBits-float64(audit.Wrong+audit.Right), 0)/2
	return s
}
