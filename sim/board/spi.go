package board

import (
	"bytes"
	"fmt"

	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/sim/board/internal/linkcore"
	"github.com/aerial/aerial/sim/board/internal/top"
)

const (
	spiHz = 48_000_000
	// deselectCycles lie between two transfers.
	deselectCycles = 16
	// irqCycles is the most that one call of IRQ runs.
	irqCycles = 16 * sliceCycles
)

// spiHarness is an SPI master in mode 0. It sends what the host has queued, under one chip select.
type spiHarness struct {
	pinHarness
	host        *host
	phase       int // of SCLK, against the cores' clock
	bits        int // of this byte, left to go
	sent, heard byte
}

func newSPIHarness(t *top.Board, host *host) *spiHarness {
	// With no FT232H its pins are pulled up, and its clock is still.
	return &spiHarness{pinHarness: pinHarness{t, top.BoardIn{Clk: true, USB: linkcore.FromChip{RXFN: true, TXEN: true}}}, host: host}
}

func (h *spiHarness) selected() bool { return h.bits > 0 || h.host.down.Len() > 0 }

func (h *spiHarness) step() {
	pins := &h.in.SPI
	pins.CSN, pins.Clk = !h.selected(), false
	h.top.Settle(&h.in)
	if !pins.CSN && h.host.stall == 0 {
		if h.phase += spiHz; h.phase >= rtl.ClockHz {
			h.phase -= rtl.ClockHz
			h.shift()
		}
	}
	h.top.Step(&h.in)
}

func (h *spiHarness) shift() {
	if h.bits == 0 {
		h.sent, _ = h.host.down.ReadByte()
		h.bits = 8
	}
	dead := h.host.lines.dead
	h.in.SPI.Clk, h.in.SPI.MOSI = !dead, h.sent&0x80 != 0
	h.sent, h.heard = h.sent<<1, h.heard<<1
	if h.top.Out().MISO || dead {
		h.heard |= 1
	}
	if h.bits--; h.bits == 0 {
		h.host.up.WriteByte(h.heard)
		h.host.downTotal++
		h.host.upTotal++
	}
}

func (h *spiHarness) working() bool { return !h.host.lines.dead && h.top.Working() }

func (h *spiHarness) purge() { h.bits = 0 }

// Tx is one full-duplex transfer with a board on SPI, at 48 MHz: it sends w and fills r, which
// is as long, or nil.
func (b *Board) Tx(w, r []byte) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	h, ok := b.harness.(*spiHarness)
	if !ok {
		return fmt.Errorf("a board on %v has no SPI master", b.port)
	}
	if r != nil && len(r) != len(w) {
		return fmt.Errorf("an SPI transfer of %d bytes cannot read %d", len(w), len(r))
	}
	if err := b.usable(); err != nil {
		return err
	}
	// A master counts its own clocks, so idle bytes make up for any that were dropped.
	b.host.lines.carry(&b.host.down, w, 1)
	b.host.down.Write(make([]byte, len(w)-b.host.down.Len()))
	for h.selected() {
		b.step()
	}
	for range deselectCycles {
		b.step()
	}
	var heard bytes.Buffer
	b.host.lines.carry(&heard, b.host.up.Next(len(w)), 1)
	clear(r[copy(r, heard.Bytes()):])
	b.wake()
	return b.usable()
}

// IRQ returns the interrupt line of a board on SPI. While that is low and the board has work,
// it first runs the clock for a short while.
func (b *Board) IRQ() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	h, ok := b.harness.(*spiHarness)
	if !ok || b.usable() != nil || b.host.lines.dead {
		return false
	}
	for n := 0; n < irqCycles && b.awake > 0 && !h.top.Out().IRQ; n++ {
		b.step()
	}
	return h.top.Out().IRQ
}
