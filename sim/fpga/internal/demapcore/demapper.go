package demapcore

import (
	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/sim/fpga/internal/demapcore/internal/geometry"
)

const (
	dropped    = 6 // low bits of a metric
	scaleShift = fixed.ScaleShift - dropped
	maxLLR     = 31
)

// demapper is the arithmetic of the core, set up for one block.
type demapper struct {
	turn   geometry.Turn
	bits   int // on one axis
	factor int64
}

func newDemapper(c bicm.Coding, scale uint8) demapper {
	return demapper{geometry.For(c.Constellation, c.Rotated), c.Constellation.Bits() / 2, int64(fixed.ScaleFactor(scale))}
}

// demap puts a packed cell's soft bits in soft, y0 first, and returns their number.
//
// This part is aerial_demap_form.sv. Less a constant, the weighted distance from the cell to
// the point with levels a and b is aa·a² + bb·b² + 2·ab·a·b − 2·p·a − 2·q·b.
func (d *demapper) demap(soft *[8]int8, cell uint32) int {
	weightI, weightQ := weights[cell>>16&15], weights[cell>>20&15]
	i, q := int64(int8(cell))*int64(weightI), int64(int8(cell>>8))*int64(weightQ)

	round := func(x int64) int32 { return int32((x + 1<<(geometry.UnitLog-1)) >> geometry.UnitLog) }
	excess := int64(weightQ - weightI)
	aa, bb, ab := weightQ-round(excess*d.turn.CosCos), weightI+round(excess*d.turn.CosCos), round(excess*d.turn.CosSin)
	alongA, alongB := round(i*d.turn.Cos+q*d.turn.Sin), round(q*d.turn.Cos-i*d.turn.Sin)

	d.axis(soft[0:], aa, bb, ab, alongA, alongB)
	d.axis(soft[1:], bb, aa, ab, alongB, alongA)
	return 2 * d.bits
}

// axis is aerial_demap_axis.sv: it puts the soft bits of level a in every other place of soft.
func (d *demapper) axis(soft []int8, aa, bb, ab, p, q int32) {
	levels := levels[d.bits-1]
	var metrics [16]int32
	for label, a := range levels {
		metrics[label&15] = (a*(aa*a-2*p) - slice(q-ab*a, bb, d.bits)) >> dropped
	}
	// Each round settles the last bit of the labels, and then minimises it away.
	for bit, n := d.bits-1, len(levels)/2; bit >= 0; bit, n = bit-1, n/2 {
		zero, one := metrics[0], metrics[1]
		for i := range n {
			even, odd := metrics[2*i&15], metrics[(2*i+1)&15]
			zero, one, metrics[i&15] = min(zero, even), min(one, odd), min(even, odd)
		}
		soft[2*bit] = int8(min(max((int64(one-zero)*d.factor+1<<(scaleShift-1))>>scaleShift, -maxLLR), maxLLR))
	}
}

// slice returns the greatest 2·t·b − bb·b² over the levels b of an axis with so many bits.
// The best |b| is 2k + 1, where k is |t| / 2bb as far as the levels reach; the RTL divides
// by comparing and subtracting.
func slice(t, bb int32, bits int) int32 {
	t = max(t, -t)
	b := int32(1)<<(bits&7) - 1
	if t < (b-1)*bb {
		b = int32(uint32(t)/uint32(bb)) | 1
	}
	return b * (2*t - bb*b)
}

var levels = func() (all [bicm.NumConstellations][]int32) {
	for c := range bicm.NumConstellations {
		for _, level := range c.Levels() {
			all[c] = append(all[c], int32(level))
		}
	}
	return all
}()

var weights = func() (all [fixed.Grades]int32) {
	for grade := range all {
		all[grade] = fixed.Weight(grade)
	}
	return all
}()
