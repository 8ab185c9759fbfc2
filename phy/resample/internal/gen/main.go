// Command gen writes the resampler's vector kernels.
//
// Each output is a dot product along the taps, with its own row of them and its own place in the input.
// Four outputs share the sums across lanes.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/phy/internal/vecgen"
)

const (
	outputs  = 4
	tapGroup = 8
	// Filters up to this long, which the receiver uses, have a loop each with the taps unrolled.
	unrolled = 48
)

type kernel struct {
	vecgen.ISA
	re, im, rows, taps, phases, at reg.Register
	half                           reg.Register // AVX-512: the mask of one tap group
}

// sum is one output's accumulators.
type sum struct{ re, im vecgen.Vec }

func main() {
	vecgen.Generate(func(v vecgen.ISA) {
		const signature = "func(dstRe, dstIm, srcRe, srcIm, rows []float32, taps, phases int, at, stride uint64)"
		v.Func("resample", signature, (&kernel{ISA: v}).emit)
	})
}

func (k *kernel) emit() {
	k.re, k.im, k.rows = vecgen.Base("srcRe"), vecgen.Base("srcIm"), vecgen.Base("rows")
	k.taps, k.phases, k.at = vecgen.Arg("taps"), vecgen.Arg("phases"), vecgen.Arg("at")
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
		k.loop(func(row, first reg.Register) sum { return k.short(row, first, taps) })
		JMP(LabelRef("done"))
		Label(other)
	}
	k.loop(k.long)
	Label("done")
}

// loop makes all outputs with dot, which gets the indices of the first tap and the first input.
func (k *kernel) loop(dot func(row, first reg.Register) sum) {
	stride := vecgen.Arg("stride")
	vecgen.Loop(vecgen.Len("dstRe"), outputs, func(i reg.Register) {
		var s [outputs]sum
		for n := range s {
			row, first := GP64(), GP64()
			MOVL(k.at.(reg.GPVirtual).As32(), row.As32())
			IMULQ(k.phases, row)
			SHRQ(U8(32), row)
			IMULQ(k.taps, row)
			MOVQ(k.at, first)
			SHRQ(U8(32), first)
			ADDQ(stride, k.at)
			s[n] = dot(row, first)
		}
		VMOVUPS(k.Fold(k.Sum4(s[0].re, s[1].re, s[2].re, s[3].re)), vecgen.At(vecgen.Base("dstRe"), i))
		VMOVUPS(k.Fold(k.Sum4(s[0].im, s[1].im, s[2].im, s[3].im)), vecgen.At(vecgen.Base("dstIm"), i))
	})
}

// products adds to s, or begins it with, the products of n taps from the given one. They fill a register,
// or half of one: then the mask keeps the loads within bounds.
func (k *kernel) products(s *sum, row, first reg.Register, tap, n int) {
	at := func(base, i reg.Register) Op {
		m := vecgen.At(base, i).Offset(4 * tap)
		if n < k.Lanes {
			r := k.Reg()
			VMOVUPS_Z(m, k.half, r)
			return r
		}
		return m
	}
	h := at(k.rows, row)
	if IsMem(h) {
		h = k.Load(h)
	}
	if s.re == nil {
		s.re, s.im = k.Do(VMULPS, at(k.re, first), h), k.Do(VMULPS, at(k.im, first), h)
		return
	}
	VFMADD231PS(at(k.re, first), h, s.re)
	VFMADD231PS(at(k.im, first), h, s.im)
}

func (k *kernel) short(row, first reg.Register, taps int) sum {
	var s sum
	for tap := 0; tap < taps; tap += k.Lanes {
		k.products(&s, row, first, tap, min(k.Lanes, taps-tap))
	}
	return s
}

// long takes two registers of taps at a time, into two sums to hide the latency of each, and then
// single groups.
func (k *kernel) long(row, first reg.Register) sum {
	s, other, left := sum{k.Zero(), k.Zero()}, sum{k.Zero(), k.Zero()}, GP64()
	MOVQ(k.taps, left)
	while := func(n int, body func()) {
		top, test := vecgen.NewLabel("taps"), vecgen.NewLabel("test")
		JMP(LabelRef(test))
		Label(top)
		body()
		ADDQ(I32(n), row)
		ADDQ(I32(n), first)
		SUBQ(I32(n), left)
		Label(test)
		CMPQ(left, I32(n))
		JGE(LabelRef(top))
	}
	while(2*k.Lanes, func() {
		k.products(&s, row, first, 0, k.Lanes)
		k.products(&other, row, first, k.Lanes, k.Lanes)
	})
	while(tapGroup, func() { k.products(&s, row, first, 0, tapGroup) })
	return sum{k.Do(VADDPS, other.re, s.re), k.Do(VADDPS, other.im, s.im)}
}
