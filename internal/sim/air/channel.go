package air

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
)

// Limits of a [Channel], well beyond what a receiver meets.
const (
	maxRepeats     = 64
	maxInterferers = 8
	maxDelayMicros = 10_000
	maxPPM         = 1000
	maxRate        = 200e6
	maxDB          = 100
	maxEnvelopeHz  = 1000
	maxDrop        = 1e9
	minCN, maxCN   = -50, 150
)

// Channel is what befalls a signal on its way to the samples, in that order. The zero value
// changes nothing. Levels are against the received signal, echoes included, before any fading.
type Channel struct {
	Echoes []Echo
	// TiltDB and GroupDelayNanos say how much the gain and the delay rise across 8 MHz.
	TiltDB, GroupDelayNanos float64
	Fading                  Fading
	Hum                     *Hum
	Interferers             []Interferer

	// Rate is the receiver's sample rate in Hz; 0 is the mode's own.
	Rate float64
	// ClockPPM says how fast the receiver's sample clock runs.
	ClockPPM float64
	// Invert mirrors the spectrum, before it is moved to CarrierOffset Hz.
	Invert        bool
	CarrierOffset float64
	// Crystal adds to both ClockPPM and CarrierOffset.
	Crystal Crystal
	// PhaseNoise is a mask. It is flat below its first point and above its last.
	PhaseNoise []MaskPoint

	// Noisy adds white noise: CN is the signal over the noise in the width of the active
	// carriers, or for DVB-C in the symbol rate, in dB.
	Noisy    bool
	CN       float64
	Impulses Impulses

	Imbalance Imbalance
	DC        *DC
	Drops     []Drop

	Seed uint64
}

// Echo is a path beside the main one, which arrives at 0 µs with 0 dB.
type Echo struct {
	DelayMicros  float64 // negative for a pre-echo
	GainDB       float64
	PhaseDegrees float64
	DopplerHz    float64 // makes the notches wander through the band
}

// Fading lowers the level of the whole band by up to DepthDB, along a cosine that starts at the top.
type Fading struct{ DepthDB, Hz float64 }

// Hum is amplitude modulation, with an index of DepthDB. A rate of 0 is 50 Hz.
type Hum struct{ DepthDB, Hz float64 }

// Crystal runs PPM fast, and clocks both the converter and the oscillator that tunes to Carrier Hz.
type Crystal struct{ PPM, Carrier float64 }

// MaskPoint is the phase noise in one sideband, in dBc/Hz, at Offset Hz from the carrier.
type MaskPoint struct{ Offset, DBc float64 }

// Impulses are bursts of white noise, Micros long, with gaps of random length.
type Impulses struct{ LevelDB, Micros, PerSecond float64 }

// Imbalance is the error of Q against I.
type Imbalance struct{ GainDB, PhaseDegrees float64 }

// DC is a constant in the samples.
type DC struct{ LevelDB, PhaseDegrees float64 }

// Drop is a run of samples that are lost, so many seconds into the signal.
type Drop struct {
	Seconds float64
	Samples int64
}

func (e Echo) validate() error {
	return errors.Join(
		within("an echo's delay in µs", e.DelayMicros, -maxDelayMicros, maxDelayMicros),
		within("an echo's gain in dB", e.GainDB, -maxDB, maxDB),
		within("an echo's phase in degrees", e.PhaseDegrees, -360, 360),
		within("an echo's Doppler shift in Hz", e.DopplerHz, -maxEnvelopeHz, maxEnvelopeHz))
}

// Validate says whether a signal can be sent through the channel.
func (c Channel) Validate(w Waveform) error {
	c.Rate = cmp.Or(c.Rate, w.SampleRate())
	occupied, _ := w.Widths()
	errs := []error{
		c.validateImpairments(),
		within("the sample rate in Hz", c.Rate, math.Ceil(occupied), maxRate),
		within("the clock offset in ppm", c.ClockPPM, -maxPPM, maxPPM),
		within("the carrier offset in Hz", c.offset(), -c.Rate/2, c.Rate/2),
		within("C/N in dB", c.CN, minCN, maxCN),
	}
	for _, i := range c.Interferers {
		errs = append(errs, i.fits(&c))
	}
	return errors.Join(errs...)
}

func within(what string, v, low, high float64) error {
	if v >= low && v <= high {
		return nil
	}
	return fmt.Errorf("%s must be from %.10g to %.10g, not %.10g", what, low, high, v)
}

// clock returns the samples that the receiver takes in a true second.
func (c *Channel) clock() float64 { return c.Rate * (1 + (c.ClockPPM+c.Crystal.PPM)*1e-6) }

// offset returns the signal's centre in the samples, in Hz.
func (c *Channel) offset() float64 { return c.CarrierOffset - c.Crystal.Carrier*c.Crystal.PPM*1e-6 }

// Each random impairment has its own stream of numbers, so that adding one changes no other.
const (
	noiseStream = iota
	jitterStream
	burstStream
	firstInterfererStream
)

func (c *Channel) random(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(c.Seed, stream)) }
