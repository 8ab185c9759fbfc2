package dvbc

import (
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/phy"
)

const (
	// Training goes over the same blocks many times, and reception then starts from the first of them.
	trainingBlocks, fewestBlocks = 80, 8
	carrierBins                  = 1 << 14

	// E|x|⁴ over (E|x|²)² is 2 for noise and for OFDM, and from 1.31 to 1.40 for these constellations.
	noiseKurtosis, maxKurtosis = 2, 1.85
	minFlatness                = 0.2
)

// acquirer brings a tracker from nothing to a lock.
type acquirer struct {
	*tracker
	rate     float64
	searcher *searcher
	choices  []*constellation

	spectra     []dsp.Vec // of the training blocks
	equalised   dsp.Vec   // their symbols
	carrierPlan *fft.Plan
	fourth      dsp.Vec
	periodogram []float32
}

func newAcquirer(rate float64, known Mode) *acquirer {
	a := &acquirer{
		tracker: newTracker(), rate: rate, choices: constellations, equalised: dsp.Make(trainingBlocks * blockSymbols),
		carrierPlan: fft.New(carrierBins), fourth: dsp.Make(carrierBins), periodogram: make([]float32, carrierBins),
	}
	if known.SymbolRate == 0 {
		a.searcher = newSearcher(rate, slowestSought, max(min(fastestSought, rate/(1+RollOff)), slowestSought))
	} else {
		a.searcher = newSearcher(rate, known.SymbolRate, known.SymbolRate)
	}
	if known.QAM != 0 {
		a.choices = []*constellation{constellationOf(known.QAM)}
	}
	for range trainingBlocks {
		a.spectra = append(a.spectra, dsp.Make(bins))
	}
	return a
}

// acquire tries to lock on the samples from a position on, and says how far it got.
func (a *acquirer) acquire(from int64) phy.Stage {
	if !a.findSignal(from) {
		return phy.Nothing
	}
	// With the carrier known, the matched filter sits right and a second round does better.
	a.findCarrier()
	if !a.openEye() {
		return phy.Nothing
	}
	a.findCarrier()
	if a.findConstellation(); !a.train() {
		return stageSymbols
	}
	return stageCarrier
}

// findSignal says whether there is a single-carrier signal, and sets the clock roughly.
func (a *acquirer) findSignal(from int64) bool {
	n := a.searcher.plan.Len()
	samples := a.view(from, n)
	a.repair = guessRepair(samples.Slice(0, int(min(max(a.end()-from, 1), int64(n)))))
	symbolRate, centre, found := a.searcher.search(samples, a.repair.affine(1))
	if !found {
		return false
	}
	a.clock = clock{sample: from, period: a.rate / symbolRate, frequency: centre / a.rate}
	a.prepare(a.clock.period)
	block := blockSymbols * a.clock.period
	a.reaches(from + int64(block*(trainingBlocks+1)))
	blocks := min(int(float64(a.end()-from)/block), trainingBlocks)
	if blocks < fewestBlocks {
		return false
	}
	a.spectra, a.equalised = a.spectra[:blocks], a.equalised.Slice(0, blocks*blockSymbols)
	return a.openEye()
}

func (a *acquirer) cutAll() {
	c := a.clock
	for _, spectrum := range a.spectra {
		a.cut(spectrum, &c, a.repair.affine(1))
		c.advance(blockSymbols)
	}
}

// findTiming sets the clock by the phase between the two edges of each block's spectrum, which makes
// one turn for each symbol that the block is late.
func (a *acquirer) findTiming() {
	const edge = foldedBins * 3 / 40 // half the roll-off
	var store [trainingBlocks]complex128
	lines := store[:len(a.spectra)]
	for b, x := range a.spectra {
		for k := foldedBins/2 - edge; k <= foldedBins/2+edge; k++ {
			weight := complex(float64(matched[k]*matched[k+foldedBins]), 0)
			lines[b] += weight * complex128(x.At(k)) * cmplx.Conj(complex128(x.At(k+foldedBins)))
		}
	}
	sum := func(drift float64) (s complex128) {
		back := cmplx.Rect(1, 2*math.Pi*-drift)
		for b := len(lines) - 1; b >= 0; b-- {
			s = s*back + lines[b]
		}
		return s
	}
	var drift, best float64 // in symbols a block
	for step, reach := 1.0/256, 64; step > 1e-6; step, reach = step/8, 8 {
		for i, about := -reach, drift; i <= reach; i++ {
			if power := norm(sum(about + step*float64(i))); power > best {
				best, drift = power, about+step*float64(i)
			}
		}
	}
	// A block's line tells of its middle.
	late := dsp.Turns(sum(drift)) - drift*(foldedBins/2-leadSymbols)/blockSymbols
	a.clock.advance(-late)
	a.clock.period *= 1 - drift/blockSymbols
}

// openEye finds the timing, and trains the equaliser blind: it lowers the symbols' kurtosis, which any
// mixture of them raises (the constant modulus criterion). It says whether they then look like QAM.
func (a *acquirer) openEye() bool {
	const maxPasses, settled = 16, 3e-4
	a.cutAll()
	a.findTiming()
	a.cutAll()
	e, misses := a.equaliser, a.carrier.misses
	e.reset()
	kurtosis := a.equaliseAll()
	for pass := range maxPasses {
		target, scale := float32(kurtosis), float32(1/max(noiseKurtosis-kurtosis, 0.3))
		for b, spectrum := range a.spectra {
			y := a.block(b)
			for i := range y.Re {
				pull := scale * max(target-normAt(y, i), -4)
				misses.Re[i], misses.Im[i] = pull*y.Re[i], pull*y.Im[i]
			}
			e.observe(spectrum, misses)
		}
		if e.step(1); !(e.flatness() > minFlatness) {
			return false
		}
		e.prune()
		e.load()
		before := kurtosis
		if kurtosis = a.equaliseAll(); !(before-kurtosis > settled) && pass > 0 || kurtosis > maxKurtosis && pass > 2 {
			break
		}
	}
	return kurtosis < maxKurtosis
}

func (a *acquirer) block(b int) dsp.Vec { return a.equalised.Slice(b*blockSymbols, (b+1)*blockSymbols) }

// equaliseAll filters the training blocks, scales symbols and taps to a mean power of 1, and returns the kurtosis.
func (a *acquirer) equaliseAll() float64 {
	for b, spectrum := range a.spectra {
		dsp.Copy(a.block(b), a.equaliser.apply(a.filtered, spectrum))
	}
	y := a.equalised
	gain := float32(math.Sqrt(float64(y.Len()) / dsp.Power(y)))
	dsp.Scale(y, y, gain)
	dsp.Scale(a.equaliser.taps, a.equaliser.taps, gain)
	a.equaliser.load()
	var sum float64
	for i := range y.Re {
		power := normAt(y, i)
		sum += float64(power * power)
	}
	return sum / float64(y.Len())
}

// findCarrier tunes to the line that the symbols' fourth power has at four times the carrier's offset.
func (a *acquirer) findCarrier() {
	y := a.equalised
	clear(a.periodogram)
	for from := 0; from == 0 || from+carrierBins <= y.Len(); from += carrierBins {
		a.fourth.Clear()
		for i := range min(carrierBins, y.Len()) {
			re, im := y.Re[from+i], y.Im[from+i]
			re, im = re*re-im*im, 2*re*im
			a.fourth.Re[i], a.fourth.Im[i] = re*re-im*im, 2*re*im
		}
		a.carrierPlan.Forward(a.fourth, a.fourth)
		for k := range a.periodogram {
			a.periodogram[k] += normAt(a.fourth, k)
		}
	}
	peak := 0
	for k, power := range a.periodogram {
		if power > a.periodogram[peak] {
			peak = k
		}
	}
	offset := math.Remainder(float64(peak)/carrierBins, 1) / 4 // turns a symbol
	dsp.Rotate(y, y, 0, -offset)
	a.clock.frequency += offset / a.clock.period
}

// findConstellation runs the carrier loop with each choice, and keeps the one that it misses least.
// If none stands out it keeps the densest, which is the likeliest to be hidden by what is left of the echoes.
func (a *acquirer) findConstellation() {
	const blocks = fewestBlocks / 2
	best, least := a.choices[len(a.choices)-1], faintMiss
	for _, c := range a.choices {
		var miss float64
		for b := range blocks {
			symbols := a.block((b + 1) * len(a.spectra) / (blocks + 1))
			a.carrier.seek(c, symbols)
			miss += a.carrier.follow(symbols, training.level, nil) / blocks
		}
		if miss < least {
			best, least = c, miss
		}
	}
	a.carrier.constellation = best
}

// train goes over the training blocks until it gains no more, and leaves the tracker at their start.
func (a *acquirer) train() bool {
	const maxPasses, leastGain, longStep = 24, 0.001, 3
	e := a.equaliser
	e.forget()

	// Blind training leaves the eye shut if the symbols repeat, as those of null packets do. Misses
	// then show only a part of the taps' error, and much noise. So the steps are long, each rests on
	// all the blocks, and what does not stand out is pruned.
	miss := a.pass(&observing)
	for pass, before := 0, math.Inf(1); pass < maxPasses && miss > faintMiss && miss < before-leastGain; pass++ {
		e.step(longStep)
		e.prune()
		e.load()
		a.equaliseAll() // for the level, which wrong decisions would lower
		before, miss = miss, a.pass(&observing)
	}
	e.forget()

	for range maxPasses {
		before := miss
		if miss = a.pass(&training); miss > before-leastGain || miss < lockedMiss && miss > 0.9*before {
			break
		}
	}
	dsp.Copy(a.anchor, e.taps)
	a.seek()
	return miss < lockedMiss
}

func (a *acquirer) seek() { a.carrier.seek(a.carrier.constellation, a.symbols(a.repair.affine(1))) }

// pass runs the tracker over the training blocks, goes back to their start, and returns the mean miss.
func (a *acquirer) pass(p *pace) (miss float64) {
	start, last := a.clock, math.Inf(1)
	for range a.spectra {
		if last > faintMiss {
			a.seek()
		}
		last = a.next(p, nil)
		miss += last / float64(len(a.spectra))
	}
	if !(last < lockedMiss) {
		a.clock = start
		return miss
	}
	// The taps now suit the clock and the level as they have ended.
	a.clock.advance(-float64(a.equalised.Len()))
	dsp.Scale(a.equaliser.taps, a.equaliser.taps, float32(math.Sqrt(norm(a.carrier.gain)/a.carrier.constellation.energy)))
	a.equaliser.load()
	return miss
}
