package air

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"strconv"
	"strings"

	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/resample"
)

// Limits of a [Channel], well beyond what a receiver meets.
const (
	maxEchoes      = 64
	maxDelayMicros = 10_000
	maxPPM         = 1000
	maxRate        = 200e6
	minCN, maxCN   = -50, 150
)

// Echo is a path beside the main one, which arrives at 0 µs with 0 dB.
type Echo struct {
	DelayMicros  float64 // negative for a pre-echo
	GainDB       float64
	PhaseDegrees float64
}

// ParseEcho reads DELAY_US:GAIN_DB[:PHASE_DEG].
func ParseEcho(text string) (Echo, error) {
	var e Echo
	fields := []*float64{&e.DelayMicros, &e.GainDB, &e.PhaseDegrees}
	parts := strings.Split(text, ":")
	malformed := fmt.Errorf("echo %q is not DELAY_US:GAIN_DB[:PHASE_DEG]", text)
	if len(parts) < 2 || len(parts) > len(fields) {
		return e, malformed
	}
	for i, part := range parts {
		var err error
		if *fields[i], err = strconv.ParseFloat(strings.TrimSpace(part), 64); err != nil {
			return e, malformed
		}
	}
	return e, e.validate()
}

func (e Echo) validate() error {
	return errors.Join(
		within("an echo's delay in µs", e.DelayMicros, -maxDelayMicros, maxDelayMicros),
		within("an echo's gain in dB", e.GainDB, -100, 100),
		within("an echo's phase in degrees", e.PhaseDegrees, -360, 360))
}

// Channel is what befalls a signal on its way to the samples. The zero value changes nothing.
type Channel struct {
	Echoes []Echo
	// Rate is the receiver's sample rate in Hz; 0 is the mode's own.
	Rate float64
	// ClockPPM says how fast the receiver's sample clock runs.
	ClockPPM float64
	// Invert mirrors the spectrum, before it is moved to CarrierOffset Hz.
	Invert        bool
	CarrierOffset float64
	// Noisy adds white noise: CN is the received power, echoes included, over the noise in the
	// width of the active carriers, in dB.
	Noisy bool
	CN    float64
	Seed  uint64
}

func (c *Channel) validate(w Waveform) error {
	occupied, _ := w.Widths()
	errs := []error{
		within("the number of echoes", float64(len(c.Echoes)), 0, maxEchoes),
		within("the sample rate in Hz", c.Rate, math.Ceil(occupied), maxRate),
		within("the clock offset in ppm", c.ClockPPM, -maxPPM, maxPPM),
		within("the carrier offset in Hz", c.CarrierOffset, -c.Rate/2, c.Rate/2),
		within("C/N in dB", c.CN, minCN, maxCN),
	}
	for _, e := range c.Echoes {
		errs = append(errs, e.validate())
	}
	return errors.Join(errs...)
}

func within(what string, v, low, high float64) error {
	if v >= low && v <= high {
		return nil
	}
	return fmt.Errorf("%s must be from %.10g to %.10g, not %.10g", what, low, high, v)
}

// ray is a path in the transmitter's samples.
type ray struct {
	delay float64
	gain  complex64
}

// propagation sums the paths, as sampled by the receiver's clock.
type propagation struct {
	next   func() iq.Vec // the transmitter's symbols; none at the end
	rays   []ray
	filter *resample.Filter // nil if the samples pass as they are
	step   float64          // transmitted samples for each one received
	reach  int              // how far from an instant the transmitted samples matter

	held    iq.Vec
	origin  int64 // the index of held's first sample
	made    int64
	scratch iq.Vec
}

func newPropagation(w Waveform, c *Channel, next func() iq.Vec) *propagation {
	sent := w.SampleRate()
	p := &propagation{next: next, rays: []ray{{gain: 1}}, step: sent / c.clock()}
	for _, e := range c.Echoes {
		r := ray{e.DelayMicros * 1e-6 * sent, complex64(cmplx.Rect(math.Pow(10, e.GainDB/20), e.PhaseDegrees*math.Pi/180))}
		p.rays = append(p.rays, r)
		p.reach = max(p.reach, int(math.Abs(r.delay))+1)
	}
	if p.step != 1 || len(c.Echoes) > 0 {
		// Nothing may fold back into the signal's band, at either rate.
		occupied, _ := w.Widths()
		pass := occupied / sent / 2
		p.filter = resample.New(pass, max(min(1, 1/p.step)-pass, pass+0.02), 75)
		p.reach += p.filter.Reach() + 2
	}
	p.held, p.origin = iq.Make(p.reach), -int64(p.reach)
	return p
}

// clock returns the samples that the receiver takes in a true second.
func (c *Channel) clock() float64 { return c.Rate * (1 + c.ClockPPM*1e-6) }

func (p *propagation) read(dst iq.Vec) {
	start := float64(p.made) * p.step
	p.made += int64(dst.Len())
	p.slide(int64(start)-int64(p.reach), int64(math.Ceil(float64(p.made)*p.step))+int64(p.reach))
	if p.filter == nil {
		iq.Copy(dst, p.held)
		return
	}
	dst.Clear()
	p.scratch = p.scratch.Resize(dst.Len())
	for _, r := range p.rays {
		p.filter.Resample(p.scratch, p.held, start-float64(p.origin)-r.delay, p.step)
		iq.AddScaled(dst, p.scratch, r.gain)
	}
}

// slide makes held begin at from and reach at least to end. Silence follows the last symbol.
func (p *propagation) slide(from, end int64) {
	p.held = p.held.Slice(0, iq.Copy(p.held, p.held.Slice(int(from-p.origin), p.held.Len())))
	p.origin = from
	for p.held.Len() < int(end-from) {
		more := p.next()
		if more.Len() == 0 {
			more = iq.Make(int(end-from) - p.held.Len())
		}
		p.held = iq.Vec{Re: append(p.held.Re, more.Re...), Im: append(p.held.Im, more.Im...)}
	}
}
