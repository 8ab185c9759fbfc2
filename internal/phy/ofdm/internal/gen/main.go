// Command gen writes the vector kernels of package ofdm.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/vecgen"
)

// block is ofdm.Block, which cannot be imported before its kernels exist.
const block = 48

func main() { vecgen.Generate(filterBlocks, equalise) }

// filterBlocks needs all 16 registers of AVX2: 12 sums, a pilot and a weight.
func filterBlocks(v vecgen.ISA) {
	v.Func("filterBlocks", "func(dstRe, dstIm, srcRe, srcIm, filter []float32, advance int)", func() {
		dstRe, dstIm := vecgen.Base("dstRe"), vecgen.Base("dstIm")
		srcRe, srcIm := vecgen.Base("srcRe"), vecgen.Base("srcIm")
		filter, weights, advance := vecgen.Base("filter"), vecgen.Len("filter"), vecgen.Arg("advance")
		vecgen.Loop(vecgen.Len("dstRe"), block, func(k reg.Register) {
			sums := make([]vecgen.Complex, block/v.Lanes)
			for i := range sums {
				sums[i] = vecgen.Complex{Re: v.Zero(), Im: v.Zero()}
			}
			tap := GP64()
			XORQ(tap, tap)
			vecgen.Loop(weights, 2*block, func(w reg.Register) {
				xr, xi := v.Broadcast(vecgen.At(srcRe, tap)), v.Broadcast(vecgen.At(srcIm, tap))
				// Two passes, so that no sum waits for its own last step.
				for i, sum := range sums {
					wr := v.Load(vecgen.At(filter, w).Offset(i * v.Bytes))
					VFMADD231PS(wr, xr, sum.Re)
					VFMADD231PS(wr, xi, sum.Im)
				}
				for i, sum := range sums {
					wi := v.Load(vecgen.At(filter, w).Offset(4*block + i*v.Bytes))
					VFNMADD231PS(wi, xi, sum.Re)
					VFMADD231PS(wi, xr, sum.Im)
				}
				INCQ(tap)
			})
			for i, sum := range sums {
				vecgen.StoreComplex(sum, vecgen.Complex{Re: vecgen.At(dstRe, k), Im: vecgen.At(dstIm, k)}.Offset(i*v.Bytes))
			}
			LEAQ(vecgen.At(srcRe, advance), srcRe)
			LEAQ(vecgen.At(srcIm, advance), srcIm)
		})
	})
}

func equalise(v vecgen.ISA) {
	v.Func("equalise", "func(cells *uint32, yRe, yIm, hRe, hIm, precision, excess, spread []float32, inverseLevel, bias, maxWeight float32)", func() {
		cells := vecgen.Arg("cells")
		yRe, yIm, hRe, hIm := vecgen.Base("yRe"), vecgen.Base("yIm"), vecgen.Base("hRe"), vecgen.Base("hIm")
		precision, excess, spread := vecgen.Base("precision"), vecgen.Base("excess"), vecgen.Base("spread")
		inverseLevel, bias, maxWeight := v.BroadcastArg("inverseLevel"), v.BroadcastArg("bias"), v.BroadcastArg("maxWeight")
		unit := v.Load(v.Float(bicm.CellUnit))
		// Unpacking works within 128-bit parts. This order gives the low halves of the parts the
		// first half of the cells.
		order := v.Load(v.PerLane(func(i int) uint32 { return uint32(i/4*2 + i%2 + i/2%2*v.Lanes/2) }))
		vecgen.Loop(vecgen.Len("yRe"), v.Lanes, func(k reg.Register) {
			y := v.LoadComplex(vecgen.Complex{Re: vecgen.At(yRe, k), Im: vecgen.At(yIm, k)})
			h := v.LoadComplex(vecgen.Complex{Re: vecgen.At(hRe, k), Im: vecgen.At(hIm, k)})
			overLevel := func(x vecgen.Complex) Op {
				power := v.Do(VMULPS, x.Re, x.Re)
				VFMADD231PS(x.Im, x.Im, power)
				return v.Do(VMULPS, inverseLevel, power)
			}
			ratio := overLevel(h)
			more := v.Do(VSUBPS, v.Do(VADDPS, v.Float(1), ratio), overLevel(y))
			VMOVUPS(v.Do(VADDPS, vecgen.At(excess, k), more), vecgen.At(excess, k))
			root, sum := v.Do(VADDPS, v.Float(2), ratio), v.Load(vecgen.At(spread, k))
			VFMADD231PS(v.Do(VMULPS, v.Float(0.5), root), root, sum)
			VMOVUPS(sum, vecgen.At(spread, k))

			scale := v.Do(VMULPS, inverseLevel, v.Do(VDIVPS, v.Do(VADDPS, bias, ratio), unit))
			level := func(x Op) Op {
				x = v.Do(VMINPS, v.Float(math.MaxInt16), v.Do(VMULPS, x, scale))
				return v.Do(VCVTPS2DQ, v.Do(VMAXPS, v.Float(-math.MaxInt16), x))
			}
			z := v.MulConj(y, h)
			levels := v.Do(VORPS, v.Do(VANDPS, v.Bits(0xffff), level(z.Re)), v.Do(VPSLLD, U8(16), level(z.Im)))
			weights := v.Do(VMINPS, maxWeight, v.Do(VMULPS, vecgen.At(precision, k), ratio))
			levels, weights = v.Do(VPERMPS, levels, order), v.Do(VPERMPS, weights, order)
			out := Mem{Base: cells, Index: k, Scale: 8}
			VMOVUPS(v.Do(VUNPCKLPS, weights, levels), out)
			VMOVUPS(v.Do(VUNPCKHPS, weights, levels), out.Offset(v.Bytes))
		})
	})
}
