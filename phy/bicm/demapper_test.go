package bicm

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/phy/internal/vectest"
	"github.com/aerial/aerial/phy/kernel"
	"github.com/aerial/aerial/phy/ldpc"
)

// exhaustive returns the soft bits of cell q, not rounded, by trying every point.
func exhaustive(c Coding, points []complex128, cells []Cell, q int) []float64 {
	first, second := cells[q], cells[q]
	if c.Rotated {
		second = cells[(q+1)%len(cells)]
	}
	bits := c.Constellation.Bits()
	nearest := slices.Repeat([][2]float64{{math.Inf(1), math.Inf(1)}}, bits)
	for word, p := range points {
		di, dq := float64(first.I)/CellUnit-real(p), float64(second.Q)/CellUnit-imag(p)
		metric := float64(first.Weight)*di*di + float64(second.Weight)*dq*dq
		for b := range nearest {
			if best := &nearest[b][word>>(bits-1-b)&1]; metric < *best {
				*best = metric
			}
		}
	}
	soft := make([]float64, bits)
	for b, n := range nearest {
		soft[b] = max(math.MinInt8, min(math.MaxInt8, (n[1]-n[0])*ldpc.LLRUnit))
	}
	return soft
}

// checkDemapper compares the cells at both ends of a block, and one in every stride between.
func checkDemapper(t *testing.T, c Coding, stride int) {
	t.Helper()
	r := rand.New(rand.NewPCG(uint64(c.Code), uint64(c.Constellation)))
	cells := make([]Cell, c.Cells())
	for i := range cells {
		cells[i] = Cell{int16(r.IntN(3*CellUnit) - 3*CellUnit/2), int16(r.IntN(3*CellUnit) - 3*CellUnit/2), r.Float32() * float32(c.Constellation.Points())}
		switch r.IntN(16) {
		case 0:
			cells[i].Weight = 0
		case 1:
			cells[i].I, cells[i].Q = int16(r.Uint32()), int16(r.Uint32())
		}
	}
	points := make([]complex128, c.Constellation.Points())
	for i := range points {
		if points[i] = c.Constellation.Point(i); c.Rotated {
			points[i] *= cmplx.Rect(1, c.Constellation.Angle())
		}
	}
	const fence = 64
	fenced := slices.Repeat([]int8{77}, c.Code.N()+2*fence)
	llr, order := fenced[fence:][:c.Code.N()], c.BitOrder()
	NewDemapper(c).Demap(llr, cells)
	if want := slices.Repeat([]int8{77}, fence); !slices.Equal(fenced[:fence], want) || !slices.Equal(fenced[fence+len(llr):], want) {
		t.Fatalf("%v: wrote outside the word", c)
	}
	for q := range cells {
		if q%stride != 0 && q > 2*maxTwist+2 && q < len(cells)-40 {
			continue
		}
		for b, want := range exhaustive(c, points, cells, q) {
			if got := llr[order[q*c.Constellation.Bits()+b]]; math.Abs(float64(got)-want) > 0.53 {
				t.Fatalf("%v: cell %d, bit %d: got %d, want %.2f", c, q, b, got, want)
			}
		}
	}
}

func TestKernelsMatchAnExhaustiveSearch(t *testing.T) {
	vectest.EachLevel(t, func(t *testing.T) {
		for c := range NumConstellations {
			checkDemapper(t, Coding{ldpc.Short2_3, c, true}, 7)
			checkDemapper(t, Coding{ldpc.Short1_3, c, false}, 7)
		}
		checkDemapper(t, Coding{ldpc.Normal2_3, QAM256, true}, 37)
	})
}

func TestDemapperInEveryCoding(t *testing.T) {
	for code := range ldpc.NumCodes {
		for c := range NumConstellations {
			checkDemapper(t, Coding{code, c, false}, 13)
			checkDemapper(t, Coding{code, c, true}, 13)
		}
	}
}

func TestKernelsBearAnyWeight(t *testing.T) {
	c := Coding{ldpc.Short1_2, QAM256, true}
	word, sent := randomBlock(c)
	vectest.EachLevel(t, func(t *testing.T) {
		d, llr := NewDemapper(c), make([]int8, c.Code.N())
		for weight, sure := range map[float64]int8{0: 0, 1e-42: 0, -1: 0, math.NaN(): 0, 1e5: 1, math.MaxFloat32: 1, math.Inf(1): 1} {
			d.Demap(llr, received(sent, float32(weight)))
			for i, got := range llr {
				if want := sure * (math.MaxInt8 + int8(bit(word, i))); got != want {
					t.Fatalf("weight %g: bit %d is %d, want %d", weight, i, got, want)
				}
			}
		}
	})
}

func BenchmarkDemap(b *testing.B) {
	for _, level := range kernel.Available() {
		for _, c := range []Coding{{ldpc.Normal2_3, QAM256, true}, {ldpc.Normal2_3, QAM256, false}, {ldpc.Normal2_3, QAM64, true}, {ldpc.Normal2_3, QPSK, true}} {
			b.Run(level.String()+"/"+c.String(), func(b *testing.B) {
				defer kernel.Use(level)()
				_, sent := randomBlock(c)
				d, cells, llr := NewDemapper(c), received(sent, 100), make([]int8, c.Code.N())
				for b.Loop() {
					d.Demap(llr, cells)
				}
			})
		}
	}
}
