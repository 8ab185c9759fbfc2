package cable

import (
	"io"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbc"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
)

func TestEveryConstellationAtItsSensitivity(t *testing.T) {
	t.Parallel()
	for bits, rate := range map[int]float64{4: 1.5e6, 5: 6.952e6, 6: 6.9e6, 7: 5.217e6, 8: 6.875e6} {
		tr := trial{qam: 1 << bits, symbolRate: rate, length: 2 * brief, channel: noise(3*float64(bits) + 8.5), standard: "auto"}
		tr.channel.Rate, tr.channel.ClockPPM, tr.channel.CarrierOffset = 10e6, 50, -300e3
		tr.errorFree(t, "white noise")
	}
}

func TestSymbolRatesBeyondTheSearchCanBeGiven(t *testing.T) {
	t.Parallel()
	for rate, length := range map[float64]time.Duration{dvbc.MinSymbolRate: time.Second, dvbc.MaxSymbolRate: brief} {
		trial{qam: 64, symbolRate: rate, length: length, channel: noise(27), told: dvbc.Mode{SymbolRate: rate}}.errorFree(t, "given")
	}
}

// Null packets repeat with the energy dispersal, so the symbols are far from the random ones that
// blind methods assume.
func TestAMultiplexOfStuffing(t *testing.T) {
	t.Parallel()
	for _, qam := range []int{16, 32, 64, 128, 256} {
		for _, stuffing := range []int{1000, 1 << 30} {
			tr := trial{qam: qam, length: brief, channel: noise(35), stuffing: stuffing}
			if stuffing == 1000 {
				tr.channel.TiltDB, tr.channel.Echoes = -3, []air.Echo{{DelayMicros: 1.17, GainDB: -11, PhaseDegrees: 7}}
			}
			o := tr.run(t)
			sent := brief.Seconds() / tr.mode().FrameSeconds() * 8
			if t.Logf("%d-QAM, %d nulls a packet: MER %.1f dB", qam, stuffing, o.MER); o.err != nil || o.flagged+o.wrong > 0 || float64(o.Packets) < sent-edgePackets {
				t.Errorf("%v: %d of %.0f packets, %d flagged, %d wrong", o.err, o.Packets, sent, o.flagged, o.wrong)
			}
		}
	}
}

func TestHardChannels(t *testing.T) {
	t.Parallel()
	neighbours := []air.Interferer{{Kind: air.Digital, Offset: -8e6, LevelDB: 20}, {Kind: air.Digital, Offset: 8e6, LevelDB: 20}}
	for what, c := range map[string]air.Channel{
		"an echo 3 dB down":        {Echoes: []air.Echo{{DelayMicros: 0.5, GainDB: -3, PhaseDegrees: 70}}},
		"a pre-echo":               {Echoes: []air.Echo{{DelayMicros: -1, GainDB: -10}}},
		"three echoes":             {Echoes: []air.Echo{{DelayMicros: 0.1, GainDB: -10}, {DelayMicros: 0.9, GainDB: -15, PhaseDegrees: 200}, {DelayMicros: 3.1, GainDB: -20}}},
		"an echo that moves":       {Echoes: []air.Echo{{DelayMicros: 1, GainDB: -20, DopplerHz: 1}}},
		"steep tilt":               {TiltDB: -10, GroupDelayNanos: 400},
		"loud hum":                 {Hum: &air.Hum{DepthDB: -20, Hz: 100}},
		"fading":                   {Fading: air.Fading{DepthDB: 6, Hz: 10}},
		"impulses":                 {Impulses: air.Impulses{LevelDB: 10, Micros: 2, PerSecond: 200}},
		"digital neighbours":       {Rate: 25e6, Interferers: neighbours},
		"the narrowest sampling":   {Rate: 8e6, CarrierOffset: 30e3},
		"the widest sampling":      {Rate: 64e6},
		"the largest offsets":      {CarrierOffset: 490e3, ClockPPM: -140},
		"phase noise with an echo": {PhaseNoise: youSeePhaseNoise, Echoes: []air.Echo{{DelayMicros: 1.5, GainDB: -15}}},
	} {
		c.Noisy, c.CN = true, 39
		trial{length: 2 * brief, channel: c}.errorFree(t, what)
	}
}

func TestAChangeOfModeIsFollowed(t *testing.T) {
	t.Parallel()
	sampling := noise(35)
	sampling.Rate = 10e6
	var before uint32
	first, _ := trial{qam: 64, symbolRate: 6.9e6, length: brief, channel: sampling, stuffing: math.MaxInt32}.transmit(t, &before)
	sampling.CN = -50
	silence, _ := trial{length: brief, channel: sampling}.transmit(t, &before)
	sampling.CN = 35
	tr := trial{length: 4 * brief, channel: sampling, spoil: func(r io.Reader) io.Reader { return io.MultiReader(first, silence, r) }}
	if o := tr.run(t); o.err != nil || o.wrong > 0 || o.good < int(o.sent)/2 || o.LockLosses != 1 || o.Mode != tr.mode().String() {
		t.Errorf("%v: %d good of %d, %d wrong, %d locks lost, in %s", o.err, o.good, o.sent, o.wrong, o.LockLosses, o.Mode)
	}
}

func TestNearTheThresholdNothingWrongIsPassedOn(t *testing.T) {
	t.Parallel()
	o := trial{length: 4 * brief, channel: noise(27.5)}.run(t)
	if o.err != nil || o.wrong > 0 || o.flagged == 0 || o.LockLosses > 0 || o.good+o.flagged < int(o.sent)-2*edgePackets {
		t.Errorf("%v: of %d, %d are good, %d flagged and %d wrong; %d locks lost", o.err, o.sent, o.good, o.flagged, o.wrong, o.LockLosses)
	}
}

func TestOtherStandardsAreNotTakenForCable(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"ms3", "vv011", "t2:fft=2k,gi=1/4,pp=1,qam=4", "au-7mhz", "t:fft=2k,gi=1/4,qam=4"} {
		w, err := air.ParseWaveform(mode)
		if err != nil {
			t.Fatal(err)
		}
		var n uint32
		signal, err := air.NewSignal(w, func(p []byte) { n++; numbered(p, n) }, air.MaxFrames, air.Channel{}, iq.CS16)
		if err != nil {
			t.Fatal(err)
		}
		samples := dsp.Make(chassis.ProbeSamples)
		if _, err := chassis.NewSamples(signal, iq.CS16).Fill(samples); err != nil {
			t.Fatal(err)
		}
		for _, rate := range []float64{0, signal.Rate()} {
			if d, err := dvbc.Standard().New(phy.Config{Format: iq.CS16, Rate: rate}); err != nil || d.Probe(samples) {
				t.Errorf("%s at a rate of %g was taken for DVB-C, or %v", mode, rate, err)
			}
		}
	}
}

// writerFunc makes a writer of a function.
type writerFunc func()

func (f writerFunc) Write(p []byte) (int, error) {
	f()
	return len(p), nil
}

func TestNothingIsAllocatedOnceLocked(t *testing.T) {
	var sent uint32
	samples, _ := trial{length: 10 * brief, channel: noise(31), spoil: edit(t, func(raw []byte) []byte { return raw })}.transmit(t, &sent)
	receiver, err := chassis.New(phy.Config{Format: iq.CS16}, dvbc.Standard())
	if err != nil {
		t.Fatal(err)
	}
	var stats runtime.MemStats
	mallocs := make([]uint64, 0, 1000)
	if err := receiver.Run(t.Context(), samples, writerFunc(func() {
		runtime.ReadMemStats(&stats)
		mallocs = append(mallocs, stats.Mallocs)
	})); err != nil {
		t.Fatal(err)
	}
	// The runtime has a few of its own; one in each write would be many more.
	if steady := mallocs[10 : len(mallocs)-2]; steady[len(steady)-1]-steady[0] > uint64(len(steady)/2) {
		t.Errorf("allocations so far, at each write: %v", mallocs)
	}
}
