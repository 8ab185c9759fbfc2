package chassis

import (
	"math"
	"slices"
	"sync"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
)

const (
	// glanceSamples are looked at, out of every glancePeriod.
	glanceSamples = 1 << 10
	glancePeriod  = 1 << 16
	// A glance with a lower peak may be a few quantisation steps, many of them at that peak.
	lowestClippingLevel = 0.03
	// The spectrum remembers about a second of an 8 MHz signal.
	spectrumGlances = 128

	// overloadShare of clipped samples distorts as much as noise 20 dB down.
	overloadShare = 0.05
	// No receiver runs its converter at loudestPower, but misread bytes fill the whole range.
	loudestPower = 0.4
	// Samples with the wrong sign bit pass hollowPower, which an overload does only once most clip.
	hollowPower = 1.3
)

// monitor watches the raw samples, so that a failure can be explained.
type monitor struct {
	samples, invalid int64
	glances, clipped int64
	power            float64

	due    int64
	glance dsp.Vec // being gathered
	plan   *fft.Plan

	mu      sync.Mutex
	density []float64
}

func (m *monitor) watch(v dsp.Vec, faults dsp.Faults) {
	m.invalid += int64(faults.Invalid)
	if m.samples += int64(v.Len()); m.samples < m.due {
		return
	}
	if m.plan == nil {
		m.plan, m.glance = fft.New(glanceSamples), dsp.Make(glanceSamples).Slice(0, 0)
	}
	had := m.glance.Len()
	m.glance = m.glance.Slice(0, had+dsp.Copy(m.glance.Slice(had, glanceSamples), v))
	if m.glance.Len() == glanceSamples {
		m.measure(m.glance)
		m.transform(m.glance)
		m.due, m.glance = m.samples+glancePeriod, m.glance.Slice(0, 0)
	}
}

func (m *monitor) measure(v dsp.Vec) {
	m.glances++
	m.power += dsp.Power(v) / glanceSamples

	// Clipping is judged against the glance's own peak: a converter's range may be any part of
	// the format's.
	axis := func(i int) float32 { return max(v.Re[i], -v.Re[i], v.Im[i], -v.Im[i]) }
	var peak float32
	for i := range glanceSamples {
		peak = max(peak, axis(i))
	}
	for i := range glanceSamples {
		if peak > lowestClippingLevel && axis(i) >= 0.99*peak {
			m.clipped++
		}
	}
}

var taper = sync.OnceValue(func() []float32 { return fft.Taper(glanceSamples) })

// transform adds v to the spectrum, and spoils it.
func (m *monitor) transform(v dsp.Vec) {
	for i, w := range taper() {
		v.Re[i] *= w
		v.Im[i] *= w
	}
	m.plan.Forward(v, v)
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.density == nil {
		m.density = make([]float64, glanceSamples)
	}
	for i, old := range m.density {
		k := (i + glanceSamples/2) % glanceSamples
		re, im := float64(v.Re[k]), float64(v.Im[k])
		m.density[i] = math.Max(old*(1-1.0/spectrumGlances), 1e-100) + re*re + im*im
	}
}

// spectrum may be called from any goroutine.
func (m *monitor) spectrum(rate float64) phy.Trace {
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.density) == 0 || slices.Max(m.density) <= 1e-100 {
		return phy.Trace{}
	}
	return phy.Trace{First: -rate / 2, Step: rate / glanceSamples, Power: slices.Clone(m.density)}
}

// fault returns what is wrong with the samples themselves, or nil. Less is suspect once a signal
// has been found in them.
func (m *monitor) fault(format iq.Format, found bool) *phy.Failure {
	glances := float64(max(m.glances, 1))
	power, clipped := m.power/glances, float64(m.clipped)/(glances*glanceSamples)
	switch {
	case m.samples == 0:
		return Failf("the input is empty")
	case m.invalid > m.samples/100:
		return Failf("wrong format or damaged input: %.0f %% of the samples are not numbers, or are absurd, as %v",
			100*float64(m.invalid)/float64(m.samples), format)
	case power > hollowPower && clipped < 0.5:
		return Failf("wrong format: as %v the samples avoid the middle of their range; signed and unsigned may be mixed up", format)
	case clipped > overloadShare:
		return Failf("overload: %.0f %% of the samples are clipped; lower the gain", 100*clipped)
	case found:
	case power > loudestPower:
		return Failf("wrong format: as %v the samples fill the whole range and hold no signal", format)
	case power == 0 && m.samples > 8*glanceSamples:
		return Failf("no signal: every sample is zero")
	}
	return nil
}
