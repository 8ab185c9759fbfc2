package board

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/aerial/aerial/internal/driver/wire"
)

// chunk is the most bytes read or written at once.
const chunk = 64 << 10

// connection is the life of one pipe: a reader, a writer and a watchdog. The board's mutex
// guards all but the pipe.
type connection struct {
	*Board
	pipe    io.ReadWriteCloser
	decoder wire.Decoder

	identified bool
	sender     *wire.Sender  // of the session, if there is one
	opened     chan struct{} // to close when the board confirms it
	running    bool          // the session is set up, and the lanes may send

	flush, poll bool // to be sent
	// The watchdog's ticks since the board last sent a frame, and since its work last moved.
	quiet, still int
}

func (c *connection) read() error {
	buffer := make([]byte, chunk)
	for {
		n, err := c.pipe.Read(buffer)
		if err != nil {
			return fmt.Errorf("read from the board: %w", err)
		}
		c.mu.Lock()
		c.stats.BytesUp += uint64(n)
		c.decoder.Feed(buffer[:n])
		err = c.drain()
		c.mu.Unlock()
		if err != nil {
			return err
		}
		c.wake.raise()
	}
}

// drain handles the frames in the decoder.
func (c *connection) drain() (err error) {
	for err == nil {
		f, ok := c.decoder.Next()
		if !ok {
			break
		}
		c.quiet = 0
		err = c.handle(f)
	}
	c.stats.Corrupt += c.decoder.Corrupt
	c.stats.Noise += c.decoder.Noise
	c.decoder.Corrupt, c.decoder.Noise = 0, 0
	return err
}

func (c *connection) handle(f wire.Frame) (err error) {
	var lost uint64
	switch {
	case f.Kind == wire.KindRegisters:
		return c.answer(f)
	case c.sender == nil:
		return nil
	case f.Kind == wire.KindStatus:
		return c.status(f)
	case !c.sender.Open() || c.outdated:
		return nil // of an earlier session
	case f.Kind == wire.KindCarriers:
		lost, err = c.symbols.receive(f.Number, f.Payload)
	case f.Kind == wire.KindOutput:
		err = c.blocks.receiveOutput(f.Number, f.Payload)
	case f.Kind == wire.KindResult:
		var result wire.Result
		if result, err = f.Result(); err == nil {
			lost, err = c.blocks.receiveResult(result)
		}
	default:
		return nil
	}
	c.stats.LossesUp += lost
	if len(f.Payload) > 0 {
		c.still = 0
	}
	return err
}

func (c *connection) status(f wire.Frame) error {
	status, err := f.Status()
	if err != nil {
		return err
	}
	backlog, rewinds := c.sender.Backlog(), c.sender.Rewinds
	if err := c.sender.Acknowledge(status); err != nil || !c.sender.Open() {
		return err
	}
	c.stats.LossesDown += c.sender.Rewinds - rewinds
	if c.sender.Backlog() < backlog {
		c.still = 0
	}
	if c.opened != nil {
		close(c.opened)
		c.opened = nil
	}
	if c.outdated {
		return nil
	}
	symbols, errSymbols := c.symbols.receive(status.Carriers, nil)
	blocks, errBlocks := c.blocks.skipTo(status.Results)
	c.stats.LossesUp += symbols + blocks
	return errors.Join(errSymbols, errBlocks)
}

func (c *connection) write(ctx context.Context) error {
	buffer := make([]byte, 0, chunk)
	for ctx.Err() == nil {
		c.mu.Lock()
		out, err := c.compose(buffer)
		c.stats.BytesDown += uint64(len(out))
		c.mu.Unlock()
		if err != nil {
			return err
		}
		if len(out) == 0 {
			select {
			case <-c.wake:
			case <-ctx.Done():
			}
		} else if _, err := c.pipe.Write(out); err != nil {
			return fmt.Errorf("write to the board: %w", err)
		}
	}
	return ctx.Err()
}

// compose appends all that may be sent now.
func (c *connection) compose(out []byte) ([]byte, error) {
	if c.flush {
		out, c.flush = wire.AppendFlush(out), false
	}
	for _, r := range c.requests {
		if !r.sent && c.maySend(r) {
			out, r.sent = wire.AppendAccesses(out, r.number, r.accesses...), true
		}
	}
	if c.poll && c.sender != nil {
		out, c.poll = c.sender.AppendPoll(out), false
	}
	if !c.running {
		return out, nil
	}
	for {
		symbol, errSymbol := c.symbols.feed(c.sender)
		block, errBlock := c.blocks.feed(c.sender)
		if err := errors.Join(errSymbol, errBlock); err != nil || !symbol && !block {
			return c.sender.AppendFrames(out, chunk), err
		}
	}
}

func (c *connection) maySend(r *request) bool { return r.setup || c.identified }

// watch repeats what has had no answer, and ends the connection when that does not help. It
// counts ticks, not time, so that a host which was suspended or starved blames no board.
func (c *connection) watch(ctx context.Context) error {
	ticker := time.NewTicker(c.options.Retry)
	defer ticker.Stop()
	limit := max(int(c.options.Timeout/c.options.Retry), 2)
	for {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return ctx.Err()
		}
		c.mu.Lock()
		err := c.tick(limit)
		c.mu.Unlock()
		if err != nil {
			return err
		}
	}
}

// due backs off, so that asking again does not swamp a link that is merely slow. The first
// tick may come at once, and so means nothing.
func due(ticks int) bool { return ticks >= 2 && ticks&(ticks-1) == 0 || ticks > 0 && ticks%16 == 0 }

func (c *connection) tick(limit int) error {
	waiting, asking, expired := false, false, false
	for _, r := range c.requests {
		if c.maySend(r) {
			r.ticks++
			waiting, expired = true, expired || r.ticks > limit
			if due(r.ticks) {
				r.sent, asking = false, true
			}
		}
	}
	if c.opened != nil || c.running && c.symbols.owed+c.blocks.owed() > 0 {
		c.still++
		waiting, expired = true, expired || c.still > limit
		if due(c.still) {
			c.poll, asking = true, true
		}
	} else {
		c.still = 0
	}
	if c.quiet++; !waiting {
		c.quiet = 0
	}
	switch {
	case expired && c.quiet > limit/2:
		return fmt.Errorf("%w within %v; check its power, bitstream and wiring with `aerial board selftest`", ErrSilent, c.options.Timeout)
	case expired:
		return fmt.Errorf("%w with results within %v, though its link is alive; run `aerial board selftest`", ErrSilent, c.options.Timeout)
	case !asking:
		return nil
	}
	c.wake.raise()
	if c.quiet > 2 {
		// Either side may be waiting for the rest of a frame that lost bytes.
		c.flush = true
		c.decoder.Abandon()
	}
	return c.drain()
}
