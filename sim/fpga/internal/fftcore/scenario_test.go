package fftcore

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/testbench/lockstep"
)

func TestScenarios(t *testing.T) { scenarios(lockstep.Model(t, New)) }

func scenarios(b *lockstep.Bench[In, Out]) {
	b.Run("every size", func(r *lockstep.Run[In, Out]) {
		var samples []Sample
		for _, size := range r.Rand.Perm(maxLog - minLog + 1) {
			samples = append(samples, symbol(r.Rand, size)...)
		}
		stream(r, samples)
	})
	b.Run("a size that does not exist", func(r *lockstep.Run[In, Out]) {
		samples := symbol(r.Rand, maxLog-minLog)
		samples[0].Size = 6 + uint8(r.Rand.IntN(2))
		stream(r, samples)
	})
	b.Run("saturation", func(r *lockstep.Run[In, Out]) {
		var samples []Sample
		for _, size := range []int{0, 1, 2, 3} {
			samples = append(samples, overload(r.Rand, size, 0)...)
			samples = append(samples, overload(r.Rand, size, 1+r.Rand.IntN(500))...)
		}
		stream(r, samples)
	})
	b.Run("reset in mid-symbol", func(r *lockstep.Run[In, Out]) {
		for i := range 24 {
			samples := symbol(r.Rand, r.Rand.IntN(2))
			source, sink := lockstep.NewSource(r.Rand, samples), lockstep.NewSink[Carrier](r.Rand)
			// Stop while loading, working or unloading.
			unsent, clocks, received := 0, 0, 0
			switch i % 3 {
			case 0:
				unsent = r.Rand.IntN(len(samples))
			case 1:
				clocks = r.Rand.IntN(len(samples))
			case 2:
				received = r.Rand.IntN(len(samples))
			}
			for len(source.Beats) > unsent || clocks > 0 || len(sink.Beats) < received {
				if source.Done() {
					clocks--
				}
				r.In.In, r.In.OutReady = source.Next(r.Out.InReady), sink.Take(r.Out.Out)
				r.Step()
			}
			r.Reset()
			stream(r, symbol(r.Rand, 0))
		}
	})
}

// symbol returns OFDM samples whose Size, after the first, is junk.
func symbol(r *rand.Rand, size int) []Sample {
	samples, _ := beats(ofdm(r, 1<<minLog<<size))
	for i := range samples[1:] {
		samples[1+i].Size = uint8(r.IntN(8))
	}
	return samples
}

// overload returns full-scale square waves in quadrature or, for bin 0, full-scale noise.
func overload(r *rand.Rand, size, bin int) []Sample {
	samples := make([]Sample, 1<<minLog<<size)
	rail := func(x float64) int16 { return math.MaxInt16 ^ -int16(math.Float64bits(x)>>63) }
	for i := range samples {
		im, re := math.Sincos(2 * math.Pi * float64(bin*i) / float64(len(samples)))
		if bin == 0 {
			re, im = r.NormFloat64(), r.NormFloat64()
		}
		samples[i] = Sample{Valid: true, Re: rail(re), Im: rail(im), Size: uint8(size)}
	}
	return samples
}

// stream sends whole symbols with gaps and back-pressure, which must not change the result.
func stream(r *lockstep.Run[In, Out], samples []Sample) {
	want, _ := run(New(), samples, nil)
	source, sink := lockstep.NewSource(r.Rand, samples), lockstep.NewSink[Carrier](r.Rand)
	for !source.Done() || r.Out.Busy {
		r.In.In, r.In.OutReady = source.Next(r.Out.InReady), sink.Take(r.Out.Out)
		r.Step()
	}
	if len(want) != len(samples) || !slices.Equal(sink.Beats, want) {
		r.T.Fatalf("%d samples gave %d carriers, which differ from the %d of a fresh core that never stalls", len(samples), len(sink.Beats), len(want))
	}
}
