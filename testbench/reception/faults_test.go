package reception

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/t2/demod"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/engine/cpu"
	"github.com/aerial/aerial/phy/iq"
)

func TestF05NothingToReceive(t *testing.T) {
	const fragile = "t2:fft=8k,gi=1/32,pp=7,qam=256,rate=2/3,l1=4,symbols=20"
	good := func(format iq.Format) *capture { return transmit(t, fragile, 3, noisy(30), format) }
	as := func(c *capture, format iq.Format, rate float64) *capture {
		c.config.Format, c.config.Rate = format, rate
		return c
	}
	cut := func(c *capture, frames float64) *capture {
		c.samples = c.samples[:c.at(frames)]
		return c
	}
	fill := func(x float32) func(dsp.Vec) {
		return func(v dsp.Vec) {
			for i := range v.Re {
				v.Re[i], v.Im[i] = x, x
			}
		}
	}
	nan := good(iq.CF32)
	for i := range nan.samples {
		nan.samples[i] = 0xff
	}
	for name, c := range map[string]struct {
		signal *capture
		cause  string
		stage  phy.Stage
	}{
		"empty":              {cut(good(iq.CS16), 0), "empty", phy.Nothing},
		"zeros":              {good(iq.CS16).edit(fill(0)), "no signal", phy.Nothing},
		"noise":              {transmit(t, fragile, 3, noisy(-40), iq.CS16), "no signal", phy.Nothing},
		"NaN":                {nan, "not numbers", phy.Nothing},
		"cut in P2":          {cut(good(iq.CS16), 0.03), "too short", "p1"},
		"cut in the data":    {cut(good(iq.CS16), 0.3), "too short", "l1-post"},
		"10 dB too weak":     {transmit(t, fragile, 3, noisy(9), iq.CS16), "too weak", "l1-post"},
		"too weak for L1":    {transmit(t, "t2:fft=8k,symbols=20", 3, noisy(5), iq.CS16), "too weak", "l1-pre"},
		"a fifth clipped":    {good(iq.CS8).edit(func(v dsp.Vec) { dsp.Scale(v, v, 4.4) }), "overload", "l1-post"},
		"clipped, as floats": {good(iq.CF32).edit(clip(0.23)), "overload", "l1-post"},
		"2.4 MS/s":           {as(good(iq.CU8), iq.CU8, 2.4e6), "rate too low", phy.Nothing},
		"1 MS/s":             {as(good(iq.CU8), iq.CU8, 1e6), "rate too low", phy.Nothing},
		"wrong rate":         {as(good(iq.CS16), iq.CS16, 10e6), "rate (10 MS/s)", phy.Nothing},
		"cs16 as cf32":       {as(good(iq.CS16), iq.CF32, 0), "wrong format", phy.Nothing},
		"cf32 as cs16":       {as(good(iq.CF32), iq.CS16, 0), "format", phy.Nothing},
		"cs16 as cs8":        {as(good(iq.CS16), iq.CS8, 0), "format", phy.Nothing},
		"cu8 as cs8":         {as(good(iq.CU8), iq.CS8, 0), "wrong format", "l1-post"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := c.signal.receive(t)
			if !errors.As(o.err, new(*phy.Failure)) || !strings.Contains(o.err.Error(), c.cause) || o.Reached != c.stage || len(o.stream) > 0 {
				t.Errorf("reached %v, wrote %d bytes: %v", o.Reached, len(o.stream), o.err)
			}
		})
	}
}

func clip(limit float32) func(dsp.Vec) {
	return func(v dsp.Vec) {
		for i := range v.Re {
			v.Re[i], v.Im[i] = min(max(v.Re[i], -limit), limit), min(max(v.Im[i], -limit), limit)
		}
	}
}

// silence never ends.
type silence struct{}

func (silence) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

func TestPatienceEndsAnEndlessInput(t *testing.T) {
	t.Parallel()
	c := &capture{config: phy.Config{Format: iq.CS8, Patience: 100 * time.Millisecond}}
	if o := c.receiveFrom(t, silence{}); !errors.As(o.err, new(*phy.Failure)) || math.Abs(o.SignalSeconds-0.1) > 0.02 {
		t.Errorf("after %g s: %v", o.SignalSeconds, o.err)
	}
}

func TestMissingPLPNamesThoseThereAre(t *testing.T) {
	t.Parallel()
	signal := transmit(t, small, 2, air.Channel{}, iq.CS8)
	signal.config.PLP = new(uint8(3))
	if o := signal.receive(t); o.err == nil || !strings.Contains(o.err.Error(), "no PLP 3, only [0]") {
		t.Error(o.err)
	}
	signal.config.PLP = new(uint8(0))
	signal.exact(t, signal.receive(t), 0)
}

// Each fault lies in the fourth of eight frames. The rig checks that nothing wrong comes out.
func TestReceptionRecoversAndCountsTheLoss(t *testing.T) {
	drop := func(samples int) func(*capture) {
		return func(c *capture) { c.samples = slices.Delete(c.samples, c.at(3.5), c.at(3.5)+samples*iq.CF32.Size()) }
	}
	overwrite := func(from, to float64, b byte) func(*capture) {
		return func(c *capture) { copy(c.samples[c.at(from):c.at(to)], bytes.Repeat([]byte{b}, c.at(1))) }
	}
	for name, damage := range map[string]func(*capture){
		"F03 75 samples dropped":  drop(75),
		"F03 half a frame gone":   drop(58_000),
		"F06 silence in the data": overwrite(3.4, 3.7, 0),
		"NaN in the data":         overwrite(3.4, 3.7, 0xff),
		"a huge burst":            overwrite(3.4, 3.44, 0x4d),
		"no L1":                   overwrite(3, 3.2, 0),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			signal := transmit(t, small, 8, noisy(13), iq.CF32)
			damage(signal)
			o, all, frame := signal.receive(t), signal.packets(8), signal.packets(1)
			missing := all - o.good
			if o.err != nil || o.last != all-1 || missing == 0 || missing > 2*frame+2 {
				t.Errorf("%d of %d packets are missing, the last is %d: %v\n%+v", missing, all, o.last, o.err, o.Status)
			}
			if counted := int(o.Flagged + o.Dropped); counted == 0 || counted > missing+2 || counted < missing*3/4 && o.LockLosses == 0 {
				t.Errorf("%d packets are missing: %+v", missing, o.Status)
			}
		})
	}
}

func TestAChangeOfModeIsFollowed(t *testing.T) {
	t.Parallel()
	first := transmit(t, small, 3, noisy(20), iq.CS16)
	c := noisy(20)
	c.Rate = first.config.Rate
	second := transmit(t, "t2:fft=8k,bw=7,qam=64,symbols=10", 3, c, iq.CS16)
	var out bytes.Buffer
	first.config.Engine = cpu.New(cpu.Options{})
	defer first.config.Engine.Close()
	receiver, _ := chassis.New(first.config, demod.Standard())
	err := receiver.Run(t.Context(), bytes.NewReader(slices.Concat(first.samples, second.samples)), &out)
	if s := receiver.Status(); err != nil || s.Mode != second.mode.String() || int(s.Packets) != first.packets(3)+second.packets(3) {
		t.Errorf("%v: %+v", err, s)
	}
}

func TestReadsOfAnyLength(t *testing.T) {
	t.Parallel()
	signal := transmit(t, small, 2, noisy(14), iq.CS16)
	signal.samples = append(signal.samples, 1, 2, 3) // and a broken last sample
	signal.exact(t, signal.receiveFrom(t, iotest.OneByteReader(bytes.NewReader(signal.samples))), 0)
}

type failingWriter struct{ error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.error }

func TestErrorsOfTheCallerEndTheRun(t *testing.T) {
	t.Parallel()
	signal, broken := transmit(t, small, 2, air.Channel{}, iq.CS8), errors.New("broken")
	cancelled, cancel := context.WithCancelCause(t.Context())
	cancel(broken)
	for name, c := range map[string]struct {
		ctx   context.Context
		after io.Reader
		out   io.Writer
	}{
		"reader":  {t.Context(), iotest.ErrReader(broken), io.Discard},
		"writer":  {t.Context(), silence{}, failingWriter{broken}},
		"context": {cancelled, silence{}, io.Discard},
	} {
		signal.config.Engine = cpu.New(cpu.Options{})
		receiver, _ := chassis.New(signal.config, demod.Standard())
		if err := receiver.Run(c.ctx, io.MultiReader(bytes.NewReader(signal.samples), c.after), c.out); !errors.Is(err, broken) {
			t.Errorf("%s: %v", name, err)
		}
		signal.config.Engine.Close()
	}
}

// FuzzReceive splices the fuzzer's bytes into a good signal, so that every stage meets them.
func FuzzReceive(f *testing.F) {
	signal := transmit(f, "t2:fft=1k,gi=1/8,pp=2,qam=16,frame=short,l1=4,symbols=20", 3, noisy(15), iq.CF32)
	rng := rand.NewChaCha8([32]byte{})
	for i := range uint32(12) {
		junk := make([]byte, 1<<i)
		_, _ = rng.Read(junk)
		f.Add(junk, i*77_777, uint16(i*i*400), uint8(i))
	}
	f.Fuzz(func(t *testing.T, junk []byte, at uint32, removed uint16, repeats uint8) {
		from := int(at % uint32(len(signal.samples)))
		spliced := slices.Concat(signal.samples[:from], bytes.Repeat(junk, int(repeats)), signal.samples[min(from+int(removed), len(signal.samples)):])
		if o := signal.receiveFrom(t, bytes.NewReader(spliced)); (o.err == nil) != (o.good > 0) || math.IsNaN(o.CN+o.Level+o.CarrierOffset+o.ClockPPM) {
			t.Errorf("%d good packets, %v: %+v", o.good, o.err, o.Status)
		}
	})
}
