// Package demapcore is the model of hdl/demap: the soft demapper and the bit de-interleaver.
//
// It keeps the RTL's sequencer and the valid bits of its pipeline. Nothing reads the buffer
// until that pipeline is empty, so the model works out a cell's soft bits in the clock that
// takes it, and finds their places in the standard's table, where the RTL counts.
package demapcore

import (
	"sync"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/sim/fpga/internal/ldpccore"
)

//go:generate go run ./internal/gen ../../../../hdl/demap

// Cell is one beat of a block. Tag and Scale are read with the first.
type Cell struct {
	Valid bool
	Cell  uint32 `bits:"24"` // the bytes of fixed.AppendCells, the first lowest
	Tag   fixed.Tag
	Scale uint8
}

// In is the input ports.
type In struct {
	Rst      bool
	In       Cell
	OutReady bool
}

// Out is the output ports.
type Out struct {
	InReady bool
	Out     ldpccore.Beat
	Busy    bool
}

const (
	beatLLRs = ldpccore.BeatLLRs

	cellClocks = 4
	stored     = 31 // clocks from taking a cell until its last soft bits are in the buffer
	fetched    = 4  // clocks from the issue of a read until its beat is whole
	queueDepth = 16
)

type state uint8

const (
	filling state = iota
	settling
	draining
	emptying
)

type beat struct {
	valid bool
	llr   [beatLLRs]int8
}

// Core is the demapper.
type Core struct {
	out      Out
	state    state
	demapper demapper
	order    []uint16 // where each bit of the block belongs
	place    int      // the bits that have been written, or read
	cells    uint32   // which stages of the pipeline hold one

	owed     int           // beats asked of the buffer and not yet taken
	fetching [fetched]beat // a delay line, as a ring
	tap      int
	queue    rtl.FIFO[[beatLLRs]int8]

	buffer [1 << 16]int8
}

// New returns the core at power-up.
func New() *Core {
	return &Core{out: Out{InReady: true}, queue: rtl.NewFIFO[[beatLLRs]int8](queueDepth)}
}

// Out returns the outputs before the next edge.
func (c *Core) Out() *Out { return &c.out }

// Step applies one rising edge.
func (c *Core) Step(in *In) {
	switch {
	case in.Rst:
		c.state, c.place, c.cells, c.owed, c.fetching = filling, 0, 0, 0, [fetched]beat{}
		c.queue.Reset()
		c.out.Out.Valid = false
	case c.state == filling:
		c.cells = c.cells << 1 & (1<<stored - 1)
		if c.out.InReady && in.In.Valid {
			c.take(&in.In)
		}
	case c.state == settling:
		if c.cells == 0 {
			c.state = draining
		}
		c.cells = c.cells << 1 & (1<<stored - 1)
	case c.state == emptying && c.owed == 0:
		c.state = filling
	default:
		c.drain(in.OutReady)
	}
	c.out.InReady = c.state == filling && c.cells&(1<<(cellClocks-1)-1) == 0
	c.out.Busy = c.state != filling || c.cells != 0
}

func (c *Core) take(in *Cell) {
	if c.place == 0 {
		coding := fixed.CodingOf(in.Tag)
		c.out.Out.Tag = in.Tag
		c.demapper = newDemapper(coding, in.Scale)
		c.order = bitOrders[coding.Code][coding.Constellation]()
	}
	var soft [8]int8
	bits := c.demapper.demap(&soft, in.Cell)
	for i, at := range c.order[c.place:][:bits] {
		c.buffer[at] = soft[i]
	}
	c.cells |= 1
	if c.place += bits; c.place == len(c.order) {
		c.state, c.place = settling, 0
	}
}

// drain moves beats from the buffer, through the read pipeline, into the queue.
func (c *Core) drain(ready bool) {
	read := c.state == draining && c.owed < queueDepth
	if c.queue.Valid && ready {
		c.owed--
	}
	slot := &c.fetching[c.tap]
	c.queue.Step(slot.valid, slot.llr, ready)
	c.out.Out.Valid, c.out.Out.LLR = c.queue.Valid, c.queue.Data
	c.tap = (c.tap + 1) % fetched

	if slot.valid = read; read {
		slot.llr = [beatLLRs]int8(c.buffer[c.place:])
		c.owed++
		if c.place += beatLLRs; c.place == len(c.order) {
			c.state, c.place = emptying, 0
		}
	}
}

var bitOrders = func() (orders [ldpc.NumCodes][bicm.NumConstellations]func() []uint16) {
	for code := range ldpc.NumCodes {
		for constellation := range bicm.NumConstellations {
			orders[code][constellation] = sync.OnceValue(bicm.Coding{Code: code, Constellation: constellation}.BitOrder)
		}
	}
	return orders
}()
