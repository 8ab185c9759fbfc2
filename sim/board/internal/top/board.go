package top

import (
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/sim/board/internal/linkcore"
	"github.com/aerial/aerial/sim/fpga"
)

// BoardIn holds the inputs of a [Board].
type BoardIn struct {
	Clk bool `port:",clock"`
	Rst bool
	USB linkcore.FromChip
	SPI linkcore.FromMaster
}

// BoardOut holds the outputs of a [Board].
type BoardOut struct {
	USB  linkcore.ToChip
	MISO bool `port:"spi_miso"`
	IRQ  bool
	Busy [fpga.NumCores]bool
}

// Board is aerial_board.
type Board struct {
	receiver[uint8]
	pins   linkcore.Pins
	pinsIn linkcore.PinsIn
	out    BoardOut
}

// NewBoard returns the top at power-up.
func NewBoard(withFFT bool) *Board {
	return &Board{receiver: newReceiver[uint8](withFFT, regs.CapabilitiesUSB|regs.CapabilitiesSPI)}
}

// Out returns the outputs before the next edge.
func (b *Board) Out() *BoardOut { return &b.out }

// Working says whether more clocks could bring anything out, if nothing more came in.
func (b *Board) Working() bool { return b.pins.Working() || b.pins.Owned() && b.link.Working() }

// Settle applies chip select, which needs no edge.
func (b *Board) Settle(in *BoardIn) {
	b.pinsIn.SPI = in.SPI
	b.pins.Settle(&b.pinsIn)
	b.out.MISO = b.pins.Out().MISO
}

// Step applies a rising edge of each clock that in marks.
func (b *Board) Step(in *BoardIn) {
	link, pins, p := b.link.Out(), b.pins.Out(), &b.pinsIn
	p.Clk, p.Rst, p.USB, p.SPI = in.Clk, in.Rst, in.USB, in.SPI
	p.DownReady, p.Up.Valid, p.Up.Data = link.DownReady, link.Up.Valid, link.Up.Data
	if in.Clk {
		b.in.Rst, b.in.Down, b.in.Impatient, b.in.UpReady, b.in.Waiting = in.Rst, pins.Down, pins.Impatient, pins.UpReady, pins.Waiting
		b.step(false)
	}
	b.pins.Step(p)
	b.Settle(in)
	b.out.USB, b.out.IRQ, b.out.Busy = pins.USB, link.IRQ, b.Chain.Out().Busy
}
