// Command gen writes the vector kernels of package dvbc.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/vecgen"
)

func main() { vecgen.Generate(transform, fold, correlate, decide) }

// vector is the two addresses of an dsp.Vec.
type vector struct{ re, im reg.Register }

func param(name string) vector { return vector{vecgen.Base(name + "Re"), vecgen.Base(name + "Im")} }

func (p vector) at(i reg.Register) vecgen.Complex {
	return vecgen.Complex{Re: vecgen.At(p.re, i), Im: vecgen.At(p.im, i)}
}

func transform(v vecgen.ISA) {
	v.Func("transform", "func(dstRe, dstIm, srcRe, srcIm []float32, matrix *float32)", func() {
		dst, src, matrix := param("dst"), param("src"), Mem{Base: vecgen.Arg("matrix")}
		var m [6]vecgen.Vec
		for i := range m {
			m[i] = v.Broadcast(matrix.Offset(4 * i))
		}
		vecgen.Loop(vecgen.Len("srcRe"), v.Lanes, func(i reg.Register) {
			x := v.LoadComplex(src.at(i))
			row := func(m []vecgen.Vec) Op {
				sum := v.Load(m[2])
				VFMADD231PS(m[0], x.Re, sum)
				VFMADD231PS(m[1], x.Im, sum)
				return sum
			}
			vecgen.StoreComplex(vecgen.Complex{Re: row(m[:3]), Im: row(m[3:])}, dst.at(i))
		})
	})
}

func fold(v vecgen.ISA) {
	v.Func("fold", "func(dstRe, dstIm, xRe, xIm, wRe, wIm []float32)", func() {
		dst, x, w, n := param("dst"), param("x"), param("w"), vecgen.Len("dstRe")
		vecgen.Loop(n, v.Lanes, func(i reg.Register) {
			j := GP64()
			LEAQ(Mem{Base: n, Index: i, Scale: 1}, j)
			product := func(i reg.Register) vecgen.Complex { return v.Mul(v.LoadComplex(x.at(i)), v.LoadComplex(w.at(i))) }
			vecgen.StoreComplex(v.Add(product(i), product(j)), dst.at(i))
		})
	})
}

func correlate(v vecgen.ISA) {
	v.Func("correlate", "func(sumRe, sumIm, power, eRe, eIm, xRe, xIm []float32)", func() {
		sum, e, x, power := param("sum"), param("e"), param("x"), vecgen.Base("power")
		vecgen.Loop(vecgen.Len("power"), v.Lanes, func(i reg.Register) {
			x, p := v.LoadComplex(x.at(i)), v.Load(vecgen.At(power, i))
			vecgen.StoreComplex(v.Add(v.MulConj(v.LoadComplex(e.at(i)), x), sum.at(i)), sum.at(i))
			addPower(p, x)
			VMOVUPS(p, vecgen.At(power, i))
		})
	})
}

func addPower(sum vecgen.Vec, x vecgen.Complex) {
	VFMADD231PS(x.Re, x.Re, sum)
	VFMADD231PS(x.Im, x.Im, sum)
}

// The offsets of the fields of dvbc.slicer.
const gainAt, inverseAt, outerAt, innerAt, maxMissAt, sumsAt = 0, 8, 16, 20, 24, 28

// decide keeps only its four sums in registers, and loads the constants as it needs them.
func decide(v vecgen.ISA) {
	v.Func("decide", "func(cells []byte, missRe, missIm, symbolRe, symbolIm, slicer *float32)", func() {
		cells, slicer := vecgen.Base("cells"), Mem{Base: vecgen.Arg("slicer")}
		misses := vector{vecgen.Arg("missRe"), vecgen.Arg("missIm")}
		symbols := vector{vecgen.Arg("symbolRe"), vecgen.Arg("symbolIm")}
		field := func(at int) vecgen.Vec { return v.Broadcast(slicer.Offset(at)) }
		pair := func(at int) vecgen.Complex { return vecgen.Complex{Re: field(at), Im: field(at + 4)} }
		clamp := func(x, limit Op) Op { // the minimum takes its first operand if the other is NaN
			return v.Do(VMAXPS, v.Do(VXORPS, v.Bits(1<<31), limit), v.Do(VMINPS, limit, x))
		}
		pullRe, pullIm, miss, power := v.Zero(), v.Zero(), v.Zero(), v.Zero()
		vecgen.Loop(vecgen.Len("cells"), v.Lanes, func(n reg.Register) {
			z := v.Mul(v.LoadComplex(symbols.at(n)), pair(gainAt))

			// The larger part may reach the outer limit. swap exchanges the limits where that is Q.
			magnitude := func(x Op) Op { return v.Do(VANDPS, v.Bits(1<<31-1), x) }
			outer, inner := field(outerAt), field(innerAt)
			swap := v.Do(VPSRAD, U8(31), v.Do(VSUBPS, magnitude(z.Im), magnitude(z.Re)))
			VANDPS(v.Do(VXORPS, outer, inner), swap, swap)
			level := func(x, limit Op) vecgen.Vec {
				x = v.Do(VMULPS, v.Float(0.5), clamp(x, v.Do(VXORPS, swap, limit)))
				return v.Do(VCVTTPS2DQ, v.Do(VADDPS, v.Float(8), x))
			}
			i, q := level(z.Re, outer), level(z.Im, inner)
			storeBytes(v, v.Do(VORPS, q, v.Do(VPSLLD, U8(4), i)), Mem{Base: cells, Index: n, Scale: 1})

			coordinate := func(level Op) Op {
				return v.Do(VCVTDQ2PS, v.Do(VPSUBD, v.Bits(15), v.Do(VPADDD, level, level)))
			}
			d := vecgen.Complex{Re: coordinate(i), Im: coordinate(q)}
			e, limit := v.Sub(d, z), field(maxMissAt)
			e = vecgen.Complex{Re: clamp(e.Re, limit), Im: clamp(e.Im, limit)}
			pull := v.MulConj(e, d)
			VADDPS(pull.Re, pullRe, pullRe)
			VADDPS(pull.Im, pullIm, pullIm)
			addPower(miss, e)
			addPower(power, d)
			vecgen.StoreComplex(v.Mul(e, pair(inverseAt)), misses.at(n))
		})
		VMOVUPS(v.Fold(v.Sum4(pullRe, pullIm, miss, power)), slicer.Offset(sumsAt))
	})
}

// storeBytes stores each lane of x, which is under 256, as a byte.
func storeBytes(v vecgen.ISA, x vecgen.Vec, dst Mem) {
	if v == vecgen.AVX512 {
		VPMOVDB(x, dst)
		return
	}
	packed := XMM()
	VEXTRACTI128(U8(1), x, packed)
	VPACKUSDW(packed, x.AsX(), packed)
	VPACKUSWB(packed, packed, packed)
	VMOVQ(packed, dst)
}
