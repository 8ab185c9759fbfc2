package channels

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

func TestGE039CarrierOffset(t *testing.T)   { t.Parallel(); GE039CarrierOffset(t) }
func TestGE042MISO(t *testing.T)            { t.Parallel(); GE042MISO(t) }
func TestGE048Sensitivity(t *testing.T)     { t.Parallel(); GE048Sensitivity(t) }
func TestGE049CoChannelPAL(t *testing.T)    { t.Parallel(); GE049CoChannelPAL(t) }
func TestGE050AdjacentPAL(t *testing.T)     { t.Parallel(); GE050AdjacentPAL(t) }
func TestGE051AdjacentDigital(t *testing.T) { t.Parallel(); GE051AdjacentDigital(t) }
func TestGE052ZeroDBEcho(t *testing.T)      { t.Parallel(); GE052ZeroDBEcho(t) }

// brief is MS3 with a third of its frame, and quick has frames of 13 ms.
const (
	brief = "t2:gi=1/128,pp=7,rate=2/3,symbols=19"
	quick = "t2:fft=2k,gi=1/8,pp=2,qam=64,rate=2/3,frame=short,l1=4,symbols=42"
)

func with(c air.Channel, change func(*air.Channel)) air.Channel {
	change(&c)
	return c
}

func TestF01DCSpikeAndImbalance(t *testing.T) {
	t.Parallel()
	c := noisy(21)
	c.DC, c.Imbalance, c.CarrierOffset = &air.DC{LevelDB: -10, PhaseDegrees: 30}, air.Imbalance{GainDB: 0.5, PhaseDegrees: 3}, 31e3
	survive(t, []trial{{name: "cs8", mode: brief, channel: c, format: iq.CS8}}, 1)
}

// negateQ mirrors a stream of cs8.
type negateQ struct {
	io.Reader
	position int
}

func (r *negateQ) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	for i := 1 - r.position%2; i < n; i += 2 {
		p[i] = ^p[i]
	}
	r.position += n
	return n, err
}

func TestF02MirroredSpectrum(t *testing.T) {
	t.Parallel()
	for _, c := range []trial{
		{name: "I and Q exchanged", channel: with(noisy(16), func(c *air.Channel) { c.Invert = true })},
		{name: "Q negated", channel: noisy(16), tamper: func(r io.Reader) io.Reader { return &negateQ{Reader: r} }},
	} {
		c.mode, c.format = quick, iq.CS8
		if o := c.survive(t, 50*time.Millisecond); !o.Inverted {
			t.Errorf("%s: the status does not say so", c.name)
		}
	}
}

// skip leaves out the first bytes of a reader.
type skip struct {
	io.Reader
	bytes int64
}

func (r *skip) Read(p []byte) (int, error) {
	if _, err := io.CopyN(io.Discard, r.Reader, r.bytes); err != nil {
		return 0, err
	}
	r.bytes = 0
	return r.Reader.Read(p)
}

func TestF03DroppedSamples(t *testing.T) {
	t.Parallel()
	type loss struct {
		bytes int64
		rate  float64
	}
	// At a high rate the image that an odd loss leaves is weak enough for a false lock.
	for _, l := range []loss{{2 * 75, 10e6}, {2 * 131_072, 10e6}, {2, 10e6}, {1, 10e6}, {1001, 20e6}} {
		c := trial{name: fmt.Sprintf("%d bytes of cu8 at %g MS/s", l.bytes, l.rate/1e6), mode: quick, channel: noisy(16), format: iq.CU8}
		c.channel.Rate, c.channel.CarrierOffset = l.rate, 40e3
		c.tamper = func(r io.Reader) io.Reader {
			return io.MultiReader(io.LimitReader(r, 2*int64(0.032*l.rate)), &skip{r, l.bytes})
		}
		o := c.run(t, 100*time.Millisecond)
		outage := float64(o.longestGap) / o.mode.PacketsPerFrame() * o.mode.FrameSeconds()
		t.Logf("%s: out for %.0f ms; %v", c.name, 1000*outage, o)
		if o.wrong > 0 || o.next != o.sent || o.missing() == 0 || outage > 0.04 || o.Flagged+o.Dropped == 0 || o.Inverted {
			t.Errorf("%s: %+v", c.name, o.Status)
		}
	}
}

func TestF04CheapCrystal(t *testing.T) {
	t.Parallel()
	const carrier = 786e6
	length := scenario.Duration(t, operatorsDuration, shortDuration/2)
	for _, ppm := range []float64{20, -85} {
		c := trial{name: fmt.Sprintf("%+g ppm", ppm), mode: brief, channel: noisy(20)}
		c.channel.Rate, c.channel.Crystal = 10e6, air.Crystal{PPM: ppm, Carrier: carrier}
		if o := c.survive(t, length); math.Abs(o.ClockPPM-ppm) > 0.1 || math.Abs(o.CarrierOffset+ppm*1e-6*carrier) > 2 {
			t.Errorf("%s: measured %.2f ppm and %.1f Hz", c.name, o.ClockPPM, o.CarrierOffset)
		}
	}
}

// scatter returns echoes that fill a stretch of delays, each moving by up to doppler Hz.
func scatter(n int, from, to, doppler float64) (echoes []air.Echo) {
	rng := rand.New(rand.NewPCG(7, 7))
	for range n {
		echoes = append(echoes, air.Echo{
			DelayMicros: from + (to-from)*rng.Float64(), GainDB: -12 * rng.Float64(),
			PhaseDegrees: 360 * rng.Float64(), DopplerHz: doppler * math.Cos(2*math.Pi*rng.Float64()),
		})
	}
	return echoes
}

// hardChannels are those of the manual's table that no requirement names, each on MS3 or MS1.
func hardChannels() []trial {
	on := func(name, mode string, cn float64, change func(*air.Channel)) trial {
		return trial{name: name, mode: mode, channel: with(noisy(cn), change)}
	}
	return []trial{
		on("24 echoes over 90 % of the guard interval", "ms1", 27, func(c *air.Channel) { c.Echoes = scatter(24, -100, 300, 0) }),
		on("a 0 dB echo 10 Hz off", "ms3", 27, func(c *air.Channel) { c.Echoes = []air.Echo{{DelayMicros: 20, DopplerHz: 10}} }),
		on("six echoes that move by up to 2 Hz", "ms3", 26, func(c *air.Channel) { c.Echoes = scatter(6, 0, 5, 2) }),
		on("a flat fade of 10 dB, twice a second", "ms3", 30, func(c *air.Channel) { c.Fading = air.Fading{DepthDB: 10, Hz: 2} }),
		on("a tuner's phase noise", "ms3", 20, func(c *air.Channel) {
			c.PhaseNoise = []air.MaskPoint{{Offset: 10, DBc: -50}, {Offset: 100, DBc: -68}, {Offset: 1e3, DBc: -82}, {Offset: 1e4, DBc: -84}, {Offset: 1e5, DBc: -100}, {Offset: 1e6, DBc: -125}}
		}),
		on("100 impulses a second, 2 µs and 20 dB", "ms3", 21, func(c *air.Channel) { c.Impulses = air.Impulses{LevelDB: 20, Micros: 2, PerSecond: 100} }),
		on("a tilt of 6 dB, and hum at -30 dB", "ms3", 20.5, func(c *air.Channel) { c.TiltDB, c.Hum = 6, &air.Hum{DepthDB: -30} }),
	}
}

func TestHardChannels(t *testing.T) {
	length := scenario.Duration(t, operatorsDuration, 150*time.Millisecond)
	for _, c := range hardChannels() {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			c.survive(t, length)
		})
	}
}
