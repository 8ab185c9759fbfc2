package bicm

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/vectest"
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
		if i/100%2 == 1 {
			cells[i].Weight = float32(c.Constellation.Points()) / 4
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
	d := NewDemapper(c)
	d.geometry.Loose = 0 // slice only where that is exact
	d.Demap(llr, cells)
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

// Where the weights differ by up to 3 dB, most cells of 256-QAM are sliced.
func TestKernelsSliceAlmostExactly(t *testing.T) {
	c, r := Coding{ldpc.Short2_3, QAM256, true}, rand.New(rand.NewPCG(3, 2))
	_, sent := randomBlock(c)
	cells := received(sent, 0)
	for i := range cells {
		cell := &cells[i]
		cell.Weight = 50 + 50*r.Float32()
		sigma := CellUnit / math.Sqrt(2*float64(cell.Weight))
		cell.I, cell.Q = cell.I+int16(sigma*r.NormFloat64()), cell.Q+int16(sigma*r.NormFloat64())
	}
	vectest.EachLevel(t, func(t *testing.T) {
		d, got, want := NewDemapper(c), make([]int8, c.Code.N()), make([]int8, c.Code.N())
		d.Demap(got, cells)
		d.geometry.Loose = 0
		d.Demap(want, cells)
		differing := 0
		for i := range got {
			if off := math.Abs(float64(got[i]) - float64(want[i])); off > 1+math.Abs(float64(want[i]))/16 {
				t.Fatalf("bit %d is %d, want %d", i, got[i], want[i])
			} else if off > 0 {
				differing++
			}
		}
		if differing == 0 || differing > len(got)/50 {
			t.Errorf("%d of %d soft bits differ", differing, len(got))
		}
	})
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
	for _, constellation := range []Constellation{QPSK, QAM64, QAM256} {
		c := Coding{ldpc.Normal2_3, constellation, true}
		_, sent := randomBlock(c)
		flat, faded, llr := received(sent, 100), received(sent, 100), make([]int8, c.Code.N())
		for i := range faded {
			faded[i].Weight *= float32(i % 3)
		}
		for name, cells := range map[string][]Cell{"flat": flat, "faded": faded} {
			vectest.Bench(b, constellation.String()+"/"+name, len(cells), func() func() {
				d := NewDemapper(c)
				return func() { d.Demap(llr, cells) }
			})
		}
	}
}
