package ofdm

import (
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/phy/internal/aligned"
	"github.com/aerial/aerial/phy/iq"
)

const (
	// Block is the number of carriers that share one window of pilots. Every pilot spacing
	// divides it, and its sums fill the registers of AVX2.
	Block = 48
	// sidePilots is how far the window reaches past a block. In white noise it leaves a
	// twenty-fifth of the pilots' noise in the estimate, or less.
	sidePilots = 12
	// leastNoise, against the channel's power, keeps the filter from trusting the profile too far.
	leastNoise = 1e-4
)

// Interpolator estimates the channel at every carrier from a comb of pilots, with the Wiener
// filter of a measured delay profile. Blocks near an edge have one-sided filters of their own.
type Interpolator struct {
	first, spacing int // of the comb, in carriers
	pilots, taps   int
	blocks         int
	low, high      int // the blocks from low up to high share one filter
	// filters holds, for each filter and tap, the real and then the imaginary weights of a block.
	filters []float32

	factor  []complex128
	weights []iq.Vec // for each tap: of every filter's block, end to end

	// For a pilot in the middle of the band: its own weight in its estimate, and the sum of all
	// the squared weights.
	own, gain float64

	measured          iq.Vec
	distances, nearby []float32
}

// NewInterpolator returns an interpolator for a comb that begins and ends on the edge carriers.
func NewInterpolator(carriers, spacing int) *Interpolator {
	return NewInterpolatorFrom(carriers, 0, spacing)
}

// NewInterpolatorFrom returns an interpolator for a comb that begins on a carrier below spacing.
func NewInterpolatorFrom(carriers, first, spacing int) *Interpolator {
	advance := Block / spacing
	w := &Interpolator{
		first: first, spacing: spacing, pilots: (carriers-1-first)/spacing + 1, taps: advance + 2*sidePilots + 1,
		blocks: (carriers + Block - 1) / Block, low: (sidePilots + advance - 1) / advance,
	}
	w.high = (w.pilots-w.taps+sidePilots)/advance + 1
	w.filters = aligned.Floats((w.low + 1 + w.blocks - w.high) * w.taps * 2 * Block)
	w.factor, w.weights = make([]complex128, w.taps*w.taps), make([]iq.Vec, w.taps)
	for i := range w.weights {
		w.weights[i] = iq.Make(len(w.filters) / (2 * w.taps))
	}
	w.measured, w.distances, w.nearby = iq.Make(w.pilots), make([]float32, w.pilots), make([]float32, w.pilots)
	return w
}

// Pilots returns the length of the comb.
func (w *Interpolator) Pilots() int { return w.pilots }

// ResidualShare returns the share of a pilot's noise that is left between it and its estimate,
// if the other pilots have so much of its noise.
func (w *Interpolator) ResidualShare(others float64) float64 {
	// Below a tenth, what is left is no longer mostly noise.
	return max((1-w.own)*(1-w.own)+others*(w.gain-w.own*w.own), 0.1)
}

// Len returns the length of an estimate: the carriers, rounded up to whole blocks.
func (w *Interpolator) Len() int { return w.blocks * Block }

// each visits the runs of blocks that share a filter, with the first pilot of the first block.
func (w *Interpolator) each(visit func(block, count, pilot int, filter []float32)) {
	filters := w.filters
	for block := 0; block < w.blocks; {
		count := 1
		if block == w.low {
			count = w.high - w.low
		}
		pilot := min(max(block*Block/w.spacing-sidePilots, 0), w.pilots-w.taps)
		visit(block, count, pilot, filters[:w.taps*2*Block])
		block, filters = block+count, filters[w.taps*2*Block:]
	}
}

// Fit designs the filters for a profile, and for pilots whose noise has the given variance.
func (w *Interpolator) Fit(p *Profile, noise float64) {
	correlation := p.correlation()
	r := func(delta int) complex128 { return complex128(correlation.At(delta & (p.size - 1))) }
	loading := 1.0
	if p.total > 0 {
		loading = max(noise/p.total, leastNoise)
	}

	// The weights for carrier k solve Σⱼ (r(kⱼ-kᵢ) + noise·δᵢⱼ)·wⱼ = r(k-kᵢ). The matrix is the
	// same for every block, so one Cholesky factor serves them all.
	n := w.taps
	for i := range n {
		row := w.factor[i*n:][:i+1]
		for j := range row {
			sum := r((j - i) * w.spacing)
			for m, x := range w.factor[j*n:][:j] {
				sum -= row[m] * cmplx.Conj(x)
			}
			if j < i {
				row[j] = sum * w.factor[j*n+j]
			} else { // the diagonal holds inverses
				row[j] = complex(1/math.Sqrt(max(real(sum), 0)+loading), 0)
			}
		}
	}
	at := 0
	w.each(func(block, _, pilot int, _ []float32) {
		for i, row := range w.weights {
			for k, delta := at, block*Block-w.first-(pilot+i)*w.spacing; k < at+Block; k, delta = k+1, delta+1 {
				row.Set(k, correlation.At(delta&(p.size-1)))
			}
		}
		at += Block
	})
	w.solve()

	at = 0
	w.each(func(_, _, _ int, filter []float32) {
		for i, row := range w.weights {
			copy(filter[i*2*Block:], row.Re[at:at+Block])
			copy(filter[i*2*Block+Block:], row.Im[at:at+Block])
		}
		at += Block
	})
	middle := w.low*Block + w.first
	w.own, w.gain = float64(w.weights[sidePilots].Re[middle]), 0
	for _, row := range w.weights {
		w.gain += norm(row.At(middle))
	}
}

// solve replaces the right-hand sides in weights, all at once, by substitution forwards and then
// backwards.
func (w *Interpolator) solve() {
	n, x := w.taps, w.weights
	for i := range x {
		for j, l := range w.factor[i*n:][:i] {
			iq.AddScaled(x[i], x[j], complex64(-l))
		}
		iq.Scale(x[i], x[i], float32(real(w.factor[i*n+i])))
	}
	for i := n - 1; i >= 0; i-- {
		iq.Scale(x[i], x[i], float32(real(w.factor[i*n+i])))
		for j, l := range w.factor[i*n:][:i] {
			iq.AddScaled(x[j], x[i], complex64(-cmplx.Conj(l)))
		}
	}
}

// Interpolate fills channel, of [Interpolator.Len] values, from the channel's value at each pilot.
func (w *Interpolator) Interpolate(channel, comb iq.Vec) {
	advance := Block / w.spacing
	w.each(func(block, count, pilot int, filter []float32) {
		filterBlocks(channel.Slice(block*Block, (block+count)*Block),
			comb.Slice(pilot, pilot+(count-1)*advance+w.taps), filter, advance)
	})
}

// Robust is Interpolate for a comb on which some pilots may be jammed. It moves each pilot that lies
// much further from the estimate than its neighbours do towards the estimate, and estimates again.
// It reports whether any was so far out as to matter to the comb as a whole.
func (w *Interpolator) Robust(channel, comb iq.Vec) (jammed bool) {
	const (
		rounds  = 3  // each takes some 30 dB off a lone outlier
		outlier = 12 // noise passes it once in 100,000 pilots
	)
	iq.Copy(w.measured, comb)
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

// filterBlocksGeneric applies one filter to each block of dst, moving advance values along src.
func filterBlocksGeneric(dst, src iq.Vec, filter []float32, advance int) {
	dst.Clear()
	for block := range dst.Len() / Block {
		re, im := (*[Block]float32)(dst.Re[block*Block:]), (*[Block]float32)(dst.Im[block*Block:])
		for tap := range len(filter) / (2 * Block) {
			xr, xi := src.Re[block*advance+tap], src.Im[block*advance+tap]
			weights := (*[2 * Block]float32)(filter[tap*2*Block:])
			for k := range Block {
				re[k] += weights[k]*xr - weights[Block+k]*xi
				im[k] += weights[k]*xi + weights[Block+k]*xr
			}
		}
	}
}
