package demod

import (
	"context"
	"fmt"

	"github.com/aerial/aerial/dvb/bbframe"
	"github.com/aerial/aerial/dvb/l1"
	"github.com/aerial/aerial/phy/bch"
	"github.com/aerial/aerial/phy/bicm"
	"github.com/aerial/aerial/phy/t2"
)

// pipe collects the cells of one PLP, and undoes its time and cell interleaving.
type pipe struct {
	decoder *decoder
	scope   *scope

	id          uint8
	coding      bicm.Coding
	interleaver *t2.CellInterleaver
	interleaved bool // in time

	start, end       int // addresses in this frame
	blocks, tiBlocks int
	tiIndex          int
	memory           []bicm.Cell // for one TI block
	filled           int
}

// idle makes the pipe take nothing until it is opened.
func (p *pipe) idle() { p.start, p.end = 0, 0 }

// open prepares for a frame that has so many addresses. L1 has passed its CRC, but that does not
// make it sane.
func (p *pipe) open(plp *l1.PLP, place l1.Place, subSlices, addresses int) error {
	coding, err := t2.CodingOf(plp)
	switch {
	case err != nil:
		return badSignalling(err)
	case plp.Payload != l1.PayloadTS:
		return fmt.Errorf("PLP %d does not carry a transport stream", plp.ID)
	case plp.Type == l1.Type2 && subSlices > 1:
		return fmt.Errorf("PLP %d is sub-sliced, which Aerial does not receive", plp.ID)
	case plp.TISpansFrames && plp.TILength > 1:
		return fmt.Errorf("PLP %d is interleaved over several frames, which Aerial does not receive", plp.ID)
	}
	tiBlocks := plp.TILength
	if tiBlocks == 0 {
		tiBlocks = max(place.Blocks, 1)
	}
	end := place.Start + place.Blocks*coding.Cells()
	largest := t2.TIBlockSize(place.Blocks, tiBlocks, tiBlocks-1) * coding.Cells()
	if end > addresses {
		return badSignalling(fmt.Errorf("PLP %d ends at cell %d of %d", plp.ID, end, addresses))
	}
	if largest > t2.MaxTICells {
		return badSignalling(fmt.Errorf("PLP %d interleaves %d cells; the limit is %d", plp.ID, largest, t2.MaxTICells))
	}

	if p.interleaver == nil || coding.Cells() != p.coding.Cells() {
		p.interleaver = t2.NewCellInterleaver(coding.Cells())
	}
	if len(p.memory) < largest {
		p.memory = make([]bicm.Cell, largest)
	}
	p.id, p.coding, p.interleaved = plp.ID, coding, plp.TILength > 0
	p.start, p.end, p.blocks, p.tiBlocks = place.Start, end, place.Blocks, tiBlocks
	p.tiIndex, p.filled = 0, 0
	return nil
}

// take is given every cell of the frame, with the address of the first.
func (p *pipe) take(ctx context.Context, address int, cells []bicm.Cell) error {
	first, last := max(p.start-address, 0), min(p.end-address, len(cells))
	for first < last {
		table := p.memory[:t2.TIBlockSize(p.blocks, p.tiBlocks, p.tiIndex)*p.coding.Cells()]
		run := cells[first:min(last, first+len(table)-p.filled)]
		if p.interleaved && len(table) > 0 {
			t2.TimeDeinterleave(table, run, p.filled, p.coding.Cells())
		} else {
			copy(table[p.filled:], run)
		}
		if first, p.filled = first+len(run), p.filled+len(run); p.filled < len(table) {
			break
		}
		if err := p.release(ctx, table); err != nil {
			return err
		}
		p.tiIndex, p.filled = p.tiIndex+1, 0
	}
	return nil
}

// release sends the FEC blocks of a whole TI block to be decoded.
func (p *pipe) release(ctx context.Context, table []bicm.Cell) error {
	for r := range len(table) / p.coding.Cells() {
		block, err := p.decoder.add(ctx, p.id, p.coding)
		if err != nil {
			return err
		}
		p.interleaver.Deinterleave(block, table[r*len(block):], r)
		p.scope.keepCells(block, p.coding.Rotated)
	}
	if p.interleaved || p.tiIndex == p.tiBlocks-1 {
		return p.decoder.flush(ctx)
	}
	return nil
}

func packetsPerBlock(c bicm.Coding) int {
	return (bch.For(c.Code).K()/8 - bbframe.HeaderSize) / packetSize
}
