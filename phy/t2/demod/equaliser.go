package demod

import (
	"github.com/aerial/aerial/phy/bicm"
	"github.com/aerial/aerial/phy/internal/ofdm"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/t2"
)

// profilePeriods is the least time between two measurements of the delay profile: about 0.1 s.
const profilePeriods = 1 << 20

// equaliser turns a frame's symbols into weighted cells.
//
// Each symbol is first turned to line up with the channel of those before it, so that its pilots
// can be combined with theirs. Pilots are then interpolated in time onto every Dx-th carrier, and
// from that comb onto all carriers by a filter that is fitted to the echoes. A symbol comes out
// once the pilots after it have arrived, but never waits for the next frame.
type equaliser struct {
	layout *t2.Layout
	dx, dy int
	signs  []float32 // of the pilots on the comb
	phase0 int       // the first pilot of the comb that symbol 0 would carry

	ring           []heldSymbol // by l modulo its length
	pushed, popped int          // symbols of this frame

	guard        int
	centre       int // the delay in the middle of the paths
	profile      *ofdm.Profile
	profileAge   int // periods
	interpolator *ofdm.Interpolator
	noise        noiseMeter

	comb, p2Comb   iq.Vec
	channel        iq.Vec // of the last symbol that came out
	hasChannel     bool
	cells, ordered []bicm.Cell
}

type heldSymbol struct {
	carriers iq.Vec
	comb     iq.Vec // the channel as its pilots show it; valid only where it has them
	dense    bool
	boost    float64 // the pilots' power
}

func newEqualiser(layout *t2.Layout) *equaliser {
	carriers, p2Spacing := layout.Carriers(), layout.P2Spacing()
	e := &equaliser{layout: layout, dx: p2Spacing, dy: 1}
	if layout.DataSymbols > 0 {
		e.dx, e.dy = layout.Pattern.Spacing()
		e.phase0 = layout.Extension() / e.dx
	}
	for _, p := range layout.Symbol(0).Pilots {
		if int(p.Carrier)%e.dx == 0 {
			e.signs = append(e.signs, p.Value/abs(p.Value))
		}
	}
	e.interpolator = ofdm.NewInterpolator(carriers, e.dx)
	padded := e.interpolator.Len()
	e.ring = make([]heldSymbol, 2*e.dy)
	for i := range e.ring {
		e.ring[i] = heldSymbol{carriers: iq.Make(padded), comb: iq.Make(len(e.signs))}
	}
	e.comb, e.p2Comb, e.channel = iq.Make(len(e.signs)), iq.Make(carriers/p2Spacing+1), iq.Make(padded)
	e.profile = ofdm.NewProfile(int(layout.FFT), p2Spacing, e.p2Comb.Len())
	e.cells, e.ordered = make([]bicm.Cell, padded), make([]bicm.Cell, carriers)
	return e
}

func abs(x float32) float32 { return max(x, -x) }

// restart forgets the channel. The next symbol is a frame's first.
func (e *equaliser) restart(guard, centre int) {
	e.guard, e.centre, e.hasChannel, e.profileAge = guard, centre, false, profilePeriods
}

func (e *equaliser) held(l int) *heldSymbol { return &e.ring[l%len(e.ring)] }

// push takes the spectrum of symbol l, and the skew that it is expected to have. It returns the
// skew beyond that, and whether the symbol's pilots fit the channel at all.
// Call pop until it is empty before the next push.
func (e *equaliser) push(l int, spectrum iq.Vec, expected ofdm.Skew) (residual ofdm.Skew, coherent bool) {
	if l == 0 {
		e.popped = 0
	}
	e.pushed = l + 1
	symbol, h := e.layout.Symbol(l), e.held(l)
	size, count := int(e.layout.FFT), e.layout.Carriers()
	carriers, below := h.carriers.Slice(0, count), count/2
	unskew(carriers.Slice(0, below), spectrum.Slice(size-below, size), -below, size, expected)
	unskew(carriers.Slice(below, count), spectrum.Slice(0, count-below), 0, size, expected)

	coherent = true
	if e.hasChannel {
		if residual, coherent = fitSkew(carriers, e.channel, symbol.Pilots, t2.PilotSign(l), size); coherent {
			unskew(carriers, carriers, -below, size, residual)
		}
	}

	e.readPilots(l, symbol)
	if e.profileAge += size; l == 0 && e.profileAge >= profilePeriods {
		e.measureProfile(symbol)
	}
	e.measureNoise(l, coherent)
	return residual, coherent
}

// unskew copies carriers, of which the first has the given frequency, with a skew taken out.
func unskew(dst, src iq.Vec, first, size int, skew ofdm.Skew) {
	step := -skew.Late / float64(size)
	iq.Rotate(dst, src, float64(first)*step-skew.Phase, step)
}

// class returns the first place of the comb at which ordinary symbol l has a pilot.
func (e *equaliser) class(l int) int { return (e.phase0 + l) % e.dy }

func (e *equaliser) readPilots(l int, symbol *t2.Symbol) {
	h, amplitude := e.held(l), abs(symbol.Pilots[0].Value) // the edge pilot is like the comb's
	h.dense, h.boost = symbol.Dense, float64(amplitude*amplitude)
	first, step := e.class(l), e.dy
	if h.dense {
		first, step = 0, 1
	}
	gain := t2.PilotSign(l) / amplitude
	for i := first; i < len(e.signs); i += step {
		g := gain * e.signs[i]
		h.comb.Re[i], h.comb.Im[i] = g*h.carriers.Re[i*e.dx], g*h.carriers.Im[i*e.dx]
	}
}

// measureProfile fits the frequency filter to the first P2 symbol, whose pilots are the densest.
func (e *equaliser) measureProfile(symbol *t2.Symbol) {
	h, spacing := e.held(0), e.layout.P2Spacing()
	for _, p := range symbol.Pilots {
		if k := int(p.Carrier); k%spacing == 0 {
			g := t2.PilotSign(0) / p.Value
			e.p2Comb.Set(k/spacing, complex(g*h.carriers.Re[k], g*h.carriers.Im[k]))
		}
	}
	e.profile.Measure(e.p2Comb, e.centre)
	e.centre, e.profileAge = e.profile.Centre(e.guard), 0
	if !e.hasChannel {
		e.noise.start(e.profile.Noise * h.boost)
	}
	boost := h.boost
	if e.layout.DataSymbols > 0 {
		boost = float64(e.layout.Pattern.Amplitude() * e.layout.Pattern.Amplitude())
	}
	e.interpolator.Fit(e.profile, e.profile.Noise*h.boost/boost)
}

// measureNoise compares a symbol's pilots with the last ones on the same carriers.
func (e *equaliser) measureNoise(l int, coherent bool) {
	h, count := e.held(l), e.layout.Carriers()
	e.noise.level = iq.Power(h.carriers.Slice(0, count)) / float64(count)
	if l == 0 {
		return
	}
	class := e.class(l)
	earlier := e.held(e.previous(l-1, class))
	var sum float64
	n := 0
	for i := class; i < len(e.signs); i += e.dy {
		sum += power(complex128(h.comb.At(i) - earlier.comb.At(i)))
		n++
	}
	e.noise.add(sum/float64(n)/(1/h.boost+1/earlier.boost), n, coherent)
}

func (e *equaliser) carries(l, class int) bool { return e.held(l).dense || e.class(l) == class }

// previous returns the last symbol up to l that has a class of pilots. P2 has them all.
func (e *equaliser) previous(l, class int) int {
	for !e.carries(l, class) {
		l--
	}
	return l
}

// pop returns the next symbol's number and its cells, in the order of their addresses, or no
// cells if it must wait. They hold until the next call.
func (e *equaliser) pop() (l int, cells []bicm.Cell) {
	l = e.popped
	if l == e.pushed || !e.held(l).dense && e.pushed < min(l+e.dy, e.layout.Symbols()) {
		return l, nil
	}
	e.popped++
	for class := range e.dy {
		e.interpolateTime(l, class)
	}
	e.interpolator.Interpolate(e.channel, e.comb)
	e.hasChannel = true
	ofdm.Equalise(e.cells, e.held(l).carriers, e.channel, e.noise.variance())

	order := e.layout.Symbol(l).Cells
	cells, all := e.ordered[:len(order)], e.cells
	for i, k := range order {
		cells[i] = all[k]
	}
	return l, cells
}

// interpolateTime draws a line between the pilots before and after symbol l. At the end of a
// frame with no closing symbol, the last ones are held.
func (e *equaliser) interpolateTime(l, class int) {
	before := e.previous(l, class)
	after, share := before, float32(0)
	for next := l + 1; before < l && next < e.pushed; next++ {
		if e.carries(next, class) {
			after, share = next, float32(l-before)/float32(next-before)
			break
		}
	}
	a, b := e.held(before).comb, e.held(after).comb
	blend(e.comb.Re[class:], a.Re[class:], b.Re[class:], share, e.dy)
	blend(e.comb.Im[class:], a.Im[class:], b.Im[class:], share, e.dy)
}

func blend(dst, a, b []float32, share float32, step int) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := 0; i < len(dst); i += step {
		dst[i] = a[i] + share*(b[i]-a[i])
	}
}
