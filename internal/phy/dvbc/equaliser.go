package dvbc

import (
	"math"
	"slices"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
)

// The equaliser has two taps a symbol, and undoes paths that come this much early or late.
const (
	earlySymbols = 32
	lateSymbols  = 96
	mainTap      = 2 * earlySymbols
	tapCount     = 2 * (earlySymbols + lateSymbols)
)

// matched is the matched filter's gain in each bin.
var matched = func() (gain [bins]float32) {
	for k := range gain {
		gain[k] = float32(Pulse(float64(min(k, bins-k)) / foldedBins))
	}
	return gain
}()

// equaliser is the matched filter and an adaptive filter in one, applied by overlap-save. It learns by
// Newton's method: in the frequency domain the input's correlation matrix is all but diagonal.
type equaliser struct {
	taps     dsp.Vec
	response dsp.Vec // of both filters

	// Sums over the blocks observed since the last step.
	gradient dsp.Vec
	power    []float32
	observed int

	wide, narrow    *fft.Plan
	scratch, folded dsp.Vec
	density         [foldedBins]float32 // of the matched filter's output, at the last step
	level           float64             // its power
}

func newEqualiser(wide *fft.Plan) *equaliser {
	return &equaliser{
		taps: dsp.Make(tapCount), response: dsp.Make(bins), gradient: dsp.Make(bins), power: make([]float32, bins),
		wide: wide, narrow: fft.New(foldedBins), scratch: dsp.Make(bins), folded: dsp.Make(foldedBins),
	}
}

// reset leaves the matched filter alone.
func (e *equaliser) reset() {
	e.taps.Clear()
	e.taps.Re[mainTap] = 1
	e.forget()
	e.load()
}

func (e *equaliser) forget() {
	e.gradient.Clear()
	clear(e.power)
	e.observed = 0
}

// load puts a change of the taps into effect.
func (e *equaliser) load() {
	e.response.Clear()
	dsp.Copy(e.response, e.taps.Slice(mainTap, tapCount))
	dsp.Copy(e.response.Slice(bins-mainTap, bins), e.taps)
	e.wide.Forward(e.response, e.response)
	for k, gain := range &matched {
		e.response.Re[k] *= gain / bins
		e.response.Im[k] *= gain / bins
	}
}

// apply filters a block into dst, which holds foldedBins values, and returns the symbols among them.
func (e *equaliser) apply(dst, spectrum dsp.Vec) dsp.Vec {
	fold(dst, spectrum, e.response)
	e.narrow.Inverse(dst, dst)
	return dst.Slice(leadSymbols, leadSymbols+blockSymbols)
}

// observe notes by how much each symbol of a block should have been greater.
func (e *equaliser) observe(spectrum, misses dsp.Vec) {
	e.folded.Clear()
	dsp.Copy(e.folded.Slice(leadSymbols, foldedBins), misses)
	e.narrow.Forward(e.folded, e.folded)
	for from := 0; from < bins; from += foldedBins {
		to := from + foldedBins
		correlate(e.gradient.Slice(from, to), e.power[from:to], e.folded, spectrum.Slice(from, to))
	}
	e.observed++
}

// step moves the taps by a share of the way to those that best fit what was observed. It does not load them.
func (e *equaliser) step(share float32) {
	defer e.forget()
	var total float64
	for k := range e.density {
		alias := k + foldedBins
		e.density[k] = matched[k]*matched[k]*e.power[k] + matched[alias]*matched[alias]*e.power[alias]
		total += float64(e.density[k])
	}
	e.level = total / (bins * bins * float64(e.observed))
	if !(e.level > 1e-20) {
		return
	}

	// A group of bins shares one density. Its floor keeps a deep notch from taking wild steps.
	const group, floor = 8, 0.01
	for from := 0; from < foldedBins; from += group {
		sum := float32(floor * total * group / foldedBins)
		for _, d := range e.density[from : from+group] {
			sum += d
		}
		scale := share * group / (blockSymbols * sum)
		for k := from; k < from+group; k++ {
			for _, k := range [...]int{k, k + foldedBins} {
				e.scratch.Re[k], e.scratch.Im[k] = scale*matched[k]*e.gradient.Re[k], scale*matched[k]*e.gradient.Im[k]
			}
		}
	}
	e.wide.Inverse(e.scratch, e.scratch)
	dsp.AddScaled(e.taps.Slice(mainTap, tapCount), e.scratch.Slice(0, tapCount-mainTap), 1)
	dsp.AddScaled(e.taps, e.scratch.Slice(bins-mainTap, bins), 1)
}

// prune clears the taps that do not stand out of the noise of their estimate. A cable has few paths, so
// the median tap shows that noise. Blind learning is so noisy that 256 useless taps would close the eye.
func (e *equaliser) prune() {
	const significant = 10 // times the median power; noise passes once in a thousand
	var powers [tapCount]float32
	for i := range powers {
		powers[i] = normAt(e.taps, i)
	}
	slices.Sort(powers[:])
	for i := range powers {
		if normAt(e.taps, i) < significant*powers[tapCount/2] {
			e.taps.Set(i, 0)
		}
	}
}

// flatness returns the geometric mean of the density against its plain mean: 1 if it is white, 0 for tones.
func (e *equaliser) flatness() float64 {
	var sum, logs float64
	for _, d := range &e.density {
		sum, logs = sum+float64(d), logs+math.Log(float64(d))
	}
	return math.Exp(logs/foldedBins) / (sum / foldedBins)
}

// impulseTaper spans the part of the band that the pulse leaves flat.
var impulseTaper = fft.Taper(foldedBins * 17 / 20)

// impulse sets power, which lines up with the taps, to that of the channel: the inverse of the taps.
func (e *equaliser) impulse(power *[tapCount]float64) {
	e.scratch.Clear()
	for i, w := range impulseTaper {
		k := (i - len(impulseTaper)/2 + bins) % bins
		w /= normAt(e.response, k) + 1e-30
		e.scratch.Re[k], e.scratch.Im[k] = w*e.response.Re[k], -w*e.response.Im[k]
	}
	e.wide.Inverse(e.scratch, e.scratch)
	for i := range power {
		power[i] = norm(complex128(e.scratch.At((i - mainTap + bins) % bins)))
	}
}
