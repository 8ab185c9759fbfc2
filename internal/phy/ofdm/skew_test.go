package ofdm

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func TestSegmentsFindASkewInAnUnevenChannel(t *testing.T) {
	const size, carriers = 8192, 6817
	r := rand.New(rand.NewPCG(8, 1))
	for range 100 {
		want := Skew{Phase: 0.8 * (r.Float64() - 0.5), Late: r.Float64() - 0.5}
		var band Segments
		for k := 0; k < carriers; k += 12 {
			s, offset, weight := &band[k*len(band)/carriers], float64(k-carriers/2), r.ExpFloat64()
			s.Sum += cmplx.Rect(weight, 2*math.Pi*(want.Phase+offset*want.Late/size))
			s.Weight += weight
			s.Moment += weight * offset
		}
		if got := band.Skew(size); math.Abs(got.Phase-want.Phase) > 1e-3 || math.Abs(got.Late-want.Late) > 2e-3 {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	}
}
