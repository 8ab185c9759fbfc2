package air

import (
	"cmp"
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/resample"
)

// tape holds the part of a transmission that the receiver's clock is sampling.
type tape struct {
	next   func() dsp.Vec   // the transmitter's samples; none at the end
	filter *resample.Filter // nil if they pass as they are
	step   float64          // transmitted samples for each one received
	reach  int              // how far from an instant the transmitted samples matter

	held        dsp.Vec
	origin      int64 // the index of held's first sample
	first, made int64 // the received samples that can be read
}

// newTape returns one that can be read with delays of up to ±longest transmitted samples.
func newTape(next func() dsp.Vec, filter *resample.Filter, step float64, longest int) *tape {
	t := &tape{next: next, filter: filter, step: step}
	if filter != nil {
		t.reach = longest + filter.Reach() + 2
	}
	t.held, t.origin = dsp.Make(t.reach), -int64(t.reach)
	return t
}

// advance makes the next n received samples readable. Silence follows the transmission.
func (t *tape) advance(n int) {
	t.first, t.made = t.made, t.made+int64(n)
	from, end := int64(float64(t.first)*t.step)-int64(t.reach), int64(math.Ceil(float64(t.made)*t.step))+int64(t.reach)
	t.held = t.held.Slice(0, dsp.Copy(t.held, t.held.Slice(int(from-t.origin), t.held.Len())))
	t.origin = from
	for t.held.Len() < int(end-from) {
		more := t.next()
		if more.Len() == 0 {
			more = dsp.Make(int(end-from) - t.held.Len())
		}
		t.held = dsp.Vec{Re: append(t.held.Re, more.Re...), Im: append(t.held.Im, more.Im...)}
	}
}

func (t *tape) read(dst dsp.Vec, delay float64) {
	if t.filter == nil {
		dsp.Copy(dst, t.held)
		return
	}
	t.filter.Resample(dst, t.held, float64(t.first)*t.step-float64(t.origin)-delay, t.step)
}

// ray is an echo in samples.
type ray struct {
	delay   float64 // transmitted samples
	gain    complex64
	doppler float64 // turns in a received sample
}

// propagation sums the paths, as sampled by the receiver's clock.
type propagation struct {
	*tape
	echoes  []ray
	scratch dsp.Vec
}

func newPropagation(w Waveform, c *Channel, next func() dsp.Vec) *propagation {
	p, sent, longest := &propagation{}, w.SampleRate(), 0
	for _, e := range c.Echoes {
		r := ray{e.DelayMicros * 1e-6 * sent, complex64(cmplx.Rect(amplitude(e.GainDB), radians(e.PhaseDegrees))), e.DopplerHz / c.clock()}
		p.echoes, longest = append(p.echoes, r), max(longest, int(math.Abs(r.delay))+1)
	}
	var filter *resample.Filter
	step := sent / c.clock()
	if step != 1 || len(c.Echoes) > 0 {
		// Nothing may fold back into the signal's band, at either rate.
		occupied, _ := w.Widths()
		pass := occupied / sent / 2
		filter = resample.New(pass, max(min(1, 1/step)-pass, pass+0.02), 75)
	}
	p.tape = newTape(next, filter, step, longest)
	return p
}

func (p *propagation) fill(dst dsp.Vec) {
	p.advance(dst.Len())
	p.read(dst, 0)
	for _, r := range p.echoes {
		p.scratch = p.scratch.Resize(dst.Len())
		p.read(p.scratch, r.delay)
		shift(p.scratch, p.first, r.doppler)
		dsp.AddScaled(dst, p.scratch, r.gain)
	}
}

// sloped returns a source of samples with the channel's tilt and group delay, and no other delay.
func sloped(source func(dsp.Vec), c *Channel) func(dsp.Vec) {
	if c.TiltDB == 0 && c.GroupDelayNanos == 0 {
		return source
	}
	// The response is as asked up to straight, and then blends into none at half the sample rate.
	const points, straight, across = 1024, 0.43, 8e6
	reach := 32 + int(math.Abs(c.GroupDelayNanos)*1e-9*c.Rate*c.Rate/across/2)
	taps := make([]complex128, 2*reach+1)
	for k := range points {
		f := (float64(k)+0.5)/points - 0.5
		hz := f * c.Rate
		h := cmplx.Rect(amplitude(c.TiltDB*min(max(hz/across, -1), 1)), -math.Pi*c.GroupDelayNanos*1e-9*hz*hz/across)
		h += (1 - h) * complex((1-math.Cos(math.Pi*max(math.Abs(f)-straight, 0)/(0.5-straight)))/2, 0)
		for i := range taps {
			taps[i] += h * cmplx.Rect(1.0/points, 2*math.Pi*f*float64(i-reach))
		}
	}
	var held dsp.Vec
	history := dsp.Make(2 * reach)
	return func(dst dsp.Vec) {
		if held.Len() == 0 {
			source(history.Slice(reach, 2*reach))
		}
		held = held.Resize(2*reach + dst.Len())
		dsp.Copy(held, history)
		source(held.Slice(2*reach, held.Len()))
		dst.Clear()
		for i, tap := range taps {
			dsp.AddScaled(dst, held.Slice(2*reach-i, held.Len()-i), complex64(tap))
		}
		dsp.Copy(history, held.Slice(dst.Len(), held.Len()))
	}
}

// modulateLevel applies fading and hum to the samples from index first on.
func (c *Channel) modulateLevel(v dsp.Vec, first int64) {
	if c.Fading.DepthDB == 0 && c.Hum == nil {
		return
	}
	const run = 64 // samples of one gain
	for i := 0; i < v.Len(); i += run {
		angle := 2 * math.Pi * float64(first+int64(i)) / c.clock()
		gain := amplitude(c.Fading.DepthDB * (math.Cos(angle*c.Fading.Hz) - 1) / 2)
		if c.Hum != nil {
			gain *= 1 + amplitude(c.Hum.DepthDB)*math.Sin(angle*cmp.Or(c.Hum.Hz, 50))
		}
		part := v.Slice(i, min(i+run, v.Len()))
		dsp.Scale(part, part, float32(gain))
	}
}

// shift moves the samples from index first on up by step turns a sample.
func shift(v dsp.Vec, first int64, step float64) {
	if step != 0 {
		dsp.Rotate(v, v, math.Mod(step*float64(first), 1), step)
	}
}

func amplitude(dB float64) float64    { return math.Pow(10, dB/20) }
func radians(degrees float64) float64 { return degrees * math.Pi / 180 }
