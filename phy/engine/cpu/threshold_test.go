package cpu

import (
	"bytes"
	"testing"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
)

// nordig holds NorDig's raw C/N in dB, in white noise and with a 0 dB echo, for the normal
// codes. It is for a known channel, and allows nothing for a real decoder.
var nordig = [bicm.NumConstellations][ldpc.Short1_4]struct{ flat, echo float64 }{
	{{1.0, 2.7}, {2.2, 4.3}, {3.1, 5.9}, {4.1, 7.3}, {4.7, 8.4}, {5.2, 9.5}},
	{{6.2, 8.4}, {7.6, 10.2}, {8.9, 11.8}, {10.0, 13.7}, {10.8, 15.2}, {11.3, 16.3}},
	{{10.5, 13.4}, {12.3, 15.4}, {13.6, 17.0}, {15.1, 19.2}, {16.1, 21.0}, {16.7, 22.3}},
	{{14.4, 17.9}, {16.7, 20.2}, {18.1, 22.0}, {20.0, 24.3}, {21.3, 26.3}, {22.0, 27.8}},
}

// trial is what became of a run of blocks.
type trial struct{ blocks, iterations, corrected int }

// survive sends blocks until one fails, or n have passed.
func survive(t *testing.T, q work.Queue[work.Blocks], c bicm.Coding, dB float64, gain channel, n int) (passed trial) {
	s, batch := newSource(0, c), &work.Blocks{Blocks: make([]work.Block, 1), WantFrames: true}
	for b := &batch.Blocks[0]; passed.blocks < n; passed.blocks++ {
		*b = s.block(dB, gain)
		if run(t, q, batch); b.Failed {
			break
		}
		if !bytes.Equal(b.Frame, s.frame) {
			t.Fatalf("%v at %.1f dB: a wrong frame passed as good", c, dB)
		}
		passed.iterations += b.Iterations
		passed.corrected += b.Corrected
	}
	return passed
}

func TestEveryModeWorksNearItsThreshold(t *testing.T) {
	const blocks = 2
	q := work.FEC(start(t, Options{Workers: 1}))
	for constellation, rates := range nordig {
		for code, raw := range rates {
			c := bicm.Coding{Code: ldpc.Code(code), Constellation: bicm.Constellation(constellation), Rotated: true}
			if survive(t, q, c, raw.flat+0.3, flat, blocks).blocks < blocks {
				t.Errorf("%v fails in white noise", c)
			}
			if survive(t, q, c, raw.echo+0.3, echo, blocks).blocks < blocks {
				t.Errorf("%v fails with an echo", c)
			}
		}
	}
}
