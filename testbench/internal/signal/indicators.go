package signal

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// locked returns a bench that has received a moment of a mode, and a function that gives its SSI at a level.
func locked(t T, mode string) (ssi func(dBm float64) int) {
	b := newBench(t, mode, 0.05, noisy(30))
	_, s := b.run(t)
	if !s.Locked {
		t.Fatalf("%s: %s", mode, s.Cause)
	}
	return func(dBm float64) int {
		b.fullScale = dBm - s.Level // which was measured with a full scale of 0 dBm
		return b.status(t).SSI
	}
}

// GE025StrengthFormula varies the level of a locked signal, through every piece of the formula.
func GE025StrengthFormula(t T) {
	ssi, curve := locked(t, narrow), scenario.Series{Name: "16-QAM 2/3"}
	for _, c := range [][2]int{{-30, 0}, {-15, 0}, {-12, 2}, {-3, 8}, {0, 10}, {1, 14}, {10, 50}, {19, 86}, {20, 90}, {26, 94}, {35, 100}, {50, 100}} {
		dBm := narrowDBm + float64(c[0])
		if got := ssi(dBm); got != c[1] {
			t.Errorf("at %+d dB from the reference SSI is %d, not %d", c[0], got, c[1])
		}
		curve.Points = append(curve.Points, [2]float64{dBm, float64(ssi(dBm))})
	}
	t.Logf("dBm and SSI: %v", curve.Points)
	scenario.Draw(t, scenario.Plot{Title: "Signal strength indicator", XLabel: "Level, dBm", YLabel: "SSI, %", Series: []scenario.Series{curve}})
}

// GE026StrengthReferences receives each coding: 10 dB over its reference, SSI must be 50.
func GE026StrengthReferences(t T) {
	for qam, references := range map[int][6]float64{
		4:   {-96, -95, -94, -93, -92, -92},
		16:  {-91, -89, -88, -87, -86, -86},
		64:  {-86, -85, -83, -82, -81, -80},
		256: {-82, -80, -78, -76, -75, -74},
	} {
		for i, rate := range []string{"1/2", "3/5", "2/3", "3/4", "4/5", "5/6"} {
			ssi := locked(t, fmt.Sprintf("t2:bw=1.7,fft=2k,gi=1/8,pp=2,frame=short,l1=2,symbols=20,qam=%d,rate=%s", qam, rate))
			if got := ssi(references[i] + 10); got != 50 {
				t.Errorf("%d-QAM %s: SSI is %d at %g dBm, not 50", qam, rate, got, references[i]+10)
			}
		}
	}
	t.Logf("SSI was read 10 dB over the reference, in 24 codings")
}

// GE027IndicatorsAreFresh lets a signal grow stronger and cleaner, and reads both indicators each second.
func GE027IndicatorsAreFresh(t T) {
	b := newBench(t, narrow, 5.1, noisy(narrowCN-1))
	var ssi, sqi []int
	b.tick = func(seconds float64) {
		cn := narrowCN - 1 + 0.7*seconds
		b.setLevel(narrowDBm+0.25*seconds, cn)
		if err := b.signal.SetCN(cn); err != nil {
			t.Errorf("%v", err)
		}
		if s := b.status(t); seconds == math.Floor(seconds) {
			ssi, sqi = append(ssi, s.SSI), append(sqi, s.SQI)
		}
	}
	b.run(t)
	t.Logf("at each second, SSI was %v and SQI %v", ssi, sqi)
	if !slices.Equal(ssi, []int{11, 12, 13, 14, 15}) {
		t.Errorf("SSI did not follow the level in steps of 1 %%")
	}
	if len(sqi) != 5 || !slices.IsSorted(sqi) || len(slices.Compact(slices.Clone(sqi))) < 5 || sqi[0] < 0 || sqi[4] > 100 {
		t.Errorf("SQI was not new each second")
	}
}

// GE028Level measures the level in the samples of a tuner with a noise figure of 6 dB, an echo and
// a DC offset. At the weakest there is no lock, and the noise counts too.
func GE028Level(t T) {
	const mode, reference, noise = "t2:fft=8k,gi=1/8,pp=2,qam=256,rate=2/3,symbols=20", -78, -99.2
	curve, worst := scenario.Series{Name: "256-QAM 2/3"}, 0.0
	for _, above := range []float64{-15, -9, -2, 8, 18, 26, 35} {
		dBm := reference + above
		c := noisy(dBm - noise)
		c.Echoes, c.DC = []air.Echo{{DelayMicros: 20, GainDB: -6}}, &air.DC{LevelDB: -3}
		b := newBench(t, mode, 0.06, c)
		b.setLevel(dBm, c.CN)
		_, s := b.run(t)
		if near(t, "the level in dBm", s.Level, dBm, 3); !s.HasLevel {
			t.Errorf("there is no level at %g dBm", dBm)
		}
		curve.Points, worst = append(curve.Points, [2]float64{dBm, s.Level - dBm}), max(worst, math.Abs(s.Level-dBm))
	}
	t.Logf("from -93 to -43 dBm the largest error was %.2f dB", worst)
	scenario.Draw(t, scenario.Plot{Title: "Error of the measured level", XLabel: "Level, dBm", YLabel: "Error, dB", Series: []scenario.Series{curve}})
}

// GE029QualityFormula receives a signal at several C/N. SQI must follow from the true one, within 0.3 dB.
func GE029QualityFormula(t T) {
	curve := scenario.Series{Name: "16-QAM 2/3"}
	for _, c := range [][2]float64{{-4, 0}, {-1, 33}, {0, 50}, {1.5, 75}, {2.5, 92}, {3.5, 100}, {15, 100}} {
		_, s := newBench(t, narrow, 0.3, noisy(narrowCN+c[0])).run(t)
		tolerance := 5.0
		if math.Abs(c[0]) > 3 {
			tolerance = 0
		}
		near(t, fmt.Sprintf("SQI at %+g dB from NorDig's C/N", c[0]), float64(s.SQI), c[1], tolerance)
		curve.Points = append(curve.Points, [2]float64{narrowCN + c[0], float64(s.SQI)})
	}
	t.Logf("C/N and SQI: %.3v", curve.Points)
	scenario.Draw(t, scenario.Plot{Title: "Signal quality indicator", XLabel: "C/N, dB", YLabel: "SQI, %", Series: []scenario.Series{curve}})
}

// spoiler is a queue that erases the cells of the next FEC blocks.
type spoiler struct {
	work.Queue[work.Blocks]
	blocks atomic.Int64
}

func (s *spoiler) Submit(ctx context.Context, batch *work.Blocks) error {
	for _, block := range batch.Blocks {
		if s.blocks.Load() > 0 {
			s.blocks.Add(-1)
			clear(block.Cells)
		}
	}
	return s.Queue.Submit(ctx, batch)
}

// GE030QualityFollowsTheErrorRate spoils one FEC block at 1 s and many at 2 s. SQI must take the
// formula's three values in turn, and forget the errors after five seconds.
func GE030QualityFollowsTheErrorRate(t T) {
	b, spoil, seen := newBench(t, narrow, 8.6, noisy(narrowCN+1.5)), &spoiler{}, map[float64]driver.Status{}
	b.wrap = func(e engine.Engine) engine.Engine {
		spoil.Queue = work.FEC(e)
		return work.WithFEC(e, spoil)
	}
	curve := scenario.Series{Name: "one block spoilt at 1 s, forty at 2 s"}
	b.tick = func(seconds float64) {
		seen[seconds] = b.status(t)
		curve.Points = append(curve.Points, [2]float64{seconds, float64(seen[seconds].SQI)})
		spoil.blocks.Add(map[float64]int64{1: 1, 2: 40}[seconds])
	}
	b.run(t)
	// The decoder works up to a second behind the input, by as much as the machine's load makes it.
	for _, c := range [][2]float64{{1, 75}, {2, 30}, {3.25, 0}, {6.75, 0}, {8.5, 75}} {
		s := seen[c[0]]
		t.Logf("at %g s: %.2g of the bits wrong before BCH, SQI %d", c[0], s.InnerBER, s.SQI)
		near(t, fmt.Sprintf("SQI at %g s", c[0]), float64(s.SQI), c[1], c[1]/15)
	}
	scenario.Draw(t, scenario.Plot{Title: "Signal quality after errors", XLabel: "Seconds", YLabel: "SQI, %", Series: []scenario.Series{curve}})
}

// GE124Figures holds the diagnostic screen's figures to theory, in each standard.
func GE124Figures(t T) {
	tail := func(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }
	for _, c := range []struct {
		mode      string
		cn, boost float64 // the pilots take boost dB of the signal
		// The share of wrong bits before the first decoder, from the ratio of a cell to its noise.
		theory func(snr float64) float64
	}{
		{"t2:fft=8k,gi=1/8,pp=2,qam=4,rate=1/2,rot=0,l1=2,symbols=60", 7, 0.4, func(snr float64) float64 { return tail(math.Sqrt(snr)) }},
		{"t:fft=8k,gi=1/8,qam=16,rate=1/2", 14, 0.33, func(snr float64) float64 { return 0.75 * tail(math.Sqrt(snr/5)) }},
		// Differential coding nearly doubles the errors that cross an axis.
		{"c:qam=16", 17.5, 0, func(snr float64) float64 { return 1.25 * tail(math.Sqrt(snr/5)) }},
	} {
		b := newBench(t, c.mode, 0.2, noisy(c.cn))
		b.tuning.Standard = map[string]driver.Standard{"t2": driver.DVBT2, "t:": driver.DVBT, "c:": driver.DVBC}[c.mode[:2]]
		_, s := b.run(t)
		t.Logf("%v at %g dB: C/N %.1f dB, MER %.1f dB, errors %.2g before the inner decoder and %.2g after",
			s.Tuning.Standard, c.cn, s.CN, s.MER, s.ChannelBER, s.InnerBER)
		near(t, "C/N", s.CN, c.cn, 0.5)
		near(t, "MER", s.MER, c.cn-c.boost, 0.6)
		raw := s.ChannelBER
		if s.Tuning.Standard == driver.DVBC {
			raw = s.InnerBER
		}
		near(t, "the error rate against theory's at that MER", math.Log2(raw/c.theory(math.Pow(10, s.MER/10))), 0, 0.7)
		if !s.HasBER || (s.Iterations >= 1) != (s.Tuning.Standard == driver.DVBT2) {
			t.Errorf("a figure is missing: %+v", s)
		}
		if d, err := b.Diagnose(t.Context()); err != nil || len(d.Spectrum.DB) == 0 || len(d.Impulse.DB) == 0 || len(d.Cells) < 10_000 || d.Counters["fec_blocks"] == 0 {
			t.Errorf("a picture is missing: %d, %d and %d points, %v, %v", len(d.Spectrum.DB), len(d.Impulse.DB), len(d.Cells), d.Counters, err)
		}
	}
}
