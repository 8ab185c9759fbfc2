// Command gen writes the vector kernels of package demod.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/vecgen"
	"github.com/aerial/aerial/internal/phy/viterbi"
)

func main() { vecgen.Generate(demap) }

func demap(v vecgen.ISA) {
	v.Func("demap", "func(soft []uint64, cells *uint32, toLevels, fold0, fold1, innermost, gain, maxWeight float32)", func() {
		soft, cells := vecgen.Base("soft"), vecgen.Arg("cells")
		toLevels, fold0, fold1 := v.BroadcastArg("toLevels"), v.BroadcastArg("fold0"), v.BroadcastArg("fold1")
		innermost, gain, maxWeight := v.BroadcastArg("innermost"), v.BroadcastArg("gain"), v.BroadcastArg("maxWeight")
		vecgen.Loop(vecgen.Len("soft"), v.Lanes, func(k reg.Register) {
			// These shuffles mix the order of the cells, and the last two undo that.
			in, out := Mem{Base: cells, Index: k, Scale: 8}, Mem{Base: soft, Index: k, Scale: 8}
			first := v.Load(in)
			levels := v.Do(VSHUFPS, U8(0x88), in.Offset(v.Bytes), first)
			weight := v.Do(VMINPS, maxWeight, v.Do(VMULPS, gain, v.Do(VSHUFPS, U8(0xdd), in.Offset(v.Bytes), first)))
			axis := func(word Op) Op { return v.Do(VMULPS, toLevels, v.Do(VCVTDQ2PS, v.Do(VPSRAD, U8(16), word))) }
			x, y := axis(v.Do(VPSLLD, U8(16), levels)), axis(levels)

			fold := func(threshold Op) {
				x = v.Do(VSUBPS, threshold, v.Do(VANDPS, v.Bits(1<<31-1), x))
				y = v.Do(VSUBPS, threshold, v.Do(VANDPS, v.Bits(1<<31-1), y))
			}
			// words returns the soft bits of both axes, in 16 bits each.
			words := func(weight Op) Op {
				return v.Do(VPACKSSDW, v.Do(VCVTPS2DQ, v.Do(VMULPS, weight, y)), v.Do(VCVTPS2DQ, v.Do(VMULPS, weight, x)))
			}
			// bytes turns two pairs of soft bits into four bytes for each cell.
			bytes := func(low, high Op) Op {
				const ones = 0x01010101
				b := v.Do(VPMAXSB, v.Bits((256-viterbi.MaxSoft)*ones), v.Do(VPMINSB, v.Bits(viterbi.MaxSoft*ones), v.Do(VPACKSSWB, high, low)))
				return v.Do(VPSHUFB, v.PerLane(func(i int) uint32 { return 0x0c080400 + uint32(i%4)*ones }), b)
			}
			signs := words(v.Do(VMULPS, innermost, weight))
			fold(fold0)
			low := bytes(signs, words(weight))
			fold(fold1)
			high := bytes(words(weight), v.Zero())
			VMOVUPS(v.Do(VUNPCKLPS, high, low), out)
			VMOVUPS(v.Do(VUNPCKHPS, high, low), out.Offset(v.Bytes))
		})
	})
}
