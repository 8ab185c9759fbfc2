// Package top is the clock-by-clock model of hdl/top: the link, the cores and a set of ports,
// wired together.
package top

import (
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/sim/board/internal/linkcore"
	"github.com/aerial/aerial/sim/fpga"
)

// Insides is what a simulation can reach without the pins.
type Insides struct {
	Chain     *fpga.Chain
	Registers *linkcore.Registers
	// ChainIn is the chain's inputs at the latest Step.
	ChainIn fpga.In
	// Probe, if not nil, is called before each edge of the cores' clock.
	Probe func()
	// Hung hides a stream's results from the link. It is indexed by the stream's wire.Kind.
	Hung *[2]bool
}

// receiver is aerial_receiver.
type receiver[W linkcore.Width] struct {
	Insides
	link *linkcore.Link[W]
	in   linkcore.In[W]
}

func newReceiver[W linkcore.Width](withFFT bool, ports uint32) receiver[W] {
	capabilities := ports | regs.CapabilitiesFEC
	if withFFT {
		capabilities |= regs.CapabilitiesFFT
	}
	link := linkcore.New[W](capabilities)
	return receiver[W]{Insides: Insides{Chain: fpga.NewChain(withFFT), Registers: &link.Registers, Hung: &link.Hung}, link: link}
}

// packet returns the diverted stream.
func (r *receiver[W]) packet() fpga.TSByte {
	b := r.Chain.Out().TS
	b.Valid = b.Valid && r.link.Out().Divert
	return b
}

// step applies an edge, with the port's part of r.in filled in.
func (r *receiver[W]) step(packetReady bool) {
	out := r.link.Out()
	r.in.Out, r.ChainIn = *r.Chain.Out(), out.In
	if out.Divert {
		r.in.TS.Valid, r.ChainIn.TSReady = false, packetReady
	}
	if r.Hung[wire.KindSamples] {
		r.in.Carrier.Valid, r.ChainIn.CarrierReady = false, false
	}
	if r.Hung[wire.KindCells] {
		r.in.TS.Valid, r.in.Status.Valid, r.ChainIn.TSReady, r.ChainIn.StatusReady = false, false, false, false
	}
	if r.Probe != nil {
		r.Probe()
	}
	r.Chain.Step(&r.ChainIn)
	r.link.Step(&r.in)
}
