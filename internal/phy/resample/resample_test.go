package resample

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/kernel"
	"github.com/aerial/aerial/internal/phy/vectest"
)

type design struct{ pass, stop, dB float64 }

var (
	typical = design{0.389, 0.525, 50} // an 8 MHz channel at 10 MS/s
	designs = []design{typical, {0.499, 0.67, 50}, {0.039, 0.053, 50}, {0.425, 0.575, 40}, {0.42, 0.5, 80}, {0.2, 0.3, 100}}
)

func (d design) filter() *Filter { return New(d.pass, d.stop, d.dB) }

func tone(n int, frequency, start, step float64) dsp.Vec {
	v := dsp.Make(n)
	for i := range n {
		v.Set(i, complex64(cmplx.Rect(1, 2*math.Pi*frequency*(start+step*float64(i)))))
	}
	return v
}

// TestTones judges the filter by the exact values of tones between their samples.
func TestTones(t *testing.T) {
	const n, step = 600, 1.0937123
	for _, d := range designs {
		f, got := d.filter(), dsp.Make(n)
		start := float64(f.Reach()) + 0.3
		errorDB := func(frequency float64, gain complex64) float64 {
			f.Resample(got, tone(2*n+2*f.Reach(), frequency, 0, 1), start, step)
			dsp.AddScaled(got, tone(n, frequency, start, step), -gain)
			return 10 * math.Log10(dsp.Power(got)/n)
		}
		passband, stopband := math.Inf(-1), math.Inf(-1)
		// A tone beyond 1-stop has an image in the transition band.
		edge := min(d.pass, 1-d.stop)
		for i := -40.0; i <= 40; i++ {
			passband = max(passband, errorDB(edge*i/40, 1))
			if d.stop <= 0.5 {
				stopband = max(stopband, errorDB(d.stop+(0.5-d.stop)*i*i/1600, 0))
			}
		}
		t.Logf("%v: %d taps, %d phases, error %.1f dB, leakage %.1f dB", d, f.taps, 1<<f.phaseBits, passband, stopband)
		// In the passband, ripple, an image and the phases' error add up.
		if !(passband <= 4-d.dB && stopband <= -d.dB) {
			t.Errorf("%v: error %.1f dB, leakage %.1f dB", d, passband, stopband)
		}
	}
}

func TestTypicalDesignFitsTheCache(t *testing.T) {
	if f := typical.filter(); f.taps != 24 || len(f.rows) > 24*256 {
		t.Errorf("%d taps, %d in all", f.taps, len(f.rows))
	}
}

func TestKernelMatchesPortable(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for taps := tapGroup; taps <= 104; taps += tapGroup {
		f := &Filter{taps: taps, phaseBits: 1 + taps/tapGroup%5}
		f.fill(0.4, 5)
		for _, n := range []int{1, 4, 7, 130, 32, 333, 334} {
			// The input is no longer than it must be, so a kernel that reads too far meets a NaN.
			start, step := float64(f.Reach())+random.Float64(), 3*random.Float64()
			if n == 32 || n > 300 { // runs of outputs share a row
				step = 1 + float64(n%2*2-1)*random.Float64()/float64(int(2*steadyBlock)<<f.phaseBits)
			}
			src := vectest.Noise(t, random, int(start+float64(n-1)*step)+f.Reach()+1)
			want := dsp.Make(n)
			for _, level := range kernel.Available() {
				got, restore := vectest.Noise(t, random, n), kernel.Use(level)
				f.Resample(got, src, start, step)
				restore()
				if level == kernel.Generic {
					want = got
				}
				vectest.Near(t, fmt.Sprint(level, ", taps ", taps), got, want, 2e-6)
			}
		}
	}
}

func TestLongRunKeepsItsPlace(t *testing.T) {
	const n, step, frequency = 300_001, 0.99995, 0.19
	f, got := New(0.2, 0.6, 90), dsp.Make(n)
	src, want := tone(n+100, frequency, 0, 1), tone(n, frequency, 50.5, step)
	vectest.EachLevel(t, func(t *testing.T) {
		f.Resample(got, src, 50.5, step)
		vectest.Near(t, "tone", got, want, 1e-4)
	})
}

func TestPositionsAtTheLimits(t *testing.T) {
	f, random := typical.filter(), rand.New(rand.NewPCG(5, 6))
	src := vectest.Noise(t, random, 9000)
	first, limit := float64(f.Reach()), float64(src.Len()-f.Reach())
	vectest.EachLevel(t, func(t *testing.T) {
		for _, n := range []int{1, 4, 4096, 4097, 4100} {
			for _, step := range []float64{0, 1, 2, 1 / 3.0, 1.09375, 1e-12} {
				dst, travel := dsp.Make(n), float64(n-1)*step
				last := limit - travel
				for last+travel >= limit {
					last = math.Nextafter(last, 0)
				}
				for _, start := range []float64{first, last} {
					if f.Resample(dst, src, start, step); math.IsNaN(dsp.Power(dst)) {
						t.Errorf("%d outputs from %v by %v: read outside the input", n, start, step)
					}
				}
			}
		}
	})
	for _, c := range [][2]float64{{first - 0.01, 1}, {limit - 3, 1}, {100, -1}, {math.NaN(), 1}, {100, math.Inf(1)}} {
		vectest.Panics(t, fmt.Sprint("start and step ", c), func() { f.Resample(dsp.Make(4), src, c[0], c[1]) })
	}
}

func TestImpossibleDesignsAreRefused(t *testing.T) {
	for _, d := range []design{{0, 0.5, 50}, {0.4, 0.4, 50}, {0.4, 0.3, 50}, {0.4, 0.5, 0}, {0.4, 0.4 + 1e-9, 50}, {math.NaN(), 1, 50}, {0.4, math.Inf(1), 50}} {
		vectest.Panics(t, fmt.Sprint(d), func() { d.filter() })
	}
}

func TestNoAllocation(t *testing.T) {
	f, dst, src := typical.filter(), dsp.Make(50), dsp.Make(100)
	if n := testing.AllocsPerRun(10, func() { f.Resample(dst, src, 20, 1.1) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkResample(b *testing.B) {
	const n = 32768
	dst, src := dsp.Make(n), tone(2*n, 0.01, 0, 1)
	for _, d := range []design{typical, {0.3, 0.5, 50}, {0.039, 0.053, 50}, {0.42, 0.5, 80}} {
		f := d.filter()
		vectest.Bench(b, fmt.Sprint(f.taps, "taps"), n, func() func() {
			return func() { f.Resample(dst, src, 200.1, 1.09375*1.00002) }
		})
		vectest.Bench(b, fmt.Sprint(f.taps, "taps,steady"), n, func() func() {
			return func() { f.Resample(dst, src, 200.1, 1.00002) }
		})
	}
}
