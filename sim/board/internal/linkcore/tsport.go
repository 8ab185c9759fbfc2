package linkcore

import (
	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/sim/fpga"
)

// TSPins holds the pins of the parallel output.
type TSPins struct {
	Clk, Valid, Sync, Error bool
	Data                    uint8
}

// TSPortIn holds the inputs of a [TSPort].
type TSPortIn struct {
	Rst  bool
	Step uint16 `bits:"15"`
	In   fpga.TSByte
}

// TSPortOut holds the outputs of a [TSPort].
type TSPortOut struct {
	InReady bool
	TS      TSPins
}

// TSPort is aerial_ts_port.
type TSPort struct {
	queue   rtl.FIFO[fpga.TSByte]
	phase   uint16
	packets uint8
	inside  bool
	next    TSPins
	out     TSPortOut
}

// NewTSPort returns the port at power-up.
func NewTSPort() *TSPort {
	return &TSPort{queue: rtl.NewFIFO[fpga.TSByte](2048), out: TSPortOut{InReady: true}}
}

// Out returns the outputs before the next edge.
func (p *TSPort) Out() *TSPortOut { return &p.out }

// Working says whether a packet has yet to leave. It is no part of the RTL.
func (p *TSPort) Working() bool { return p.packets > 0 || p.next.Valid || p.out.TS.Valid }

// Step applies one rising edge.
func (p *TSPort) Step(in *TSPortIn) {
	if in.Rst {
		p.queue.Reset()
		*p = TSPort{queue: p.queue, out: TSPortOut{InReady: true}}
		return
	}
	pops := false
	if p.phase += in.Step; p.phase < in.Step {
		head, pins := p.queue.Data, &p.out.TS
		begins := !p.inside && p.packets > 0 && p.queue.Valid
		pops = begins || p.inside
		p.next.Error = p.next.Sync && head.Data&0x80 != 0 || !p.next.Sync && p.next.Valid && pins.Error
		*pins, p.next = p.next, TSPins{Valid: pops, Sync: begins, Data: head.Data * uint8(bit(pops))}
		p.inside = pops && !head.Last
		p.packets -= uint8(bit(begins))
	}
	p.packets += uint8(bit(in.In.Valid && in.In.Last && p.queue.Ready()))
	p.queue.Step(in.In.Valid, in.In, pops)
	p.out.InReady, p.out.TS.Clk = p.queue.Ready(), p.phase >= 1<<15
}
