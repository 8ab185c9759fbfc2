package reception

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/kernel"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/internal/phy/t2/demod"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/engine/cpu"
	"github.com/aerial/aerial/phy/iq"
)

func choose[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func TestRandomModesAndOffsets(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := 0; n < 30; {
		size := choose(rng, 1, 2, 4, 8, 16, 32)
		form := fmt.Sprintf("t2:fft=%dk,symbols=%d,ext=%d,gi=%s,pp=%d,qam=%d,rate=%s,frame=%s,rot=%d,hem=%d,l1=%d,bw=%v,papr=%s,ti=%d",
			size, 7+128/size&^1, rng.IntN(2), choose(rng, "1/16", "1/8", "19/128"), 1+rng.IntN(8), choose(rng, 4, 16, 64, 256),
			choose(rng, "1/2", "3/5", "2/3", "3/4", "4/5", "5/6"), choose(rng, "normal", "short"), rng.IntN(2), rng.IntN(2),
			choose(rng, 2, 4), choose(rng, t2.Bandwidths()...), choose(rng, "off", "tr"), rng.IntN(3))
		m, err := air.ParseMode(form)
		if err != nil {
			continue
		}
		n++
		c := noisy(t2.ReferenceCN(m.Coding) + 1)
		c.Rate = m.Bandwidth.SampleRate() * (0.95 + rng.Float64())
		c.CarrierOffset, c.ClockPPM, c.Invert = (rng.Float64()-0.5)*0.08*c.Rate, 200*rng.Float64()-100, rng.IntN(2) == 0
		start := rng.Float64()
		t.Run(form, func(t *testing.T) {
			t.Parallel()
			signal := transmit(t, form, 2, c, iq.CS16)
			signal.samples = signal.samples[signal.at(start):]
			o := signal.receive(t)
			signal.exact(t, o, 1)
			spacing := m.Bandwidth.SampleRate() / float64(m.FFT)
			if o.Mode != m.String() || o.Inverted != c.Invert || math.Abs(o.CN-c.CN) > 0.5 ||
				math.Abs(o.CarrierOffset-c.CarrierOffset) > spacing/500 || math.Abs(o.ClockPPM-c.ClockPPM) > 1 {
				t.Errorf("channel %+v\nmeasured %+v", c, o.Status)
			}
		})
	}
}

// The figures are NorDig's for an echo as strong as the main path. With PP1 and PP2 the longest
// such echo looks, to the pilots, like a shorter one from the other side.
func TestEchoesUpToTheEndOfTheGuardInterval(t *testing.T) {
	for mode, cn := range map[string]float64{
		"t2:gi=1/8,pp=2,rate=3/4,symbols=9":                     28,
		"t2:gi=1/128,pp=7,symbols=11":                           23.9,
		"t2:fft=4k,gi=1/4,pp=1,qam=16,rate=1/2,l1=4,symbols=40": 11,
	} {
		m, err := air.ParseMode(mode)
		if err != nil {
			t.Fatal(err)
		}
		guard := float64(m.Guard.Samples(m.FFT)) / m.Bandwidth.SampleRate() * 1e6
		for _, delay := range []float64{1.95, 0.5 * guard, 0.95 * guard, -0.95 * guard} {
			t.Run(fmt.Sprintf("%s/%.0fµs", mode, delay), func(t *testing.T) {
				t.Parallel()
				c := noisy(cn)
				c.Echoes, c.ClockPPM = []air.Echo{{DelayMicros: delay, PhaseDegrees: 70}}, 20
				signal := transmit(t, mode, 2, c, iq.CS16)
				signal.exact(t, signal.receive(t), 1)
			})
		}
	}
}

func TestTrackingFollowsADriftingCarrier(t *testing.T) {
	t.Parallel()
	// 100 Hz a second would be a third of a 32K carrier by the end.
	const drift = 100
	signal := transmit(t, "t2:gi=1/128,pp=7,symbols=19", 12, noisy(21), iq.CS16)
	signal.edit(func(v dsp.Vec) {
		for n := 0; n < v.Len(); n += 1024 {
			piece, seconds := v.Slice(n, min(n+1024, v.Len())), float64(n)/signal.config.Rate
			dsp.Rotate(piece, piece, drift*seconds*seconds/2, drift*seconds/signal.config.Rate)
		}
	})
	signal.exact(t, signal.receive(t), 0)
}

func TestLevelDoesNotMatter(t *testing.T) {
	t.Parallel()
	for _, gain := range []float32{1e-8, 32768, 1e8} {
		signal := transmit(t, small, 2, noisy(14), iq.CF32).edit(func(v dsp.Vec) { dsp.Scale(v, v, gain) })
		o := signal.receive(t)
		signal.exact(t, o, 0)
		if want := 20*math.Log10(float64(gain)) - 14.2; math.Abs(o.Level-want) > 0.3 {
			t.Errorf("level %.1f dB, not %.1f", o.Level, want)
		}
	}
}

func TestKernelsReceiveAlike(t *testing.T) {
	signal := transmit(t, small, 2, noisy(12), iq.CS8)
	for _, level := range kernel.Available() {
		restore := kernel.Use(level)
		signal.exact(t, signal.receive(t), 0)
		restore()
	}
}

func TestSameSeedGivesTheSameSamples(t *testing.T) {
	t.Parallel()
	c := noisy(10)
	a, b := transmit(t, small, 1, c, iq.CF32), transmit(t, small, 1, c, iq.CF32)
	c.Seed++
	if !slices.Equal(a.samples, b.samples) || slices.Equal(a.samples, transmit(t, small, 1, c, iq.CF32).samples) {
		t.Error("the samples do not follow the seed")
	}
}

// To the search at a wider bandwidth, a narrow signal is a few carriers, which agree with some P1
// by chance far more often than 384 would.
func TestANarrowSignalIsNotTakenForAWideOne(t *testing.T) {
	t.Parallel()
	c := noisy(22)
	c.Rate, c.CarrierOffset, c.Invert = 6_842_855, -157_851, true
	signal := transmit(t, "t2:bw=1.7,fft=4k,gi=1/4,pp=5,qam=64,rate=5/6,l1=16,symbols=22", 3, c, iq.CS8)
	whole := signal.samples
	signal.samples = whole[signal.at(0.1):signal.at(0.95)]
	if o := signal.receive(t); o.Reached != phy.Nothing {
		t.Errorf("between two preambles, reached %v", o.Reached)
	}
	signal.samples = whole[signal.at(0.4):]
	signal.exact(t, signal.receive(t), 1)
}

func TestRecentFiguresForgetThePast(t *testing.T) {
	t.Parallel()
	const mode = "t2:bw=1.7,fft=2k,gi=1/8,pp=2,qam=4,l1=2"
	signal := transmit(t, mode, 4, noisy(8), iq.CS16)
	signal.samples = append(signal.samples, transmit(t, mode, 12, noisy(15), iq.CS16).samples...)
	e := cpu.New(cpu.Options{})
	defer e.Close()
	signal.config.Engine = e
	receiver, _ := chassis.New(signal.config, demod.Standard())
	err := receiver.Run(t.Context(), bytes.NewReader(signal.samples), io.Discard)
	if s := receiver.Status(); err != nil || math.Abs(s.Recent.CN-15) > 0.3 || s.CN > 13 {
		t.Errorf("%v: %+v", err, s)
	}
}
