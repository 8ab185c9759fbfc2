package demod

import (
	"context"
	"fmt"

	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/t2"
)

// erasable is the share of a code's redundancy that lost frames may use up, for their
// interleaving frame to be worth decoding.
const erasable = 0.75

// pipe collects the cells of one PLP, and undoes its time and cell interleaving.
type pipe struct {
	decoder     *decoder
	scope       *scope
	plp         l1.PLP
	coding      bicm.Coding
	interleaver *t2.CellInterleaver
	route       route
	span, jump  int // P_I and I_JUMP

	// This frame's cells that are still to come: so many runs, which begin a stride apart.
	start, run, stride, runs int

	// The interleaving frame in hand, which goes by the number of its first T2 frame.
	collecting       bool
	first            int64
	blocks, tiBlocks int
	tiIndex          int
	memory           []bicm.Cell // for one TI block, as it was sent
	filled, received int         // the place of the next cell in the TI block, and those that have come

	delivered bool
	last      int64 // the latest interleaving frame that was delivered whole
	gap       bool  // blocks were lost before the next
}

func newPipe(plp l1.PLP) (*pipe, error) {
	coding, err := t2.CodingOf(&plp)
	switch {
	case err != nil:
		return nil, badSignalling(err)
	case plp.Payload != l1.PayloadTS:
		return nil, fmt.Errorf("PLP %d does not carry a transport stream", plp.ID)
	}
	p := &pipe{plp: plp, coding: coding, span: 1, jump: max(plp.FrameInterval, 1), gap: true}
	if plp.TISpansFrames {
		p.span = max(plp.TILength, 1)
	}
	return p, nil
}

// frames returns the distance from one interleaving frame to the next.
func (p *pipe) frames() int { return p.span * p.jump }

// interrupt says that the frames to come do not continue those before.
func (p *pipe) interrupt() { p.collecting, p.delivered, p.gap = false, false, true }

// allowance is what a frame's PLPs may still take between them, in cells.
type allowance struct {
	addresses int // of the frame
	unclaimed int // of those
	memory    int
}

// open prepares for a frame. L1 has passed its CRC, but that does not make it sane.
func (p *pipe) open(ctx context.Context, post *l1.Post, place l1.Place, c *calendar, left *allowance) (obstacle, err error) {
	if c.index%p.jump != p.plp.FirstFrame%p.jump {
		return nil, nil
	}
	part := c.index / p.jump % p.span
	first, cells, runs := c.number-int64(part*p.jump), place.Blocks*p.coding.Cells(), 1
	if p.plp.Type == l1.Type2 {
		runs = max(post.SubSlices, 1)
	}
	if p.collecting && (first != p.first || place.Blocks != p.blocks) {
		if err := p.abandon(ctx); err != nil {
			return nil, err
		}
	}

	run := cells / p.span / runs
	end := int64(place.Start) + int64(runs-1)*int64(post.SubSliceInterval) + int64(run)
	tiBlocks := p.tiBlocksOf(place.Blocks)
	largest := t2.TIBlockSize(place.Blocks, tiBlocks, tiBlocks-1) * p.coding.Cells()
	switch {
	case cells == 0:
	case run*runs*p.span != cells || runs > 1 && post.SubSliceInterval < run:
		obstacle = fmt.Errorf("PLP %d cannot have %d cells in %d frames of %d sub-slices, %d cells apart", p.plp.ID, cells, p.span, runs, post.SubSliceInterval)
	case end > int64(left.addresses):
		obstacle = fmt.Errorf("PLP %d ends at cell %d of %d", p.plp.ID, end, left.addresses)
	case run*runs > left.unclaimed:
		obstacle = fmt.Errorf("PLP %d overlaps another", p.plp.ID)
	case largest > t2.MaxTICells:
		obstacle = fmt.Errorf("PLP %d interleaves %d cells; the limit is %d", p.plp.ID, largest, t2.MaxTICells)
	case largest-len(p.memory) > left.memory:
		obstacle = fmt.Errorf("the PLPs together interleave over %d cells, which is the limit", maxMemory)
	}
	if obstacle != nil {
		return badSignalling(obstacle), nil
	}
	if left.unclaimed -= run * runs; largest > len(p.memory) {
		left.memory, p.memory = left.memory-largest+len(p.memory), make([]bicm.Cell, largest)
	}

	if !p.collecting {
		p.begin(first, place.Blocks)
		p.route.began, p.route.lasts = c.began-c.periods(part*p.jump), c.periods(p.frames())
	}
	if cells > 0 {
		p.start, p.run, p.stride, p.runs, p.filled = place.Start, run, post.SubSliceInterval, runs, part*run*runs
	}
	return nil, nil
}

// tiBlocksOf returns N_TI. With no time interleaving, each FEC block is on its own.
func (p *pipe) tiBlocksOf(blocks int) int {
	switch {
	case p.plp.TILength == 0:
		return max(blocks, 1)
	case p.plp.TISpansFrames:
		return 1
	}
	return p.plp.TILength
}

// begin starts an interleaving frame, and accounts for those that were missed.
func (p *pipe) begin(first int64, blocks int) {
	if missed := (first-p.last)/int64(p.frames()) - 1; p.delivered && missed > 0 {
		p.gap, p.last = true, first-int64(p.frames())
		p.decoder.meter.update(func(m *meter) { m.Dropped += missed * int64(blocks*packetsPerBlock(p.coding)) })
	}
	p.collecting, p.first, p.blocks, p.tiBlocks, p.tiIndex, p.received = true, first, blocks, p.tiBlocksOf(blocks), 0, 0
	if blocks == 0 {
		p.collecting, p.delivered, p.last = false, true, first
	} else if p.span > 1 {
		clear(p.table()) // what does not come is erased
	}
}

// abandon ends an interleaving frame whose last cells will not come.
func (p *pipe) abandon(ctx context.Context) error {
	if p.span > 1 {
		return p.release(ctx)
	}
	p.collecting, p.gap = false, true
	return nil
}

// table returns the memory of the TI block in hand.
func (p *pipe) table() []bicm.Cell {
	return p.memory[:t2.TIBlockSize(p.blocks, p.tiBlocks, p.tiIndex)*p.coding.Cells()]
}

// take is given every cell of the frame, with the address of the first.
func (p *pipe) take(ctx context.Context, address int, cells []bicm.Cell) error {
	for ; p.runs > 0; p.runs, p.start = p.runs-1, p.start+p.stride {
		from, to := p.start-address, p.start+p.run-address
		if from >= len(cells) {
			break
		}
		if err := p.store(ctx, cells[max(from, 0):min(to, len(cells))]); err != nil || to > len(cells) {
			return err
		}
	}
	return nil
}

// store takes the PLP's next cells.
func (p *pipe) store(ctx context.Context, cells []bicm.Cell) error {
	for len(cells) > 0 && p.collecting {
		table := p.table()
		n := copy(table[p.filled:], cells)
		cells, p.filled, p.received = cells[n:], p.filled+n, p.received+n
		if p.filled == len(table) {
			if err := p.release(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// release sends the FEC blocks of the TI block in hand to be decoded.
func (p *pipe) release(ctx context.Context) error {
	table, code := p.table(), p.coding.Code
	if missing := len(table) - p.received; float64(missing)*float64(code.N()) > erasable*float64(len(table))*float64(code.N()-code.K()) {
		p.collecting, p.gap = false, true
		return nil
	}
	for r := range len(table) / p.coding.Cells() {
		block, err := p.decoder.add(ctx, &p.route, p.coding, p.gap)
		if err != nil {
			return err
		}
		p.gap = false
		p.interleaver.Deinterleave(block, table, r, p.plp.TILength > 0)
		p.scope.watch(block, p.coding)
	}
	if p.tiIndex, p.filled, p.received = p.tiIndex+1, 0, 0; p.tiIndex == p.tiBlocks {
		p.collecting, p.delivered, p.last = false, true, p.first
	} else if p.plp.TILength == 0 {
		return nil
	}
	return p.decoder.flush(ctx)
}

func packetsPerBlock(c bicm.Coding) int {
	return (bch.For(c.Code).K()/8 - bbframe.HeaderSize) / packetSize
}
