package air

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Impairment is a part of a [Channel] that can be given as text: numbers with colons between.
type Impairment struct {
	Name   string // such as "iq-imbalance"
	Syntax string // such as "GAIN_DB:PHASE_DEG"; what is in brackets may be left out
	Help   string
	set    func(c *Channel, v []float64)
}

// Impairments lists them, in the order in which they befall the signal.
func Impairments() []Impairment {
	interferer := func(kind InterfererKind) func(*Channel, []float64) {
		return func(c *Channel, v []float64) {
			c.Interferers = append(c.Interferers, Interferer{kind, v[0], v[1], v[2]})
		}
	}
	return []Impairment{
		{"echo", "DELAY_US:GAIN_DB[:PHASE_DEG[:DOPPLER_HZ]]", "add a path, early if the delay is negative; may be repeated",
			func(c *Channel, v []float64) { c.Echoes = append(c.Echoes, Echo{v[0], v[1], v[2], v[3]}) }},
		{"tilt", "DB", "let the gain rise by so much across 8 MHz",
			func(c *Channel, v []float64) { c.TiltDB = v[0] }},
		{"group-delay", "NS", "let the delay rise by so much across 8 MHz",
			func(c *Channel, v []float64) { c.GroupDelayNanos = v[0] }},
		{"fading", "DEPTH_DB:HZ", "let the level sink by so much and recover, so often",
			func(c *Channel, v []float64) { c.Fading = Fading{v[0], v[1]} }},
		{"hum", "DEPTH_DB[:HZ]", "modulate the amplitude, at 50 Hz unless given",
			func(c *Channel, v []float64) { c.Hum = &Hum{v[0], v[1]} }},
		{"pal", "OFFSET_HZ:LEVEL_DB[:WIDTH_MHZ]", "add a PAL B/G channel, by its centre and its power at the sync tip; may be repeated", interferer(PAL)},
		{"digital", "OFFSET_HZ:LEVEL_DB[:WIDTH_MHZ]", "add an OFDM channel; may be repeated", interferer(Digital)},
		{"phase-noise", "OFFSET_HZ:DBC_PER_HZ", "add a point to the tuner's phase noise mask; may be repeated",
			func(c *Channel, v []float64) { c.PhaseNoise = append(c.PhaseNoise, MaskPoint{v[0], v[1]}) }},
		{"crystal", "PPM:CARRIER_HZ", "take the sample clock and the tuner's oscillator from one crystal that runs fast",
			func(c *Channel, v []float64) { c.Crystal = Crystal{v[0], v[1]} }},
		{"impulses", "LEVEL_DB:LENGTH_US:PER_SECOND", "add bursts of noise at random times",
			func(c *Channel, v []float64) { c.Impulses = Impulses{v[0], v[1], v[2]} }},
		{"iq-imbalance", "GAIN_DB:PHASE_DEG", "make Q stronger than I, and skew it",
			func(c *Channel, v []float64) { c.Imbalance = Imbalance{v[0], v[1]} }},
		{"dc", "LEVEL_DB[:PHASE_DEG]", "add a constant",
			func(c *Channel, v []float64) { c.DC = &DC{v[0], v[1]} }},
		{"drop", "AT_SECONDS:SAMPLES", "leave out samples; may be repeated",
			func(c *Channel, v []float64) {
				c.Drops = append(c.Drops, Drop{v[0], int64(min(max(v[1], -1), maxDrop+1))})
			}},
	}
}

// Apply adds the impairment to a channel. Frequencies may end in k or M.
func (i Impairment) Apply(c *Channel, text string) error {
	required, _, _ := strings.Cut(i.Syntax, "[")
	parts, values := strings.Split(text, ":"), make([]float64, strings.Count(i.Syntax, ":")+1)
	malformed := fmt.Errorf("%s %.60q is not %s", i.Name, text, i.Syntax)
	if len(parts) <= strings.Count(required, ":") || len(parts) > len(values) {
		return malformed
	}
	for n, part := range parts {
		part = strings.NewReplacer("k", "e3", "K", "e3", "M", "e6").Replace(strings.Join(strings.Fields(part), ""))
		var err error
		if values[n], err = strconv.ParseFloat(part, 64); err != nil || math.IsNaN(values[n]) {
			return malformed
		}
	}
	i.set(c, values)
	return c.validateImpairments()
}

// ParseEcho reads DELAY_US:GAIN_DB[:PHASE_DEG[:DOPPLER_HZ]].
func ParseEcho(text string) (Echo, error) {
	var c Channel
	if err := Impairments()[0].Apply(&c, text); err != nil {
		return Echo{}, err
	}
	return c.Echoes[0], nil
}

// validateImpairments checks all that does not depend on the signal.
func (c *Channel) validateImpairments() error {
	errs := []error{
		within("the number of echoes", float64(len(c.Echoes)), 0, maxRepeats),
		within("the number of interferers", float64(len(c.Interferers)), 0, maxInterferers),
		within("the number of phase noise points", float64(len(c.PhaseNoise)), 0, maxRepeats),
		within("the number of drops", float64(len(c.Drops)), 0, maxRepeats),
		within("the tilt in dB", c.TiltDB, -12, 12),
		within("the group delay in ns", c.GroupDelayNanos, -500, 500),
		within("the fading's depth in dB", c.Fading.DepthDB, 0, 100),
		within("the fading's rate in Hz", c.Fading.Hz, 0, maxEnvelopeHz),
		within("the crystal's error in ppm", c.Crystal.PPM, -maxPPM, maxPPM),
		within("the crystal's carrier in Hz", c.Crystal.Carrier, 0, 3e9),
		within("the impulses' level in dB", c.Impulses.LevelDB, -maxDB, maxDB),
		within("the impulses' length in µs", c.Impulses.Micros, 0, 10_000),
		within("the impulses in a second", c.Impulses.PerSecond, 0, 100_000),
		within("the I/Q gain imbalance in dB", c.Imbalance.GainDB, -6, 6),
		within("the I/Q phase imbalance in degrees", c.Imbalance.PhaseDegrees, -45, 45),
	}
	if h := c.Hum; h != nil {
		errs = append(errs, within("the hum's depth in dB", h.DepthDB, -maxDB, 0), within("the hum's rate in Hz", h.Hz, 0, maxEnvelopeHz))
	}
	if d := c.DC; d != nil {
		errs = append(errs, within("the DC level in dB", d.LevelDB, -maxDB, 12), within("the DC phase in degrees", d.PhaseDegrees, -360, 360))
	}
	for _, e := range c.Echoes {
		errs = append(errs, e.validate())
	}
	for _, i := range c.Interferers {
		errs = append(errs, i.validate())
	}
	for _, p := range c.PhaseNoise {
		errs = append(errs, within("a phase noise offset in Hz", p.Offset, 10, maxRate), within("phase noise in dBc/Hz", p.DBc, -200, -20))
	}
	for _, d := range c.Drops {
		errs = append(errs, within("a drop's time in seconds", d.Seconds, 0, 1e6), within("the samples dropped", float64(d.Samples), 1, maxDrop))
	}
	return errors.Join(errs...)
}
