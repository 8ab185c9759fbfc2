package demod

import (
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/internal/phy/t2"
)

const (
	// profilePeriods is the least time between two measurements of the delay profile: about 0.1 s.
	profilePeriods = 1 << 20
	// pathMemory is the share of its power that a path keeps from one measurement to the next.
	pathMemory = 0.5
	// interpolatedNoise is about what is left of the pilots' noise after interpolation in time.
	interpolatedNoise = 0.8
)

// branch is a channel that has pilots of its own. SISO has one. In MISO the pilots take turns to
// show the sum and the difference of the two transmitters' channels (clause 9.2.8).
//
// A P2 symbol is estimated from its own pilots. For the others, pilots are first interpolated in
// time onto every Dx-th carrier. From either comb, a filter that is fitted to the echoes gives all
// the carriers.
type branch struct {
	p2, data comb
	p2Signs  []float32
	channel  dsp.Vec // of the last symbol that came out
}

// comb is a branch's channel on evenly spaced carriers.
type comb struct {
	*ofdm.Interpolator
	first, spacing int
	values         dsp.Vec
}

func newComb(carriers, first, spacing int) comb {
	w := ofdm.NewInterpolatorFrom(carriers, first, spacing)
	return comb{w, first, spacing, dsp.Make(w.Pilots())}
}

func newBranches(layout *t2.Layout, dx int) []branch {
	branches := make([]branch, 1, 2)
	if layout.MISO {
		branches = branches[:2]
	}
	n, carriers, p2 := len(branches), layout.Carriers(), layout.P2Spacing()
	for i := range branches {
		b := &branches[i]
		b.p2, b.p2Signs = newComb(carriers, i*p2, n*p2), pilotSigns(layout.Symbol(0), i*p2, n*p2)
		// The profile's taper is as long as the first comb.
		b.p2.values = dsp.Make(branches[0].p2.Pilots()).Slice(0, b.p2.Pilots())
		if b.channel = dsp.Make(b.p2.Len()); layout.DataSymbols > 0 {
			b.data = newComb(carriers, i*dx, n*dx)
		}
	}
	return branches
}

func (e *equaliser) estimateP2(l int) {
	h, amplitude := e.held(l), amplitude(e.layout.Symbol(l))
	read := func(b *branch) {
		gain := t2.PilotSign(l) / amplitude
		for i, sign := range b.p2Signs {
			k, g := b.p2.first+i*b.p2.spacing, gain*sign
			b.p2.values.Re[i], b.p2.values.Im[i] = g*h.carriers.Re[k], g*h.carriers.Im[k]
		}
	}
	// estimate leaves the combs without the pilots that are jammed.
	estimate := func() (jammed bool) {
		for i := range e.branches {
			b := &e.branches[i]
			read(b)
			jammed = b.p2.Robust(b.channel, b.p2.values) || jammed
		}
		return jammed
	}
	switch {
	case !e.hasChannel:
		for i := range e.branches {
			read(&e.branches[i])
		}
		if e.fit(0, amplitude); estimate() {
			e.fit(0, amplitude)
			estimate()
		}
	case l == 0 && e.profileAge >= profilePeriods:
		estimate()
		e.fit(pathMemory, amplitude)
		estimate()
	default:
		estimate()
	}

	for i := range e.branches {
		b := &e.branches[i]
		e.observe(l, b, b.p2Signs, 0, 1, b.p2.first, b.p2.spacing, b.p2.ResidualShare(1))
	}
	for i := range e.signs {
		channel := &e.branches[i%len(e.branches)].channel
		h.comb.Re[i], h.comb.Im[i] = channel.Re[i*e.dx], channel.Im[i*e.dx]
	}
}

// fit measures the delay profile on the combs of P2, whose pilots are the densest, and designs the
// filters for it. Both branches have the paths of both transmitters.
func (e *equaliser) fit(keep float64, p2Amplitude float32) {
	for i := range e.branches {
		e.profile.Update(e.branches[i].p2.values.Slice(0, e.branches[0].p2.Pilots()), e.centre, keep)
		keep = 1
	}
	e.centre, e.profileAge = e.profile.Centre(e.guard), 0
	for i := range e.branches {
		b := &e.branches[i]
		if b.p2.Fit(e.profile, e.profile.Noise); e.layout.DataSymbols > 0 {
			ratio := float64(p2Amplitude / e.layout.Pattern.Amplitude())
			b.data.Fit(e.profile, e.profile.Noise*ratio*ratio*interpolatedNoise)
		}
	}
}

// observe notes how far symbol l's pilots lie from a branch's channel. They are every step-th of
// a comb, from place on, and the distance holds a share of their noise.
func (e *equaliser) observe(l int, b *branch, signs []float32, place, step, first, spacing int, share float64) {
	y, h := e.held(l).carriers, b.channel
	gain, scale := t2.PilotSign(l)*amplitude(e.layout.Symbol(l)), float32(1/share)
	for i := place; i < len(signs); i += step {
		k, v := first+i*spacing, gain*signs[i]
		re, im := y.Re[k]-v*h.Re[k], y.Im[k]-v*h.Im[k]
		e.residuals = append(e.residuals, ofdm.Residual{Carrier: int32(k), Variance: scale * (re*re + im*im)})
	}
}

// class returns the first place of the comb at which ordinary symbol l has a pilot. Dy is even, so
// in MISO all those of a symbol belong to one branch.
func (e *equaliser) class(l int) int { return (e.phase0 + l) % e.dy }

func (e *equaliser) readPilots(l int, symbol *t2.Symbol) {
	h, first, step := e.held(l), e.class(l), e.dy
	if h.dense {
		first, step = 0, 1
	}
	gain := t2.PilotSign(l) / amplitude(symbol)
	for i := first; i < len(e.signs); i += step {
		g := gain * e.signs[i]
		h.comb.Re[i], h.comb.Im[i] = g*h.carriers.Re[i*e.dx], g*h.carriers.Im[i*e.dx]
	}
	if h.dense && e.layout.MISO {
		// Edge pilots change branch with each symbol, so a closing one may be in the wrong branch.
		for _, i := range []int{0, len(e.signs) - 1} {
			if (i+l)%2 == 1 {
				h.comb.Set(i, e.held(e.previous(l-1, i%e.dy)).comb.At(i))
			}
		}
	}
}

func (e *equaliser) estimateData(l int) {
	for class := range e.dy {
		e.interpolateTime(l, class)
	}
	for i := range e.branches {
		if b := &e.branches[i]; e.noise.Uneven() {
			b.data.Robust(b.channel, b.data.values)
		} else {
			b.data.Interpolate(b.channel, b.data.values)
		}
	}
	class := e.class(l)
	b := &e.branches[class%len(e.branches)]
	e.observe(l, b, e.signs, class, e.dy, 0, e.dx, b.data.ResidualShare(interpolatedNoise))
}

func (e *equaliser) carries(l, class int) bool { return e.held(l).dense || e.class(l) == class }

// previous returns the last symbol up to l that has a class of pilots. P2 has them all.
func (e *equaliser) previous(l, class int) int {
	for !e.carries(l, class) {
		l--
	}
	return l
}

// interpolateTime draws a line between the pilots before and after symbol l. At the end of a
// frame with no closing symbol, it extends the line through the last two.
func (e *equaliser) interpolateTime(l, class int) {
	before := e.previous(l, class)
	other := before
	if before < l {
		for other = l + 1; other < e.pushed && !e.carries(other, class); {
			other++
		}
		if other == e.pushed {
			if other = before; before-e.dy >= e.layout.FFT.P2Symbols()-1 {
				other -= e.dy
			}
		}
	}
	var share float32
	if other != before {
		share = float32(l-before) / float32(other-before)
	}
	n := len(e.branches)
	dst, a, b := e.branches[class%n].data.values, e.held(before).comb, e.held(other).comb
	blend(dst.Re[class/n:], e.dy/n, a.Re[class:], b.Re[class:], e.dy, share)
	blend(dst.Im[class/n:], e.dy/n, a.Im[class:], b.Im[class:], e.dy, share)
}

func blend(dst []float32, dstStep int, a, b []float32, step int, share float32) {
	b = b[:len(a)]
	for i, j := 0, 0; i < len(a); i, j = i+step, j+dstStep {
		dst[j] = a[i] + share*(b[i]-a[i])
	}
}
