package demod

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/aerial/aerial/dvb/l1"
	"github.com/aerial/aerial/phy/bicm"
	"github.com/aerial/aerial/phy/t2"
)

// deframer reads each frame's L1, and passes the cells of the wanted PLP to its pipe.
type deframer struct {
	wanted *uint8
	meter  *meter
	pre    *preReader
	post   postReader
	pipe   pipe

	layout    *t2.Layout
	bandwidth t2.Bandwidth
	cells     int // in a frame
	p2        []bicm.Cell
	address   int // of the next cell

	now, lastRead float64 // when this frame and the last one with good L1 began, in seconds
	everRead      bool
}

// restart prepares for frames of a layout.
func (d *deframer) restart(layout *t2.Layout, bandwidth t2.Bandwidth) {
	d.layout, d.bandwidth, d.cells = layout, bandwidth, layout.Cells()
}

// begin starts a frame at a time of the input.
func (d *deframer) begin(seconds float64) {
	d.now, d.p2, d.address = seconds, d.p2[:0], 0
	d.pipe.idle()
}

// take is given the cells of each symbol in turn.
func (d *deframer) take(ctx context.Context, l int, cells []bicm.Cell) error {
	symbols := d.layout.FFT.P2Symbols()
	if l >= symbols {
		return d.pass(ctx, cells)
	}
	if d.p2 = append(d.p2, cells...); l < symbols-1 {
		return nil
	}
	signalling, err := d.readL1()
	if err != nil {
		return err
	}
	for symbol := range slices.Chunk(d.p2, len(cells)) {
		if err := d.pass(ctx, symbol[signalling/symbols:]); err != nil {
			return err
		}
	}
	return nil
}

func (d *deframer) pass(ctx context.Context, cells []bicm.Cell) error {
	d.address += len(cells)
	return d.pipe.take(ctx, d.address-len(cells), cells)
}

// readL1 opens the pipe for this frame if it can, and returns the number of L1 cells.
func (d *deframer) readL1() (int, error) {
	pre, ok := d.pre.read(d.p2, d.layout.FFT)
	if format, _ := t2.FormatOf(&pre); !ok || format != d.layout.Format {
		return 0, errLost
	}
	ok, err := d.post.read(d.p2, d.layout.FFT, &pre, d.pre.decoder)
	if !ok {
		d.meter.fallBack(L1Pre, err)
		return 0, nil
	}
	signalling := t2.PreCells + pre.PostCells
	d.meter.update(func(m *meter) { m.setPLPs(d.post.PLPs) })
	i, err := d.choose()
	if err != nil {
		return 0, err
	}
	plp := &d.post.PLPs[i]
	if err := d.pipe.open(plp, d.post.Places[i], d.post.SubSlices, d.cells-signalling); err != nil {
		d.meter.fallBack(L1Post, err)
		return signalling, nil
	}

	mode := t2.Mode{
		Bandwidth: d.bandwidth, Format: d.layout.Format, Coding: d.pipe.coding,
		Blocks: plp.MaxBlocks, TIBlocks: plp.TILength, L1: pre.Modulation,
	}
	// Frames are counted by the clock. Time that FEF parts take would pass for lost frames.
	var lost int64
	if d.everRead && !pre.HasFEF() {
		lost = max(int64(math.Round((d.now-d.lastRead)/mode.FrameSeconds()))-1, 0)
	}
	d.lastRead, d.everRead = d.now, true
	if lost > 0 {
		d.pipe.decoder.gap = true
	}
	d.meter.update(func(m *meter) {
		m.Mode, m.PLP = mode, plp.ID
		m.LostFrames += lost
		m.Dropped += lost * int64(d.post.Places[i].Blocks*packetsPerBlock(mode.Coding))
		m.reach(L1Post)
	})
	return signalling, nil
}

// choose returns the index of the wanted PLP, or else of the first that carries a data stream.
func (d *deframer) choose() (int, error) {
	for i := range d.post.PLPs {
		p := &d.post.PLPs[i]
		if d.wanted != nil && p.ID == *d.wanted || d.wanted == nil && p.Type != l1.Common && p.Payload == l1.PayloadTS {
			return i, nil
		}
	}
	if d.wanted == nil {
		return 0, certain(errors.New("no PLP of the signal carries a transport stream"))
	}
	return 0, certain(fmt.Errorf("the signal has no PLP %d, only %v", *d.wanted, d.meter.status().PLPs))
}
