// Package fft computes discrete Fourier transforms whose length is a power of two.
//
// The method is decimation in time. The first pass makes transforms as long as a vector register,
// and scatters them, in bit-reversed order, into scratch memory. There each register of real parts
// is followed by its imaginary parts, so that the other passes, of radix 4, need no shuffles and
// touch only whole cache lines. The last pass writes the result.
package fft

import (
	"fmt"

	"github.com/aerial/aerial/internal/phy/aligned"
	"github.com/aerial/aerial/internal/phy/dsp"
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg fft

// The least and greatest lengths of a transform.
const (
	MinLen = 16
	MaxLen = 1 << 24
)

// cached is the longest transform that is made pass by pass: with its twiddles it fits a level 1
// cache of 32 KiB. A longer one finishes each of its quarters before it begins the next.
const cached = 2048

// Plan transforms vectors of one length. It owns scratch memory, so it serves one goroutine at a time.
type Plan struct {
	passes  *passes
	order   []uint32
	steps   []step
	last    []float32 // the last pass's twiddles
	scratch []float32
}

// passes are the kernels of one instruction set. In x and w, lanes real parts alternate with lanes
// imaginary parts.
type passes struct {
	lanes int
	// first transforms src[j], src[j+len(order)], … for each j, and puts the result at x[order[j]:].
	first func(x, re, im []float32, order []uint32)
	// radix2 and radix4 join neighbouring transforms of x, in place. Each is as long as one row of w.
	radix2, radix4 func(x, w []float32)
	// last joins the four quarters of x.
	last func(re, im, x, w []float32)
}

// step is one pass over a part of the scratch memory.
type step struct {
	pass func(x, w []float32)
	x, w []float32
}

// New returns a plan for n values. It panics unless n is a power of two from [MinLen] to [MaxLen].
func New(n int) *Plan {
	if n < MinLen || n > MaxLen || n&(n-1) != 0 {
		panic(fmt.Sprintf("fft: length %d is not a power of two from %d to %d", n, MinLen, MaxLen))
	}
	k := passesFor(n)
	p := &Plan{passes: k, order: order(n, k.lanes), last: twiddles(n, 4, k.lanes), scratch: aligned.Floats(2 * n)}
	p.schedule(p.scratch, n/4)
	return p
}

// schedule adds the steps that turn x into transforms of length n.
func (p *Plan) schedule(x []float32, n int) {
	k := p.passes
	switch block := 2 * max(n, cached); {
	case n == k.lanes:
	case len(x) > block:
		for ; len(x) > 0; x = x[block:] {
			p.schedule(x[:block], n)
		}
	case n == 2*k.lanes:
		p.steps = append(p.steps, step{k.radix2, x, twiddles(n, 2, k.lanes)})
	default:
		p.schedule(x, n/4)
		p.steps = append(p.steps, step{k.radix4, x, twiddles(n, 4, k.lanes)})
	}
}

// Len returns the length of the transform.
func (p *Plan) Len() int { return len(p.scratch) / 2 }

// Forward sets dst[k] to Σ src[n]·e^(-j2πnk/N), where N is the plan's length. It may work in place.
func (p *Plan) Forward(dst, src dsp.Vec) {
	dst, src = dst.Slice(0, p.Len()), src.Slice(0, p.Len())
	p.passes.first(p.scratch, src.Re, src.Im, p.order)
	for _, s := range p.steps {
		s.pass(s.x, s.w)
	}
	p.passes.last(dst.Re, dst.Im, p.scratch, p.last)
}

// Inverse is [Plan.Forward] with e^(+j2πnk/N). It does not divide by N.
func (p *Plan) Inverse(dst, src dsp.Vec) {
	p.Forward(dsp.Vec{Re: dst.Im, Im: dst.Re}, dsp.Vec{Re: src.Im, Im: src.Re})
}
