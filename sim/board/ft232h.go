package board

import (
	"bytes"
	"errors"
	"io"

	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/sim/board/internal/linkcore"
	"github.com/aerial/aerial/sim/board/internal/top"
)

const (
	// usbRate is the lowest that has been published for this chip, in bytes a second. The
	// model gives it to both ways together.
	usbRate = 35_000_000

	chipBuffer = 1024
	outPacket  = 512
	inPacket   = outPacket - 2 // after the status bytes
	// packetGap is the bus's cost for a packet of any length, as bytes.
	packetGap = 64
	// pauseCycles is how long RXF# or TXE# rises as the chip changes between its packet
	// buffers. The data sheet gives no figure, and one cycle is the hardest to meet.
	pauseCycles = 1
)

// ft232h is the chip in synchronous 245 FIFO mode (its data sheet, 4.4), and the USB behind it.
type ft232h struct {
	host   *host
	rx, tx bytes.Buffer // towards the FPGA, and from it

	// The pins.
	enabled          bool // OE# was low at the last edge
	reads, writes    int
	rxPause, txPause int

	// The bus: the packet under way, and the cycles until it arrives.
	flushing     bool
	inward       bool
	size, flight int
}

// edge returns the chip's pins before an edge, and applies that edge.
func (c *ft232h) edge(fpga *linkcore.ToChip) (pins linkcore.FromChip) {
	pins = linkcore.FromChip{
		Clk: true, RXFN: c.rx.Len() == 0 || c.rxPause > 0, TXEN: c.tx.Len() == chipBuffer || c.txPause > 0,
		Data: 0xff, // as pulled up
	}
	c.rxPause, c.txPause = max(c.rxPause-1, 0), max(c.txPause-1, 0)
	lines := &c.host.lines
	switch {
	case fpga.Bus.Valid && (c.enabled || !fpga.OEN):
		c.host.err = errors.New("the FPGA and the FT232H both drive the data lines")
	case !fpga.RDN && (!c.enabled || fpga.OEN):
		c.host.err = errors.New("RD# is low without OE# a clock before it")
	case !fpga.RDN && !pins.RXFN:
		b, _ := c.rx.ReadByte()
		pins.Data = lines.wiring(b)
		c.host.downTotal++
		if c.reads++; c.reads == outPacket {
			c.reads, c.rxPause = 0, pauseCycles
		}
	case !fpga.WRN && !pins.TXEN:
		c.tx.WriteByte(lines.wiring(fpga.Bus.Data))
		c.host.upTotal++
		if c.writes++; c.writes == inPacket {
			c.writes, c.txPause = 0, pauseCycles
		}
	}
	c.enabled = !fpga.OEN
	c.flushing = c.flushing || !fpga.SIWUN
	if c.host.stall == 0 {
		c.carry()
	}
	return pins
}

// carry runs the USB, on which the two ways take turns.
func (c *ft232h) carry() {
	h := c.host
	if c.flight > 1 {
		c.flight--
		return
	}
	if c.flight == 1 && c.inward {
		h.lines.carry(&h.up, c.tx.Next(c.size), 1)
	} else if c.flight == 1 {
		h.lines.carry(&c.rx, h.down.Next(c.size), 1)
	}
	c.flushing = c.flushing && c.tx.Len() > 0
	canOut, canIn := h.down.Len() > 0 && c.rx.Len() <= chipBuffer-outPacket, c.tx.Len() >= inPacket || c.flushing
	if c.flight = 0; !canOut && !canIn {
		return
	}
	if c.inward = canIn && (!canOut || !c.inward); c.inward {
		c.size = min(c.tx.Len(), inPacket)
	} else {
		c.size = min(h.down.Len(), outPacket)
	}
	const fullPacket = outPacket * (rtl.ClockHz / 1000) / (usbRate / 1000)
	c.flight = fullPacket * (c.size + packetGap) / (outPacket + packetGap)
}

// pinHarness is what the harnesses of aerial_board share.
type pinHarness struct {
	top *top.Board
	in  top.BoardIn
}

func (h *pinHarness) setReset(on bool) { h.in.Rst = on }

func (h *pinHarness) trace(w io.Writer) *rtl.VCD {
	return rtl.NewVCD(w, "aerial_board", &h.in, h.top.Out())
}

// usbHarness runs the cores' clock in step with the chip's, which is as fast.
type usbHarness struct {
	pinHarness
	chip ft232h
}

func newUSBHarness(t *top.Board, host *host) *usbHarness {
	return &usbHarness{pinHarness{t, top.BoardIn{Clk: true, SPI: linkcore.FromMaster{CSN: true}}}, ft232h{host: host}}
}

func (h *usbHarness) step() {
	pins := &h.top.Out().USB
	if h.in.Rst || h.chip.host.lines.dead {
		pins = &linkcore.ToChip{OEN: true, RDN: true, WRN: true, SIWUN: true}
	}
	h.in.USB = h.chip.edge(pins)
	h.in.USB.RXFN = h.in.USB.RXFN || h.chip.host.lines.dead
	h.top.Step(&h.in)
}

func (h *usbHarness) working() bool {
	c := &h.chip
	return !c.host.lines.dead && (c.flight > 0 || c.flushing || c.rx.Len()+c.host.down.Len() > 0 || c.tx.Len() >= inPacket || h.top.Working())
}

func (h *usbHarness) purge() { h.chip = ft232h{host: h.chip.host, enabled: h.chip.enabled} }
