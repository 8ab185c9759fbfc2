package ofdm

import (
	"math"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dsp"
)

const (
	// maxWeight keeps weights finite when the noise is all but nothing.
	maxWeight = 1e6
	// nullBias, against the noise, keeps a null in the channel from dividing by zero.
	nullBias = 1e-6
)

// Equalise divides each carrier of the symbol last observed by the channel, and weighs it by the
// channel's power over its noise. All three are as long as an estimate of the channel.
//
// It also listens for tones, so a carrier without data must have been set to the channel's value.
func (m *NoiseMap) Equalise(cells []bicm.Cell, carriers, channel dsp.Vec) {
	n := len(m.precision)
	m.powers++
	equalise(cells[:n], carriers.Slice(0, n), channel.Slice(0, n), m.precision, m.excess, m.spread, float32(1/m.level))
}

func cellLevel(x float32) int16 {
	const rounder = 3 << 22 // leaves a float32 no bits for a fraction
	return int16(float32(min(max(x, -math.MaxInt16), math.MaxInt16)+rounder) - rounder)
}

// powerVariance is that of a carrier's power, at a signal-to-noise ratio, with the noise as unit.
// The power of QAM has a variance of up to 0.5.
func powerVariance(ratio float32) float32 { return (ratio + 2) * (ratio + 2) / 2 }

func equaliseGeneric(cells []bicm.Cell, y, h dsp.Vec, precision, excess, spread []float32, inverseLevel float32) {
	for k := range cells {
		yr, yi, hr, hi := y.Re[k], y.Im[k], h.Re[k], h.Im[k]
		ratio := (hr*hr + hi*hi) * inverseLevel
		scale := bicm.CellUnit / (ratio + nullBias) * inverseLevel
		cells[k] = bicm.Cell{
			I:      cellLevel((yr*hr + yi*hi) * scale),
			Q:      cellLevel((yi*hr - yr*hi) * scale),
			Weight: min(ratio*precision[k], maxWeight),
		}
		excess[k] += (yr*yr+yi*yi)*inverseLevel - ratio - 1
		spread[k] += powerVariance(ratio)
	}
}

// Combine is [NoiseMap.Equalise] for an Alamouti code over pairs of the data carriers: one
// transmitter sends a and b, and the other -b* and a*. It is given the sum and the difference of
// their channels, and sets only the cells of data carriers.
//
// It solves both equations of a pair, because a long delay between the transmitters makes the
// channel differ from one carrier to the next.
func (m *NoiseMap) Combine(cells []bicm.Cell, carriers, sum, difference dsp.Vec, data []uint16) {
	m.powers++
	// The noise is the unit, so that the products stay in range.
	unit := float32(0.5 / math.Sqrt(m.level))
	type carrier struct{ y, first, second value }
	read := func(k uint16) (c carrier) {
		s, d := value{sum.Re[k] * unit, sum.Im[k] * unit}, value{difference.Re[k] * unit, difference.Im[k] * unit}
		return carrier{value{2 * unit * carriers.Re[k], 2 * unit * carriers.Im[k]}, s.plus(d), s.minus(d)}
	}
	for ; len(data) >= 2; data = data[2:] {
		j, k := data[0], data[1]
		p, q := read(j), read(k)
		p1, p2, q1, q2 := p.first.norm(), p.second.norm(), q.first.norm(), q.second.norm()
		m.excess[j] += p.y.norm() - p1 - p2 - 1
		m.excess[k] += q.y.norm() - q1 - q2 - 1
		m.spread[j] += 1.5 * powerVariance(p1+p2) // two cells add, and vary more than one
		m.spread[k] += 1.5 * powerVariance(q1+q2)

		determinant := p.first.timesConj(q.first).plus(p.second.timesConj(q.second))
		power := determinant.norm()
		scale := bicm.CellUnit / (power + nullBias)
		a := p.y.timesConj(q.first).plus(p.second.timesConj(q.y)).timesConj(determinant)
		conjB := p.first.timesConj(q.y).minus(p.y.timesConj(q.second)).timesConj(determinant)
		pj, pk := m.precision[j], m.precision[k]
		power *= pj * pk
		cells[j] = bicm.Cell{I: cellLevel(a.re * scale), Q: cellLevel(a.im * scale), Weight: min(power/(q1*pk+p2*pj+nullBias), maxWeight)}
		cells[k] = bicm.Cell{I: cellLevel(conjB.re * scale), Q: cellLevel(-conjB.im * scale), Weight: min(power/(q2*pk+p1*pj+nullBias), maxWeight)}
	}
}

// value is a complex64 whose products stay in single precision.
type value struct{ re, im float32 }

func (a value) plus(b value) value  { return value{a.re + b.re, a.im + b.im} }
func (a value) minus(b value) value { return value{a.re - b.re, a.im - b.im} }
func (a value) norm() float32       { return a.re*a.re + a.im*a.im }
func (a value) timesConj(b value) value {
	return value{a.re*b.re + a.im*b.im, a.im*b.re - a.re*b.im}
}
