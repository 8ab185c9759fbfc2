package spi

import (
	"bytes"
	"context"
	"io"
	"io/fs"
	"slices"
	"sync"
	"time"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/gpio"

	"github.com/aerial/aerial/internal/driver/wire"
)

const (
	// A look at the board takes this many bytes, which hold a status, and doubles while it
	// finds data.
	firstLook = 64
	// pollInterval is the time between looks with no interrupt pin. With one, edgeWait bounds
	// how long Close waits.
	pollInterval = time.Millisecond
	edgeWait     = 50 * time.Millisecond
)

// pipe makes a byte pipe of a bus on which the host clocks both directions at once.
type pipe struct {
	*io.PipeReader
	received *io.PipeWriter
	port     io.Closer
	irq      gpio.PinIn

	ctx     context.Context
	end     context.CancelCauseFunc
	workers sync.WaitGroup
	wake    chan struct{}

	// A Write holds mu throughout, so that no idle byte gets into a frame.
	mu       sync.Mutex
	bus      conn.Conn
	idle, in []byte
	idleRun  int // idle bytes since the board last sent another
}

func newPipe(port io.Closer, bus conn.Conn, limit int, irq gpio.PinIn) *pipe {
	p := &pipe{
		port: port, bus: bus, irq: irq, wake: make(chan struct{}, 1),
		idle: bytes.Repeat([]byte{wire.Idle}, limit), in: make([]byte, limit),
	}
	p.PipeReader, p.received = io.Pipe()
	p.ctx, p.end = context.WithCancelCause(context.Background())
	context.AfterFunc(p.ctx, func() { p.received.CloseWithError(context.Cause(p.ctx)) })
	p.workers.Go(p.listen)
	if irq != nil {
		p.workers.Go(func() {
			for p.ctx.Err() == nil {
				irq.WaitForEdge(edgeWait)
				p.nudge()
			}
		})
	}
	return p
}

func (p *pipe) nudge() {
	select {
	case p.wake <- struct{}{}:
	default:
	}
}

// exchange makes one transfer, and waits until what came back has been read.
func (p *pipe) exchange(out []byte) error {
	if p.ctx.Err() != nil {
		return context.Cause(p.ctx)
	}
	in := p.in[:len(out)]
	err := p.bus.Tx(out, in)
	if err == nil {
		data := len(bytes.TrimRight(in, string(rune(wire.Idle))))
		between := data == 0 && p.idleRun >= wire.MaxFrame
		if data > 0 {
			p.idleRun = 0
		}
		p.idleRun = min(p.idleRun+len(in)-data, wire.MaxFrame)
		// Fewer idle bytes in a row may be zeros inside a frame.
		if !between {
			_, err = p.received.Write(in)
		}
	}
	if err != nil {
		p.end(err)
	}
	return err
}

func (p *pipe) Write(frames []byte) (n int, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for part := range slices.Chunk(frames, len(p.in)) {
		if err := p.exchange(part); err != nil {
			return n, err
		}
		n += len(part)
	}
	p.nudge()
	return n, nil
}

// listen clocks idle bytes whenever the board may have something to say.
func (p *pipe) listen() {
	for size := firstLook; p.ctx.Err() == nil; {
		if p.irq != nil && p.irq.Read() == gpio.Low {
			size = firstLook
			p.rest(nil)
			continue
		}
		p.mu.Lock()
		size = min(size, len(p.idle))
		_ = p.exchange(p.idle[:size]) // a failure has ended the context
		run := p.idleRun
		p.mu.Unlock()
		switch {
		case run < firstLook:
			size *= 2
		case run == wire.MaxFrame && p.irq == nil:
			p.rest(time.After(pollInterval))
			fallthrough
		default:
			size = firstLook
		}
	}
}

func (p *pipe) rest(until <-chan time.Time) {
	select {
	case <-p.wake:
	case <-until:
	case <-p.ctx.Done():
	}
}

func (p *pipe) Close() error {
	p.end(fs.ErrClosed)
	p.workers.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	port := p.port
	if p.port = nil; port == nil {
		return nil
	}
	return port.Close()
}
