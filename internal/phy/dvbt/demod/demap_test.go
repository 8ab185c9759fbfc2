package demod

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/vectest"
	"github.com/aerial/aerial/internal/phy/viterbi"
)

func constellations() (all []dvbt.Parameters) {
	for _, alpha := range []int{0, 1, 2, 4} {
		all = append(all, dvbt.Parameters{Constellation: bicm.QAM16, Alpha: alpha}, dvbt.Parameters{Constellation: bicm.QAM64, Alpha: alpha})
	}
	return append(all, dvbt.Parameters{Constellation: bicm.QPSK})
}

func TestKernelDemapMatchesItsTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	cells := make([]bicm.Cell, 480)
	for i := range cells {
		cells[i] = bicm.Cell{I: int16(random.Uint32()) >> (i % 3), Q: int16(random.Uint32()) >> (i % 3), Weight: float32(math.Pow(10, 8*random.Float64()-2))}
	}
	vectest.EachLevel(t, func(t *testing.T) {
		for _, p := range constellations() {
			s, got, want := newSlicer(p, dvbt.High), make([]uint64, len(cells)+1), make([]uint64, len(cells)+1)
			demap(got, cells, &s, s.trueGain)
			if demapGeneric(want, cells, &s, s.trueGain); !slices.Equal(got, want) {
				t.Errorf("%+v:\n%x, want\n%x", p, got, want)
			}
		}
	})
}

// Each soft bit has the sign of the max-log ratio, and is never surer. The last pair is exact.
func TestSoftBitsFollowTheLikelihoods(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	for _, p := range constellations() {
		s, width := newSlicer(p, dvbt.High), p.Constellation.Bits()
		for range 300 {
			c := bicm.Cell{I: int16(random.IntN(20_000) - 10_000), Q: int16(random.IntN(20_000) - 10_000), Weight: 20}
			var soft [1]uint64
			demapGeneric(soft[:], []bicm.Cell{c}, &s, s.trueGain)
			for bit := range width {
				nearest := [2]float64{math.Inf(1), math.Inf(1)}
				for bits := range p.Constellation.Points() {
					value := &nearest[bits>>(width-1-bit)&1]
					*value = min(*value, dsp.Abs2(p.Point(bits)-complex(float64(c.I), float64(c.Q))/bicm.CellUnit))
				}
				got := float64(int8(soft[0] >> (8 * bit)))
				want := min(max(softPerNat*float64(c.Weight)*(nearest[1]-nearest[0]), -viterbi.MaxSoft), viterbi.MaxSoft)
				if got*want < 0 || math.Abs(got) > math.Abs(want)+0.51 || bit >= width-2 && math.Abs(got-want) > 0.51 {
					t.Fatalf("%+v: bit %d of %+v is %g, want %.1f", p, bit, c, got, want)
				}
				if miss := float64(s.miss(c)); math.Abs(miss-min(nearest[0], nearest[1])) > 1e-5 {
					t.Fatalf("%+v: %+v misses by %g, want %v", p, c, miss, nearest)
				}
			}
		}
	}
}
