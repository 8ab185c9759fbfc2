package dsp_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/vectest"
)

// lengths lie on either side of a kernel's group and span.
var lengths = []int{0, 1, 15, 16, 17, 63, 64, 100, 4096, 4096 + 53}

func eachLength(t *testing.T, test func(t *testing.T, n int, noise func(int) dsp.Vec)) {
	vectest.EachLevel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 2))
		for _, n := range lengths {
			test(t, n, func(n int) dsp.Vec { return vectest.Noise(t, random, n) })
		}
	})
}

func tabulate(n int, f func(i int) complex128) dsp.Vec {
	v := dsp.Make(n)
	for i := range n {
		v.Set(i, complex64(f(i)))
	}
	return v
}

func exactDot(a, b dsp.Vec) (sum complex128) {
	for i := range a.Len() {
		sum += complex128(a.At(i)) * cmplx.Conj(complex128(b.At(i)))
	}
	return sum
}

func rotated(src dsp.Vec, phase, step float64) dsp.Vec {
	return tabulate(src.Len(), func(i int) complex128 {
		return complex128(src.At(i)) * cmplx.Rect(1, 2*math.Pi*(phase+step*float64(i)))
	})
}

func TestKernelScale(t *testing.T) {
	eachLength(t, func(t *testing.T, n int, noise func(int) dsp.Vec) {
		dst, src := noise(n), noise(n)
		dsp.Scale(dst, src, -0.3)
		vectest.Near(t, "Scale", dst, tabulate(n, func(i int) complex128 { return complex128(src.At(i)) * -0.3 }), 1e-7)

		want := tabulate(n, func(i int) complex128 { return complex128(dst.At(i) + src.At(i)*(0.7-0.2i)) })
		dsp.AddScaled(dst, src, 0.7-0.2i)
		vectest.Near(t, "AddScaled", dst, want, 5e-7)
	})
}

func TestKernelRotate(t *testing.T) {
	eachLength(t, func(t *testing.T, n int, noise func(int) dsp.Vec) {
		dst, src := noise(n), noise(n)
		want := rotated(src, -7.3, 0.0123)
		dsp.Rotate(dst, src, -7.3, 0.0123)
		vectest.Near(t, "apart", dst, want, 5e-5)
		dsp.Rotate(src, src, -7.3, 0.0123)
		vectest.Near(t, "in place", src, dst, 0)
	})
}

func TestRotateDoesNotDrift(t *testing.T) {
	const n = 200_003
	ones, got := tabulate(n, func(int) complex128 { return 1 }), dsp.Make(n)
	for _, step := range []float64{0, 1e-9, -3.3e-5, 166e3 / 9142857, -0.4999, 12.37} {
		want := rotated(ones, 1e5+0.25, step)
		vectest.EachLevel(t, func(t *testing.T) {
			dsp.Rotate(got, ones, 1e5+0.25, step)
			vectest.Near(t, "Rotate", got, want, 3e-5) // -90 dB
		})
	}
}

func TestKernelSums(t *testing.T) {
	eachLength(t, func(t *testing.T, n int, noise func(int) dsp.Vec) {
		a, b := noise(n), noise(n)
		if got, want := dsp.Power(a), real(exactDot(a, a)); !(math.Abs(got-want) <= 1e-6*want) {
			t.Errorf("Power of %d = %v, want %v", n, got, want)
		}
		if got, want := dsp.Dot(a, b), exactDot(a, b); !(cmplx.Abs(got-want) <= 1e-6*math.Sqrt(float64(n))) {
			t.Errorf("Dot of %d = %v, want %v", n, got, want)
		}
		sums := noise(n / dsp.Block)
		dsp.BlockDots(sums, a, b)
		vectest.Near(t, "BlockDots", sums, tabulate(sums.Len(), func(i int) complex128 {
			return exactDot(a.Slice(16*i, 16*i+16), b.Slice(16*i, 16*i+16))
		}), 3e-6)
	})
}

func TestLongSumsKeepTheirPrecision(t *testing.T) {
	const n = 1 << 20
	v := tabulate(n, func(int) complex128 { return 0.3 + 0.4i })
	vectest.EachLevel(t, func(t *testing.T) {
		sums := dsp.Make(n / dsp.Block)
		dsp.BlockDots(sums, v, v)
		vectest.Near(t, "BlockDots", sums, tabulate(sums.Len(), func(int) complex128 { return 4 }), 1e-5)
		if power, dot := dsp.Power(v)/n, dsp.Dot(v, v)/n; math.Abs(power-0.25) > 2e-6 || cmplx.Abs(dot-0.25) > 2e-6 {
			t.Errorf("mean power %v by Power and %v by Dot, want 0.25", power, dot)
		}
	})
}

func TestShortVectorsAreRefused(t *testing.T) {
	long, short := dsp.Make(64), dsp.Make(63)
	vectest.EachLevel(t, func(t *testing.T) {
		vectest.Panics(t, "Scale", func() { dsp.Scale(short, long, 1) })
		vectest.Panics(t, "AddScaled", func() { dsp.AddScaled(short, long, 1) })
		vectest.Panics(t, "Rotate", func() { dsp.Rotate(short, long, 0, 0) })
		vectest.Panics(t, "Power", func() { dsp.Power(dsp.Vec{Re: long.Re, Im: short.Im}) })
		vectest.Panics(t, "Dot", func() { dsp.Dot(long, short) })
		vectest.Panics(t, "BlockDots", func() { dsp.BlockDots(dsp.Make(4), long, short) })
	})
}

type operation struct {
	name string
	run  func()
}

func operations(n int) []operation {
	a, b, p := tabulate(n, func(int) complex128 { return 0.1 }), dsp.Make(n), make([]byte, 8*n)
	list := []operation{
		{"Scale", func() { dsp.Scale(b, a, 2) }},
		{"AddScaled", func() { dsp.AddScaled(b, a, 1i) }},
		{"Rotate", func() { dsp.Rotate(b, a, 0.1, 0.01) }},
		{"Power", func() { dsp.Power(a) }},
		{"Dot", func() { dsp.Dot(a, b) }},
		{"BlockDots", func() { dsp.BlockDots(b.Slice(0, n/dsp.Block), a, a) }},
	}
	for _, f := range formats {
		list = append(list,
			operation{"Encode-" + f.String(), func() { dsp.Encode(f, p, a) }},
			operation{"Decode-" + f.String(), func() { dsp.Decode(f, b, p) }})
	}
	return list
}

func TestNoAllocation(t *testing.T) {
	for _, op := range operations(100) {
		if n := testing.AllocsPerRun(10, op.run); n != 0 {
			t.Errorf("%s: %v allocations", op.name, n)
		}
	}
}

func Benchmark(b *testing.B) {
	const n = 16384
	for _, op := range operations(n) {
		vectest.Bench(b, op.name, n, func() func() { return op.run })
	}
}
