package demod

import (
	"context"
	"io"

	"github.com/aerial/aerial/phy/bicm"
	"github.com/aerial/aerial/phy/engine"
)

const (
	packetSize = 188
	// The batches hold two of the largest TI blocks, so that the next can be gathered while one
	// is being decoded.
	batchCells  = 1 << 16
	cellBatches = 18
)

type blockBatch struct {
	engine.Blocks
	cells []bicm.Cell
}

// decoder sends FEC blocks through the engine. Its deliver method, on a goroutine of its own,
// writes the packets that come back.
type decoder struct {
	queue    engine.Queue[engine.Blocks]
	meter    *meter
	free     chan *blockBatch
	inFlight chan *blockBatch
	filling  *blockBatch
	gap      bool // blocks were lost before the next
}

func newDecoder(queue engine.Queue[engine.Blocks], m *meter) *decoder {
	d := &decoder{queue: queue, meter: m, free: make(chan *blockBatch, cellBatches), inFlight: make(chan *blockBatch, cellBatches)}
	for range cellBatches {
		d.free <- &blockBatch{cells: make([]bicm.Cell, 0, batchCells)}
	}
	return d
}

// add returns the cells of a new block, to be filled before the next call.
func (d *decoder) add(ctx context.Context, plp uint8, coding bicm.Coding) ([]bicm.Cell, error) {
	if d.filling != nil && len(d.filling.cells)+coding.Cells() > batchCells {
		if err := d.flush(ctx); err != nil {
			return nil, err
		}
	}
	if d.filling == nil {
		select {
		case d.filling = <-d.free:
			d.filling.Blocks.Blocks, d.filling.cells = d.filling.Blocks.Blocks[:0], d.filling.cells[:0]
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	b, used := d.filling, len(d.filling.cells)
	b.cells = b.cells[:used+coding.Cells()]
	b.Blocks.Blocks = append(b.Blocks.Blocks, engine.Block{PLP: plp, Coding: coding, AfterGap: d.gap, Cells: b.cells[used:]})
	d.gap = false
	return b.cells[used:], nil
}

// flush submits the blocks that have been added.
func (d *decoder) flush(ctx context.Context) error {
	b := d.filling
	if b == nil {
		return nil
	}
	d.filling = nil
	if err := d.queue.Submit(ctx, &b.Blocks); err != nil {
		return err
	}
	d.inFlight <- b
	return nil
}

// deliver runs until inFlight is closed and empty.
func (d *decoder) deliver(ctx context.Context, out io.Writer) error {
	started := false
	for b := range d.inFlight {
		if _, err := d.queue.Collect(ctx); err != nil {
			return err
		}
		// Damaged packets alone are not a reception, so they wait for a good one.
		if started = started || len(b.Packets)/packetSize > b.Flagged; !started {
			b.Packets, b.Flagged, b.Dropped = b.Packets[:0], 0, b.Dropped+b.Flagged
		}
		if len(b.Packets) > 0 {
			if _, err := out.Write(b.Packets); err != nil {
				return err
			}
		}
		d.meter.update(func(m *meter) { m.count(&b.Blocks) })
		d.free <- b
	}
	return nil
}
