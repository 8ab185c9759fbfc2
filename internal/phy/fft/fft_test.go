package fft

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/vectest"
)

// checkAgainstDFT holds both directions to the definition, in double precision, at some bins.
// The round trip then covers the others.
func checkAgainstDFT(t *testing.T, n, bins int) {
	t.Helper()
	random := rand.New(rand.NewPCG(uint64(n), 1))
	src, forward, inverse := vectest.Noise(t, random, n), vectest.Noise(t, random, n), vectest.Noise(t, random, n)
	kept := dsp.Make(n)
	dsp.Copy(kept, src)
	p := New(n)
	p.Forward(forward, src)
	p.Inverse(inverse, src)
	if !slices.Equal(src.Re, kept.Re) || !slices.Equal(src.Im, kept.Im) {
		t.Fatalf("n=%d: the source changed", n)
	}
	for _, k := range random.Perm(n)[:min(n, bins)] {
		var want complex128
		w, step := complex(1, 0), cmplx.Rect(1, -2*math.Pi*float64(k)/float64(n))
		for i := range n {
			want += complex128(src.At(i)) * w
			w *= step
		}
		for _, got := range []complex64{forward.At(k), inverse.At((n - k) % n)} {
			if !(cmplx.Abs(complex128(got)-want) < 2e-6*math.Sqrt(float64(n))) {
				t.Fatalf("n=%d: bin %d is %v, want %v", n, k, got, want)
			}
		}
	}
	p.Inverse(forward, forward)
	dsp.Scale(forward, forward, 1/float32(n))
	vectest.Near(t, fmt.Sprint("round trip of ", n), forward, src, 3e-6)
}

func TestKernelMatchesDFT(t *testing.T) {
	vectest.EachLevel(t, func(t *testing.T) {
		for n := MinLen; n <= 32768; n *= 2 {
			checkAgainstDFT(t, n, max(4, 65536/n))
		}
	})
}

func TestLongTransformsMatchDFT(t *testing.T) {
	vectest.EachLevel(t, func(t *testing.T) {
		for n := 1024; n <= 1<<18; n *= 2 {
			checkAgainstDFT(t, n, 1<<22/n)
		}
	})
}

func TestNoAllocation(t *testing.T) {
	p, x := New(1024), dsp.Make(1024)
	if n := testing.AllocsPerRun(10, func() { p.Forward(x, x); p.Inverse(x, x) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestMisuseIsRefused(t *testing.T) {
	for _, n := range []int{-64, 0, MinLen / 2, 96, 2 * MaxLen} {
		vectest.Panics(t, fmt.Sprint("length ", n), func() { New(n) })
	}
	vectest.Panics(t, "short source", func() { New(256).Forward(dsp.Make(256), dsp.Make(255)) })
	vectest.Panics(t, "short destination", func() { New(256).Forward(dsp.Make(255), dsp.Make(256)) })
}

func BenchmarkForward(b *testing.B) {
	for n := 1024; n <= 32768; n *= 2 {
		src, dst := vectest.Noise(b, rand.New(rand.NewPCG(1, 1)), n), dsp.Make(n)
		vectest.Bench(b, fmt.Sprint(n), n, func() func() {
			p := New(n)
			return func() { p.Forward(dst, src) }
		})
	}
}
