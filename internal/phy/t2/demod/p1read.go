package demod

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/internal/phy/t2"
)

const (
	// maxP1Shift is the widest carrier offset, in P1's carriers: 1.1 MHz at 8 MHz, 230 kHz at 1.7.
	maxP1Shift = 128
	// shiftsTried of the offsets that best fit the pattern of active carriers are decoded.
	shiftsTried = 3
	// leastAgreement with a sequence is in standard deviations of chance, which passes it once in
	// a billion. A clean P1 has 19, and one that is 7 dB under the noise has 6.
	leastAgreement = 4.6
)

// p1 is a preamble that has been found and read.
type p1 struct {
	t2.Preamble
	// clock starts with the preamble on one of the paths, and has the coarse carrier offset.
	clock     ofdm.Clock
	agreement float64
}

type p1Sequence struct {
	t2.Preamble
	values [t2.P1Carriers]float32
}

var p1Sequences = sync.OnceValue(func() (all []p1Sequence) {
	for bits := range uint8(128) {
		p := t2.Preamble{S1: bits >> 4, S2: bits & 15}
		all = append(all, p1Sequence{p, p.Values()})
	}
	return all
})

// p1Reader finds the frequency, the signalling and the exact start of a P1.
type p1Reader struct {
	plan                      *fft.Plan
	samples, carriers, turned dsp.Vec
}

func newP1Reader() p1Reader {
	return p1Reader{fft.New(t2.P1Useful), dsp.Make(t2.P1Samples), dsp.Make(t2.P1Useful), dsp.Make(t2.P1Useful)}
}

// readNear is read for a start that interference may have moved by a few hundred periods.
func (r *p1Reader) readNear(sampler *ofdm.Sampler, clock ofdm.Clock) (best p1, ok bool) {
	for _, late := range []int64{0, -96, 96, -192, 192} {
		if found, ok := r.read(sampler, clock.From(late)); ok && found.agreement > best.agreement {
			best = found
		}
		if best.agreement > 2*leastAgreement {
			break
		}
	}
	return best, best.agreement > 0
}

// read decodes the P1 that begins within some 50 periods of the clock's start, if there is one.
func (r *p1Reader) read(sampler *ofdm.Sampler, clock ofdm.Clock) (p1, bool) {
	sampler.Cut(r.samples, clock, 0)
	fraction := r.fraction()
	dsp.Rotate(r.turned, r.samples.Slice(t2.P1Prefix, t2.P1Prefix+t2.P1Useful), 0, -fraction/t2.P1Useful)
	r.plan.Forward(r.carriers, r.turned)
	limitTones(r.carriers)

	var best *p1Sequence
	bestShift, bestAgreement := 0, leastAgreement
	for _, shift := range r.likelyShifts() {
		if sequence, agreement := r.decode(shift); agreement > bestAgreement {
			best, bestShift, bestAgreement = sequence, shift, agreement
		}
	}
	if best == nil {
		return p1{}, false
	}
	clock = clock.From(int64(r.delay(best, bestShift)))
	clock.Frequency = (float64(bestShift) + fraction) / t2.P1Useful / clock.Step
	return p1{best.Preamble, clock, bestAgreement}, true
}

// fraction returns the carrier offset modulo P1's carrier spacing. The two repeats lie opposite
// ways from their originals, so an error of timing cancels.
func (r *p1Reader) fraction() float64 {
	const prefix, useful = t2.P1Prefix, t2.P1Useful
	x := r.samples
	dsp.Rotate(r.turned.Slice(0, prefix), x.Slice(0, prefix), 0, -1.0/useful)
	dsp.Rotate(r.turned.Slice(prefix, useful), x.Slice(prefix+useful, x.Len()), -float64(prefix)/useful, -1.0/useful)
	c := dsp.Dot(r.turned.Slice(0, prefix), x.Slice(prefix, 2*prefix))
	b := dsp.Dot(r.turned.Slice(prefix, useful), x.Slice(2*prefix, prefix+useful))
	return dsp.Turns(b * cmplx.Conj(c))
}

// limitTones cuts down the few carriers that are far above the mean, such as an analogue
// transmitter's, which would outweigh all the others in a correlation.
func limitTones(spectrum dsp.Vec) {
	const most = 10 // P1's own carriers are at 2.7, and twice that between the notches of an echo
	for range 2 {
		ceiling := float32(most * dsp.Power(spectrum) / float64(spectrum.Len()))
		for k, re := range spectrum.Re {
			if power := re*re + spectrum.Im[k]*spectrum.Im[k]; power > ceiling {
				spectrum.Set(k, spectrum.At(k)*complex(ceiling/power, 0))
			}
		}
	}
}

func (r *p1Reader) carrier(i, shift int) complex128 {
	return complex128(r.carriers.At((t2.P1Carrier(i) + shift) & (t2.P1Useful - 1)))
}

func (r *p1Reader) likelyShifts() []int {
	// Amplitudes rather than powers, so that a tone does not decide.
	var amplitudes [t2.P1Useful]float64
	for k := range amplitudes {
		amplitudes[k] = math.Sqrt(dsp.Abs2(complex128(r.carriers.At(k))))
	}
	var fits [2*maxP1Shift + 1]float64
	shifts := make([]int, len(fits))
	for s := range shifts {
		shifts[s] = s - maxP1Shift
		for i := range t2.P1Carriers {
			fits[s] += amplitudes[(t2.P1Carrier(i)+shifts[s])&(t2.P1Useful-1)]
		}
	}
	slices.SortFunc(shifts, func(a, b int) int { return cmp.Compare(fits[b+maxP1Shift], fits[a+maxP1Shift]) })
	return shifts[:shiftsTried]
}

// decode compares neighbouring carriers, which needs no knowledge of the channel.
func (r *p1Reader) decode(shift int) (best *p1Sequence, agreement float64) {
	var steps [t2.P1Carriers]complex128
	var total float64
	for i := 1; i < len(steps); i++ {
		steps[i] = r.carrier(i, shift) * cmplx.Conj(r.carrier(i-1, shift))
		total += dsp.Abs2(steps[i])
	}
	sequences := p1Sequences()
	for s := range sequences {
		values := &sequences[s].values
		var re, im float64
		for i := 1; i < len(steps); i++ {
			sign := float64(values[i] * values[i-1])
			re, im = re+sign*real(steps[i]), im+sign*imag(steps[i])
		}
		if a := math.Sqrt((re*re + im*im) / total); a > agreement {
			best, agreement = &sequences[s], a
		}
	}
	return best, agreement
}

// delay returns the periods by which the strongest path is later than the samples that were cut.
func (r *p1Reader) delay(sequence *p1Sequence, shift int) int {
	r.turned.Clear()
	for i, v := range sequence.values {
		r.turned.Set(t2.P1Carrier(i)&(t2.P1Useful-1), complex64(r.carrier(i, shift))*complex(v, 0))
	}
	r.plan.Inverse(r.carriers, r.turned)
	return argmax(-t2.P1Useful/2, t2.P1Useful/2-1, func(delay int) float64 {
		return dsp.Abs2(complex128(r.carriers.At(delay & (t2.P1Useful - 1))))
	})
}

// argmax returns the number from low to high, both included, that has the highest score.
func argmax(low, high int, score func(int) float64) int {
	best, highest := (low+high)/2, 0.0
	for i := low; i <= high; i++ {
		if s := score(i); s > highest {
			best, highest = i, s
		}
	}
	return best
}
