package chassis

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/phy"
)

const (
	// The estimates remember so many samples. What is left of a DC offset is then 22 dB under one
	// carrier of a 32K signal, so the data on the centre carrier survives, as it would not a notch.
	conditionMemory = 1 << 22
	// While there is nothing to correct, one block in idleBlocks is measured.
	idleBlocks = 8
	// The input's power is averaged over so many.
	powerBlocks = 32

	// Less than these, -38 and -42 dB, costs little, and may be the signal's own: fixed pilots
	// have a mean. In DVB-T's 8K that is -36 dB, and its receiver does without the centre pilot.
	leastDC, leastImage = 1.6e-4, 6e-5
	// An estimate counts if it is so many times its variance in white noise. That leaves room for
	// a signal that fills only a sixth of the sampled band.
	significant = 48
	// An image above worstImage is no imbalance, but a signal that is not complex.
	worstImage = 0.1
	// A block that is far from the estimates is left out. After movedBlocks of them in a row, as
	// after a change of gain, the past is forgotten.
	movedBlocks = 3
)

// conditioner removes the faults of a zero-IF radio. A broadcast signal x has no mean, and nor has
// x², so whatever means they show are the radio's.
type conditioner struct {
	blanker blanker
	blocks  int64
	moved   int
	held    bool // dc and leak stay as they are

	count        float64 // of samples behind the means
	mean, square complex128
	power        float64

	dc, leak complex128 // the input is x + leak·conj(x) + dc
	scratch  dsp.Vec

	mu   sync.Mutex
	done phy.Input
}

var ones = sync.OnceValue(func() dsp.Vec {
	v := dsp.Make(blockSamples)
	for i := range v.Re {
		v.Re[i] = 1
	}
	return v
})

// exchanged returns j·conj(v), in the same memory.
func exchanged(v dsp.Vec) dsp.Vec { return dsp.Vec{Re: v.Im, Im: v.Re} }

func (c *conditioner) clean(v dsp.Vec) {
	blanked, power := c.blanker.blank(v, complex64(c.dc))
	if due := c.dc != 0 || c.leak != 0 || c.moved > 0 || c.blocks < idleBlocks || c.blocks%idleBlocks == 0; due && !c.held {
		c.measure(v)
		c.decide()
	}
	c.blocks++
	if c.dc != 0 {
		dsp.AddScaled(v, ones().Slice(0, v.Len()), complex64(-c.dc))
	}
	if c.leak != 0 {
		c.scratch = c.scratch.Resize(v.Len())
		dsp.Copy(c.scratch, exchanged(v))
		dsp.AddScaled(v, c.scratch, complex64(1i*c.leak))
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	power = c.done.Power + (max(power-norm(c.dc), 0)-c.done.Power)/float64(min(c.blocks, powerBlocks))
	c.done = phy.Input{Power: power, Image: norm(c.leak), Blanked: c.done.Blanked + int64(blanked)}
	if c.dc != 0 {
		c.done.DC = norm(c.dc) / c.variance()
	}
}

func (c *conditioner) measure(v dsp.Vec) {
	n := float64(v.Len())
	mean, power := dsp.Dot(v, ones())/complex(n, 0), dsp.Power(v)/n
	square := 1i * dsp.Dot(v, exchanged(v)) / complex(n, 0)
	if c.count > 0 && (norm(mean-c.mean) > significant*(power-norm(mean))/n || power > 4*c.power) {
		if c.moved++; c.moved < movedBlocks {
			return
		}
		c.count = 0
	}
	c.moved = 0
	c.count = min(c.count+n, conditionMemory)
	weight := n / c.count
	c.mean += (mean - c.mean) * complex(weight, 0)
	c.square += (square - c.square) * complex(weight, 0)
	c.power += (power - c.power) * weight
}

func (c *conditioner) variance() float64 { return max(c.power-norm(c.mean), 1e-9*c.power, 1e-60) }

func (c *conditioner) decide() {
	// A correction that has begun goes on down to half its threshold, so that it does not flicker.
	keep := func(estimate, now complex128, least float64) complex128 {
		if now != 0 {
			least /= 2
		}
		if norm(estimate) > least {
			return estimate
		}
		return 0
	}
	variance := c.variance()
	c.dc = keep(c.mean, c.dc, variance*max(leastDC, significant/c.count))

	// The mean of x², against the power, is 2·leak/(1 + |leak|²).
	improper := (c.square - c.mean*c.mean) / complex(variance, 0)
	leak := improper / complex(1+math.Sqrt(max(1-norm(improper), 0)), 0)
	if c.leak = keep(leak, c.leak, max(leastImage, significant/2/c.count)); norm(c.leak) > worstImage {
		c.leak = 0
	}
}

func (c *conditioner) input() phy.Input {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.done
}

func norm(x complex128) float64 { return real(x * cmplx.Conj(x)) }
