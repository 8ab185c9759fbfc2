package demod

import (
	"context"
	"slices"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/work"
)

const (
	packetSize = 188
	// The batches hold two of the largest TI blocks, so that the next can be gathered while one
	// is being decoded.
	batchCells  = 1 << 16
	cellBatches = 18
)

type blockBatch struct {
	work.Blocks
	route route // of all its blocks
	cells []bicm.Cell
}

// decoder sends FEC blocks through the engine. Its deliver method, on a goroutine of its own,
// writes the packets that come back.
type decoder struct {
	queue    work.Queue[work.Blocks]
	meter    *meter
	free     chan *blockBatch
	inFlight chan *blockBatch
	filling  *blockBatch
	limit    int // of iterations, while a live signal has a backlog
}

func newDecoder(queue work.Queue[work.Blocks], m *meter) *decoder {
	d := &decoder{queue: queue, meter: m, free: make(chan *blockBatch, cellBatches), inFlight: make(chan *blockBatch, cellBatches)}
	for range cellBatches {
		d.free <- &blockBatch{cells: make([]bicm.Cell, 0, batchCells)}
	}
	return d
}

// add returns the cells of a new block, to be filled before the next call.
func (d *decoder) add(ctx context.Context, r *route, coding bicm.Coding, afterGap bool) ([]bicm.Cell, error) {
	if b := d.filling; b != nil && (len(b.cells)+coding.Cells() > batchCells || b.route.plp != r.plp || b.route.began != r.began) {
		if err := d.flush(ctx); err != nil {
			return nil, err
		}
	}
	if d.filling == nil {
		select {
		case d.filling = <-d.free:
			d.filling.Blocks.Blocks, d.filling.cells = d.filling.Blocks.Blocks[:0], d.filling.cells[:0]
			d.filling.route, d.filling.WantFrames = *r, r.streams != nil
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	b, used := d.filling, len(d.filling.cells)
	b.cells = b.cells[:used+coding.Cells()]
	n := len(b.Blocks.Blocks)
	b.Blocks.Blocks = slices.Grow(b.Blocks.Blocks, 1)[:n+1]
	block := &b.Blocks.Blocks[n]
	*block = work.Block{PLP: r.plp, Coding: coding, AfterGap: afterGap, Cells: b.cells[used:], Frame: block.Frame}
	return b.cells[used:], nil
}

// flush submits the blocks that have been added.
func (d *decoder) flush(ctx context.Context) error {
	b := d.filling
	if b == nil {
		return nil
	}
	d.filling, b.MaxIterations = nil, d.limit
	if err := d.queue.Submit(ctx, &b.Blocks); err != nil {
		return err
	}
	d.inFlight <- b
	return nil
}

// deliver runs until inFlight is closed and empty.
func (d *decoder) deliver(ctx context.Context, out *output) error {
	for b := range d.inFlight {
		if _, err := d.queue.Collect(ctx); err != nil {
			return err
		}
		written, err := out.take(b)
		if err != nil {
			return err
		}
		d.meter.update(func(m *meter) { m.count(b, written) })
		d.free <- b
	}
	written, err := out.finish()
	d.meter.update(func(m *meter) { m.countPackets(written) })
	return err
}
