package fft

import (
	"math"
	"math/bits"
	"sync"

	"github.com/aerial/aerial/internal/phy/aligned"
)

type tableKey struct{ n, radix, lanes int }

// Tables are made once and shared by all plans.
var twiddleTables, orderTables sync.Map

func shared[T any](tables *sync.Map, key tableKey, build func() T) T {
	table, ok := tables.Load(key)
	if !ok {
		table, _ = tables.LoadOrStore(key, build())
	}
	return table.(T)
}

// twiddles returns the factors of the pass that makes transforms of length n. For each register of
// butterflies k it holds radix-1 rows: e^(-j2πrk/n), for r from 1.
func twiddles(n, radix, lanes int) []float32 {
	return shared(&twiddleTables, tableKey{n, radix, lanes}, func() []float32 {
		w := aligned.Floats(2 * n / radix * (radix - 1))
		for k := range n / radix {
			for r := 1; r < radix; r++ {
				i := (k/lanes*(radix-1)+r-1)*2*lanes + k%lanes
				sin, cos := math.Sincos(-2 * math.Pi * float64(r*k) / float64(n))
				w[i], w[i+lanes] = float32(cos), float32(sin)
			}
		}
		return w
	})
}

// order returns where in the scratch memory each of the first pass's transforms goes.
func order(n, lanes int) []uint32 {
	return shared(&orderTables, tableKey{n: n, lanes: lanes}, func() []uint32 {
		places := make([]uint32, n/lanes)
		shift := bits.LeadingZeros32(uint32(len(places) - 1))
		for j := range places {
			places[j] = bits.Reverse32(uint32(j)) >> shift * uint32(2*lanes)
		}
		return places
	})
}
