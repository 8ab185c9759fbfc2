package demod

import (
	"math"
	"slices"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/internal/phy/t2"
)

const (
	// searchSeconds of signal are searched at each bandwidth in turn.
	searchSeconds = 0.004
	// guardsTried and readingsTried bound the work that one P1 can cause.
	guardsTried   = 3
	readingsTried = 3
)

// band is a bandwidth that the input may hold.
type band struct {
	t2.Bandwidth
	step    float64 // nominal input samples in a period
	sampler *ofdm.Sampler
}

// lock is all that is needed to follow a signal from the start of a frame.
type lock struct {
	band
	format t2.Format
	clock  ofdm.Clock // period 0 is the frame's first
	centre int        // the delay in the middle of the guard interval
	spread float64    // of L1-pre's cells
}

// acquirer finds signals. It runs on the host, with an FFT of its own.
type acquirer struct {
	bands   []band
	stride  int64 // input samples in one step of the search
	search  *p1Search
	pre     *preReader
	profile profileChoice
	sizes   map[t2.Format]*p2Reader
}

// p2Reader is the part of acquisition that depends on what P1 says.
type p2Reader struct {
	*symbolSync
	equaliser *equaliser
	cells     []bicm.Cell
}

func newAcquirer(input *ofdm.Input, rate float64, bandwidths []t2.Bandwidth) *acquirer {
	return &acquirer{
		bands: newBands(input, rate, bandwidths), stride: int64(rate * searchSeconds),
		search: newP1Search(), pre: newPreReader(), sizes: map[t2.Format]*p2Reader{},
	}
}

func newBands(input *ofdm.Input, rate float64, bandwidths []t2.Bandwidth) (bands []band) {
	for _, b := range bandwidths {
		step, widest := rate/b.SampleRate(), b.Occupied(t2.Format{FFT: t2.FFT32K, Extended: true})
		bands = append(bands, band{b, step, ofdm.NewSampler(input, step, widest/b.SampleRate())})
	}
	return bands
}

// attempt is how far the signal after a P1 could be read.
type attempt struct {
	lock
	stage    Stage
	obstacle error // why the signal cannot be received, if that is known
	foreign  bool  // the preamble begins a FEF part
}

func (a attempt) locked() bool { return a.stage == L1Pre && a.obstacle == nil }

// try searches one stride of the input at each bandwidth, and returns the attempt that got furthest.
func (a *acquirer) try(from int64) (best attempt) {
	for i, b := range a.bands {
		found, ok := a.search.find(b.sampler, ofdm.NewClock(from, b.step), int(float64(a.stride)/b.step))
		if !ok {
			continue
		}
		if err := a.profile.refuses(found.Preamble, float64(from)/b.step/b.SampleRate()); err != nil {
			best = attempt{lock: lock{band: b, clock: found.clock}, stage: P1, obstacle: err, foreign: true}
			continue
		}
		this := a.attempt(b, found)
		if this.foreign = !found.T2(); this.locked() {
			b.sampler.Confine(shareOf(this.format))
			a.bands[0], a.bands[i] = b, a.bands[0] // the likeliest, next time
			return this
		}
		if this.stage > best.stage {
			best = this
		}
	}
	return best
}

// attempt reads on from a P1. A stream that has lost an odd count of numbers may lock all the same,
// with its mirror image for noise. So if P1 looks better straddled, the cleaner reading wins.
func (a *acquirer) attempt(b band, found p1) attempt {
	clock := found.clock
	clock.Frequency, clock.Straddled = 0, true
	straddled, ok := a.search.reader.read(b.sampler, clock)

	read := func(found p1) attempt {
		this := attempt{lock: lock{band: b, clock: found.clock}}
		this.stage, this.obstacle = a.acquire(&this.lock, found.Preamble)
		return this
	}
	plain := read(found)
	if ok && straddled.agreement > found.agreement {
		if other := read(straddled); other.locked() && (!plain.locked() || other.spread < 0.8*plain.spread) {
			return other
		}
	}
	return plain
}

// shareOf returns the share of the transmitter's sample rate that a format's carriers take.
func shareOf(f t2.Format) float64 { return float64(f.Carriers()) / float64(f.FFT) }

// acquire reads the frame after a P1 as far as L1-pre, to complete a lock.
func (a *acquirer) acquire(l *lock, found t2.Preamble) (Stage, error) {
	if !found.T2() { // a future extension frame
		return P1, nil
	}
	p2 := t2.Format{FFT: found.FFT(), MISO: found.MISO()}
	r := a.sizes[p2]
	if r == nil {
		sync := newSymbolSync(p2)
		r = &p2Reader{sync, newEqualiser(sync.p2), make([]bicm.Cell, 0, sync.p2.P2Cells())}
		a.sizes[p2] = r
	}
	l.sampler.Confine(shareOf(p2))
	r.sampler = l.sampler

	guards := r.guards(l.clock)
	if len(guards) == 0 {
		return P1, nil
	}
	guards = guards[:min(len(guards), guardsTried)]
	for i := 0; i < len(guards); i++ {
		clock := r.refine(l.clock, guards[i])
		centre := r.bestReading(clock, guards[i], a.pre)
		pre, ok := a.pre.read(r.cells, r.size)
		if !ok {
			continue
		}
		format, err := t2.FormatOf(&pre)
		switch {
		case err != nil:
			return L1Pre, badSignalling(err)
		case format.FFT == r.size && format.Guard == guards[i]:
			l.format, l.clock, l.centre, l.spread = format, clock, centre, a.pre.spread(r.cells, r.size)
			return L1Pre, nil
		case !slices.Contains(guards, format.Guard):
			guards = append(guards, format.Guard)
		}
	}
	return Symbols, nil
}

// bestReading equalises P2 into r.cells, and returns the centre of the paths. Pilots alone cannot
// tell a long echo from a pre-echo, but only the right choice makes L1-pre's cells clean.
func (r *p2Reader) bestReading(clock ofdm.Clock, g t2.Guard, pre *preReader) int {
	guard := g.Samples(r.size)
	r.equaliseP2(clock, guard, 0)
	best, least := 0, math.Inf(1)
	for _, centre := range r.equaliser.profile.Readings(guard, readingsTried) {
		centre = r.equaliseP2(clock, guard, centre)
		if spread := pre.spread(r.cells, r.size); spread < least {
			best, least = centre, spread
		}
	}
	return r.equaliseP2(clock, guard, best)
}

// equaliseP2 looks for paths around a delay, and returns the centre of those that it finds.
func (r *p2Reader) equaliseP2(clock ofdm.Clock, guard, centre int) int {
	size := int(r.size)
	window, early := r.samples.Slice(0, size), guard/2-centre
	r.equaliser.restart(guard, centre)
	r.cells = r.cells[:0]
	for l := range r.size.P2Symbols() {
		r.sampler.Cut(window, clock, int64(t2.P1Samples+l*(size+guard)+guard-early))
		r.plan.Forward(r.spectrum, window)
		r.equaliser.push(l, r.spectrum, ofdm.Skew{Late: -float64(early)})
		_, cells := r.equaliser.pop()
		r.cells = append(r.cells, cells...)
	}
	return r.equaliser.centre
}
