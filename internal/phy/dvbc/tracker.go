package dvbc

import (
	"math"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
)

// The gains of the loops that act after each block.
const (
	timingGain    = 0.1
	periodGain    = timingGain * timingGain / 4
	frequencyGain = 0.1
)

const never = math.MaxInt

// pace says how eagerly the equaliser and the tuner's repair learn. Its periods are in blocks.
type pace struct {
	observe, step, repair int
	level                 float64 // the gain of the carrier loop for the level
	share                 float32 // of the way that a step goes
	// Taps and timing can undo each other, so both would wander for ever without a slight pull
	// back to the taps that were trained.
	anchor float32
}

var (
	observing = pace{observe: 1, step: never, repair: never}
	training  = pace{observe: 1, step: 16, repair: 8, level: 0.1, share: 0.7}
	cruising  = pace{observe: 4, step: 32, repair: 128, level: 0.1, share: 0.3, anchor: 1e-4}
)

// tracker does all the work on each sample. Its loops are directed by decisions.
type tracker struct {
	sampler
	clock     clock
	repair    repair
	equaliser *equaliser
	anchor    dsp.Vec
	carrier   carrierLoop
	blocks    int // counts up to the longest period of a pace

	spectrum, filtered dsp.Vec
}

func newTracker() *tracker {
	plan := fft.New(bins)
	return &tracker{
		sampler: sampler{plan: plan}, equaliser: newEqualiser(plan), anchor: dsp.Make(tapCount),
		carrier: carrierLoop{misses: dsp.Make(blockSymbols)}, spectrum: dsp.Make(bins), filtered: dsp.Make(foldedBins),
	}
}

// symbols equalises the block at the clock, after the map m.
func (t *tracker) symbols(m affine) dsp.Vec {
	t.cut(t.spectrum, &t.clock, m)
	return t.equaliser.apply(t.filtered, t.spectrum)
}

// next decides a block into carrier.cells, and moves on. For shown and miss, see [carrierLoop.follow].
func (t *tracker) next(p *pace, shown []complex64) (miss float64) {
	symbols := t.symbols(t.repair.affine(1))
	miss = t.carrier.follow(symbols, p.level, shown)
	misses := t.carrier.misses

	// The pulse's slope is nearly ∓1 at the symbols on either side.
	earlier, later := t.filtered.Slice(leadSymbols-1, foldedBins), t.filtered.Slice(leadSymbols+1, foldedBins)
	slope := real(dsp.Dot(misses, later) - dsp.Dot(misses, earlier))
	early := clamp(slope*norm(t.carrier.gain)/(2*blockSymbols*t.carrier.constellation.energy), 0.1)

	t.blocks = t.blocks%cruising.repair + 1
	if t.blocks%p.observe == 0 {
		t.equaliser.observe(t.spectrum, misses)
	}
	if t.blocks%p.repair == 0 {
		t.repair.offset += t.fit(repair{offset: 1}, p.share)
		t.repair.image += t.fit(repair{image: 1}, p.share)
	}
	if t.blocks%p.step == 0 {
		e := t.equaliser
		e.step(p.share)
		dsp.Scale(e.taps, e.taps, 1-p.anchor)
		dsp.AddScaled(e.taps, t.anchor, complex(p.anchor, 0))
		e.load()
	}

	t.clock.advance(blockSymbols + timingGain*early)
	t.clock.period *= 1 + periodGain*early/blockSymbols
	// The mixer takes over the carrier loop's spin, so that the phase stands still within a run.
	spin := frequencyGain * t.carrier.spin
	t.carrier.spin -= spin
	t.clock.frequency -= spin / (2 * math.Pi * runSymbols * t.clock.period)
	return miss
}

// fit sends one term of the repair through the receiver by itself, and returns a share of the amount
// of it that best explains the block's misses.
func (t *tracker) fit(term repair, share float32) complex128 {
	effect := t.symbols(term.affine(0))
	// A term that falls outside the band has next to no effect, and is left alone.
	least := 0.01 * blockSymbols * t.carrier.constellation.energy / norm(t.carrier.gain)
	return dsp.Dot(t.carrier.misses, effect) * complex(float64(share)/(dsp.Power(effect)+least), 0)
}
