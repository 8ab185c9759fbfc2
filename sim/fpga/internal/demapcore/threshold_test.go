//go:build campaign

package demapcore

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
)

// The cpu engine's LDPC decoder is fed by its own demapper, and then by the packing and the core.
// For each block, with the same fading and noise, bisection finds the least C/N that it decodes.
func TestThresholds(t *testing.T) {
	const blocks, iterations = 24, 25
	decoder := ldpc.NewDecoder()
	for _, c := range []bicm.Coding{
		{Code: ldpc.Normal1_2, Constellation: bicm.QPSK, Rotated: true},
		{Code: ldpc.Normal3_4, Constellation: bicm.QAM16, Rotated: true},
		{Code: ldpc.Normal2_3, Constellation: bicm.QAM64, Rotated: true},
		{Code: ldpc.Normal3_5, Constellation: bicm.QAM256, Rotated: true},
		{Code: ldpc.Normal2_3, Constellation: bicm.QAM256, Rotated: true},
		{Code: ldpc.Normal3_4, Constellation: bicm.QAM256, Rotated: true},
		{Code: ldpc.Normal5_6, Constellation: bicm.QAM256, Rotated: true},
		{Code: ldpc.Normal5_6, Constellation: bicm.QAM256},
	} {
		llrs, info := make([]int8, c.Code.N()), make([]byte, c.Code.K()/8)
		own := bicm.NewDemapper(c)
		demappers := [...]func([]bicm.Cell){
			func(cells []bicm.Cell) { own.Demap(llrs, cells) },
			func(cells []bicm.Cell) {
				for i, llr := range coreLLRs(c, cells) {
					llrs[i] = int8(math.Round(llr * ldpc.LLRUnit))
				}
			},
		}
		for name, fade := range map[string]channel{"white noise": white, "0 dB echo": echo} {
			var mean [len(demappers)]float64
			for seed := range uint64(blocks) {
				word := randomWord(rand.New(rand.NewPCG(seed, 1)), c.Code)
				c.Code.Encode(word)
				for i, demap := range demappers {
					dB := 16.0
					for step := 8.0; step > 0.01; step /= 2 {
						demap(receive(rand.New(rand.NewPCG(seed, 2)), c, word, fade, dB))
						if decoder.Decode(c.Code, llrs, info, iterations); bytes.Equal(info, word[:len(info)]) {
							dB -= step
						} else {
							dB += step
						}
					}
					mean[i] += dB / blocks
				}
			}
			t.Logf("%v, %s: %.2f dB, and %+.3f through the core", c, name, mean[0], mean[1]-mean[0])
			if mean[1]-mean[0] > 0.1 || mean[0] < 0.1 || mean[0] > 31 {
				t.Errorf("%v, %s: want a threshold within the search, and at most 0.1 dB lost", c, name)
			}
		}
	}
}
