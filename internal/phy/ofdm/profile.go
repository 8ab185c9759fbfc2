package ofdm

import (
	"cmp"
	"math"
	"slices"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
)

const (
	// Noise passes for a path in about one bin in a million.
	pathOverNoise = 14
	// weakestPath, against the strongest, is too weak to matter to any mode.
	weakestPath = 1e-5
	// negligible is the share of the paths' power that may lie outside the guard interval.
	negligible = 1e-4
)

// Profile is the channel's power over delay, measured from one symbol's comb of pilots.
// A comb with spacing D tells delays apart only modulo N/D.
type Profile struct {
	First int       // the delay of bin 0, in periods
	Power []float64 // for each period of delay, noise included
	Noise float64   // the variance of each value of the comb

	paths []float64 // Power where it stands out of the noise, scaled to sum to the channel's power
	total float64

	size          int
	plan          *fft.Plan
	taper         []float32
	input, output dsp.Vec
	sorted        []float64
}

// NewProfile returns a profile for symbols of size samples, with count pilots that lie spacing
// carriers apart.
func NewProfile(size, spacing, count int) *Profile {
	return &Profile{
		Power: make([]float64, size/spacing), paths: make([]float64, size/spacing), sorted: make([]float64, 0, size/spacing),
		size: size, plan: fft.New(size), taper: fft.Taper(count), input: dsp.Make(size), output: dsp.Make(size),
	}
}

// Measure takes the channel's value at each pilot, and resolves delays around centre.
func (p *Profile) Measure(comb dsp.Vec, centre int) { p.Update(comb, centre, 0) }

// Update is Measure, but each path keeps at least a share of the power that it had. A path that
// is in a fade now will be back before the next measurement.
func (p *Profile) Update(comb dsp.Vec, centre int, keep float64) {
	bins := len(p.Power)
	spacing := p.size / bins
	var energy float64
	p.input.Clear()
	for i, w := range p.taper {
		p.input.Re[i*spacing], p.input.Im[i*spacing] = w*comb.Re[i], w*comb.Im[i]
		energy += float64(w * w)
	}
	p.plan.Inverse(p.output, p.input)
	p.moveTo(centre - bins/2)
	measured := func(i int) float64 { return norm(p.output.At((p.First+i)&(p.size-1))) / energy }

	// Noise bins are exponential. The lowest quarter of the bins is free of paths even in a long
	// and dense channel.
	p.sorted = p.sorted[:0]
	for i := 0; i < bins; i += 1 + bins/1024 {
		p.sorted = append(p.sorted, measured(i))
	}
	slices.Sort(p.sorted)
	p.Noise = p.sorted[len(p.sorted)/4] / math.Log(4.0/3)

	for i := range p.Power {
		p.Power[i] = max(measured(i), keep*p.Power[i])
	}
	peak := slices.Max(p.Power)
	threshold := min(max(pathOverNoise*p.Noise, weakestPath*peak), peak)
	p.total = 0
	for i, power := range p.Power {
		p.paths[i] = 0
		if power >= threshold {
			p.paths[i] = power / float64(bins)
			p.total += p.paths[i]
		}
	}
}

// moveTo gives bin 0 another delay.
func (p *Profile) moveTo(first int) {
	bins := len(p.Power)
	if shift := min(max(first-p.First, -bins), bins); shift >= 0 {
		clear(p.Power[copy(p.Power, p.Power[shift:]):])
	} else {
		copy(p.Power[-shift:], p.Power)
		clear(p.Power[:-shift])
	}
	p.First = first
}

// Centre returns the delay at which to put the middle of the guard interval: where it holds the
// most power and, among such places, where the paths have the most room on both sides.
func (p *Profile) Centre(guard int) int {
	held := func(visit func(end int, power float64)) {
		var power float64
		for end := range len(p.paths) + guard {
			if end < len(p.paths) {
				power += p.paths[end]
			}
			visit(end, power)
			if end >= guard {
				power -= p.paths[end-guard]
			}
		}
	}
	var most float64
	held(func(_ int, power float64) { most = max(most, power) })
	first, last := -1, -1
	held(func(end int, power float64) {
		if power >= most*(1-negligible) && (first < 0 || end == last+1) {
			if last = end; first < 0 {
				first = end
			}
		}
	})
	return p.First + (first+last-guard)/2
}

// Readings returns the centres of the likeliest few ways to undo the comb's ambiguity, given that
// one path has delay 0. Each way cuts the circle of delays in one of its longest empty stretches.
func (p *Profile) Readings(guard, most int) []int {
	type gap struct{ end, length int }
	var gaps []gap
	bins, previous := len(p.paths), 0
	for i := range 2 * bins {
		if p.paths[i%bins] <= 100*negligible*p.total {
			continue
		}
		if i >= bins {
			gaps = append(gaps, gap{i, i - previous})
		}
		previous = i
	}
	slices.SortStableFunc(gaps, func(a, b gap) int { return cmp.Compare(b.length, a.length) })

	var centres []int
	for i, g := range gaps[:min(most, len(gaps))] {
		span := bins - g.length
		if i > 0 && span > guard+guard/8 {
			break
		}
		// Of the copies of these paths, take the one that lies around delay 0.
		centre := float64(p.First + g.end + span/2)
		period := float64(p.size) / float64(p.size/bins)
		centres = append(centres, int(centre-period*math.Round(centre/period)))
	}
	return centres
}

// correlation returns E[H(k+Δ)·H(k)*] at index Δ mod N. It holds until the next Measure.
func (p *Profile) correlation() dsp.Vec {
	p.input.Clear()
	for i, power := range p.paths {
		p.input.Re[(p.First+i)&(p.size-1)] = float32(power / max(p.total, math.SmallestNonzeroFloat64))
	}
	p.plan.Forward(p.output, p.input)
	return p.output
}

func norm(x complex64) float64 {
	return float64(real(x))*float64(real(x)) + float64(imag(x))*float64(imag(x))
}
