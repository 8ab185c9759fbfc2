package main

import (
	"encoding/binary"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/ldpc/internal/layout"
	"github.com/aerial/aerial/internal/phy/vecgen"
)

type vec = vecgen.Vec

// isa adds the operations on bytes that the two instruction sets spell differently.
type isa struct{ vecgen.ISA }

func (v isa) wide() bool { return v.ISA == vecgen.AVX512 }

// perStep is the number of registers in a step.
func (v isa) perStep() int { return layout.Step / v.Bytes }

// stepsAtOnce is how many steps' checks fit in the registers. With all of them, the messages are
// read in order, as the prefetcher needs.
func (v isa) stepsAtOnce() int {
	if v.wide() {
		return layout.Steps
	}
	return 1
}

func (v isa) bytes(b int8) Mem { return v.Bits(uint32(uint8(b)) * 0x01010101) }

func (v isa) xor(a, b Op, dst vec) {
	if v.wide() {
		VPXORD(a, b, dst)
	} else {
		VPXOR(a, b, dst)
	}
}

func (v isa) fetch(m Op) vec {
	if v.wide() {
		return v.Do(VMOVDQU64, m)
	}
	x := v.Reg()
	VMOVDQU(m, x)
	return x
}

func (v isa) store(x vec, m Mem) {
	if v.wide() {
		VMOVDQU64(x, m)
	} else {
		VMOVDQU(x, m)
	}
}

// signs returns the top bit of each byte.
func (v isa) signs(x vec) reg.GPVirtual {
	bits := GP64()
	if v.wide() {
		k := K()
		VPMOVB2M(x, k)
		KMOVQ(k, bits)
	} else {
		VPMOVMSKB(x, bits.As32())
	}
	return bits
}

// sumOfEights adds up each run of eight unsigned bytes.
func (v isa) sumOfEights(x vec) vec {
	sums := v.Zero()
	VPSADBW(x, sums, sums)
	return sums
}

// total adds up the 64-bit lanes of x.
func (v isa) total(x vec) reg.Register {
	sum, half, quarter := GP64(), x.AsY(), XMM()
	if v.wide() {
		high := YMM()
		VEXTRACTI64X4(U8(1), x, high)
		VPADDQ(half, high, high)
		VEXTRACTI64X2(U8(1), high, quarter)
		half = high
	} else {
		VEXTRACTI128(U8(1), half, quarter)
	}
	VPADDQ(half.(vec).AsX(), quarter, quarter)
	swapped := XMM()
	VPSHUFD(U8(0x4e), quarter, swapped)
	VPADDQ(swapped, quarter, quarter)
	VMOVQ(quarter, sum)
	return sum
}

// table loads a table for VPSHUFB.
func (v isa) table(table layout.Correction) vec {
	return v.fetch(v.PerLane(func(i int) uint32 { return binary.LittleEndian.Uint32(table[4*i%len(table):]) }))
}

func at(base reg.Register) Mem { return Mem{Base: base} }

func clone(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

// ringAt returns the beliefs at the offset that m holds.
func ringAt(beliefs reg.Register, m Mem) Mem {
	offset := GP64()
	MOVL(m, offset.As32())
	return Mem{Base: beliefs, Index: offset, Scale: 1}
}

// repeat emits body count times, which must be at least once.
func repeat(count Op, body func()) {
	left, top := GP64(), vecgen.NewLabel("repeat")
	MOVQ(count, left)
	Label(top)
	body()
	DECQ(left)
	JNZ(LabelRef(top))
}

func advance(bytes int, pointers ...reg.Register) {
	for _, p := range pointers {
		ADDQ(I32(bytes), p)
	}
}

// storeBytes writes just the low n bytes of bits.
func storeBytes(bits reg.GPVirtual, m Mem, n int) {
	switch n {
	case 8:
		MOVQ(bits, m)
	case 5:
		MOVL(bits.As32(), m)
		SHRQ(U8(32), bits)
		MOVB(bits.As8(), m.Offset(4))
	case 4:
		MOVL(bits.As32(), m)
	case 1:
		MOVB(bits.As8(), m)
	default:
		panic("no store of that size")
	}
}
