package terrestrial

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbc"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/dvbt/demod"
	t2demod "github.com/aerial/aerial/internal/phy/t2/demod"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/engine/cpu"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// Each stream of each hierarchy and rate comes through at the C/N that the receiver calls its reference.
func TestEveryStreamAtItsReference(t *testing.T) {
	var all []air.DVBT
	for _, hierarchy := range strings.Fields("4 16 64 16,alpha=1 16,alpha=2 16,alpha=4 64,alpha=1 64,alpha=2 64,alpha=4") {
		for rate := range dvbt.NumCodeRates {
			n := len(all)
			w := parse(t, fmt.Sprintf("t:fft=2k,qam=%s,rate=%v,gi=%v,bw=%d,cell=%d", hierarchy, rate, dvbt.Guard(n/2%4), 5+n/8%4, n%3*0x1234))
			if w.Alpha != 0 {
				w.Rates[dvbt.Low] = (rate + 2) % dvbt.NumCodeRates
			}
			for w.Stream = range w.Streams() {
				all = append(all, w)
			}
		}
	}
	for _, w := range scenario.Cases(t, all, 25) {
		clean := newBench(t, iq.CS16).send(w, 1, air.Channel{}).receive()
		clean.exact(t, w.String())
		o := newBench(t, iq.CS16).send(w, 1, noisy(clean.Reference.CN)).receive()
		if o.exact(t, w.String()); o.Mode != w.Mode.String() || math.Abs(o.CN-clean.Reference.CN) > 0.3 {
			t.Errorf("%v was taken for %s at %.1f dB, not %.1f", w, o.Mode, o.CN, clean.Reference.CN)
		}
	}
}

func TestHardChannels(t *testing.T) {
	const (
		australia = "au-7mhz"         // its guard interval lasts 64 µs
		long      = "t:gi=1/4"        // 224 µs
		small     = "t:fft=2k,gi=1/4" // 56 µs
	)
	echo := func(micros, ppm float64) air.Channel {
		return air.Channel{Echoes: []air.Echo{{DelayMicros: micros}}, ClockPPM: ppm}
	}
	pal := func(offset, dB float64) air.Channel {
		return air.Channel{Rate: 10e6, Interferers: []air.Interferer{{Kind: air.PAL, Offset: offset, LevelDB: dB}}}
	}
	neighbour := func(kind air.InterfererKind, offset, dB float64) air.Channel {
		return air.Channel{Rate: 25e6, Interferers: []air.Interferer{{Kind: kind, Offset: offset, LevelDB: dB}}}
	}
	for name, c := range map[string]struct {
		mode    string
		cn      float64
		channel air.Channel
	}{
		"white noise":                  {australia, 19.7, air.Channel{}},
		"echo at 1.95 µs":              {australia, 27.6, echo(1.95, 20)},
		"echo at half the guard":       {australia, 27.6, echo(32, -20)},
		"echo at 95 % of the guard":    {australia, 27.6, echo(60.8, 20)},
		"echo at 95 % of a long one":   {long, 27.6, echo(212.8, -20)},
		"echo that aliases as itself":  {small, 27.6, echo(37.3, 20)},
		"weak long echo":               {small, 22, air.Channel{Echoes: []air.Echo{{DelayMicros: 53, GainDB: -15}}}},
		"weak long pre-echo":           {small, 22, air.Channel{Echoes: []air.Echo{{DelayMicros: -53, GainDB: -15}}}},
		"moving echo":                  {australia, 27.6, air.Channel{Echoes: []air.Echo{{DelayMicros: 20, GainDB: -3, DopplerHz: 15}}}},
		"slow fading":                  {australia, 33, air.Channel{Fading: air.Fading{DepthDB: 12, Hz: 4}}},
		"co-channel PAL":               {"t:", 30, pal(0, -3)},
		"co-channel PAL, offset":       {"t:", 30, pal(10.4e3, -3)},
		"adjacent PAL":                 {small, 26, neighbour(air.PAL, -8e6, 33)},
		"adjacent digital":             {small, 26, neighbour(air.Digital, 8e6, 28)},
		"phase noise":                  {australia, 23, air.Channel{PhaseNoise: []air.MaskPoint{{Offset: 100, DBc: -60}, {Offset: 1e3, DBc: -75}, {Offset: 1e4, DBc: -80}, {Offset: 1e5, DBc: -100}, {Offset: 1e6, DBc: -120}}}},
		"tilt and hum":                 {australia, 23, air.Channel{TiltDB: 8, GroupDelayNanos: 500, Hum: &air.Hum{DepthDB: -26, Hz: 100}}},
		"impulses":                     {australia, 24, air.Channel{Impulses: air.Impulses{LevelDB: 15, Micros: 1, PerSecond: 100}}},
		"DC and I/Q imbalance":         {australia, 22, air.Channel{DC: &air.DC{LevelDB: -10}, Imbalance: air.Imbalance{GainDB: 0.5, PhaseDegrees: 3}}},
		"half a megahertz off":         {small, 20.5, air.Channel{Rate: 10e6, CarrierOffset: -500e3, Invert: true}},
		"a rate typed to three digits": {australia, 20.5, air.Channel{ClockPPM: 450}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := parse(t, c.mode)
			c.channel.Noisy, c.channel.CN, c.channel.Seed = true, c.cn, 1
			frames := 2
			if scenario.Of(t).Full {
				frames = framesIn(w, 5)
			}
			o := newBench(t, iq.CF32).send(w, frames, c.channel).receive()
			t.Logf("C/N %.1f dB, MER %.1f dB, wrong bits %.2g before Viterbi and %.2g after", o.CN, o.MER, o.ChannelErrorRate, o.ErrorRate)
			o.exact(t, name)
		})
	}
}

// At 20 dB a data cell has 19.67 dB, and a bit of 64-QAM is wrong with 7/12·Q(√(3·92.6/63)) = 0.0104.
func TestFiguresAgreeWithTheory(t *testing.T) {
	o := newBench(t, iq.CF32).send(parse(t, "au-7mhz"), 6, noisy(20)).receive()
	if math.Abs(o.CN-20) > 0.1 || math.Abs(o.Level+14) > 0.2 || math.Abs(o.MER-19.9) > 0.4 || math.Abs(o.ChannelErrorRate/0.0104-1) > 0.2 {
		t.Errorf("%+v", o.Figures)
	}
}

func TestAutoFindsALateSignal(t *testing.T) {
	w := parse(t, "t:fft=2k,qam=16,bw=6")
	b := newBench(t, iq.CS8).send(w, 6, air.Channel{Noisy: true, CN: -40, Rate: 10e6}).send(w, 16, noisy(18))
	b.config.Engine = cpu.New(cpu.Options{})
	defer b.config.Engine.Close()
	if o := b.receive(t2demod.Standard(), demod.Standard(), dvbc.Standard()); !o.reachesTheEnd() || o.Standard != "t" || o.cleanFrom != o.first || o.good < o.sent/2 {
		t.Errorf("%d packets from %d of %d: %v\n%+v", o.good, o.first, o.sent, o.err, o.Status)
	}
}

func TestOtherStandardsAreNotTakenForIt(t *testing.T) {
	for _, mode := range []string{"t2:fft=2k,gi=1/8,pp=2,symbols=60", "t2:fft=8k,ext=0,gi=1/4,pp=1,symbols=14", "yousee-64"} {
		w, err := air.ParseWaveform(mode)
		if err != nil {
			t.Fatal(err)
		}
		var serial uint64
		signal, err := air.NewSignal(w, func(p []byte) { fill(p, serial); serial++ }, air.MaxFrames, noisy(30), iq.CF32)
		if err != nil {
			t.Fatal(err)
		}
		samples := dsp.Make(chassis.ProbeSamples)
		if _, err := chassis.NewSamples(signal, iq.CF32).Fill(samples); err != nil {
			t.Fatal(err)
		}
		d, err := demod.Standard().New(phy.Config{Format: iq.CF32, Rate: signal.Rate()})
		if err != nil || d.Probe(samples) {
			t.Errorf("%s is taken for DVB-T: %v", mode, err)
		}
	}
}

func TestBurstsOfNonsenseAreSurvived(t *testing.T) {
	w := parse(t, "t:fft=2k,qam=16")
	for name, b := range map[string]byte{"silence": 0, "NaN": 0xff, "a huge burst": 0x4d} {
		for _, symbols := range []int{3, 100} {
			o := newBench(t, iq.CF32).send(w, 7, noisy(18)).edit(func(raw []byte) []byte {
				for i := range symbols * w.SymbolSamples() * 8 {
					raw[2*w.FrameSamples()*8+i] = b
				}
				return raw
			}).receive()
			if !o.reachesTheEnd() || o.first != 0 || o.flagged == 0 || o.good < o.sent/2 {
				t.Errorf("%s for %d symbols: %d good packets to %d of %d: %v\n%+v", name, symbols, o.good, o.last, o.sent, o.err, o.Status)
			}
		}
	}
}
