package ofdm

import (
	"math"

	"github.com/aerial/aerial/phy/fft"
	"github.com/aerial/aerial/phy/iq"
)

const (
	// glanceSamples are looked at, out of every glancePeriod.
	glanceSamples = 1 << 10
	glancePeriod  = 1 << 16
	// A glance with a lower peak may be a few quantisation steps, many of them at that peak.
	lowestClippingLevel = 0.03
)

// Monitor watches the raw samples, so that a failure can be explained.
type Monitor struct {
	Samples int64
	Invalid int64 // not numbers, or absurdly large

	due              int64
	glances, clipped int64
	power            float64

	plan              *fft.Plan
	taper             []float32
	tapered, spectrum iq.Vec
	density           []float64
}

// KeepSpectrum makes the monitor average the spectrum too.
func (m *Monitor) KeepSpectrum() {
	m.plan, m.taper = fft.New(glanceSamples), taper(glanceSamples)
	m.tapered, m.spectrum = iq.Make(glanceSamples), iq.Make(glanceSamples)
	m.density = make([]float64, glanceSamples)
}

func (m *Monitor) count(n int, faults iq.Faults) {
	m.Samples += int64(n)
	m.Invalid += int64(faults.Invalid)
}

func (m *Monitor) glance(recent iq.Vec) {
	if m.Samples < m.due || recent.Len() < glanceSamples {
		return
	}
	m.due = m.Samples + glancePeriod
	v := recent.Slice(recent.Len()-glanceSamples, recent.Len())
	m.glances++
	m.power += iq.Power(v) / glanceSamples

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

	if m.plan == nil {
		return
	}
	for i, w := range m.taper {
		m.tapered.Re[i], m.tapered.Im[i] = w*v.Re[i], w*v.Im[i]
	}
	m.plan.Forward(m.spectrum, m.tapered)
	for i := range m.density {
		m.density[i] += norm(m.spectrum.At((i + glanceSamples/2) % glanceSamples))
	}
}

// Power returns the mean power, against full scale on one axis.
func (m *Monitor) Power() float64 { return m.power / float64(max(m.glances, 1)) }

// Clipped returns the share of samples that have an axis at its limit.
func (m *Monitor) Clipped() float64 {
	return float64(m.clipped) / float64(max(m.glances, 1)*glanceSamples)
}

// Spectrum returns the relative power in equal steps from minus half the sample rate up.
func (m *Monitor) Spectrum() []float64 { return m.density }

func norm(x complex64) float64 {
	return float64(real(x))*float64(real(x)) + float64(imag(x))*float64(imag(x))
}

// taper returns the four-term Blackman-Harris window, whose side lobes are 92 dB down.
func taper(n int) []float32 {
	w := make([]float32, n)
	for i := range w {
		x := 2 * math.Pi * (float64(i) + 0.5) / float64(n)
		w[i] = float32(0.35875 - 0.48829*math.Cos(x) + 0.14128*math.Cos(2*x) - 0.01168*math.Cos(3*x))
	}
	return w
}
