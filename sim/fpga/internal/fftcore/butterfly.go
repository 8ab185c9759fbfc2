package fftcore

import (
	"math"

	"github.com/aerial/aerial/sim/fpga/internal/fftcore/internal/sine"
)

// word is a complex number of two 18-bit parts.
type word struct{ re, im int32 }

const partLimit = 1 << 17

type memory [1 << maxLog]word

// pass is what holds throughout one sweep of the memory.
type pass struct {
	low    uint // the lower of the two address bits in which a butterfly's legs differ
	legs   uint // both, as a mask
	radix2 bool
	shift  uint // the results are divided by 1<<shift
}

// passBelow returns the pass that follows when the address bits from low up are done.
func passBelow(low uint) pass {
	if low == 1 {
		return pass{legs: 3, radix2: true, shift: 1}
	}
	p := pass{low: low - 2, legs: 3 << (low - 2), shift: 1}
	if 2 <= p.low && p.low < 10 {
		p.shift = 2
	}
	return p
}

// butterfly is aerial_fft_butterfly.sv and the three aerial_fft_twiddle.sv behind it.
func (m *memory) butterfly(addr uint, p *pass) {
	const mask = uint(len(m) - 1)
	step := uint(1) << (p.low & 15)
	x0, x1, x2, x3 := &m[addr&mask], &m[(addr+step)&mask], &m[(addr+2*step)&mask], &m[(addr+3*step)&mask]

	a, b, c, d := *x0, *x1, *x2, *x3
	if !p.radix2 {
		a, b, c, d = a.plus(c), b.plus(d), a.minus(c), word{b.im - d.im, d.re - b.re}
	}
	shift := p.shift & 3
	a, b = a.plus(b).scaled(shift), a.minus(b).scaled(shift)
	c, d = c.plus(d).scaled(shift), c.minus(d).scaled(shift)
	if (a.excess() | b.excess() | c.excess() | d.excess()) != 0 {
		a, b, c, d = a.saturated(), b.saturated(), c.saturated(), d.saturated()
	}

	// The legs leave in bit-reversed order.
	phase := addr & (step - 1) << ((maxLog - 2 - p.low) & 15)
	b, c, d = b.times(twiddle(2*phase)), c.times(twiddle(phase)), d.times(twiddle(3*phase))
	if (b.excess() | c.excess() | d.excess()) != 0 {
		b, c, d = b.saturated(), c.saturated(), d.saturated()
	}
	*x0, *x1, *x2, *x3 = a, b, c, d
}

func (w word) plus(v word) word  { return word{w.re + v.re, w.im + v.im} }
func (w word) minus(v word) word { return word{w.re - v.re, w.im - v.im} }

// scaled divides by 2 or 4 and rounds; half of either is the shift itself.
func (w word) scaled(shift uint) word {
	return word{(w.re + int32(shift)) >> shift, (w.im + int32(shift)) >> shift}
}

func (w word) times(t word) word {
	const half = 1 << (sine.UnitLog - 1)
	re, im := int64(w.re), int64(w.im)
	return word{
		int32((re*int64(t.re) - im*int64(t.im) + half) >> sine.UnitLog),
		int32((im*int64(t.re) + re*int64(t.im) + half) >> sine.UnitLog),
	}
}

// excess is zero if both parts fit. Testing it first keeps saturation off the common path.
func (w word) excess() int32 { return ((w.re + partLimit) | (w.im + partLimit)) &^ (2*partLimit - 1) }

func (w word) saturated() word {
	return word{min(max(w.re, -partLimit), partLimit-1), min(max(w.im, -partLimit), partLimit-1)}
}

func narrow(part int32) int16 { return int16(min(max(part, math.MinInt16), math.MaxInt16)) }

// twiddle returns e^(−j2π·phase/32768), at the nearest of the table's angles.
func twiddle(phase uint) word {
	const coarse = 1 << maxLog / sine.Steps
	return twiddles[(phase+coarse/2)/coarse%sine.Steps]
}

var twiddles = func() (t [sine.Steps]word) {
	for i := range t {
		t[i] = word{sine.At(i + sine.Steps/4), -sine.At(i)}
	}
	return t
}()
