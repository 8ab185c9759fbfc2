package signal

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/rx"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

func TestGE025StrengthFormula(t *testing.T)    { t.Parallel(); GE025StrengthFormula(t) }
func TestGE026StrengthReferences(t *testing.T) { t.Parallel(); GE026StrengthReferences(t) }
func TestGE027IndicatorsAreFresh(t *testing.T) { t.Parallel(); GE027IndicatorsAreFresh(t) }
func TestGE028Level(t *testing.T)              { t.Parallel(); GE028Level(t) }
func TestGE029QualityFormula(t *testing.T)     { t.Parallel(); GE029QualityFormula(t) }
func TestGE030QualityFollowsTheErrorRate(t *testing.T) {
	t.Parallel()
	GE030QualityFollowsTheErrorRate(t)
}
func TestGE037StreamOf72Mbit(t *testing.T) { t.Parallel(); GE037StreamOf72Mbit(t) }
func TestGE038BandsAndWidths(t *testing.T) { t.Parallel(); GE038BandsAndWidths(t) }
func TestGE124Figures(t *testing.T)        { t.Parallel(); GE124Figures(t) }

// receive is told nothing of the standard.
func receive(t *testing.T, c phy.Config, samples io.Reader) (got tally, _ phy.Status, _ error) {
	t.Helper()
	c.Engine = scenario.Engine(t)
	r, err := rx.New(c)
	if err != nil {
		t.Fatal(err)
	}
	err = r.Run(t.Context(), samples, &got)
	return got, r.Status(), err
}

func TestF01DCSpikeAndImbalance(t *testing.T) {
	t.Parallel()
	c := noisy(21)
	c.DC, c.Imbalance = &air.DC{LevelDB: -10, PhaseDegrees: 30}, air.Imbalance{GainDB: 0.5, PhaseDegrees: 3}
	got, s, err := receive(t, phy.Config{Format: iq.CS8}, transmit(t, "ms3", 0.2, c, iq.CS8, counting()))
	t.Logf("C/N %.2f dB, level %.2f dBFS, DC %.1f dB, image %.1f dB", s.CN, s.Level, 10*math.Log10(s.DC), 10*math.Log10(s.Image))
	if err != nil || !got.exact() || int(got.next) != got.good || got.good < 5740 {
		t.Errorf("%+v, %v", got, err)
	}
	// The image alone would cost 0.8 dB, and the spike would add 0.4 dB. Q is 0.5 dB too strong.
	near(t, "C/N", s.CN, 21, 0.3)
	near(t, "the level", s.Level, samplesDB+0.2, 0.1)
	near(t, "DC", 10*math.Log10(s.DC), -10.3, 0.2)
	near(t, "the image", 10*math.Log10(s.Image), -28.2, 0.5)
}

func TestImpulsesStrongerThanTheSignal(t *testing.T) {
	t.Parallel()
	for mode, cn := range map[string]float64{"t2:gi=1/128,pp=7,symbols=19": 23, "t:fft=8k,qam=64,rate=2/3": 23} {
		c := noisy(cn)
		c.Impulses = air.Impulses{LevelDB: 30, Micros: 1, PerSecond: 1500}
		got, s, err := receive(t, phy.Config{Format: iq.CF32}, transmit(t, mode, 0.2, c, iq.CF32, counting()))
		if t.Logf("%s: C/N %.1f dB, %d samples blanked", mode, s.CN, s.Blanked); err != nil || !got.exact() || got.good < 1500 || s.CN < 21 {
			t.Errorf("%+v, %v", got, err)
		}
	}
}

func TestTheStandardIsFound(t *testing.T) {
	for _, c := range []struct {
		mode     string
		cn, rate float64
		weak     bool
	}{
		{"t2:fft=8k,gi=1/8,pp=2,qam=64", 17, 0, false}, // the symbols are DVB-T's, and frames last 250 ms
		{"t2:fft=2k,gi=1/4,pp=1,qam=4,l1=2,bw=7", 6, 10e6, false},
		{"t:fft=2k,gi=1/32,qam=4,rate=1/2,bw=6", 7, 10e6, false},
		{"au-7mhz", 22, 0, false},
		{"yousee-256", 34, 0, false},
		{"c:qam=32,symbol-rate=5200000", 25, 10e6, false},
		{"t2:fft=8k,symbols=20", 8, 0, true},
		{"au-7mhz", 8, 10e6, true},
		{"yousee-256", 20, 10e6, true},
	} {
		t.Run(fmt.Sprint(c.mode, c.cn), func(t *testing.T) {
			t.Parallel()
			channel := noisy(c.cn)
			channel.Rate, channel.CarrierOffset, channel.Invert = c.rate, 41e3, c.rate != 0
			channel.Drops = []air.Drop{{Samples: 30_000}}
			signal := transmit(t, c.mode, 0.26, channel, iq.CS16, counting())
			got, s, err := receive(t, phy.Config{Format: iq.CS16, Rate: c.rate}, signal)
			w, _ := air.ParseWaveform(c.mode)
			if want, _, _ := strings.Cut(w.String(), ":"); s.Standard != want || got.exact() == c.weak || c.weak && !strings.Contains(fmt.Sprint(err), "too weak") {
				t.Errorf("taken for %q: %+v, %v", s.Standard, got, err)
			}
			near(t, "the signal's length", s.SignalSeconds, float64(signal.Samples())/s.Rate, 0.002)
		})
	}
}

func TestAChannelThatChangesItsStandard(t *testing.T) {
	t.Parallel()
	c, next := noisy(25), counting()
	c.Rate = 5e6
	got, s, err := receive(t, phy.Config{Format: iq.CS8, Rate: c.Rate}, io.MultiReader(
		transmit(t, "c:qam=16,symbol-rate=3500000", 0.2, c, iq.CS8, next),
		bytes.NewReader(make([]byte, 2*2*5e6)),
		transmit(t, narrow, 0.7, c, iq.CS8, next)))
	if err != nil || s.Standard != "t2" || s.Lock != phy.Packets || got.wrong > 0 || got.good < 2000 || int(s.Packets) != got.good+got.flagged {
		t.Errorf("%+v, %v: %+v", got, err, s)
	}
}

func TestAStrayPreambleDoesNotHoldTheSearch(t *testing.T) {
	t.Parallel()
	c := noisy(25)
	c.Rate = 2.5e6
	got, s, err := receive(t, phy.Config{Format: iq.CS8, Rate: c.Rate}, io.MultiReader(
		io.LimitReader(transmit(t, narrow, 0.1, c, iq.CS8, counting()), 2*4000),
		transmit(t, "c:qam=16,symbol-rate=1500000", 3.5, c, iq.CS8, counting())))
	if err != nil || s.Standard != "c" || !got.exact() {
		t.Errorf("%+v, %v: %+v", got, err, s)
	}
}

func TestOnlyDVBT2RunsOnAnotherEngine(t *testing.T) {
	t.Parallel()
	config := phy.Config{Format: iq.CS16, EngineName: "usb"}
	for name, mode := range map[string]string{"t": "au-7mhz", "c": "yousee-64"} {
		_, told := rx.New(phy.Config{Standard: name, Format: config.Format, EngineName: config.EngineName})
		_, _, found := receive(t, config, transmit(t, mode, 0.07, noisy(30), iq.CS16, counting()))
		for _, err := range []error{told, found} {
			if want := "DVB-" + strings.ToUpper(name) + " runs on the cpu engine alone, not on usb"; !errors.As(err, new(*phy.Failure)) || err.Error() != want {
				t.Errorf("%s gives %v", mode, err)
			}
		}
	}
}

func TestNoiseIsNoStandard(t *testing.T) {
	t.Parallel()
	c := noisy(-50)
	c.Interferers = []air.Interferer{{Kind: air.PAL, LevelDB: 65}}
	for _, c := range []air.Channel{noisy(-50), c} {
		_, s, err := receive(t, phy.Config{Format: iq.CS16, Patience: 250 * time.Millisecond}, transmit(t, "ms3", 100, c, iq.CS16, counting()))
		if err == nil || !strings.HasPrefix(err.Error(), "no signal: no DVB-T2, DVB-T or DVB-C in 0.2") || s.Standard != "" {
			t.Errorf("taken for %q: %v", s.Standard, err)
		}
	}
}

// lagging is a live tuner whose backlog is given for each second of its signal.
type lagging struct {
	tuner
	backlogs []time.Duration
}

func (l lagging) Backlog() (waiting, discarded time.Duration) {
	return l.backlogs[min(int(l.b.ticks/4), len(l.backlogs)-1)], 0
}

func TestABacklogShedsIterationsAndThenFrames(t *testing.T) {
	t.Parallel()
	b := newBench(t, narrow, 5.3, noisy(narrowCN))
	b.tuner = lagging{tuner{b}, []time.Duration{100 * time.Millisecond, 400 * time.Millisecond, time.Second, 0}}
	var log []string
	b.tick = func(seconds float64) {
		d, err := b.Diagnose(t.Context())
		if seconds-math.Floor(seconds) == 0.75 || seconds == 5.25 {
			log = append(log, fmt.Sprint(b.status(t).Warning, "; ", d.Counters["frames_shed"] > 0, err))
		}
	}
	got, s := b.run(t)
	d, _ := b.Diagnose(t.Context())
	cut, left := phy.Shedding{Iterations: 1}.String(), phy.Shedding{Frames: true}.String()
	if want := []string{"; false <nil>", cut + "; false <nil>", left + "; true <nil>", left + "; true <nil>", left + "; true <nil>", "; true <nil>"}; fmt.Sprint(log) != fmt.Sprint(want) {
		t.Errorf("the warnings were %q", log)
	}
	if got.wrong+got.flagged > 0 || d.Counters["fec_blocks_hurried"] == 0 || d.Counters["lock_losses"] > 0 || !s.Locked {
		t.Errorf("%+v, %v", got, d.Counters)
	}
	near(t, "the share of packets left out", float64(got.missing)/float64(got.next), 1/5.3, 0.03)
	near(t, "the count of them", float64(s.Dropped), float64(got.missing), 0.15*float64(got.missing))
}
