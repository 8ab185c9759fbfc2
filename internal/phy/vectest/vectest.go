// Package vectest helps to test vector kernels.
package vectest

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/kernel"
)

// EachLevel runs test at every level that the processor has.
func EachLevel(t *testing.T, test func(t *testing.T)) {
	for _, level := range kernel.Available() {
		t.Run(level.String(), func(t *testing.T) {
			defer kernel.Use(level)()
			test(t)
		})
	}
}

// Noise returns n values with parts from -1 to 1, at a random alignment. They lie between NaNs, which
// spoil the result of a kernel that reads too far. If one is overwritten, the test fails.
func Noise(tb testing.TB, random *rand.Rand, n int) dsp.Vec {
	const fence = 0x7fc0beef
	part := func() []float32 {
		start := 16 + random.IntN(16)
		p := make([]float32, start+n+32)
		outside := func(i int) bool { return i < start || i >= start+n }
		for i := range p {
			if p[i] = 2*random.Float32() - 1; outside(i) {
				p[i] = math.Float32frombits(fence)
			}
		}
		tb.Cleanup(func() {
			for i, x := range p {
				if outside(i) && math.Float32bits(x) != fence {
					tb.Fatalf("element %d of a vector of %d was written", i-start, n)
				}
			}
		})
		return p[start : start+n : start+n]
	}
	return dsp.Vec{Re: part(), Im: part()}
}

// Near fails the test unless each value of got is within tolerance of want's.
func Near(tb testing.TB, what string, got, want dsp.Vec, tolerance float64) {
	tb.Helper()
	for i := range want.Len() {
		if near := cmplx.Abs(complex128(got.At(i)-want.At(i))) <= tolerance; !near {
			tb.Fatalf("%s: value %d of %d is %v, want %v", what, i, want.Len(), got.At(i), want.At(i))
		}
	}
}

// Panics fails the test unless f panics.
func Panics(tb testing.TB, what string, f func()) {
	tb.Helper()
	defer func() {
		if recover() == nil {
			tb.Errorf("%s: no panic", what)
		}
	}()
	f()
}

// Bench times, at every level, the function that prepare returns, which handles n values. Beside the
// mean it reports the quickest call, which other work on the machine disturbs least.
func Bench(b *testing.B, name string, n int, prepare func() func()) {
	for _, level := range kernel.Available() {
		b.Run(name+"/"+level.String(), func(b *testing.B) {
			defer kernel.Use(level)()
			run, best := prepare(), time.Hour
			for b.Loop() {
				start := time.Now()
				run()
				best = min(best, time.Since(start))
			}
			b.ReportMetric(float64(best)/float64(n), "best-ns/value")
		})
	}
}
