package demod

import (
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/ofdm"
)

const (
	phases = dvbt.PilotPhases
	// pilotStride is the distance between the scattered pilots of one symbol.
	pilotStride = dvbt.PilotSpacing * phases
	// ringSymbols is a power of two that holds three symbols of each phase.
	ringSymbols = 4 * phases
	// The delay profile is measured every profilePeriods, about a tenth of a second. While the
	// pilots are unexpected, that is every hastySymbols.
	profilePeriods = 1 << 20
	hastySymbols   = 8
	// leastCoherence lies between noise on the pilots of 2K, 0.08, and a signal at 0 dB, 0.8.
	leastCoherence = 0.45
	// interpolatedNoise is the share of a pilot's noise that a line between two of them has, on average.
	interpolatedNoise = 11.0 / 16
	// A path that fades keeps this share of its power from one profile to the next.
	pathMemory = 0.5
	// A pilot with more than jammed times the typical noise counts for less, down to leastTrust.
	jammed     = 3
	leastTrust = 0.125
	// A rise of the noise by surprise may be a new echo.
	surprise = 2
	// While the mean novelty is below stillNovelty, an estimate of the channel serves for
	// stillSymbols. Its age then adds less than 0.1 dB to the noise.
	stillNovelty  = 1.15
	stillSymbols  = 4
	noveltyMemory = 16
)

// equaliser estimates the channel and the noise at every carrier.
//
// Each symbol is first turned to line up with the channel of those before it. Its scattered pilots
// are then interpolated in time onto every third carrier, and from that comb onto all carriers by a
// filter that is fitted to the echoes. A symbol comes out once the three after it have gone in.
type equaliser struct {
	size  dvbt.FFTSize
	gains [phases][]float32 // turn a pilot into the channel

	carriers              [phases]dsp.Vec // of the symbols that have yet to come out
	ring                  [ringSymbols]heldPilots
	first, pushed, popped int64 // symbol numbers, whose phase is that of their pilots

	guard, centre int
	profile       *ofdm.Profile
	profileDue    int64
	profiled      int64   // the symbol at which it was last measured
	profiledNoise float64 // the noise then
	interpolator  *ofdm.Interpolator
	noise         *ofdm.NoiseMap
	residuals     []ofdm.Residual
	novelty       float64 // the recent mean; see trust
	sums          chassis.Sums

	comb, scratch dsp.Vec
	expected      [phases]dsp.Vec // the channel at the pilots of the last symbols that came out

	// Of the last symbol that came out.
	hasChannel bool
	channel    dsp.Vec
	cells      []bicm.Cell
	snr        float64 // of a typical carrier
}

// heldPilots is the channel at a symbol's scattered pilots: as they show it, and as far as they are trusted.
type heldPilots struct {
	seen, trusted dsp.Vec
	coherent      bool
}

func newEqualiser(size dvbt.FFTSize) *equaliser {
	count := size.Carriers()
	e := &equaliser{size: size, interpolator: ofdm.NewInterpolator(count, dvbt.PilotSpacing), comb: dsp.Make(count/dvbt.PilotSpacing + 1)}
	for phase := range e.gains {
		for k := phase * dvbt.PilotSpacing; k < count; k += pilotStride {
			e.gains[phase] = append(e.gains[phase], size.Layout().Signs[k]/dvbt.PilotBoost)
		}
	}
	padded := e.interpolator.Len()
	for i := range e.ring {
		pilots := len(e.gains[i%phases])
		e.ring[i] = heldPilots{seen: dsp.Make(pilots), trusted: dsp.Make(pilots)}
	}
	for phase := range phases {
		e.carriers[phase], e.expected[phase] = dsp.Make(padded), dsp.Make(len(e.gains[phase]))
	}
	e.channel, e.scratch = dsp.Make(padded), dsp.Make(len(e.gains[0]))
	e.profile, e.noise = ofdm.NewProfile(int(size), dvbt.PilotSpacing, e.comb.Len()), ofdm.NewNoiseMap(count, dvbt.PilotSpacing)
	e.cells = make([]bicm.Cell, padded)
	return e
}

// restart forgets everything. The next symbol is n.
func (e *equaliser) restart(n int64, guard, centre int) {
	e.rewind(n)
	e.guard, e.centre, e.hasChannel, e.profileDue = guard, centre, false, n
	e.noise.Reset()
}

// rewind makes symbol n the next, and keeps what has been learnt.
func (e *equaliser) rewind(n int64) {
	e.first, e.pushed, e.popped, e.sums = n, n, n, chassis.Sums{}
	e.profiled, e.profileDue, e.novelty = n, n+profilePeriods/int64(e.size), 2*stillNovelty
	for phase := range phases {
		e.expect(phase)
	}
}

func (e *equaliser) held(n int64) *heldPilots { return &e.ring[n&(ringSymbols-1)] }

func phaseOf(n int64) int { return int(n & (phases - 1)) }

// push takes in the next symbol, whose carriers have been put in their place. It returns its skew,
// and whether its pilots fit the channel at all. Call pop before the next push.
func (e *equaliser) push() (skew ofdm.Skew, coherent bool) {
	n := e.pushed
	e.pushed++
	h, phase := e.held(n), phaseOf(n)
	band, received := ofdm.Segments{}, 0.0
	for i := range band {
		received += e.readPilots(&band[i], h.seen, phase, i*h.seen.Len()/len(band), (i+1)*h.seen.Len()/len(band))
	}
	sum, weight := band.Total()
	h.coherent = cmplx.Abs(sum) > leastCoherence*math.Sqrt(received*weight)
	if n == e.first && !h.coherent { // the channel has moved on since the symbols that taught it
		e.hasChannel, e.profileDue = false, n
	}
	switch {
	case !e.hasChannel:
		h.coherent = true
		dsp.Copy(h.trusted, h.seen)
		return skew, true
	case !h.coherent:
		dsp.Copy(h.trusted, e.expected[phase])
		return skew, false
	}

	count := e.size.Carriers()
	carriers := e.carriers[phase].Slice(0, count)
	skew = band.Skew(int(e.size))
	unskew(carriers, carriers, -count/2, 1, e.size, skew)
	unskew(h.seen, h.seen, phase*dvbt.PilotSpacing-count/2, pilotStride, e.size, skew)
	novelty := (received + weight - 2*cmplx.Abs(sum)) / float64(h.seen.Len()) * dvbt.PilotBoost * dvbt.PilotBoost / e.noise.Level()
	e.novelty += (min(novelty, 2*stillNovelty) - e.novelty) / noveltyMemory
	e.trust(h, phase, float32(max(novelty, 1)))
	if before, earlier := e.held(n-phases), e.held(n-2*phases); n-2*phases >= e.first && before.coherent && earlier.coherent {
		e.measure(carriers, h.seen, before.seen, earlier.seen)
	}
	return skew, true
}

// readPilots picks out some of a symbol's pilots. It compares them with what was expected, each
// weighted by its noise, and returns their power.
func (e *equaliser) readPilots(s *ofdm.Segment, seen dsp.Vec, phase, from, to int) float64 {
	var re, im, weight, moment, received float32
	gains, carriers, expected := e.gains[phase][:to], e.carriers[phase], e.expected[phase]
	precision, middle := e.noise.Precision(), e.size.Carriers()/2
	for i, k := from, phase*dvbt.PilotSpacing+from*pilotStride; i < len(gains); i, k = i+1, k+pilotStride {
		yr, yi, hr, hi, w := gains[i]*carriers.Re[k], gains[i]*carriers.Im[k], expected.Re[i], expected.Im[i], precision[k]
		seen.Re[i], seen.Im[i] = yr, yi
		strength := w * (hr*hr + hi*hi)
		re, im = re+w*(yr*hr+yi*hi), im+w*(yi*hr-yr*hi)
		weight, moment, received = weight+strength, moment+strength*float32(k-middle), received+w*(yr*yr+yi*yi)
	}
	*s = ofdm.Segment{Sum: complex(float64(re), float64(im)), Weight: float64(weight), Moment: float64(moment)}
	return float64(received)
}

// trust draws a symbol's jammed pilots towards what was expected, which averages them over time.
// The novelty is how far typical pilots were from that, against their noise. In a moving channel it
// is great, and the average would lag more than it helps.
func (e *equaliser) trust(h *heldPilots, phase int, novelty float32) {
	dsp.Copy(h.trusted, h.seen)
	expected, precision := e.expected[phase], e.noise.Precision()[phase*dvbt.PilotSpacing:]
	for i := range expected.Re {
		if share := jammed * novelty * precision[i*pilotStride]; share < 1 {
			h.trusted.Set(i, expected.At(i)+complex(max(share, leastTrust), 0)*(h.seen.At(i)-expected.At(i)))
		}
	}
}

// measure adds to C/N. The second difference of three readings of a carrier has six times their
// noise, and holds neither the estimate's error nor a steady change of the channel.
func (e *equaliser) measure(carriers, pilots, before, earlier dsp.Vec) {
	difference := e.scratch.Slice(0, pilots.Len())
	dsp.Copy(difference, pilots)
	dsp.AddScaled(difference, before, -2)
	dsp.AddScaled(difference, earlier, 1)
	noise := dsp.Power(difference) / float64(pilots.Len()) * dvbt.PilotBoost * dvbt.PilotBoost / 6
	toFullScale := 1 / (float64(e.size) * float64(e.size))
	e.sums.Add(chassis.Sums{Symbols: 1, Level: dsp.Power(carriers) * toFullScale, Noise: noise * float64(carriers.Len()) * toFullScale})
}

// pop estimates the channel of the next symbol to come out, and returns its number. With drain it
// does not wait for later symbols.
func (e *equaliser) pop(drain bool) (n int64, ok bool) {
	n = e.popped
	if n == e.pushed || e.pushed < e.first+phases || !drain && e.pushed < n+phases {
		return n, false
	}
	e.popped++
	if e.novelty > stillNovelty || n%stillSymbols == 0 || !e.hasChannel {
		e.estimate(n)
	}
	if e.expect(phaseOf(n)); e.held(n).coherent {
		e.observe(n)
		e.equalise(phaseOf(n))
	} else {
		clear(e.cells) // erased: the noise map would take its nonsense for tones
	}
	return n, true
}

// estimate finds the channel of symbol n.
func (e *equaliser) estimate(n int64) {
	for age := range int64(phases) {
		e.interpolateTime(n, n-age)
	}
	if n >= e.profileDue && e.held(n).coherent {
		e.measureProfile(n)
	}
	e.interpolator.Interpolate(e.channel, e.comb)
	e.hasChannel = true
}

// interpolateTime draws a line from the pilots of an earlier symbol to the next of their phase, and
// reads it at symbol n. At the signal's start the first pilots are held, and at its end the last
// line is extended.
func (e *equaliser) interpolateTime(n, from int64) {
	to := from + phases
	switch {
	case from < e.first:
		from = to
	case to >= e.pushed && from-phases >= e.first:
		from, to = from-phases, from
	case to >= e.pushed:
		to = from
	}
	a, b, phase, share := e.held(from).trusted, e.held(to).trusted, phaseOf(from), float32(n-from)/phases
	blend(e.comb.Re[phase:], a.Re, b.Re, share)
	blend(e.comb.Im[phase:], a.Im, b.Im, share)
}

// measureProfile fits the frequency filter to the echoes. Jammed pilots would hide the weak ones.
func (e *equaliser) measureProfile(n int64) {
	if e.hasChannel && e.noise.Uneven() {
		e.interpolator.Robust(e.channel, e.comb)
	}
	keep := 0.0 // a profile that is replaced early was wrong
	if n-e.profiled >= profilePeriods/int64(e.size) {
		keep = pathMemory
	}
	e.profile.Update(e.comb, e.centre, keep)
	e.centre, e.profiled, e.profileDue = e.profile.Centre(e.guard), n, n+profilePeriods/int64(e.size)
	e.interpolator.Fit(e.profile, e.profile.Noise)
	e.profiledNoise = e.noise.Level()
}

// observe shows the noise map how far a symbol's pilots lie from its channel.
func (e *equaliser) observe(n int64) {
	phase := phaseOf(n)
	seen, channel := e.held(n).seen, e.expected[phase]
	scale := float32(dvbt.PilotBoost * dvbt.PilotBoost / e.interpolator.ResidualShare(interpolatedNoise))
	e.residuals = e.residuals[:0]
	for i := range seen.Re {
		re, im := seen.Re[i]-channel.Re[i], seen.Im[i]-channel.Im[i]
		e.residuals = append(e.residuals, ofdm.Residual{Carrier: int32(phase*dvbt.PilotSpacing + i*pilotStride), Variance: scale * (re*re + im*im)})
	}
	power := dsp.Power(channel) / float64(channel.Len())
	e.noise.Observe(e.residuals, power)
	if e.snr = power / e.noise.Level(); e.noise.Level() > surprise*e.profiledNoise {
		e.profileDue = min(e.profileDue, e.profiled+hastySymbols)
	}
}

// equalise makes the cells. The noise map wants carriers without data set to the channel.
func (e *equaliser) equalise(phase int) {
	carriers, layout := e.carriers[phase], e.size.Layout()
	for k := phase * dvbt.PilotSpacing; k < len(layout.Signs); k += pilotStride {
		carriers.Re[k], carriers.Im[k] = e.channel.Re[k], e.channel.Im[k]
	}
	for _, places := range [...][]uint16{layout.Continual, layout.TPS} {
		for _, k := range places {
			carriers.Re[k], carriers.Im[k] = e.channel.Re[k], e.channel.Im[k]
		}
	}
	e.noise.Equalise(e.cells, carriers, e.channel)
}

// expect picks the channel at the pilots of a phase out of the latest estimate.
func (e *equaliser) expect(phase int) {
	to, from := e.expected[phase], e.channel.Slice(phase*dvbt.PilotSpacing, e.channel.Len())
	for i := range to.Re {
		to.Re[i], to.Im[i] = from.Re[i*pilotStride], from.Im[i*pilotStride]
	}
}

func blend(comb, a, b []float32, share float32) {
	for i, y := range b[:len(a)] {
		comb[phases*i] = a[i] + share*(y-a[i])
	}
}
