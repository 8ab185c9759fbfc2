package terrestrial

import (
	"math"
	"time"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/outer"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// recoverySeconds is the limit of GE-031 and of F03.
const recoverySeconds = 1

// GE031ChangeOfModulation changes the mode inside one stream of samples: abruptly, as when another
// modulator is switched in, and at a super-frame that TPS announces.
func GE031ChangeOfModulation(t scenario.T) {
	const from = "t:fft=2k,gi=1/8,qam=16,rate=2/3"
	changes := []string{
		"t:fft=2k,gi=1/8,qam=64,rate=2/3",
		"t:fft=2k,gi=1/8,qam=16,rate=7/8",
		"t:fft=2k,gi=1/8,qam=16,rate=2/3,alpha=2",
		"t:fft=2k,gi=1/32,qam=16,rate=2/3",
		"t:fft=8k,gi=1/4,qam=4,rate=1/2",
		"t:fft=8k,gi=1/16,qam=64,rate=3/4",
	}
	for _, to := range scenario.Cases(t, changes, 3) {
		first, second := parse(t, from), parse(t, to)
		seconds := 0.25
		if scenario.Of(t).Full {
			seconds += recoverySeconds
		}
		after := framesIn(second, seconds)
		check := func(how string, o outcome, before int) (lost int) {
			sentBefore := int(float64(before) * first.PacketsPerFrame(dvbt.High))
			took := float64(max(o.cleanFrom-sentBefore, 0)) / second.PacketsPerFrame(dvbt.High) * second.FrameSeconds()
			t.Logf("%s to %s: error-free %.3f s after the change; %d packets lost", how, to, took, o.last+1-o.good)
			if !o.reachesTheEnd() || o.first != 0 || took > recoverySeconds || o.Mode != second.String() {
				t.Errorf("%s to %s: good packets from %d, and unbroken from %d to %d of %d: %v\n%+v", how, to, o.first, o.cleanFrom, o.last, o.sent, o.err, o.Status)
			}
			return o.last + 1 - o.good
		}
		check("abrupt", newBench(t, iq.CS16).send(first, 5, noisy(26)).send(second, after, noisy(26)).receive(), 5)

		first.ChangeAfter, first.Next = 2, second.Parameters
		before := first.ChangeAfter * dvbt.SuperFrameFrames
		// A signal's length is counted in frames of its first mode.
		o := newBench(t, iq.CS16).send(first, before+framesIn(first, seconds), noisy(26)).receive()
		if lost := check("announced", o, before); lost > 2*outer.Delay {
			t.Errorf("announced change to %s: lost %d packets, more than the interleaver holds", to, lost)
		}
	}
}

// F02MirroredSpectrum receives a capture with I and Q exchanged, and one with Q negated.
func F02MirroredSpectrum(t scenario.T) {
	for how, mirror := range map[string]func(dsp.Vec){
		"I and Q exchanged": func(v dsp.Vec) {
			for i := range v.Re {
				v.Re[i], v.Im[i] = v.Im[i], v.Re[i]
			}
		},
		"Q negated": func(v dsp.Vec) {
			for i := range v.Im {
				v.Im[i] = -v.Im[i]
			}
		},
	} {
		channel := noisy(24)
		channel.CarrierOffset = 125e3
		o := newBench(t, iq.CS16).send(parse(t, "au-7mhz"), 2, channel).editSamples(mirror).receive()
		t.Logf("%s: %d packets, inverted %v, carrier at %+.0f Hz", how, o.good, o.Inverted, o.CarrierOffset)
		if o.exact(t, how); !o.Inverted || math.Abs(o.CarrierOffset+channel.CarrierOffset) > 5 {
			t.Errorf("%s: %+v", how, o.Status)
		}
	}
}

// F03DroppedSamples cuts bytes from the middle of a capture.
func F03DroppedSamples(t scenario.T) {
	w := parse(t, "t:fft=2k,gi=1/4,qam=16,rate=3/4")
	const cutFrame = 2.4
	for _, c := range []struct {
		what    string
		bytes   int
		seconds float64 // of signal after the cut
	}{
		{"one sample", 2, 0.1},
		{"75 samples", 2 * 75, 0.1},
		{"131,072 samples", 2 * 131_072, 0.1},
		{"151 bytes", 151, 0.1},
		{"four whole symbols", 2 * 4 * w.SymbolSamples(), 0.1},
		{"a twelfth of the FFT, which the pilots do not show", 2 * 171, 0.45},
	} {
		at := 2 * int(cutFrame*float64(w.FrameSamples()))
		o := newBench(t, iq.CU8).send(w, 3+framesIn(w, c.seconds), noisy(20)).edit(func(raw []byte) []byte {
			return append(raw[:at], raw[at+c.bytes:]...)
		}).receive()
		resumes := float64(at+c.bytes) / 2 / w.SampleRate()
		took := float64(o.cleanFrom)/w.PacketsPerFrame(dvbt.High)*w.FrameSeconds() - resumes
		t.Logf("%s: clean after %.3f s; %d packets flagged, %d dropped, %d losses of lock", c.what, took, o.flagged, o.Dropped, o.LockLosses)
		if unnoticed := o.cleanFrom > 0 && o.flagged == 0; !o.reachesTheEnd() || o.first != 0 || took > recoverySeconds || unnoticed {
			t.Errorf("%s: good packets from %d, and unbroken from %d to %d of %d: %v\n%+v", c.what, o.first, o.cleanFrom, o.last, o.sent, o.err, o.Status)
		}
	}
}

// F04CheapCrystal tunes to 786 MHz and samples at 10 MS/s, with one crystal that is off.
func F04CheapCrystal(t scenario.T) {
	const carrier = 786e6
	w := parse(t, "t:fft=8k,gi=1/32,qam=64,rate=3/4")
	for _, ppm := range []float64{20, -85} {
		channel := noisy(22)
		channel.Rate, channel.Crystal = 10e6, air.Crystal{PPM: ppm, Carrier: carrier}
		o := newBench(t, iq.CS8).send(w, framesIn(w, scenario.Duration(t, 10*time.Second, 250*time.Millisecond).Seconds()), channel).receive()
		t.Logf("%+g ppm: measured %+.2f ppm and %+.1f Hz", ppm, o.ClockPPM, o.CarrierOffset)
		if o.exact(t, "a cheap crystal"); math.Abs(o.ClockPPM-ppm) > 0.1 || math.Abs(o.CarrierOffset+ppm*carrier/1e6) > 5 {
			t.Errorf("%+g ppm: %+v", ppm, o.Status)
		}
	}
}
