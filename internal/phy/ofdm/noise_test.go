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

func gaussian(rng *rand.Rand, variance float64) complex128 {
	return complex(rng.NormFloat64(), rng.NormFloat64()) * complex(math.Sqrt(variance/2), 0)
}

func qam16(rng *rand.Rand) complex128 {
	return complex(float64(2*rng.IntN(4)-3), float64(2*rng.IntN(4)-3)) / complex(math.Sqrt(10), 0)
}

// listen shows a map so many symbols of 16-QAM on a flat channel, with pilots on every sixth carrier.
func listen(m *NoiseMap, rng *rand.Rand, symbols int, variance func(k int) float64) {
	n := len(m.precision)
	y, h, cells := dsp.Make(n), dsp.Make(n), make([]bicm.Cell, n)
	for range symbols {
		var pilots []Residual
		for k := range n {
			noise := gaussian(rng, variance(k))
			h.Set(k, 1)
			if y.Set(k, complex64(qam16(rng)+noise)); k%6 == 0 {
				pilots = append(pilots, Residual{int32(k), float32(norm(complex64(noise)))})
				y.Set(k, 1)
			}
		}
		m.Observe(pilots, 1)
		m.Equalise(cells, y, h)
	}
}

func TestWhiteNoiseDrawsAFlatMap(t *testing.T) {
	const carriers = 3409
	m, rng := NewNoiseMap(carriers, 6), rand.New(rand.NewPCG(1, 4))
	for _, symbols := range []int{1, 3, 12, 100} {
		listen(m, rng, symbols, func(int) float64 { return 0.02 })
		marked := 0
		for _, p := range m.Precision()[:carriers] {
			if math.Abs(float64(p)-1) > 0.1 {
				marked++
			}
		}
		if math.Abs(m.Level()/0.02-1) > 0.1 || marked > carriers/50 || m.Uneven() {
			t.Errorf("after %d symbols: level %.4f, %d carriers marked, uneven %v", m.symbols, m.Level(), marked, m.Uneven())
		}
	}
}

func TestTheMapFindsBandsTonesAndImpulses(t *testing.T) {
	const onPilot, betweenPilots = 300, 903
	variance := func(k int) float64 {
		switch {
		case k == onPilot || k == betweenPilots:
			return 2
		case k >= 2000 && k < 2600:
			return 0.1
		}
		return 0.01
	}
	m, rng := NewNoiseMap(3409, 6), rand.New(rand.NewPCG(2, 4))
	listen(m, rng, 128, variance)
	check := func(gain float64) {
		t.Helper()
		for _, k := range []int{100, onPilot, betweenPilots, betweenPilots + 1, 2301, 3001} {
			if got := m.Level() / float64(m.Precision()[k]); math.Abs(math.Log(got/variance(k)/gain)) > 0.35 || !m.Uneven() {
				t.Errorf("carrier %d has a variance of %.3f, not %.3f", k, got, gain*variance(k))
			}
		}
	}
	check(1)
	listen(m, rng, 1, func(k int) float64 { return 1.8 * variance(k) })
	check(1.8)
}

func TestJammedPilotsStayOutOfTheEstimate(t *testing.T) {
	const size, carriers, spacing, noise = 8192, 6817, 12, 1e-3
	rng, w := rand.New(rand.NewPCG(3, 4)), NewInterpolatorFrom(carriers, 6, spacing)
	channel := func(k int) complex128 { return cmplx.Rect(1, -2*math.Pi*float64(k)*31.4/size) }
	comb, estimate := dsp.Make(w.Pilots()), dsp.Make(w.Len())
	for i := range comb.Re {
		comb.Set(i, complex64(channel(6+i*spacing)+gaussian(rng, noise)))
	}
	p := NewProfile(size, spacing, comb.Len())
	p.Measure(comb, 0)
	if w.Fit(p, noise); w.Robust(estimate, comb) || !w.twoSteps {
		t.Errorf("a clean comb is jammed, or one path does not take two steps")
	}
	comb.Set(100, 80i)
	comb.Set(400, -3)
	jammed := w.Robust(estimate, comb)
	for k := range carriers {
		if e := norm(estimate.At(k) - complex64(channel(k))); e > noise || !jammed {
			t.Fatalf("carrier %d has an error of %.2g; jammed: %v", k, e, jammed)
		}
	}
}

func TestAFadedPathIsRemembered(t *testing.T) {
	const size, spacing = 2048, 3
	comb := dsp.Make(569)
	p := NewProfile(size, spacing, comb.Len())
	for round, echo := range []float64{1, 0} {
		for i := range comb.Re {
			comb.Set(i, complex64(1+cmplx.Rect(echo, -2*math.Pi*float64(i*spacing)*200/size)))
		}
		p.Update(comb, 30*round, 0.5)
	}
	if centre := p.Centre(256); math.Abs(float64(centre)-100) > 3 {
		t.Errorf("the paths' centre is at %d", centre)
	}
}

func TestCombineUndoesTheAlamoutiCode(t *testing.T) {
	rng, m := rand.New(rand.NewPCG(4, 4)), NewNoiseMap(Block, 3)
	m.level = 0.01
	y, sum, difference, cells := dsp.Make(Block), dsp.Make(Block), dsp.Make(Block), make([]bicm.Cell, Block)
	a, b, data := qam16(rng), qam16(rng), []uint16{2, 4}
	first, second := []complex128{1, cmplx.Rect(1, 0.1)}, []complex128{0.5i, cmplx.Rect(0.5, 2)}
	for i, k := range data {
		sum.Set(int(k), complex64(first[i]+second[i]))
		difference.Set(int(k), complex64(first[i]-second[i]))
	}
	y.Set(2, complex64(first[0]*a-second[0]*cmplx.Conj(b)))
	y.Set(4, complex64(first[1]*b+second[1]*cmplx.Conj(a)))
	m.Combine(cells, y, sum, difference, data)
	for i, want := range []complex128{a, b} {
		c := cells[data[i]]
		// The powers add up to 125 times the noise, less a little as the two carriers differ.
		if got := complex(float64(c.I), float64(c.Q)) / bicm.CellUnit; cmplx.Abs(got-want) > 1e-3 || c.Weight < 115 || c.Weight > 125 {
			t.Errorf("cell %d is %v with weight %g, not %v", i, got, c.Weight, want)
		}
	}
}

func TestAStrongNeighbourIsFilteredOutWithNoDelay(t *testing.T) {
	const step, occupied, first = 2.5, 0.85, 3000
	tone := func(n int, amplitude float32, frequency, start float64) dsp.Vec {
		v := dsp.Make(n)
		for i := range v.Re {
			v.Re[i] = amplitude
		}
		dsp.Rotate(v, v, frequency*start, frequency)
		return v
	}
	for _, neighbour := range []float64{0.45, -0.58, 1.1} { // in cycles for a period
		samples := tone(1<<15, 0.01, 0.42/step, 0)
		dsp.AddScaled(samples, tone(1<<15, 0.5, neighbour/step, 0), 1)
		got := dsp.Make(5000)
		NewSampler(NewInput(chassis.SamplesOf(samples)), step, occupied).Cut(got, NewClock(0, step), first)
		vectest.Near(t, "wanted", got, tone(got.Len(), 0.01, 0.42, first), 5e-4)
	}
}
