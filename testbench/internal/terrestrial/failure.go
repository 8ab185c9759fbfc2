package terrestrial

import (
	"errors"
	"strings"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// F05NothingToReceive checks that a run without packets names its cause and its last stage.
func F05NothingToReceive(t scenario.T) {
	fragile, robust := parse(t, "t:fft=2k,qam=64,rate=7/8"), parse(t, "t:fft=2k,qam=4,rate=1/2")
	good := func(format iq.Format) *bench { return newBench(t, format).send(fragile, 4, noisy(30)) }
	with := func(b *bench, change func(*phy.Config)) *bench {
		change(&b.config)
		return b
	}
	for _, c := range []struct {
		what  string
		input *bench
		cause string
		stage phy.Stage
	}{
		{"2.4 MS/s", with(good(iq.CU8), func(c *phy.Config) { c.Rate = 2.4e6 }), "rate too low", ""},
		{"noise alone", newBench(t, iq.CS16).send(fragile, 4, noisy(-40)), "no signal", phy.Nothing},
		{"64-QAM 10 dB too weak", newBench(t, iq.CS16).send(fragile, 4, noisy(10)), "64-QAM 7/8 needs about 20 dB", "tps"},
		{"QPSK 10 dB too weak", newBench(t, iq.CS16).send(robust, 8, noisy(-6.5)), "too weak", "pilots"},
		{"a fifth clipped", good(iq.CS8).editSamples(func(v dsp.Vec) { dsp.Scale(v, v, 4.4) }), "overload", "tps"},
		{"half a frame", good(iq.CS16).edit(func(raw []byte) []byte { return raw[:len(raw)/8] }), "too short", "pilots"},
		{"no second stream", with(good(iq.CS16), func(c *phy.Config) { c.LowPriority = true }), "not hierarchical", "pilots"},
	} {
		o := c.input.receive()
		t.Logf("%s: stage %q: %v", c.what, o.Reached, o.err)
		if !errors.As(o.err, new(*phy.Failure)) || !strings.Contains(o.err.Error(), c.cause) || o.Reached != c.stage || o.good+o.flagged > 0 {
			t.Errorf("%s: wanted %q at stage %q", c.what, c.cause, c.stage)
		}
	}
}
