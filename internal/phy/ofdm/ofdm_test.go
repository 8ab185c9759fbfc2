package ofdm

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/vectest"
)

func TestKernelFilterBlocks(t *testing.T) {
	vectest.EachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 1))
		for _, advance := range []int{1, 2, 4, 8, 16, 48} {
			taps, blocks := advance+2*sidePilots+1, 1+rng.IntN(3)
			src, filter := vectest.Noise(t, rng, (blocks-1)*advance+taps), vectest.Noise(t, rng, taps*2*Block).Re
			got, want := vectest.Noise(t, rng, blocks*Block), dsp.Make(blocks*Block)
			filterBlocks(got, src, filter, advance)
			filterBlocksGeneric(want, src, filter, advance)
			vectest.Near(t, "filtered", got, want, 1e-5)
		}
	})
}

func TestKernelEqualise(t *testing.T) {
	vectest.EachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(2, 2))
		y, h := vectest.Noise(t, rng, 2*Block), vectest.Noise(t, rng, 2*Block)
		h.Set(0, 0)    // a null
		h.Set(1, 1e-3) // a cell out of range
		h.Set(2, 1e8i) // a weight out of range
		y.Set(3, 1-2i)
		h.Set(3, 2i)
		got, want := make([]bicm.Cell, y.Len()+1), make([]bicm.Cell, y.Len()+1)
		m, twin := NewNoiseMap(y.Len(), 3), NewNoiseMap(y.Len(), 3)
		m.level, m.precision[5], twin.precision[5] = 0.5, 0.25, 0.25
		for range 2 {
			m.Equalise(got, y, h)
			equaliseGeneric(want[:y.Len()], y, h, twin.precision, twin.excess, twin.spread, 2)
		}
		vectest.Near(t, "powers", dsp.Vec{Re: m.excess[3:], Im: m.spread[3:]}, dsp.Vec{Re: twin.excess[3:], Im: twin.spread[3:]}, 1e-4)
		for k, w := range want {
			g := got[k]
			if math.Abs(float64(g.I)-float64(w.I)) > 1 || math.Abs(float64(g.Q)-float64(w.Q)) > 1 ||
				!(math.Abs(float64(g.Weight-w.Weight)) <= 1e-6*float64(w.Weight)) {
				t.Errorf("cell %d is %+v, not %+v", k, g, w)
			}
		}
		if want := (bicm.Cell{I: -bicm.CellUnit, Q: -bicm.CellUnit / 2, Weight: 8}); got[3] != want || got[0] != (bicm.Cell{}) {
			t.Errorf("cells %+v", got[:4])
		}
	})
}

func TestInterpolatorRemovesMostOfTheNoise(t *testing.T) {
	const size, carriers, noise = 8192, 6817, 0.01
	rng := rand.New(rand.NewPCG(3, 3))
	for _, spacing := range []int{3, 6, 12, 24} {
		late := 0.7 * size / float64(spacing)
		channel := func(k int) complex128 {
			return cmplx.Rect(0.8, 2*math.Pi*float64(k)*10.3/size) + cmplx.Rect(0.6, -2*math.Pi*float64(k)*late/size)
		}
		comb := dsp.Make(carriers/spacing + 1)
		for i := range comb.Re {
			comb.Set(i, complex64(channel(i*spacing)+complex(rng.NormFloat64(), rng.NormFloat64())*complex(math.Sqrt(noise/2), 0)))
		}
		p, w := NewProfile(size, spacing, comb.Len()), NewInterpolator(carriers, spacing)
		p.Measure(comb, int(late/2))
		w.Fit(p, p.Noise)
		estimate := dsp.Make(w.Len())
		w.Interpolate(estimate, comb)

		var mean, worst float64
		for k := range carriers {
			e := norm(estimate.At(k) - complex64(channel(k)))
			mean, worst = mean+e/carriers, max(worst, e)
		}
		centre := float64(p.Centre(size / spacing * 3 / 4))
		if mean > noise/6 || worst > 2*noise || math.Abs(p.Noise/noise-1) > 0.4 || math.Abs(centre-(late-10.3)/2) > 3 {
			t.Errorf("spacing %d: error %.2g, at worst %.2g; noise %.2g; centre %g", spacing, mean, worst, p.Noise, centre)
		}
	}
}

func TestTrackerConvergesWhateverTheDelay(t *testing.T) {
	const spacing = 33024
	for _, delay := range []int{0, 6, 60} {
		// A year into a stream, so that a position no longer fits a float64's fraction.
		truth := NewClock(6e14, 1.1)
		truth.Frequency = 0.0166
		start := truth
		start.Step, start.Frequency = truth.Step*(1+1e-6), truth.Frequency+1e-7
		tracker := NewTracker(start, 24)
		history := []Clock{start}
		for l := 1; l < 300; l++ {
			cutBy, period := history[max(len(history)-1-delay, 0)], int64(l*spacing)
			actual, expected := truth.Skew(cutBy, period), tracker.Skew(cutBy, period)
			tracker.Correct(period, spacing, Skew{wrap(actual.Phase - expected.Phase), actual.Late - expected.Late})
			history = append(history, tracker.Clock)
		}
		if s := truth.Skew(tracker.Clock, 300*spacing); math.Abs(s.Late) > 1e-5 || math.Abs(s.Phase) > 1e-5 {
			t.Errorf("delay %d: off by %+v", delay, s)
		}
	}
}

func TestInputIsSilentOutsideWhatItHolds(t *testing.T) {
	ramp := dsp.Make(100 * readSamples)
	for i := range ramp.Re {
		ramp.Re[i], ramp.Im[i] = float32(1+i%8), -float32(1+i%8)
	}
	in, dst := NewInput(chassis.SamplesOf(ramp)), dsp.Make(4)
	in.mix(dst, -2, 0, 0, Pairing{})
	vectest.Near(t, "start", dst, dsp.Vec{Re: []float32{0, 0, 1, 2}, Im: []float32{0, 0, -1, -2}}, 1e-5)
	in.mix(dst, 0, 0, 0, Pairing{Straddled: true})
	vectest.Near(t, "straddled", dst, dsp.Vec{Re: []float32{0, 2, 3, 4}, Im: []float32{0, -1, -2, -3}}, 1e-5)
	in.Release(99 * readSamples)
	in.mix(dst, 100*readSamples-1, 0, 0, Pairing{Mirrored: true})
	vectest.Near(t, "end", dst, dsp.Vec{Re: []float32{-8, 0, 0, 0}, Im: []float32{8, 0, 0, 0}}, 1e-5)
	in.mix(dst, 0, 0, 0, Pairing{})
	vectest.Near(t, "released", dst, dsp.Make(4), 0)
	if cap(in.held.Re) > 20*readSamples {
		t.Errorf("holds %d samples", cap(in.held.Re))
	}
}
