// Command gen writes the vector kernels of package demod.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/phy/internal/vecgen"
	"github.com/aerial/aerial/phy/internal/viterbi"
)

func main() { vecgen.Generate(demap) }

// demap broadcasts its parameters where it uses them: that costs only a load, and saves registers.
func demap(v vecgen.ISA) {
	const signature = "func(soft []uint64, misses, yRe, yIm, hRe, hIm, precision []float32, " +
		"perUnit, fold0, fold1, fold2, innermost, gain, bias float32)"
	v.Func("demap", signature, func() {
		soft, misses, precision := vecgen.Base("soft"), vecgen.Base("misses"), vecgen.Base("precision")
		yRe, yIm, hRe, hIm := vecgen.Base("yRe"), vecgen.Base("yIm"), vecgen.Base("hRe"), vecgen.Base("hIm")
		perUnit := v.BroadcastArg("perUnit")
		toPower := v.Do(VDIVPS, v.Do(VMULPS, perUnit, perUnit), v.Load(v.Float(1)))
		// Unpacking works within 128-bit parts. This order gives the low halves of the parts the
		// first half of the carriers.
		order := v.Load(v.PerLane(func(i int) uint32 { return uint32(i/4*2 + i%2 + i/2%2*v.Lanes/2) }))
		vecgen.Loop(vecgen.Len("soft"), v.Lanes, func(k reg.Register) {
			h := v.LoadComplex(vecgen.Complex{Re: vecgen.At(hRe, k), Im: vecgen.At(hIm, k)})
			z := v.MulConj(v.LoadComplex(vecgen.Complex{Re: vecgen.At(yRe, k), Im: vecgen.At(yIm, k)}), h)
			strength := v.BroadcastArg("bias")
			VFMADD231PS(h.Re, h.Re, strength)
			VFMADD231PS(h.Im, h.Im, strength)
			scale := v.Do(VDIVPS, strength, perUnit)
			weight := v.Do(VMULPS, v.BroadcastArg("gain"), v.Do(VMULPS, vecgen.At(precision, k), strength))
			x := v.Do(VMULPS, z.Re, scale)
			y := v.Do(VMULPS, z.Im, scale)

			// words returns the soft bits of both axes in 16 bits each, and folds the axes.
			words := func(weight Op, fold string) vecgen.Vec {
				bits := v.Do(VPACKSSDW, v.Do(VCVTPS2DQ, v.Do(VMULPS, weight, y)), v.Do(VCVTPS2DQ, v.Do(VMULPS, weight, x)))
				threshold := v.BroadcastArg(fold)
				x = v.Do(VSUBPS, threshold, v.Do(VANDPS, v.Bits(1<<31-1), x))
				y = v.Do(VSUBPS, threshold, v.Do(VANDPS, v.Bits(1<<31-1), y))
				return bits
			}
			// cells turns two pairs of soft bits into four bytes for each carrier.
			cells := func(first, second vecgen.Vec) vecgen.Vec {
				const ones = 0x01010101
				bytes := v.Do(VPMINSB, v.Bits(viterbi.MaxSoft*ones), v.Do(VPACKSSWB, second, first))
				bytes = v.Do(VPMAXSB, v.Bits((256-viterbi.MaxSoft)*ones), bytes)
				bytes = v.Do(VPSHUFB, v.PerLane(func(i int) uint32 { return 0x0c080400 + uint32(i%4)*ones }), bytes)
				return v.Do(VPERMPS, bytes, order)
			}
			signs := words(v.Do(VMULPS, v.BroadcastArg("innermost"), weight), "fold0")
			low := cells(signs, words(weight, "fold1"))
			high := cells(words(weight, "fold2"), v.Zero())
			out := Mem{Base: soft, Index: k, Scale: 8}
			VMOVUPS(v.Do(VUNPCKLPS, high, low), out)
			VMOVUPS(v.Do(VUNPCKHPS, high, low), out.Offset(v.Bytes))

			miss := v.Do(VMULPS, x, x)
			VFMADD231PS(y, y, miss)
			VFMADD213PS(vecgen.At(misses, k), v.Do(VMULPS, toPower, strength), miss)
			VMOVUPS(miss, vecgen.At(misses, k))
		})
	})
}
