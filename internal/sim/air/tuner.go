package air

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
)

// jitterBlock samples of phase noise are made at a time, so the mask holds from about 50 Hz.
const jitterBlock = 1 << 18

// jitter is an oscillator's phase noise: blocks with the mask's spectrum, overlapped by half.
type jitter struct {
	rng          *rand.Rand
	plan         *fft.Plan
	shape, fade  []float32
	block        dsp.Vec
	tail, phases []float32
	unused       []float32 // the end of phases
}

// newJitter returns nil for no mask.
func newJitter(c *Channel) *jitter {
	if len(c.PhaseNoise) == 0 {
		return nil
	}
	j := &jitter{
		rng: c.random(jitterStream), plan: fft.New(jitterBlock), block: dsp.Make(jitterBlock), shape: make([]float32, jitterBlock),
		fade: make([]float32, jitterBlock), tail: make([]float32, jitterBlock/2), phases: make([]float32, jitterBlock),
	}
	mask := slices.SortedFunc(slices.Values(c.PhaseNoise), func(a, b MaskPoint) int { return cmp.Compare(a.Offset, b.Offset) })
	bin := c.clock() / jitterBlock
	for k := range j.shape {
		j.shape[k] = float32(amplitude(maskAt(mask, bin*float64(min(k, jitterBlock-k)))) * math.Sqrt(bin))
		j.fade[k] = float32(math.Sin(math.Pi * (float64(k) + 0.5) / jitterBlock))
	}
	return j
}

// maskAt joins the points with straight lines over a logarithmic axis, and is flat beyond them.
func maskAt(mask []MaskPoint, offset float64) float64 {
	switch i := slices.IndexFunc(mask, func(p MaskPoint) bool { return p.Offset > offset }); i {
	case 0:
		return mask[0].DBc
	case -1:
		return mask[len(mask)-1].DBc
	default:
		a, b := mask[i-1], mask[i]
		return a.DBc + (b.DBc-a.DBc)*math.Log(offset/a.Offset)/math.Log(b.Offset/a.Offset)
	}
}

// refill uses the two parts of one transform as two blocks.
func (j *jitter) refill() {
	const half = jitterBlock / 2
	for k, a := range j.shape {
		j.block.Re[k], j.block.Im[k] = a*float32(j.rng.NormFloat64()), a*float32(j.rng.NormFloat64())
	}
	j.plan.Inverse(j.block, j.block)
	for i := range half {
		rise, fall := j.fade[i], j.fade[half+i]
		j.phases[i] = j.tail[i] + rise*j.block.Re[i]
		j.phases[half+i] = fall*j.block.Re[half+i] + rise*j.block.Im[i]
		j.tail[i] = fall * j.block.Im[half+i]
	}
	j.unused = j.phases
}

func (j *jitter) turn(v dsp.Vec) {
	for i := 0; j != nil && i < v.Len(); i++ {
		if len(j.unused) == 0 {
			j.refill()
		}
		sin, cos := math.Sincos(float64(j.unused[0]))
		v.Set(i, v.At(i)*complex(float32(cos), float32(sin)))
		j.unused = j.unused[1:]
	}
}

// bursts makes impulsive noise.
type bursts struct {
	rng           *rand.Rand
	gain, meanGap float64
	length        int64
	start         int64 // of the burst that has not ended yet
}

// newBursts returns nil for none.
func newBursts(c *Channel) *bursts {
	if c.Impulses.PerSecond == 0 {
		return nil
	}
	b := &bursts{
		rng: c.random(burstStream), gain: amplitude(c.Impulses.LevelDB), meanGap: min(c.clock()/c.Impulses.PerSecond, 1e15),
		length: max(1, int64(math.Round(c.Impulses.Micros*1e-6*c.clock()))),
	}
	b.start = b.gap()
	return b
}

func (b *bursts) gap() int64 { return int64(b.meanGap * b.rng.ExpFloat64()) }

// add adds to the samples from index first on, beside a signal of the given amplitude.
func (b *bursts) add(v dsp.Vec, first int64, signal float64) {
	for end := first + int64(v.Len()); b != nil && b.start < end; b.start += b.length + b.gap() {
		addNoise(v.Slice(int(max(b.start-first, 0)), int(min(b.start+b.length, end)-first)), b.rng, signal*b.gain)
		if b.start+b.length > end {
			return
		}
	}
}

func addNoise(v dsp.Vec, rng *rand.Rand, rms float64) {
	sigma := rms / math.Sqrt2
	for i := range v.Re {
		v.Re[i] += float32(sigma * rng.NormFloat64())
		v.Im[i] += float32(sigma * rng.NormFloat64())
	}
}

// convert applies the faults of a zero-IF converter, beside a signal of the given amplitude.
func (c *Channel) convert(v dsp.Vec, signal float64) {
	if c.Imbalance != (Imbalance{}) {
		skewed := complex64(cmplx.Rect(amplitude(c.Imbalance.GainDB), radians(c.Imbalance.PhaseDegrees)))
		for i := range v.Im {
			v.Im[i] = real(skewed)*v.Im[i] + imag(skewed)*v.Re[i]
		}
	}
	if c.DC != nil {
		offset := complex64(cmplx.Rect(signal*amplitude(c.DC.LevelDB), radians(c.DC.PhaseDegrees)))
		for i := range v.Re {
			v.Set(i, v.At(i)+offset)
		}
	}
}

// span is the samples from one index up to another.
type span struct{ from, to int64 }

// gaps returns the samples that are dropped, in order and without overlap.
func (c *Channel) gaps() (gaps []span) {
	var end int64
	for _, d := range slices.SortedFunc(slices.Values(c.Drops), func(a, b Drop) int { return cmp.Compare(a.Seconds, b.Seconds) }) {
		from := max(int64(d.Seconds*c.Rate), end)
		end = from + d.Samples
		gaps = append(gaps, span{from, end})
	}
	return gaps
}

// without closes the gaps in the samples from index first on.
func without(gaps []span, v dsp.Vec, first int64) dsp.Vec {
	for _, g := range slices.Backward(gaps) {
		if from, to := max(g.from-first, 0), min(g.to-first, int64(v.Len())); from < to {
			v = v.Slice(0, int(from)+dsp.Copy(v.Slice(int(from), v.Len()), v.Slice(int(to), v.Len())))
		}
	}
	return v
}
