package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/vecgen"
)

type vec = vecgen.Vec

// isa adds the operations that the two instruction sets spell differently.
type isa struct{ vecgen.ISA }

func (v isa) wide() bool { return v.ISA == vecgen.AVX512 }

// Modes of rounding, which raise no exception.
const (
	toNearest = 8
	down      = 9
)

func (v isa) round(mode U8, x vec) vec {
	r := v.Reg()
	if v.wide() {
		VRNDSCALEPS(mode, x, r)
	} else {
		VROUNDPS(mode, x, r)
	}
	return r
}

// reciprocal is good to 12 bits.
func (v isa) reciprocal(x vec) vec {
	r := v.Reg()
	if v.wide() {
		VRCP14PS(x, r)
	} else {
		VRCPPS(x, r)
	}
	return r
}

func (v isa) abs(x vec) vec { return v.Do(VANDPS, v.Bits(1<<31-1), x) }

// jumpIfNegative jumps if any lane of x has its sign bit set.
func (v isa) jumpIfNegative(x vec, label string) {
	if v.wide() {
		k := K()
		VPMOVD2M(x, k)
		KORTESTW(k, k)
	} else {
		VTESTPS(x, x)
	}
	JNZ(LabelRef(label))
}

// loadPairs reads a cell and the next for each lane, and moves cells on. It returns the first
// cell's I and Q, its weight, and the same of the second.
func (v isa) loadPairs(cells, stride reg.Register) [4]vec {
	var rows [4]vec
	for lane := range v.Lanes {
		m, r := Mem{Base: cells}, lane%4
		switch {
		case lane < 4 && v.wide():
			rows[r] = v.Do(VBROADCASTF32X4, m)
		case lane < 4:
			rows[r] = v.Reg()
			VBROADCASTF128(m, rows[r])
		case v.wide():
			VINSERTF32X4(U8(lane/4), m, rows[r], rows[r])
		default:
			VINSERTF128(U8(1), m, rows[r], rows[r])
		}
		ADDQ(stride, cells)
	}
	a, b := v.Do(VUNPCKLPS, rows[1], rows[0]), v.Do(VUNPCKLPS, rows[3], rows[2])
	c, d := v.Do(VUNPCKHPS, rows[1], rows[0]), v.Do(VUNPCKHPS, rows[3], rows[2])
	return [4]vec{v.Do(VUNPCKLPD, b, a), v.Do(VUNPCKHPD, b, a), v.Do(VUNPCKLPD, d, c), v.Do(VUNPCKHPD, d, c)}
}

// storeSoft scales the soft bits of an axis, saturates them to bytes, and stores them in every other column.
func (v isa) storeSoft(soft []vec, gain vec, llr reg.Register, columns Mem) {
	out := func(b int) Mem {
		column := GP64()
		MOVQ(columns.Offset(16*b), column)
		return Mem{Base: llr, Index: column, Scale: 1}
	}
	for b, x := range soft {
		soft[b] = v.Do(VCVTPS2DQ, v.Do(VMULPS, gain, x))
	}
	if v.wide() {
		for b, x := range soft {
			VPMOVSDB(x, out(b))
		}
		return
	}
	some := func(b int) vec { return soft[min(b, len(soft)-1)] }
	packed := v.Do(VPACKSSWB, v.Do(VPACKSSDW, some(3), some(2)), v.Do(VPACKSSDW, some(1), some(0)))
	// The halves of packed have four rows each, of every bit.
	upper, pair := XMM(), XMM()
	VEXTRACTI128(U8(1), packed, upper)
	for b := range soft {
		switch b {
		case 0:
			VPUNPCKLDQ(upper, packed.AsX(), pair)
		case 2:
			VPUNPCKHDQ(upper, packed.AsX(), pair)
		}
		if b%2 == 0 {
			VMOVQ(pair, out(b))
		} else {
			VMOVHPS(pair, out(b))
		}
	}
}
