// Command gen writes the resampler's vector kernels.
//
// Each output is a dot product along the taps, with its own row of them and its own place in the input.
// Four outputs share the sums across lanes. Their number is a multiple of four, and not zero.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/vecgen"
)

const (
	outputs  = 4
	tapGroup = 8
	// Filters up to this long, which the receiver uses, have a loop each with the taps unrolled.
	unrolled = 48
)

type kernel struct {
	vecgen.ISA
	re, im, rows, taps reg.Register
	shift, at          reg.GPVirtual
	count              Mem
	half               reg.Register // AVX-512: the mask of one tap group
}

// sum is one output's accumulators.
type sum struct{ re, im vecgen.Vec }

func main() {
	vecgen.Generate(func(v vecgen.ISA) {
		const signature = "func(dstRe, dstIm, srcRe, srcIm, rows []float32, taps, shift int, at, stride uint64)"
		v.Func("resample", signature, (&kernel{ISA: v}).emit)
	}, convolve)
}

func (k *kernel) emit() {
	k.re, k.im, k.rows = vecgen.Base("srcRe"), vecgen.Base("srcIm"), vecgen.Base("rows")
	k.taps, k.shift, k.at = vecgen.Arg("taps"), GP64(), GP64()
	Load(Param("shift"), k.shift)
	Load(Param("at"), k.at)
	k.count = AllocLocal(8) // no register is left for it
	MOVQ(vecgen.Len("dstRe"), k.count)
	if k.ISA == vecgen.AVX512 {
		bits := GP32()
		MOVL(U32(1<<tapGroup-1), bits)
		k.half = K()
		KMOVW(bits, k.half)
	}
	for taps := tapGroup; taps <= unrolled; taps += tapGroup {
		other := fmt.Sprint("not", taps)
		CMPQ(k.taps, U8(taps))
		JNE(LabelRef(other))
		k.loop(func(s sum, row, first reg.Register) { k.short(s, row, first, taps) })
		JMP(LabelRef("done"))
		Label(other)
	}
	k.loop(k.long)
	Label("done")
}

// loop makes all outputs with dot, which gets the indices of the first tap and the first input.
//
// From a position to its output is a chain of some 60 cycles, more than a processor's scheduler hides.
// So indices are found one output early, and sums across lanes are made one turn late. The first turn
// stores zeros, which the second replaces.
func (k *kernel) loop(dot func(s sum, row, first reg.Register)) {
	stride, previous := vecgen.Arg("stride"), GP64()
	XORL(previous.As32(), previous.As32())
	var (
		s      [outputs]sum
		halves [outputs]vecgen.Vec
	)
	for n := range s {
		s[n] = sum{k.Zero(), k.Zero()}
	}
	row, first := [2]reg.GPVirtual{GP64(), GP64()}, [2]reg.GPVirtual{GP64(), GP64()}
	locate := func(n int) {
		SHRXL(k.shift.As32(), k.at.As32(), row[n%2].As32())
		IMULQ(k.taps, row[n%2])
		MOVQ(k.at, first[n%2])
		SHRQ(U8(32), first[n%2])
		ADDQ(stride, k.at)
	}
	locate(0)
	vecgen.Loop(k.count, outputs, func(i reg.Register) {
		for n := range s {
			locate(n + 1)
			halves[n] = k.halve(s[n])
			dot(s[n], row[n%2], first[n%2])
		}
		k.store(halves, previous)
		MOVQ(i, previous)
	})
	for n := range s {
		halves[n] = k.halve(s[n])
	}
	k.store(halves, previous)
}

// halve returns a register whose low half adds up to s.re, and whose high half to s.im.
func (k *kernel) halve(s sum) vecgen.Vec {
	if k.ISA == vecgen.AVX512 {
		return k.Do(VADDPS, k.Do(VSHUFF32X4, U8(0x44), s.im, s.re), k.Do(VSHUFF32X4, U8(0xee), s.im, s.re))
	}
	inner, outer := YMM(), YMM()
	VPERM2F128(U8(0x21), s.im, s.re, inner)
	VBLENDPS(U8(0xf0), s.im, s.re, outer)
	return k.Do(VADDPS, inner, outer)
}

// store finishes four outputs, and writes them from dst[i].
func (k *kernel) store(halves [outputs]vecgen.Vec, i reg.Register) {
	all := k.Sum4(halves[0], halves[1], halves[2], halves[3])
	if k.ISA == vecgen.AVX512 {
		all = k.Do(VADDPS, all, k.Do(VSHUFF32X4, U8(0xb1), all, all))
		VEXTRACTF32X4(U8(2), all, vecgen.At(vecgen.Base("dstIm"), i))
	} else {
		VEXTRACTF128(U8(1), all, vecgen.At(vecgen.Base("dstIm"), i))
	}
	VMOVUPS(all.AsX(), vecgen.At(vecgen.Base("dstRe"), i))
}

// products adds to s, or begins it with, the products of n taps from the given one. They fill a register,
// or half of one. A half is loaded twice over and multiplied under the mask, for masked loads are slow.
func (k *kernel) products(s sum, begin bool, row, first reg.Register, tap, n int) {
	at := func(base, i reg.Register) Mem { return vecgen.At(base, i).Offset(4 * tap) }
	if n < k.Lanes {
		multiply, h := VFMADD231PS, k.Do(VBROADCASTF32X8, at(k.rows, row))
		if begin {
			multiply = func(ops ...Op) { VMULPS_Z(ops[0], ops[1], ops[2], ops[3]) }
		}
		multiply(k.Do(VBROADCASTF32X8, at(k.re, first)), h, k.half, s.re)
		multiply(k.Do(VBROADCASTF32X8, at(k.im, first)), h, k.half, s.im)
		return
	}
	multiply, h := VFMADD231PS, k.Load(at(k.rows, row))
	if begin {
		multiply = VMULPS
	}
	multiply(at(k.re, first), h, s.re)
	multiply(at(k.im, first), h, s.im)
}

func (k *kernel) short(s sum, row, first reg.Register, taps int) {
	for tap := 0; tap < taps; tap += k.Lanes {
		k.products(s, tap == 0, row, first, tap, min(k.Lanes, taps-tap))
	}
}

// long takes two registers of taps at a time, into two sums to hide the latency of each, and then
// single groups.
func (k *kernel) long(s sum, row, first reg.Register) {
	other, left := sum{k.Reg(), k.Reg()}, GP64()
	MOVQ(k.taps, left)
	advance := func(n int) {
		ADDQ(I32(n), row)
		ADDQ(I32(n), first)
		SUBQ(I32(n), left)
	}
	pair := func(begin bool) {
		k.products(s, begin, row, first, 0, k.Lanes)
		k.products(other, begin, row, first, k.Lanes, k.Lanes)
	}
	while := func(n int, body func()) {
		top, test := vecgen.NewLabel("taps"), vecgen.NewLabel("test")
		JMP(LabelRef(test))
		Label(top)
		body()
		advance(n)
		Label(test)
		CMPQ(left, I32(n))
		JGE(LabelRef(top))
	}
	pair(true)
	advance(2 * k.Lanes)
	while(2*k.Lanes, func() { pair(false) })
	while(tapGroup, func() { k.products(s, false, row, first, 0, tapGroup) })
	VADDPS(other.re, s.re, s.re)
	VADDPS(other.im, s.im, s.im)
}
