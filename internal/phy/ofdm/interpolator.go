package ofdm

import "github.com/aerial/aerial/internal/phy/dsp"

const (
	// sidePilots is how far a filter reaches past its block of carriers. In white noise it leaves a
	// twenty-fifth of the pilots' noise in the estimate, or less.
	sidePilots = 12
	// leastNoise, against the channel's power, keeps the filter from trusting the profile too far.
	leastNoise = 1e-4

	// The short filter of two steps reaches spreadPilots past its block. It is designed for pilots
	// with spreadNoise, and used if its own error is under spreadError of the channel's power.
	spreadPilots = 2
	spreadNoise  = 1e-5
	spreadError  = 1e-4
	// Two steps save work only from this spacing up, and need this many pilots.
	leastSpreadSpacing = 6
	leastSpreadComb    = 4 * Block
)

// Interpolator estimates the channel at every carrier from a comb of pilots, with the Wiener
// filter of a measured delay profile.
//
// If the paths are few, it takes two steps: a long filter on the comb alone removes the noise, and
// a short one fills in the carriers between. That is both cleaner and quicker than one step.
type Interpolator struct {
	first, spacing, pilots int
	direct, smooth, spread *bank // the last two may be nil
	twoSteps               bool
	smoothed               dsp.Vec

	// For a pilot in the middle of the band: its own weight in its estimate, and the sum of all
	// the squared weights.
	own, gain float64

	measured          dsp.Vec
	distances, nearby []float32
}

// NewInterpolator returns an interpolator for a comb that begins and ends on the edge carriers.
func NewInterpolator(carriers, spacing int) *Interpolator {
	return NewInterpolatorFrom(carriers, 0, spacing)
}

// NewInterpolatorFrom returns an interpolator for a comb that begins on a carrier below spacing.
func NewInterpolatorFrom(carriers, first, spacing int) *Interpolator {
	w := &Interpolator{first: first, spacing: spacing, direct: newBank(carriers, first, spacing, sidePilots)}
	if w.pilots = w.direct.pilots; spacing >= leastSpreadSpacing && w.pilots >= leastSpreadComb {
		w.smooth, w.spread = newBank(w.pilots, 0, 1, sidePilots), newBank(carriers, first, spacing, spreadPilots)
		w.smoothed = dsp.Make(w.smooth.blocks * Block)
	}
	w.measured, w.distances, w.nearby = dsp.Make(w.pilots), make([]float32, w.pilots), make([]float32, w.pilots)
	return w
}

// Len returns the length of an estimate: the carriers, rounded up to whole blocks.
func (w *Interpolator) Len() int { return w.direct.blocks * Block }

// Pilots returns the length of the comb.
func (w *Interpolator) Pilots() int { return w.pilots }

// Fit designs the filters for a profile, and for pilots whose noise has the given variance.
func (w *Interpolator) Fit(p *Profile, noise float64) {
	correlation, loading := p.correlation(), 1.0
	if p.total > 0 {
		loading = max(noise/p.total, leastNoise)
	}
	if w.twoSteps = w.spread != nil && p.total > 0; w.twoSteps {
		w.spread.fit(correlation, 1, spreadNoise)
		w.twoSteps = w.spread.worstError(correlation) < spreadError
	}
	if w.twoSteps {
		w.smooth.fit(correlation, w.spacing, loading)
		w.own, w.gain = w.smooth.weightsAtPilot()
	} else {
		w.direct.fit(correlation, 1, loading)
		w.own, w.gain = w.direct.weightsAtPilot()
	}
}

// ResidualShare returns the share of a pilot's noise that is left between it and its estimate,
// if the other pilots have so much of its noise.
func (w *Interpolator) ResidualShare(others float64) float64 {
	// Below a tenth, what is left is no longer mostly noise.
	return max((1-w.own)*(1-w.own)+others*(w.gain-w.own*w.own), 0.1)
}

// Interpolate fills channel, of [Interpolator.Len] values, from the channel's value at each pilot.
func (w *Interpolator) Interpolate(channel, comb dsp.Vec) {
	if !w.twoSteps {
		w.direct.apply(channel, comb)
		return
	}
	w.smooth.apply(w.smoothed, comb)
	w.spread.apply(channel, w.smoothed)
}

// Robust is Interpolate for a comb on which some pilots may be jammed. It moves each pilot that lies
// much further from the estimate than its neighbours do towards the estimate, and estimates again.
// It reports whether any was so far out as to matter to the comb as a whole.
func (w *Interpolator) Robust(channel, comb dsp.Vec) (jammed bool) {
	const (
		rounds  = 3  // each takes some 30 dB off a lone outlier
		outlier = 12 // noise passes it once in 100,000 pilots
	)
	dsp.Copy(w.measured, comb)
	for round := 0; ; round++ {
		if w.Interpolate(channel, comb); round == rounds {
			return jammed
		}
		for i := range w.distances {
			k := w.first + i*w.spacing
			w.distances[i] = value{w.measured.Re[i] - channel.Re[k], w.measured.Im[i] - channel.Im[k]}.norm()
		}
		typical := neighbourhoods(w.nearby, w.distances) / geometricShare(1)
		var moved, most float32
		for i, distance := range w.distances {
			x := w.measured.At(i)
			if usual := w.nearby[i] / geometricShare(1); distance > outlier*usual {
				estimate := channel.At(w.first + i*w.spacing)
				x = estimate + (x-estimate)*complex(usual/distance, 0)
			}
			if step := float32(norm(x - comb.At(i))); step > 0 {
				moved, most = moved+step, max(most, step/w.nearby[i])
				comb.Set(i, x)
			}
		}
		jammed = jammed || moved > typical*float32(w.pilots)/4
		// A step reaches the estimate some 15 dB weaker.
		if most < 3*outlier {
			return jammed
		}
	}
}
