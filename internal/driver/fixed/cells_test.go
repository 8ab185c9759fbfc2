package fixed

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/kernel"
)

// What the packing costs a decoder is measured beside the demapper, in sim/fpga/internal/demapcore.

func randomCells(r *rand.Rand, n int, mean float64) []bicm.Cell {
	cells := make([]bicm.Cell, n)
	for i := range cells {
		cells[i] = bicm.Cell{I: int16(r.Uint32()) >> r.IntN(3), Q: int16(r.Uint32()) >> r.IntN(3), Weight: float32(mean * r.ExpFloat64())}
	}
	return cells
}

func TestPackedCellsMeanWhatWasGiven(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, level := range kernel.Available() {
		restore := kernel.Use(level)
		for range 400 {
			c := bicm.Coding{Constellation: bicm.Constellation(r.IntN(4)), Rotated: r.IntN(2) == 0}
			energy := float64(c.Constellation.Energy())
			cells := randomCells(r, 1+r.IntN(100), energy*r.Float64())
			p, scale := AppendCells([]byte{0xa5}, c, cells)
			if len(p) != 1+CellBytes*len(cells) || p[0] != 0xa5 {
				t.Fatalf("%v: %d cells became % x", level, len(cells), p)
			}
			check := func(packed, grade byte, part int16, weight float32) {
				want := float64(part) / bicm.CellUnit * math.Sqrt(energy) * LevelStep(c.Constellation)
				if math.Abs(float64(int8(packed))-min(max(want, -128), 127)) > 0.5001 {
					t.Fatalf("%v, %v: %d became %d, want %.2f", level, c, part, int8(packed), want)
				}
				unit := float64(ScaleFactor(scale)) / (1 << ScaleShift) * energy / LLRUnit
				if want := min(max(math.Pow(128*float64(weight)/unit, 0.2)-3, 0), 15); math.Abs(float64(grade)-want) > 0.56 {
					t.Fatalf("%v, %v: weight %g became grade %d, want %.2f", level, c, weight, grade, want)
				}
			}
			for n, cell := range cells {
				packed, delayed := p[1+CellBytes*n:], cell
				if c.Rotated {
					delayed = cells[(n+1)%len(cells)]
				}
				check(packed[0], packed[2]&15, cell.I, cell.Weight)
				check(packed[1], packed[2]>>4, delayed.Q, delayed.Weight)
			}
		}
		restore()
	}
}

func TestKernelsAgreeOnAnyBits(t *testing.T) {
	r, c := rand.New(rand.NewPCG(2, 2)), bicm.Coding{Constellation: bicm.QAM256, Rotated: true}
	for n := range 70 {
		cells := randomCells(r, n, 100)
		for i := 0; i < n; i += 1 + r.IntN(3) {
			cells[i].Weight = math.Float32frombits(r.Uint32())
		}
		var want []byte
		for _, level := range kernel.Available() {
			restore := kernel.Use(level)
			room := bytes.Repeat([]byte{0x5a}, n*CellBytes+32)
			AppendCells(room[:0], c, cells)
			restore()
			if level == kernel.Generic {
				want = room
			} else if !bytes.Equal(room, want) {
				t.Fatalf("%v, %d cells:\n got % x\nwant % x", level, n, room, want)
			}
		}
	}
}

func TestEqualWeightsTakeTheTopGrade(t *testing.T) {
	for constellation := range bicm.NumConstellations {
		for _, weight := range []float32{0, 0.5, 3, 1e3, math.MaxFloat32} {
			p, _ := AppendCells(nil, bicm.Coding{Constellation: constellation}, slices.Repeat([]bicm.Cell{{Weight: weight}}, 20))
			want := []byte{0, 0, 0xff}
			if weight == 0 {
				want[2] = 0
			}
			if !bytes.Equal(p, bytes.Repeat(want, 20)) {
				t.Errorf("%v, weight %g: got % x", constellation, weight, p)
			}
		}
	}
}

func TestNearestScaleInvertsScaleFactor(t *testing.T) {
	for scale := range uint8((maxExponent + 1) << 4) {
		for _, off := range []float64{0.99, 1, 1.01} {
			if got := nearestScale(off * float64(ScaleFactor(scale))); got != scale {
				t.Errorf("%g times scale %#x: got %#x", off, scale, got)
			}
		}
	}
}

func BenchmarkAppendCells(b *testing.B) {
	c := bicm.Coding{Constellation: bicm.QAM256, Rotated: true}
	cells, p := randomCells(rand.New(rand.NewPCG(3, 3)), c.Cells(), 100), make([]byte, CellBytes*c.Cells())
	for _, level := range kernel.Available() {
		b.Run(level.String(), func(b *testing.B) {
			defer kernel.Use(level)()
			b.ReportAllocs()
			for b.Loop() {
				AppendCells(p[:0], c, cells)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(cells)), "ns/cell")
		})
	}
}
