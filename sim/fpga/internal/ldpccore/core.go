// Package ldpccore is the model of hdl/ldpc, the layered LDPC decoder. docs/cores/ldpc.md
// describes the design.
//
// The state machines, and the clocks in which the posterior memory is read and written, are
// those of the RTL. The arithmetic between a read and its write is done in two lumps, not eleven
// stages, and messages are kept whole, not compressed: neither shows at a port.
package ldpccore

//go:generate go run ./internal/gen ../../../../hdl/ldpc

import (
	"fmt"
	"slices"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/sim/fpga/internal/bchcore"
	"github.com/aerial/aerial/sim/fpga/internal/ldpccore/internal/schedule"
)

const (
	// BeatLLRs is the number of soft bits in a Beat.
	BeatLLRs = 5
	// boardLanes is the default of the RTL's parameter Lanes.
	boardLanes = 90
)

// Beat is the next few soft bits of a word, in quasi-cyclic order. Each is 3·ln(P(0)/P(1)).
// The tag is read with a word's first beat.
type Beat struct {
	Valid bool
	LLR   [BeatLLRs]int8 `bits:"6"`
	Tag   fixed.Tag
}

// In is the core's input ports.
type In struct {
	Rst      bool
	In       Beat
	OutReady bool
	// MaxIterations is read with a word's first beat. 0 counts as 1.
	MaxIterations uint8
}

// Out is the core's output ports.
type Out struct {
	InReady bool
	Out     bchcore.Beat
	Busy    bool
}

// Core is the decoder.
type Core struct {
	out       Out
	memory    memory
	loader    loader
	sequencer sequencer
	datapath  datapath
	unloader  unloader
}

// New returns the core that goes on the board, at power-up.
func New() *Core { return NewWithLanes(boardLanes) }

// NewWithLanes returns a core that works on 45, 90 or 120 checks at once. It panics for any other number.
func NewWithLanes(lanes int) *Core {
	if !slices.Contains(schedule.Lanes(), lanes) {
		panic(fmt.Sprintf("the LDPC core has %v lanes, not %d", schedule.Lanes(), lanes))
	}
	c := &Core{out: Out{InReady: true}, memory: newMemory(lanes)}
	c.datapath.init(&c.memory)
	return c
}

// Out returns the outputs before the next clock edge.
func (c *Core) Out() *Out { return &c.out }

// Step applies one rising clock edge.
func (c *Core) Step(in *In) {
	load, sequence, unload := &c.loader, &c.sequencer, &c.unloader
	switch {
	case in.Rst:
		load.reset()
		sequence.running = false
		c.datapath.reset()
		unload.reset()
	case sequence.running:
		// Decoding has the memory to itself; only the last bytes of the word before may linger.
		unload.step(&c.memory, in.OutReady)
		c.datapath.step(&sequence.access)
		if sequence.step(&c.memory, &c.datapath, load.limit) {
			unload.start(load.tag, sequence.iteration, !c.datapath.unsettled)
			load.loaded = false
		}
		if !c.out.Out.Valid && sequence.running {
			return
		}
	case c.out.Busy || in.In.Valid:
		if load.loaded && !unload.active {
			sequence.start(&c.memory, &c.datapath, fixed.CodeOf(load.tag))
		}
		load.step(&c.memory, in, !unload.active || load.group < unload.group)
		unload.step(&c.memory, in.OutReady)
	default:
		return
	}
	c.out.InReady = load.ready()
	c.out.Out = unload.skid.Data
	c.out.Out.Valid = unload.skid.Valid
	c.out.Busy = load.busy() || unload.active || unload.skid.Valid
}

// memory is the posterior memory: a soft bit for each bit of the word.
type memory struct {
	lanes, passes int
	// Word passes·g + r holds bits r, r+passes, r+2·passes… of group g.
	words []word
}

// word is stored as it was last used: lane j holds element j+turn, cyclically.
type word struct {
	soft vector
	turn int
}

func newMemory(lanes int) memory {
	return memory{lanes: lanes, passes: ldpc.GroupSize / lanes, words: make([]word, ldpc.NormalBits/lanes)}
}

// read is the memory's read port and the rotator: lane j of dst gets element j+turn of a word.
func (m *memory) read(dst *vector, address, turn int) {
	w := &m.words[address]
	by := turn - w.turn
	if by < 0 {
		by += m.lanes
	}
	n := copy(dst[:], w.soft[by:m.lanes])
	copy(dst[n:], w.soft[:by])
}
