// Command gen writes the vector kernels of package dsp. Each takes a whole number of groups.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/vecgen"
)

// group is the number of values in one turn of a loop: two AVX2 registers, or one of AVX-512.
const group = 16

type (
	isa struct{ vecgen.ISA }
	cx  = vecgen.Complex
)

func main() {
	vecgen.Generate(func(set vecgen.ISA) {
		v := isa{set}
		const dst, src = "dstRe, dstIm", "srcRe, srcIm"
		v.Func("scale", "func("+dst+", "+src+" []float32, gain float32)", v.scale)
		v.Func("addScaled", "func("+dst+", "+src+" []float32, gRe, gIm float32)", v.addScaled)
		v.Func("rotate", "func("+dst+", "+src+" []float32, phasors *[32]float32, stepRe, stepIm float32)", v.rotate)
		v.Func("power", "func(sums *[4]float32, "+src+" []float32)", v.power)
		v.Func("dot", "func(sums *[4]float32, aRe, aIm, bRe, bIm []float32)", v.dot)
		v.Func("blockDots", "func("+dst+", aRe, aIm, bRe, bIm []float32)", v.blockDots)
		const decode = "func(faults *[4]float32, " + dst + " []float32, p []byte)"
		const encode = "func(p []byte, " + src + " []float32)"
		v.Func("decodeCF32", decode, v.decodeFloats)
		v.Func("encodeCF32", encode, v.encodeFloats)
		for _, f := range integers {
			v.Func("decode"+f.name, decode, func() { v.decodeIntegers(f) })
			v.Func("encode"+f.name, encode, func() { v.encodeIntegers(f) })
		}
	})
}

// vector is a pair of slice parameters, nameRe and nameIm.
type vector struct{ re, im reg.Register }

func newVector(name string) vector { return vector{vecgen.Base(name + "Re"), vecgen.Base(name + "Im")} }

func (x vector) at(i reg.Register) cx { return cx{Re: vecgen.At(x.re, i), Im: vecgen.At(x.im, i)} }

// registers returns how many hold one part of a group.
func (v isa) registers() int { return group / v.Lanes }

// each loops over two vectors. It gives body their memory, and the register's number within the group.
func (v isa) each(first, second string, body func(k int, first, second cx)) {
	a, b := newVector(first), newVector(second)
	vecgen.Loop(vecgen.Len(first+"Re"), group, func(i reg.Register) {
		for k := range v.registers() {
			body(k, a.at(i).Offset(k*v.Bytes), b.at(i).Offset(k*v.Bytes))
		}
	})
}

func (v isa) scale() {
	g := v.BroadcastArg("gain")
	v.each("dst", "src", func(_ int, dst, src cx) {
		vecgen.StoreComplex(cx{Re: v.Do(VMULPS, src.Re, g), Im: v.Do(VMULPS, src.Im, g)}, dst)
	})
}

func (v isa) addScaled() {
	g := cx{Re: v.BroadcastArg("gRe"), Im: v.BroadcastArg("gIm")}
	v.each("dst", "src", func(_ int, dst, src cx) {
		vecgen.StoreComplex(v.Add(v.Mul(v.LoadComplex(src), g), dst), dst)
	})
}

// rotate starts from a phasor for each value of a group, real parts first, and turns them by step.
func (v isa) rotate() {
	step := cx{Re: v.BroadcastArg("stepRe"), Im: v.BroadcastArg("stepIm")}
	start := Mem{Base: vecgen.Arg("phasors")}
	phasors := make([]cx, v.registers())
	for k := range phasors {
		phasors[k] = v.LoadComplex(cx{Re: start, Im: start.Offset(4 * group)}.Offset(k * v.Bytes))
	}
	v.each("dst", "src", func(k int, dst, src cx) {
		vecgen.StoreComplex(v.Mul(v.LoadComplex(src), phasors[k]), dst)
		vecgen.StoreComplex(v.Mul(phasors[k], step), phasors[k])
	})
}

// accumulators returns four for each register of a group.
func (v isa) accumulators() [][4]vecgen.Vec {
	sums := make([][4]vecgen.Vec, v.registers())
	for k := range sums {
		sums[k] = [4]vecgen.Vec{v.Zero(), v.Zero(), v.Zero(), v.Zero()}
	}
	return sums
}

// total stores the four totals at the parameter sums.
func (v isa) total(sums [][4]vecgen.Vec) {
	s := sums[0]
	for _, other := range sums[1:] {
		for i := range s {
			VADDPS(other[i], s[i], s[i])
		}
	}
	VMOVUPS(v.Fold(v.Sum4(s[0], s[1], s[2], s[3])), Mem{Base: vecgen.Arg("sums")})
}

// power sums Re² and Im².
func (v isa) power() {
	sums := v.accumulators()
	v.each("src", "src", func(k int, src, _ cx) {
		z := v.LoadComplex(src)
		VFMADD231PS(z.Re, z.Re, sums[k][0])
		VFMADD231PS(z.Im, z.Im, sums[k][1])
	})
	v.total(sums)
}

// dot sums the products of the parts of a and b: Re·Re, Im·Im, Im·Re and Re·Im.
func (v isa) dot() {
	sums := v.accumulators()
	v.each("a", "b", func(k int, a, b cx) {
		a, b = v.LoadComplex(a), v.LoadComplex(b)
		VFMADD231PS(a.Re, b.Re, sums[k][0])
		VFMADD231PS(a.Im, b.Im, sums[k][1])
		VFMADD231PS(a.Im, b.Re, sums[k][2])
		VFMADD231PS(a.Re, b.Im, sums[k][3])
	})
	v.total(sums)
}

// blockDots takes four blocks at a time.
func (v isa) blockDots() {
	dst, a, b, n := newVector("dst"), newVector("a"), newVector("b"), GP64()
	vecgen.Loop(vecgen.Len("dstRe"), 4, func(i reg.Register) {
		IMUL3Q(U8(group), i, n)
		product := func(offset int) cx {
			return v.MulConj(v.LoadComplex(a.at(n).Offset(offset)), v.LoadComplex(b.at(n).Offset(offset)))
		}
		var re, im [4]vecgen.Vec
		for block := range 4 {
			sum := product(4 * group * block)
			for k := 1; k < v.registers(); k++ {
				sum = v.Add(sum, product(4*group*block+k*v.Bytes))
			}
			re[block], im[block] = sum.Re.(vecgen.Vec), sum.Im.(vecgen.Vec)
		}
		VMOVUPS(v.Fold(v.Sum4(re[0], re[1], re[2], re[3])), dst.at(i).Re)
		VMOVUPS(v.Fold(v.Sum4(im[0], im[1], im[2], im[3])), dst.at(i).Im)
	})
}
