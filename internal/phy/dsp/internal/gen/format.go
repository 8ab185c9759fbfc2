package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/dsp/internal/coding"
	"github.com/aerial/aerial/internal/phy/vecgen"
)

// Tests in these kernels are made by the sign of a difference, for which AVX-512 needs no mask register.

type integer struct {
	name string
	coding.Integer
}

var integers = []integer{{"CS16", coding.S16}, {"CS8", coding.S8}, {"CU8", coding.U8}}

// convert loops over a vector and the parameter p, whose samples have size bytes.
func (v isa) convert(name string, size int, body func(values cx, samples Mem)) {
	x, p := newVector(name), vecgen.Base("p")
	vecgen.Loop(vecgen.Len(name+"Re"), v.Lanes, func(i reg.Register) {
		body(x.at(i), Mem{Base: p, Index: i, Scale: uint8(size)})
	})
}

// decode is convert for a body that returns -1 in the lanes of faulty samples, and 0 in the others.
// The four floats at the parameter faults add up to their number.
func (v isa) decode(size int, body func(dst cx, samples Mem) (faulty vecgen.Vec)) {
	count := v.Zero()
	v.convert("dst", size, func(dst cx, samples Mem) { VPSUBD(body(dst, samples), count, count) })
	VMOVUPS(v.Fold(v.Do(VCVTDQ2PS, count)), Mem{Base: vecgen.Arg("faults")})
}

// negative returns -1 in the lanes where x is negative, and 0 in the others.
func (v isa) negative(x vecgen.Vec) vecgen.Vec { return v.Do(VPSRAD, U8(31), x) }

// source says which sample is in a lane after VSHUFPS has picked one part from two registers of samples.
func (v isa) source(lane int) uint32 { return uint32(lane/4*2 + lane%2 + lane%4/2*v.Lanes/2) }

func (v isa) decodeFloats() {
	lanes := make([]uint32, v.Lanes)
	for lane := range lanes {
		lanes[v.source(lane)] = uint32(lane)
	}
	order, magnitude := v.Load(vecgen.Table(lanes...)), v.Load(v.Bits(1<<31-1))
	largest, smallest := v.Load(v.Float(coding.Largest)), v.Load(v.Float(coding.Smallest))
	v.decode(8, func(dst cx, samples Mem) vecgen.Vec {
		a, b := v.Load(samples), v.Load(samples.Offset(v.Bytes))
		re := v.Do(VPERMPS, v.Do(VSHUFPS, U8(0x88), b, a), order)
		im := v.Do(VPERMPS, v.Do(VSHUFPS, U8(0xdd), b, a), order)
		// Magnitudes compare as integers do, with NaN above infinity.
		absRe, absIm := v.Do(VANDPS, magnitude, re), v.Do(VANDPS, magnitude, im)
		invalid := v.negative(v.Do(VPSUBD, v.Do(VPMAXSD, absRe, absIm), largest))
		kept := func(x, abs vecgen.Vec) Op {
			return v.Do(VANDNPS, x, v.Do(VORPS, invalid, v.negative(v.Do(VPSUBD, smallest, abs))))
		}
		vecgen.StoreComplex(cx{Re: kept(re, absRe), Im: kept(im, absIm)}, dst)
		return invalid
	})
}

func (v isa) encodeFloats() {
	order := v.Load(v.PerLane(v.source))
	v.convert("src", 8, func(src cx, samples Mem) {
		re, im := v.Do(VPERMPS, src.Re, order), v.Do(VPERMPS, src.Im, order)
		VMOVUPS(v.Do(VUNPCKLPS, im, re), samples)
		VMOVUPS(v.Do(VUNPCKHPS, im, re), samples.Offset(v.Bytes))
	})
}

func (v isa) decodeIntegers(f integer) {
	lowest, highest := v.Load(v.Bits(uint32(int32(f.Low+1)))), v.Load(v.Bits(uint32(f.High-1)))
	unit, offset := v.Load(v.Float(1/f.Scale)), v.Load(v.Float(f.Zero/f.Scale))
	load, extend := VMOVUPS, VPSRAD
	if f.Bits == 8 {
		load = VPMOVZXWD
	}
	if f.Low == 0 {
		extend = VPSRLD
	}
	v.decode(f.Bits/4, func(dst cx, samples Mem) vecgen.Vec {
		both := v.Do(load, samples)
		code := func(part int) vecgen.Vec {
			top := both
			if shift := 32 - f.Bits*(part+1); shift > 0 {
				top = v.Do(VPSLLD, U8(shift), both)
			}
			return v.Do(extend, U8(32-f.Bits), top)
		}
		value := func(code vecgen.Vec) Op {
			x := v.Do(VCVTDQ2PS, code)
			VFMSUB213PS(offset, unit, x)
			return x
		}
		re, im := code(0), code(1)
		vecgen.StoreComplex(cx{Re: value(re), Im: value(im)}, dst)
		under, over := v.Do(VPSUBD, lowest, v.Do(VPMINSD, re, im)), v.Do(VPSUBD, v.Do(VPMAXSD, re, im), highest)
		return v.negative(v.Do(VORPS, under, over))
	})
}

func (v isa) encodeIntegers(f integer) {
	low, high, mask := v.Load(v.Float(f.Low)), v.Load(v.Float(f.High)), v.Load(v.Bits(1<<f.Bits-1))
	scale, zero := v.Load(v.Float(f.Scale)), v.Load(v.Float(f.Zero))
	code := func(part Op) vecgen.Vec {
		x := v.Load(part)
		VFMADD213PS(zero, scale, x)
		// If x is NaN, VMAXPS gives its first operand.
		return v.Do(VANDPS, mask, v.Do(VCVTPS2DQ, v.Do(VMINPS, high, v.Do(VMAXPS, low, x))))
	}
	v.convert("src", f.Bits/4, func(src cx, samples Mem) {
		both := v.Do(VORPS, code(src.Re), v.Do(VPSLLD, U8(f.Bits), code(src.Im)))
		switch {
		case f.Bits == 16:
			VMOVUPS(both, samples)
		case v.ISA == vecgen.AVX512:
			VPMOVDW(both, samples)
		default:
			words := XMM()
			VEXTRACTI128(U8(1), both, words)
			VPACKUSDW(words, both.AsX(), words)
			VMOVDQU(words, samples)
		}
	})
}
