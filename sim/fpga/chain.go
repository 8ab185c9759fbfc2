package fpga

import (
	"github.com/aerial/aerial/sim/fpga/internal/bchcore"
	"github.com/aerial/aerial/sim/fpga/internal/demapcore"
	"github.com/aerial/aerial/sim/fpga/internal/fftcore"
	"github.com/aerial/aerial/sim/fpga/internal/ldpccore"
	"github.com/aerial/aerial/sim/fpga/internal/tscore"
)

// Chain is aerial_chain.sv.
type Chain struct {
	out Out

	fft   *fftcore.Core // nil if left out
	demap *demapcore.Core
	ldpc  *ldpccore.Core
	bch   *bchcore.Core
	ts    *tscore.Core

	fftIn   fftcore.In
	demapIn demapcore.In
	ldpcIn  ldpccore.In
	bchIn   bchcore.In
	tsIn    tscore.In

	broken uint8 // a bit for each core
}

// NewChain returns a chain at power-up. Its argument is the RTL's parameter WithFFT.
func NewChain(withFFT bool) *Chain {
	c := &Chain{demap: demapcore.New(), ldpc: ldpccore.New(), bch: bchcore.New(), ts: tscore.New()}
	if withFFT {
		c.fft = fftcore.New()
	}
	c.gather()
	return c
}

// Out returns the outputs before the next edge, always at the same address.
func (c *Chain) Out() *Out { return &c.out }

// Step applies one rising edge.
func (c *Chain) Step(in *In) {
	c.wire(in)
	if c.fft != nil {
		c.fft.Step(&c.fftIn)
	}
	c.demap.Step(&c.demapIn)
	c.ldpc.Step(&c.ldpcIn)
	c.bch.Step(&c.bchIn)
	c.ts.Step(&c.tsIn)
	c.gather()
}

// wire fills in every core's inputs, before any core moves.
func (c *Chain) wire(in *In) {
	demap, ldpc, bch, ts := c.demap.Out(), c.ldpc.Out(), c.bch.Out(), c.ts.Out()
	c.fftIn.Rst, c.fftIn.In, c.fftIn.OutReady = in.Rst, in.Sample, in.CarrierReady
	c.demapIn.Rst, c.demapIn.OutReady = in.Rst, ldpc.InReady
	c.demapIn.In = demapcore.Cell{Valid: in.Cell.Valid, Cell: in.Cell.Data, Tag: in.Cell.Tag, Scale: in.Cell.Scale}
	c.ldpcIn.Rst, c.ldpcIn.In, c.ldpcIn.OutReady, c.ldpcIn.MaxIterations = in.Rst, demap.Out, bch.InReady, in.MaxIterations
	c.bchIn.Rst, c.bchIn.In, c.bchIn.OutReady = in.Rst, ldpc.Out, ts.InReady
	c.tsIn.Rst, c.tsIn.In, c.tsIn.OutReady = in.Rst, bch.Out, in.TSReady
	c.tsIn.StatusReady, c.tsIn.Bypass, c.tsIn.Filter = in.StatusReady, in.Bypass, in.Filter
	if c.broken != 0 {
		c.ldpcIn.In.LLR[0] |= -32 * int8(c.stuck(Demap))
		c.bchIn.In.Data |= c.stuck(LDPC)
		c.tsIn.In.Data |= c.stuck(BCH)
	}
}

func (c *Chain) gather() {
	out, demap, ts := &c.out, c.demap.Out(), c.ts.Out()
	if c.fft != nil {
		fft := c.fft.Out()
		out.SampleReady, out.Carrier, out.Busy[FFT] = fft.InReady, fft.Out, fft.Busy
	}
	out.CellReady, out.TS, out.Status = demap.InReady, ts.Out, ts.Status
	out.Busy[Demap], out.Busy[LDPC], out.Busy[BCH], out.Busy[TS] = demap.Busy, c.ldpc.Out().Busy, c.bch.Out().Busy, ts.Busy
	if c.broken != 0 {
		out.Carrier.Re |= int16(c.stuck(FFT)) << 10
		out.TS.Data |= c.stuck(TS)
	}
}

// Break sticks one wire of a core's output high, for good: bit 10 of the FFT's real part, the
// sign of the demapper's first soft bit, or the lowest bit of another core's bytes.
func (c *Chain) Break(core Core) { c.broken |= 1 << core }

func (c *Chain) stuck(core Core) uint8 { return c.broken >> core & 1 }

// Probe gives attach each core's name and pointers to the structs of its ports, for a waveform
// that is made by reflection. Those structs follow the RTL, and may change in any release.
// Call settle with the inputs of the next Step before they are read.
func (c *Chain) Probe(attach func(core string, in, out any)) (settle func(*In)) {
	if c.fft != nil {
		attach(FFT.String(), &c.fftIn, c.fft.Out())
	}
	attach(Demap.String(), &c.demapIn, c.demap.Out())
	attach(LDPC.String(), &c.ldpcIn, c.ldpc.Out())
	attach(BCH.String(), &c.bchIn, c.bch.Out())
	attach(TS.String(), &c.tsIn, c.ts.Out())
	return c.wire
}
