package bchcore

import (
	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/sim/rtl"
)

// wordRoom is the size of the RAM in bytes. Addresses wrap round in it.
const wordRoom = 8192

type state uint8

const (
	load state = iota
	check
	locate
	emit
)

// Core is aerial_bch.sv.
type Core struct {
	out Out

	state             state
	bytes, at, lastAt uint16
	remainder         Remainder
	code              *code
	// held waits between the RAM and the output. Its verdict is that of the word in hand.
	held      Byte
	heldValid bool
	skid      rtl.Skid[Byte]
	locator   locator
	word      [wordRoom]uint8
}

// New returns a core at power-up.
func New() *Core { return &Core{out: Out{InReady: true}} }

// Out returns the outputs before the next edge.
func (c *Core) Out() *Out { return &c.out }

// Step applies one rising edge.
func (c *Core) Step(in *In) {
	if c.out.Busy || in.In.Valid || in.Rst {
		c.step(in)
	}
}

func (c *Core) step(in *In) {
	advance := c.skid.Ready()
	if in.Rst {
		c.skid.Reset()
	} else {
		c.skid.Step(c.heldValid, c.held, in.OutReady)
	}
	switch c.state {
	case load:
		if in.In.Valid {
			c.load(&in.In)
		}
	case check:
		c.at, c.lastAt = 0, (c.bytes-c.code.parityBytes-1)%wordRoom
		c.held.Corrected, c.held.Failed, c.state = 0, false, emit
		if c.remainder != (Remainder{}) {
			c.locator.start()
			c.state = locate
		}
	case locate:
		c.locate()
	case emit:
		if advance {
			c.emit()
		}
	}
	if in.Rst {
		c.state, c.remainder, c.bytes, c.heldValid = load, Remainder{}, 0, false
	}
	c.out.InReady = c.state == load
	c.out.Out.Valid, c.out.Out.Byte = c.skid.Valid, c.skid.Data
	c.out.Busy = c.state != load || c.bytes != 0 || c.skid.Valid
}

func (c *Core) load(in *Beat) {
	if c.code == nil || in.Tag != c.held.Tag {
		c.code = codes[fixed.CodeOf(in.Tag)]()
	}
	r := &c.remainder
	add := &c.code.feedback[uint8(r[0]>>56)^in.Data]
	r[0], r[1], r[2] = (r[0]<<8|r[1]>>56)^add[0], (r[1]<<8|r[2]>>56)^add[1], r[2]<<8^add[2]
	c.word[c.bytes] = in.Data
	c.bytes = (c.bytes + 1) % wordRoom
	c.held.Tag, c.held.Iterations, c.held.Converged = in.Tag, in.Iterations, in.Converged
	if in.Last {
		c.state = check
	}
}

func (c *Core) locate() {
	if c.locator.state != done {
		c.locator.step(c.code, &c.remainder, c.bytes)
		return
	}
	if c.held.Failed = c.locator.failed(c.code); !c.held.Failed {
		c.held.Corrected = c.locator.roots
	}
	c.state = emit
}

func (c *Core) emit() {
	if c.heldValid && c.held.Last {
		c.state, c.remainder, c.bytes, c.heldValid = load, Remainder{}, 0, false
		return
	}
	c.held.Data, c.held.Last, c.heldValid = c.word[c.at], c.at == c.lastAt, true
	if c.held.Corrected != 0 {
		c.held.Data ^= c.locator.take(c.at)
	}
	c.at = (c.at + 1) % wordRoom
}
