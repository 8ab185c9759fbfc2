// Package linkcore is the clock-by-clock model of hdl/link. Each type is the twin of one
// module, which its comment names and whose header explains it.
package linkcore

import (
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/sim/fpga"
)

// Beat is a beat of a plain stream.
type Beat[T any] struct {
	Valid bool
	Data  T
}

// Word is a word of a frame for the host.
type Word struct {
	Valid bool
	Data  uint32
	Last  bool
}

// Access is a request on the register bus.
type Access struct {
	Valid, Write bool
	Address      uint16
	Value        uint32
}

// Reply ends an Access.
type Reply struct {
	Valid, Refused bool
	Value          uint32
}

// Width is the beat from the host: a byte or a word.
type Width interface{ uint8 | uint32 }

// In holds the inputs of a [Link].
type In[W Width] struct {
	Rst                         bool
	Down                        Beat[W]
	Impatient, UpReady, Waiting bool
	Bus                         Access
	fpga.Out                    // the chain's
}

// Out holds the outputs of a [Link].
type Out struct {
	DownReady bool
	Up        Word
	IRQ       bool
	Reply     Reply
	Divert    bool
	TSStep    uint16 `bits:"15"`
	fpga.In          // the chain's
}

// Link is aerial_link.
type Link[W Width] struct {
	rx      receiver[W]
	down    [queues]queue
	samples sampleUnpacker
	cells   cellUnpacker
	sources
	tx        transmitter
	Registers Registers
	// Hung tells Working that a stream's cores will never finish.
	Hung [streams]bool

	out Out
}

// sources holds the parts from which frames for the host are made.
type sources struct {
	session          session
	control          control
	packer           packer
	carriers, output queue
	// The receiver's.
	taken *[streams]uint32
	heard *uint16
}

// New returns a link at power-up.
func New[W Width](capabilities uint32) *Link[W] {
	l := &Link[W]{down: [queues]queue{newQueue(streamDepth), newQueue(streamDepth), newQueue(queueDepth)}}
	l.sources = sources{carriers: newQueue(queueDepth), output: newQueue(queueDepth), taken: &l.rx.taken, heard: &l.rx.heard}
	l.Registers.capabilities = capabilities
	l.drive()
	return l
}

// Out returns the outputs before the next edge.
func (l *Link[W]) Out() *Out { return &l.out }

// Working says whether more clocks could bring the host anything, if it sent nothing more.
// It is no part of the RTL.
func (l *Link[W]) Working() bool {
	return !l.Hung[wire.KindSamples] && (l.down[wire.KindSamples].level() > 0 || l.samples.working()) ||
		!l.Hung[wire.KindCells] && (l.down[wire.KindCells].level() > 0 || l.cells.working()) ||
		l.down[controlQueue].level() > 0 || l.control.working() || l.Registers.state != latch ||
		l.rx.working() || l.packer.result.Valid || l.tx.working() || l.session.working()
}

// Step applies one rising edge.
func (l *Link[W]) Step(in *In[W]) {
	if in.Rst {
		l.reset()
		l.drive()
		return
	}
	// First the wires between the parts, from the registers as they stand.
	var (
		clearing = l.session.clear
		room     = [queues]uint32{l.down[0].room(), l.down[1].room(), l.down[controlQueue].room()}
		port     = &l.rx.port
		carrier  = in.Carrier.Valid && l.out.CarrierReady
		finished = in.Status.Valid && l.out.StatusReady
		access   = l.control.request()
		reply    = l.Registers.reply(0)
		number   = l.session.number
		idle     = l.tx.state == txIdle
		patience = l.Registers.patience
	)
	if in.Impatient {
		patience = 0
	}
	l.Registers.step(&access, &in.Bus, l.observe(in, carrier, finished))

	took := l.tx.step(&l.sources, port.beacon, carrier && in.Carrier.Last, in.UpReady)
	l.session.step(port, &l.rx.taken, &room, idle, took.status)

	ready := [queues]bool{controlQueue: l.control.step(l.down[controlQueue].head, took.control, reply)}
	if clearing {
		l.clear()
	} else {
		ready[wire.KindSamples] = l.samples.step(l.down[wire.KindSamples].head, in.SampleReady, carrier && in.Carrier.Last)
		ready[wire.KindCells] = l.cells.step(l.down[wire.KindCells].head, in.CellReady, finished)
		l.carriers.push(Beat[uint32]{carrier, uint32(uint16(in.Carrier.Re)) | uint32(in.Carrier.Im)<<16}, took.carriers)
		l.output.push(l.packer.step(&in.Out, l.out.TSReady, took.result), took.output)
	}
	for q := range l.down {
		if !clearing || q == controlQueue {
			l.down[q].step(port, q, ready[q])
		}
	}
	l.rx.step(in.Down, patience, number != 0, clearing, &room)
	l.drive()
}

// observe gathers what the registers count and show.
func (l *Link[W]) observe(in *In[W], carrier, finished bool) observation {
	e := l.rx.events
	o := observation{session: l.session.number}
	var activity events
	for core := range in.Busy {
		activity |= events(bit(in.Busy[core])) << core
	}
	o.events = e | counted(regs.Cycles, true) | activity<<counter(regs.FFTCycles) |
		counted(regs.FramesOut, l.out.Up.Valid && in.UpReady && l.out.Up.Last) |
		counted(regs.UpStalls, in.Carrier.Valid && !carrier || in.TS.Valid && !l.out.TSReady) |
		counted(regs.Symbols, carrier && in.Carrier.Last)
	if l.out.Up.Valid || in.Waiting {
		o.causes |= regs.IRQStatusData
	}
	if e&(counted(regs.CRCErrors, true)|counted(regs.OutOfOrder, true)|counted(regs.Overflows, true)) != 0 {
		o.causes |= regs.IRQStatusLinkError
	}
	if finished {
		o.events |= counted(regs.Blocks, true) | counted(regs.BlocksFailed, in.Status.Failed)
		o.block.iterations, o.block.corrected = in.Status.Iterations, in.Status.Corrected
		if in.Status.Failed {
			o.causes |= regs.IRQStatusBlockFailed
		}
	}
	return o
}

// clear empties the streams, for a new session.
func (l *Link[W]) clear() {
	for _, q := range []*queue{&l.down[0], &l.down[1], &l.carriers, &l.output} {
		q.reset()
	}
	l.samples.reset()
	l.cells.reset()
	l.packer = packer{}
	l.tx.clear()
}

func (l *Link[W]) reset() {
	l.clear()
	l.down[controlQueue].reset()
	l.rx.reset()
	l.control.reset()
	l.session.reset()
	l.tx.reset()
	l.Registers.reset()
}

func (l *Link[W]) drive() {
	o, r := &l.out, &l.Registers
	o.DownReady = l.rx.in.Ready()
	o.Up, o.Up.Valid = l.tx.out.Data, l.tx.out.Valid
	o.Sample, o.Sample.Valid = l.samples.out.Data, l.samples.out.Valid
	o.Cell, o.Cell.Valid = l.cells.out.Data, l.cells.out.Valid
	o.CarrierReady = l.carriers.room() > 0
	o.TSReady = l.output.room() > 0 && !l.packer.result.Valid
	o.StatusReady = o.TSReady
	o.Rst, o.Bypass = l.session.clear, l.cells.bypass
	o.IRQ, o.Reply = r.irq, r.reply(1)
	o.Divert = r.control&regs.ControlTSPort != 0 && r.capabilities&regs.CapabilitiesTSPort != 0 && !o.Bypass
	o.TSStep, o.MaxIterations = uint16(r.tsRate), uint8(r.iterationLimit)
	o.Filter = fpga.Filter{Enable: r.control&regs.ControlPIDFilter != 0, Write: r.pidWritten, Word: uint8(r.pidIndex), Bits: r.pidBits}
}

func bit(b bool) uint32 {
	if b {
		return 1
	}
	return 0
}
