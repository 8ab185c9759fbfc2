package board

import (
	"bytes"
	"context"
	"errors"
	"io"
	"runtime"

	"github.com/aerial/aerial/internal/sim/rtl"
)

// hostBuffer is what the host's queued transfers hold, each way.
const hostBuffer = 256 << 10

// host is the host's end of the wires.
type host struct {
	down, up           bytes.Buffer
	downTotal, upTotal uint64
	lines              lines
	// stall counts the cycles for which the host will move nothing.
	stall uint64
	// err is a fault of the simulation itself, after which it is of no more use.
	err error
}

// Rate returns the bytes a second that the port carries, both ways together.
func (b *Board) Rate() int {
	return [...]int{USB: usbRate, SPI: spiHz / 8, AXI: 2 * 4 * rtl.ClockHz}[b.port]
}

// Holds returns how many bytes the host should send beyond the board's credit. Only USB has a
// round trip to hide.
func (b *Board) Holds() int {
	if b.port == USB {
		return 64 << 10
	}
	return 0
}

// Open returns a pipe of frames to a board on USB or AXI, and ends any earlier one. On USB it
// carries the bytes of the FT232H's FIFO, without the chip's status bytes. With Rate and
// Holds this makes the board a transport of the driver.
func (b *Board) Open(ctx context.Context) (io.ReadWriteCloser, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.port == SPI {
		return nil, errors.New("a board on SPI has no pipe: use Tx")
	}
	if err := errors.Join(ctx.Err(), b.usable()); err != nil {
		return nil, err
	}
	b.breakPipe(io.ErrClosedPipe)
	b.pipe = &pipe{board: b}
	return b.pipe, nil
}

// breakPipe ends the open pipe, and loses what it held.
func (b *Board) breakPipe(cause error) {
	if b.pipe != nil {
		b.pipe.err, b.pipe = cause, nil
	}
	b.host.down.Reset()
	b.host.up.Reset()
	b.harness.purge()
	b.wake()
}

type pipe struct {
	board *Board
	err   error
}

// await runs the clock, or waits for someone to give it cause to, until done.
func (p *pipe) await(done func() bool) error {
	b := p.board
	for p.err == nil && b.host.err == nil && !done() {
		if b.awake == 0 || b.host.up.Len() >= hostBuffer {
			b.changed.Wait()
			continue
		}
		waiting := b.host.up.Len()
		for n := 0; n < sliceCycles && b.awake > 0 && b.host.up.Len() == waiting && p.err == nil; n++ {
			b.step()
		}
		b.changed.Broadcast()
		b.yield()
	}
	return errors.Join(p.err, b.host.err)
}

// yield lets the host's other goroutines act before more simulated time passes.
func (b *Board) yield() {
	b.mu.Unlock()
	runtime.Gosched()
	b.mu.Lock()
}

func (p *pipe) Read(dst []byte) (int, error) {
	b := p.board
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.host.up.Len() == 0 {
		b.yield()
	}
	if err := p.await(func() bool { return b.host.up.Len() > 0 }); err != nil {
		return 0, err
	}
	b.changed.Broadcast()
	return b.host.up.Read(dst)
}

func (p *pipe) Write(src []byte) (n int, err error) {
	b := p.board
	b.mu.Lock()
	defer b.mu.Unlock()
	for n < len(src) {
		if err := p.await(func() bool { return b.host.down.Len() < hostBuffer }); err != nil {
			return n, err
		}
		piece := src[n:min(len(src), n+hostBuffer)]
		b.host.down.Write(piece)
		n += len(piece)
		b.wake()
	}
	return n, nil
}

func (p *pipe) Close() error {
	b := p.board
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.pipe == p {
		b.breakPipe(io.ErrClosedPipe)
	}
	return nil
}
