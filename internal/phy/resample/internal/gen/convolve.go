package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/vecgen"
)

const (
	// steadyBlock outputs keep eight sums of AVX2 in flight, which hides their latency.
	steadyBlock = 32
	steadyTaps  = 24
)

// convolve runs along the outputs. Taps that lie a register apart meet the same inputs, so each
// load serves several. The last block overlaps the one before, so as to end with the outputs.
func convolve(v vecgen.ISA) {
	v.Func("convolve", "func(dstRe, dstIm, srcRe, srcIm, row []float32)", func() {
		dstRe, dstIm, srcRe, srcIm := vecgen.Base("dstRe"), vecgen.Base("dstIm"), vecgen.Base("srcRe"), vecgen.Base("srcIm")
		row, count, last := vecgen.Base("row"), vecgen.Len("dstRe"), GP64()
		LEAQ(Mem{Base: count, Disp: -steadyBlock}, last)
		vecgen.Loop(count, steadyBlock, func(n reg.Register) {
			CMPQ(n, last)
			CMOVQGT(last, n)
			re, im := GP64(), GP64()
			LEAQ(vecgen.At(srcRe, n), re)
			LEAQ(vecgen.At(srcIm, n), im)
			sums := make([]vecgen.Complex, steadyBlock/v.Lanes)
			for i := range sums {
				sums[i] = vecgen.Complex{Re: v.Zero(), Im: v.Zero()}
			}
			for first := range v.Lanes {
				var taps []vecgen.Vec
				for tap := first; tap < steadyTaps; tap += v.Lanes {
					taps = append(taps, v.Broadcast(Mem{Base: row, Disp: 4 * tap}))
				}
				for j := range len(sums) + len(taps) - 1 {
					x := v.LoadComplex(vecgen.Complex{Re: Mem{Base: re}, Im: Mem{Base: im}}.Offset(4*first + j*v.Bytes))
					for m, h := range taps {
						if i := j - m; i >= 0 && i < len(sums) {
							VFMADD231PS(x.Re, h, sums[i].Re)
							VFMADD231PS(x.Im, h, sums[i].Im)
						}
					}
				}
			}
			for i, sum := range sums {
				vecgen.StoreComplex(sum, vecgen.Complex{Re: vecgen.At(dstRe, n), Im: vecgen.At(dstIm, n)}.Offset(i*v.Bytes))
			}
		})
	})
}
