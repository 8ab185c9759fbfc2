package dvbc

import (
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/resample"
)

// The signal is worked on in overlapping blocks, at two samples a symbol. The lead and the trail are
// there for the filters to reach into.
const (
	foldedBins   = 1024
	bins         = 2 * foldedBins
	pulseReach   = 32 // symbols, beyond which the matched filter is 60 dB down
	leadSymbols  = lateSymbols + pulseReach
	trailSymbols = earlySymbols + pulseReach
	blockSymbols = foldedBins - leadSymbols - trailSymbols
)

// input gives random access to the recent samples. Those before the start and after the end are silence.
type input struct {
	source *chassis.Samples
	ended  bool
	held   dsp.Vec
	origin int64 // the position of held's first sample
	floor  int64 // samples before this are no longer wanted
	// skewed pairs each Q with the next I, as is right once half a sample has been lost.
	skewed bool
	padded dsp.Vec
}

func (in *input) end() int64 { return in.origin + int64(in.held.Len()) }

// reaches reads until there are n samples, and says whether there are.
func (in *input) reaches(n int64) bool {
	const piece = 1 << 14 // chassis.Samples decodes so many without a copy
	for in.end() < n && !in.ended {
		if in.held.Len()+piece > cap(in.held.Re) {
			drop := int(min(max(in.floor-in.origin, 0), int64(in.held.Len())))
			kept := in.held.Slice(drop, in.held.Len())
			if need := kept.Len() + piece; 2*need > cap(in.held.Re) {
				in.held = dsp.Make(3 * need)
			}
			in.held = in.held.Slice(0, kept.Len())
			dsp.Copy(in.held, kept)
			in.origin += int64(drop)
		}
		old := in.held.Len()
		got, err := in.source.Read(in.held.Slice(old, old+piece))
		in.held, in.ended = in.held.Slice(0, old+got), err != nil
	}
	return in.end() >= n
}

// view returns n samples from a position on. They are valid until the next call of a method.
func (in *input) view(from int64, n int) dsp.Vec {
	var v dsp.Vec
	if in.reaches(from+int64(n)+1) && from >= in.origin {
		v = in.held.Slice(int(from-in.origin), in.held.Len())
	} else {
		in.padded = in.padded.Resize(n + 1)
		v = in.padded
		v.Clear()
		if first := max(from, in.origin); first < min(in.end(), from+int64(n)) {
			dsp.Copy(v.Slice(int(first-from), n+1), in.held.Slice(int(first-in.origin), in.held.Len()))
		}
	}
	if in.skewed {
		return dsp.Vec{Re: v.Im[:n], Im: v.Re[1 : n+1]}
	}
	return v.Slice(0, n)
}

// repair undoes the faults of a direct-conversion tuner: x becomes x + image·conj(x) + offset.
type repair struct{ image, offset complex128 }

// guessRepair takes the mean of x for the tuner's DC, and the mean of x² for its I/Q imbalance.
// A signal has neither, unless its bits repeat; decisions later refine the guess.
func guessRepair(x dsp.Vec) repair {
	n := complex(float64(x.Len()), 0)
	var re, im float64
	for i := range x.Re {
		re, im = re+float64(x.Re[i]), im+float64(x.Im[i])
	}
	mean := complex(re, im) / n
	square := 1i*dsp.Dot(x, dsp.Vec{Re: x.Im, Im: x.Re})/n - mean*mean
	power := dsp.Power(x)/real(n) - norm(mean)
	if !(power > cmplx.Abs(square)) {
		return repair{offset: -mean}
	}
	image := -square / complex(power+math.Sqrt(power*power-norm(square)), 0)
	return repair{image, -mean - image*cmplx.Conj(mean)}
}

// affine returns the map x ↦ direct·x + image·conj(x) + offset.
func (r repair) affine(direct float64) affine {
	re, im := real(r.image), imag(r.image)
	return affine{
		{float32(direct + re), float32(im), float32(real(r.offset))},
		{float32(im), float32(direct - re), float32(imag(r.offset))},
	}
}

// clock places a block in the input, on the transmitter's symbol clock and carrier.
type clock struct {
	sample    int64   // the block's first symbol, after its lead, lies at sample + fraction
	fraction  float64 // from 0 to 1
	period    float64 // of a symbol, in samples
	phase     float64 // of the carrier at that symbol, in turns
	frequency float64 // of the carrier, in turns a sample
}

// advance moves on by a number of symbols, which need not be whole.
func (c *clock) advance(symbols float64) {
	samples := symbols * c.period
	whole := math.Floor(c.fraction + samples)
	c.sample, c.fraction = c.sample+int64(whole), c.fraction+samples-whole
	c.phase += c.frequency * samples
	c.phase -= math.Floor(c.phase)
}

// sampler cuts blocks from the input.
type sampler struct {
	input
	filter       *resample.Filter
	filterPeriod float64
	plan         *fft.Plan
	mixed        dsp.Vec
}

// prepare makes the filter fit a symbol period. It need only stop what would alias into the signal
// at two samples a symbol: the matched filter stops the rest.
func (s *sampler) prepare(period float64) {
	const edge = (1 + RollOff) / 2
	attenuationDB := 65.0
	if period < 2.002 { // no neighbour can alias; the signal's own images are all there is to stop
		attenuationDB = 50
	}
	if math.Abs(period/s.filterPeriod-1) > 0.01 {
		s.filter, s.filterPeriod = resample.New(edge/period, (2-edge)/period, attenuationDB), period
	}
}

// release gives up what no block from c on can need.
func (s *sampler) release(c *clock) { s.floor = c.sample - int64(2*leadSymbols*c.period) }

// cut sets spectrum to that of the block at c, after the map m.
func (s *sampler) cut(spectrum dsp.Vec, c *clock, m affine) {
	reach := s.filter.Reach() + 1
	before := int(leadSymbols*c.period) + reach
	n := before + int((foldedBins-leadSymbols)*c.period) + reach + 1
	n += -n & (vectorMultiple - 1)
	s.mixed = s.mixed.Resize(n)
	transform(s.mixed, s.view(c.sample-int64(before), n), &m)
	first := float64(before) + c.fraction
	dsp.Rotate(s.mixed, s.mixed, c.frequency*first-c.phase, -c.frequency)
	s.filter.Resample(spectrum, s.mixed, first-leadSymbols*c.period, c.period/2)
	s.plan.Forward(spectrum, spectrum)
}

func norm(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }

func normAt(v dsp.Vec, i int) float32 { return v.Re[i]*v.Re[i] + v.Im[i]*v.Im[i] }
