package t2

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
)

// The counts are the standard's (clause 8.3); the layout derives them from the pilots.
func TestCellsInASymbol(t *testing.T) {
	for _, c := range []struct {
		format            Format
		p2, data, closing int
	}{
		{Format{FFT: FFT1K, Guard: Guard1_16, Pattern: 5}, 558, 818, 544},
		{Format{FFT: FFT2K, Guard: Guard1_32, Pattern: 7}, 1118, 1646, 1396},
		{Format{FFT: FFT4K, Guard: Guard1_32, Pattern: 4}, 2236, 3234, 3234},
		{Format{FFT: FFT8K, Extended: true, Pattern: 8}, 4472, 6788, 6788},
		{Format{FFT: FFT16K, Extended: true, Guard: Guard1_4, Pattern: 1}, 8944, 12678, 6573},
		{Format{FFT: FFT32K, Extended: true, Guard: Guard1_8, Pattern: 2, ToneReservation: true}, 22432, 25412 - 288, 21395 - 288},
	} {
		c.format.DataSymbols = 21
		y := NewLayout(c.format)
		got := [...]int{len(y.Symbol(0).Cells), len(y.Symbol(y.Symbols() - 2).Cells), len(y.Symbol(y.Symbols() - 1).Cells)}
		if want := [...]int{c.p2, c.data, c.closing}; got != want {
			t.Errorf("%+v: %v cells, not %v", c.format, got, want)
		}
	}
}

func TestEveryLayoutUsesEachCarrierOnce(t *testing.T) {
	for mode, patterns := range closingCells {
		for pattern := range patterns {
			y := NewLayout(Format{FFT: mode.fft, Extended: mode.extended, Guard: Guard1_8, Pattern: pattern, ToneReservation: true, DataSymbols: 17})
			for l := range y.Symbols() {
				s, used := y.Symbol(l), make([]int, y.Carriers())
				for _, p := range s.Pilots {
					used[p.Carrier]++
				}
				for _, k := range s.Cells {
					used[k]++
				}
				if slices.Max(used) > 1 || !s.Dense && len(s.Cells) != len(y.data[0].Cells) {
					t.Fatalf("%+v: symbol %d has %d cells, or a carrier twice", y.Format, l, len(s.Cells))
				}
			}
		}
	}
}

func TestInterleavers(t *testing.T) {
	if shifts := NewCellInterleaver(10800).shifts[:6]; !slices.Equal(shifts, []uint16{0, 8192, 4096, 2048, 10240, 6144}) {
		t.Errorf("shifts %v", shifts) // the example of clause 6.4
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, cells := range []int{2025, 2700, 4050, 8100, 10800, 16200, 32400} {
		interleaver, all := NewCellInterleaver(cells), (1+rng.IntN(4))*cells
		numbered, table, sent := make([]complex64, all), make([]complex64, all), make([]complex64, all)
		for i := range numbered {
			numbered[i] = complex(float32(i), 0)
		}
		for r := range all / cells {
			interleaver.Interleave(table[r*cells:], numbered[r*cells:], r)
		}
		TimeInterleave(sent, table, cells)

		memory, got := make([]bicm.Cell, all), make([]bicm.Cell, all)
		for i, x := range sent {
			memory[i].Weight = real(x)
		}
		for r := range all / cells {
			interleaver.Deinterleave(got[r*cells:], memory, r, true)
		}
		for i, c := range got {
			if int(c.Weight) != i {
				t.Fatalf("%d cells: cell %d is %v", cells, i, c.Weight)
			}
		}
	}
}

func TestL1PostOfAnySizeComesThroughNoise(t *testing.T) {
	rng, decoder := rand.New(rand.NewPCG(1, 1)), ldpc.NewDecoder()
	for i, bits := range []int{318, 327, 328, 329, 1000, 6641, 6900, 6950, 7001, 20000} {
		pre := l1.Pre{S2: uint8(2 * rng.IntN(8)), Modulation: l1.Modulation(i % 4), PostBits: bits, PostScrambled: i%3 == 0}
		coder, err := NewPostCoder(&pre)
		if err != nil {
			t.Errorf("%+v: %v", pre, err)
			continue
		}
		field := make([]byte, (bits+7)/8)
		for j := range bits {
			orBit(field, j, uint8(rng.IntN(2)))
		}
		var cells []bicm.Cell
		for _, x := range coder.Encode(slices.Clone(field)) {
			noisy := func(x float32) int16 { return int16((float64(x) + 0.1*rng.NormFloat64()) * bicm.CellUnit) }
			cells = append(cells, bicm.Cell{I: noisy(real(x)), Q: noisy(imag(x)), Weight: 50})
		}
		if got, ok := coder.Decode(cells, decoder); !ok || !bytes.HasPrefix(got, field[:bits/8]) || len(cells)%(Preamble{S2: pre.S2}).FFT().P2Symbols() != 0 {
			t.Errorf("%+v does not come back from %d cells", pre, len(cells))
		}
		if _, ok := coder.Decode(make([]bicm.Cell, len(cells)), decoder); ok {
			t.Errorf("%+v: silence passes the CRC", pre)
		}
	}
}

func TestIndicators(t *testing.T) {
	ms3 := bicm.Coding{Code: ldpc.Normal2_3, Constellation: bicm.QAM256}
	for dBm, want := range map[float64]int{-100: 0, -84: 6, -78: 10, -68: 50, -52: 94, -20: 100} {
		if got := Reference(ms3).SSI(dBm); got != want {
			t.Errorf("SSI at %g dBm is %d, not %d", dBm, got, want)
		}
	}
	for _, c := range []struct {
		cn, errorRate float64
		want          int
	}{{17, 0, 0}, {20.8, 0, 50}, {20.8, 1e-5, 20}, {20.8, 1e-3, 0}, {24, 1e-3, 100}} {
		if got := Reference(ms3).SQI(c.cn, c.errorRate); got != c.want {
			t.Errorf("SQI of %+v is %d", c, got)
		}
	}
}
