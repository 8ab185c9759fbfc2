// Package fftcore is the model of hdl/fft, the 1K to 32K transform.
//
// It keeps the RTL's sequencer and the valid bits of its pipeline. A pass touches each word
// once and drains before the next begins, so the model works out a butterfly in the clock that
// issues it, and needs no banks.
package fftcore

import (
	"math/bits"

	"github.com/aerial/aerial/internal/sim/rtl"
)

//go:generate go run ./internal/gen ../../../../hdl/fft

// Sample is one beat of a symbol. Size, log2(N) − 10, is read with the first.
type Sample struct {
	Valid  bool
	Re, Im int16
	Size   uint8 `bits:"3"`
}

// Carrier is one beat of a transform.
type Carrier struct {
	Valid  bool
	Re, Im int16
	Last   bool
}

// In is the input ports.
type In struct {
	Rst      bool
	In       Sample
	OutReady bool
}

// Out is the output ports.
type Out struct {
	InReady bool
	Out     Carrier
	Busy    bool
}

const (
	minLog, maxLog = 10, 15

	// Clocks from the issue of an address until its words have been read, and turned.
	fetched, turned = 5, 11
	queueDepth      = 16
)

type state uint8

const (
	loading state = iota
	settling
	passing
	unloading
)

// Core is the FFT.
type Core struct {
	out   Out
	state state
	log   uint // of the size
	top   uint // the size less one
	count uint // the sample, the butterfly's leg 0, or the carrier
	pass  pass

	butterflies uint16 // which stages of the pipeline hold one

	owed     int              // carriers asked of the memory and not yet taken
	fetching [fetched]Carrier // a delay line, as a ring
	tap      int
	queue    rtl.FIFO[Carrier]

	memory memory
}

// New returns the core at power-up.
func New() *Core {
	return &Core{out: Out{InReady: true}, top: 1<<maxLog - 1, queue: rtl.NewFIFO[Carrier](queueDepth)}
}

// Out returns the outputs before the next edge.
func (c *Core) Out() *Out { return &c.out }

// Step applies one rising edge.
func (c *Core) Step(in *In) {
	switch {
	case in.Rst:
		c.reset()
	case !c.out.Busy && !in.In.Valid:
		return
	default:
		unload := c.state == unloading && c.owed < queueDepth
		if unload || c.owed > 0 {
			c.stepOutput(unload, in.OutReady)
		}
		c.stepSequencer(&in.In, unload)
	}
	c.out.InReady = c.state == loading
	c.out.Busy = c.state != loading || c.count != 0 || c.owed != 0
}

func (c *Core) reset() {
	c.state, c.count, c.top, c.pass.legs = loading, 0, 1<<maxLog-1, 0
	c.butterflies, c.owed, c.fetching = 0, 0, [fetched]Carrier{}
	c.queue.Reset()
	c.out.Out.Valid = false
}

func (c *Core) stepSequencer(in *Sample, unload bool) {
	drained := c.butterflies == 0
	c.butterflies = c.butterflies << 1 & (1<<turned - 1)
	last := c.count|c.pass.legs == c.top

	switch {
	case c.state == passing:
		c.memory.butterfly(c.count, &c.pass)
		c.butterflies |= 1
	case c.state == loading && in.Valid:
		if c.count == 0 {
			c.log = min(minLog+uint(in.Size&7), maxLog)
			c.top, c.pass.low = 1<<c.log-1, c.log
		}
		c.memory[c.count] = word{int32(in.Re) << 2, int32(in.Im) << 2}
	case c.state == settling && drained:
		if c.pass.low == 0 {
			c.state, c.pass.legs = unloading, 0
		} else {
			c.state, c.pass = passing, passBelow(c.pass.low)
		}
		return
	case !unload:
		return
	}

	switch {
	case !last:
		// The carry jumps over the legs' bits.
		c.count = (c.count | c.pass.legs + 1) &^ c.pass.legs
	case unload:
		c.state, c.count = loading, 0
	default:
		c.state, c.count = settling, 0
	}
}

// stepOutput moves carriers from the memory, through the read pipeline, into the queue.
func (c *Core) stepOutput(unload, ready bool) {
	if c.queue.Valid && ready {
		c.owed--
	}
	slot := &c.fetching[c.tap]
	c.queue.Step(slot.Valid, *slot, ready)
	c.out.Out = c.queue.Data
	c.out.Out.Valid = c.queue.Valid

	if slot.Valid = unload; unload {
		w := c.memory[bits.Reverse16(uint16(c.count))>>(16-c.log)]
		slot.Re, slot.Im, slot.Last = narrow(w.re), narrow(w.im), c.count == c.top
		c.owed++
	}
	if c.tap++; c.tap == fetched {
		c.tap = 0
	}
}
