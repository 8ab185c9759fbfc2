package board

import (
	"fmt"
	"slices"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/work"
)

// maxOutput bounds the bytes that wait for their result. A block gives at most 37 packets,
// each after 255 restored null packets: 1.8 MB.
const maxOutput = 4 << 20

func countBlocks(b *work.Blocks) (int, error) {
	if err := b.Check(); err != nil {
		return 0, err
	}
	b.Packets, b.Flagged, b.Dropped = b.Packets[:0], 0, 0
	return len(b.Blocks), nil
}

// blockLane takes FEC blocks to the cores and back. Packets straddle blocks, so after a loss it
// ignores what is still in flight and goes back to the last block that was finished. That one
// is sent only to leave the start of its last packet in the board.
type blockLane struct {
	queue  *queue[work.Blocks]
	last   *block   // the latest that was finished
	active []*block // started and not finished
	bytes  int      // of their cells
	spare  []*block

	sent    int  // of active, so many are in flight
	ignored int  // results that will come before those
	primed  bool // the board will have seen last before active[0]

	results  uint32 // the number of the next result
	position uint32 // the number of the first word of output
	output   []byte
}

type block struct {
	batch *batch[work.Blocks]
	index int

	tag      fixed.Tag
	scale    uint8
	baseband bool
	cells    []byte

	failed bool
	// cut says that the packet which ends in this block will not be delivered.
	cut bool
}

// send queues the block, as one that follows a gap if it does on the air or on the link.
func (b *block) send(sender *wire.Sender, afterGap bool) error {
	tag := fixed.NewTag(b.tag.PLP(), fixed.CodingOf(b.tag), b.tag.AfterGap() || afterGap)
	return sender.QueueBlock(wire.Block{Tag: tag, Scale: b.scale, Baseband: b.baseband}, b.cells)
}

func (l *blockLane) owed() int { return l.ignored + l.sent }

// restart begins a session, in which the board has forgotten all that was in flight.
func (l *blockLane) restart() {
	l.sent, l.ignored, l.primed = 0, 0, false
	l.results, l.position, l.output = 0, 0, l.output[:0]
}

// feed queues one block, if there is one and the window is open.
func (l *blockLane) feed(sender *wire.Sender) (bool, error) {
	// Waiting for the ignored results bounds the sender's backlog however many losses there are.
	if l.ignored > minJobs || l.sent == len(l.active) && !l.start() {
		return false, nil
	}
	next := l.active[l.sent]
	if !l.primed && l.last != nil && !next.baseband {
		// The board will not pick up a packet from a damaged frame that follows a gap.
		next.cut = l.last.failed && !next.tag.AfterGap()
		l.primed, l.ignored = true, l.ignored+1
		return true, l.last.send(sender, true)
	}
	afterGap := !l.primed
	l.primed, l.sent = true, l.sent+1
	return true, next.send(sender, afterGap)
}

// start packs the caller's next block.
func (l *blockLane) start() bool {
	if !windowOpen(len(l.active), l.bytes) {
		return false
	}
	batch, index := l.queue.start()
	if batch == nil {
		return false
	}
	var b *block
	if n := len(l.spare); n > 0 {
		b, l.spare = l.spare[n-1], l.spare[:n-1]
	} else {
		b = new(block)
	}
	from := &batch.value.Blocks[index]
	*b = block{
		batch: batch, index: index, cells: b.cells[:0],
		tag: fixed.NewTag(from.PLP, from.Coding, from.AfterGap), baseband: batch.value.WantFrames,
	}
	b.cells, b.scale = fixed.AppendCells(b.cells, from.Coding, from.Cells)
	l.active, l.bytes = append(l.active, b), l.bytes+len(b.cells)
	return true
}

// receiveOutput keeps the latest unbroken run of output.
func (l *blockLane) receiveOutput(number uint32, payload []byte) error {
	if l.owed() == 0 || len(l.output)+len(payload) > maxOutput {
		return fmt.Errorf("the board sent output at word %d that no block accounts for", number)
	}
	if number != l.position+uint32(len(l.output)/wire.WordBytes) {
		l.position, l.output = number, l.output[:0]
	}
	l.output = append(l.output, payload...)
	return nil
}

// skipTo learns that every result before number has been sent, and returns 1 if one that
// mattered was lost.
func (l *blockLane) skipTo(number uint32) (lost uint64, err error) {
	missing := number - l.results
	if missing > uint32(l.owed()) {
		return 0, fmt.Errorf("the board is at result %d, but owes %d from %d", number, l.owed(), l.results)
	}
	if int(missing) > l.ignored {
		lost = l.goBack()
	}
	l.results, l.ignored = number, l.ignored-int(missing)
	return lost, nil
}

func (l *blockLane) goBack() (lost uint64) {
	l.ignored, l.sent, l.primed = l.owed(), 0, false
	return 1
}

// receiveResult finishes a block, and returns how many were lost.
func (l *blockLane) receiveResult(r wire.Result) (lost uint64, err error) {
	if lost, err = l.skipTo(r.Block); err != nil {
		return 0, err
	}
	if l.owed() == 0 {
		return 0, fmt.Errorf("the board sent result %d, for no block", r.Block)
	}
	words := uint32(len(l.output) / wire.WordBytes)
	start, end := r.Start-l.position, r.End-l.position
	switch {
	case l.ignored > 0:
	case r.Bytes == 0:
		err = l.finish(r, nil)
	case r.Bytes <= maxOutput && start < end && end <= words:
		err = l.finish(r, l.output[start*wire.WordBytes:][:r.Bytes])
	default:
		lost += l.goBack()
	}
	if l.results++; l.ignored > 0 {
		l.ignored--
	}
	if end <= words {
		l.position, l.output = r.End, slices.Delete(l.output, 0, int(end)*wire.WordBytes)
	}
	return lost, err
}

func (l *blockLane) finish(r wire.Result, output []byte) error {
	b := l.active[0]
	batch := b.batch.value
	to := &batch.Blocks[b.index]
	// Erased cells decode to all zeros, which the BCH core accepts.
	failed := r.Failed || !slices.ContainsFunc(to.Cells, func(c bicm.Cell) bool { return c.Weight > 0 })
	switch {
	case b.baseband && len(output) != bch.For(to.Coding.Code).K()/8, !b.baseband && len(output)%ts.PacketSize != 0:
		return fmt.Errorf("the board made %d bytes of a block of %v", len(output), to.Coding)
	case b.baseband:
		to.Frame = append(to.Frame[:0], output...)
	default:
		batch.Packets = append(batch.Packets, output...)
		batch.Flagged += r.Flagged
		// All that a good first block can drop is the end of an earlier attempt.
		if l.last != nil || failed {
			batch.Dropped += r.Dropped
		}
		if b.cut {
			batch.Dropped++
		}
	}
	to.Iterations, to.Corrected, to.Failed = r.Iterations, r.Corrected, failed
	l.queue.finish(b.batch)

	if l.last != nil {
		l.spare = append(l.spare, l.last)
	}
	b.batch, b.failed = nil, r.Failed
	l.last, l.active, l.bytes, l.sent = b, slices.Delete(l.active, 0, 1), l.bytes-len(b.cells), l.sent-1
	return nil
}
