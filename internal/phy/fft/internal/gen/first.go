package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/vecgen"
)

// first reads a square of Lanes × Lanes values at a time, transforms its columns, and writes each
// column as a row. The square would fill every register, so it is kept on the stack.
func (v isa) first() {
	square := GP64()
	LEAQ(AllocLocal(2*v.Bytes*v.Lanes+64).Offset(63), square)
	ANDQ(I8(-64), square)

	// Row c+4r of the input is c row strides and r wide strides down.
	rowBytes, wideBytes := vecgen.Len("order"), vecgen.Len("order")
	SHLQ(U8(2), rowBytes)
	SHLQ(U8(4), wideBytes)
	wide := newStride(wideBytes)

	x, order, radix := vecgen.Base("x"), vecgen.Base("order"), v.Lanes/4
	row := func(k int) cx { return v.packed(Mem{Base: square}, k) }
	vecgen.Loop(vecgen.Len("order"), v.Lanes, func(j reg.Register) {
		re, im := vecgen.Base("re"), vecgen.Base("im")
		LEAQ(vecgen.At(re, j), re)
		LEAQ(vecgen.At(im, j), im)
		for c := range 4 {
			in := make([]cx, radix)
			for r := range in {
				in[r] = v.LoadComplex(cx{Re: wide.from(re, r), Im: wide.from(im, r)})
			}
			for p, z := range v.dft(in...) {
				vecgen.StoreComplex(v.turn(z, c*p), row(p+radix*c))
			}
			ADDQ(rowBytes, re)
			ADDQ(rowBytes, im)
		}
		for p := range radix {
			in := make([]cx, 4)
			for c := range in {
				in[c] = v.LoadComplex(row(p + radix*c))
			}
			for q, z := range v.dft(in...) {
				vecgen.StoreComplex(z, row(p+radix*q))
			}
		}
		for column := 0; column < v.Lanes; column += 4 {
			from := row(0).Offset(4 * column)
			re, im := v.columns(from.Re.(Mem)), v.columns(from.Im.(Mem))
			for i := range 4 {
				place := GP64()
				MOVL(vecgen.At(order, j).Offset(4*(column+i)), place.As32())
				vecgen.StoreComplex(cx{Re: re[i], Im: im[i]}, v.packed(vecgen.At(x, place), 0))
			}
		}
	})
}

// turn returns z·e^(-j2πk/Lanes).
func (v isa) turn(z cx, k int) cx {
	switch 4 * k {
	case 0:
		return z
	case v.Lanes:
		return cx{Re: z.Im, Im: v.Do(VXORPS, v.Bits(1<<31), z.Re)}
	}
	sin, cos := math.Sincos(-2 * math.Pi * float64(k) / float64(v.Lanes))
	return v.Mul(z, cx{Re: v.Float(float32(cos)), Im: v.Float(float32(sin))})
}

// columns returns four neighbouring columns of one part of the square. Loads do the work across
// 128-bit parts, which leaves a 4 × 4 transposition within each.
func (v isa) columns(top Mem) [4]vecgen.Vec {
	broadcast, insert := VBROADCASTF32X4, VINSERTF32X4
	if v.ISA == vecgen.AVX2 {
		broadcast = func(o ...Op) { VBROADCASTF128(o[0], o[1]) }
		insert = func(o ...Op) { VINSERTF128(o[0], o[1], o[2], o[3]) }
	}
	var r [4]vecgen.Vec
	for i := range r {
		r[i] = v.Do(broadcast, top.Offset(2*v.Bytes*i))
		for part := 1; part < v.Lanes/4; part++ {
			insert(U8(part), top.Offset(2*v.Bytes*(4*part+i)), r[i], r[i])
		}
	}
	low01, high01 := v.Do(VUNPCKLPS, r[1], r[0]), v.Do(VUNPCKHPS, r[1], r[0])
	low23, high23 := v.Do(VUNPCKLPS, r[3], r[2]), v.Do(VUNPCKHPS, r[3], r[2])
	return [4]vecgen.Vec{
		v.Do(VUNPCKLPD, low23, low01), v.Do(VUNPCKHPD, low23, low01),
		v.Do(VUNPCKLPD, high23, high01), v.Do(VUNPCKHPD, high23, high01),
	}
}
