package selftest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
)

// line is a pipe used without the driver, which would hide what goes wrong on it.
type line struct {
	pipe    io.ReadWriteCloser
	ctx     context.Context
	end     context.CancelCauseFunc
	workers sync.WaitGroup
	out, in chan []byte
}

func (s *tester) openLine(ctx context.Context) (*line, error) {
	pipe, err := s.transport.Open(ctx)
	if err != nil {
		return nil, err
	}
	l := &line{pipe: pipe, out: make(chan []byte), in: make(chan []byte)}
	l.ctx, l.end = context.WithCancelCause(ctx)
	l.workers.Go(func() {
		for frames := range l.out {
			if _, err := pipe.Write(frames); err != nil {
				l.end(err)
			}
		}
	})
	l.workers.Go(func() {
		buffer := make([]byte, 64<<10)
		for l.ctx.Err() == nil {
			n, err := pipe.Read(buffer)
			if err != nil {
				l.end(err)
				return
			}
			select {
			case l.in <- slices.Clone(buffer[:n]):
			case <-l.ctx.Done():
			}
		}
	})
	return l, nil
}

func (l *line) close() {
	l.end(nil)
	close(l.out)
	l.pipe.Close()
	l.workers.Wait()
}

// lines asks for beacons, which show a faulty data line even though no frame can pass.
func (s *tester) lines(ctx context.Context) (string, error) {
	l, err := s.openLine(ctx)
	if err != nil {
		return "", err
	}
	defer l.close()
	l.out <- wire.AppendFlush(wire.AppendProbe(wire.AppendFlush(nil)))
	const mostKept = 64 << 10
	var raw []byte
	deadline := time.After(s.Timeout)
	var settled <-chan time.Time
	for waiting := true; waiting; {
		select {
		case p := <-l.in:
			// On SPI an idle or stuck line gives bytes without end.
			if raw = append(raw, p...); len(raw) > mostKept {
				waiting = false
			}
			// Later beacons outvote a flipped bit in the first.
			if settled == nil && !errors.Is(wire.Diagnose(raw), wire.ErrNoBeacon) {
				settled = time.After(s.Timeout / 20)
			}
		case <-settled:
			waiting = false
		case <-deadline:
			waiting = false
		case <-l.ctx.Done():
			return "", context.Cause(l.ctx)
		}
	}
	switch verdict := wire.Diagnose(raw); {
	case !errors.Is(verdict, wire.ErrNoBeacon):
		return "every data line carries a walking one and a walking zero", verdict
	case len(raw) > 0 && slices.Min(raw) != slices.Max(raw):
		return "", fmt.Errorf("the board sends bytes (% x…) but no test pattern: it holds another bitstream, or the clock is too fast for the wires", raw[:min(len(raw), 8)])
	}
	return "", errors.New("the board is silent: it has no bitstream (run `aerial board load`), or the link is stalled; " +
		"check the clock and handshake wires and, on USB, that the bridge's EEPROM selects 245 FIFO")
}

// echoBytes lets two echoes, each with a reading of the board's clock, fit in the board's queue,
// which is all that SPI allows.
const echoBytes = 248 * wire.WordBytes

func echoPayload(number uint32) []byte {
	payload := make([]byte, echoBytes)
	for i, random := 0, rand.NewPCG(uint64(number), 0); i < len(payload); i++ {
		payload[i] = byte(random.Uint64())
	}
	return payload
}

// echoes is the tally of a loopback.
type echoes struct {
	total, settled uint32 // frames to send, and the first that is neither back nor lost
	sound          int
	down, up       int // frames with flipped bits, by direction
	flipped        [8]int

	// The board's clock times the test, which makes the figure true of the simulator too.
	cycles, timed uint64 // and the echoes in them
	reading       wire.Access
	readAfter     uint32 // the echo that the reading followed, counted from 1
}

func (e *echoes) time(f wire.Frame) {
	accesses, err := f.Accesses()
	if err != nil || len(accesses) != 1 || f.Number <= e.readAfter || f.Number > e.total {
		return
	}
	if e.readAfter > 0 {
		e.cycles, e.timed = e.cycles+uint64(accesses[0].Value-e.reading.Value), e.timed+uint64(f.Number-e.readAfter)
	}
	e.reading, e.readAfter = accesses[0], f.Number
}

// take judges an echo. Those after the last carry nothing, and only flush the line.
func (e *echoes) take(f wire.Frame, sent uint32) {
	if f.Number < e.settled || f.Number >= sent {
		return
	}
	var flipped [8]int
	wrong := 0
	for i, b := range echoPayload(f.Number)[:min(len(f.Payload), echoBytes)] {
		for rest := b ^ f.Payload[i]; rest != 0; rest &= rest - 1 {
			flipped[bits.TrailingZeros8(rest)]++
			wrong++
		}
	}
	// After a dropped byte half the bits are wrong; and the number itself may be.
	if wrong > echoBytes/32 {
		return
	}
	switch e.settled = f.Number + 1; {
	case f.Number >= e.total:
		return
	case f.DamagedDown:
		e.down++
	case f.DamagedUp:
		e.up++
	default:
		e.sound++
	}
	for line, n := range flipped {
		e.flipped[line] += n
	}
}

func (e *echoes) verdict(clockHz uint32, rated int) (string, error) {
	size := int(e.total) * echoBytes
	wrong := 0
	for _, n := range e.flipped {
		wrong += n
	}
	var faults []error
	if e.down+e.up > 0 {
		faults = append(faults, fmt.Errorf("flipped bits: %d bit errors in %d bytes (D0 to D7: %v), in %d frames to the board and %d from it; shorten the wires, add grounds or slow the clock",
			wrong, size, e.flipped, e.down, e.up))
	}
	if lost := int(e.total) - e.sound - e.down - e.up; lost > 0 {
		faults = append(faults, fmt.Errorf("dropped bytes: %d of %d frames lost bytes or their header; check the clock and handshake wires", lost, e.total))
	}
	rate := 2 * echoBytes * float64(e.timed) * float64(clockHz) / float64(max(e.cycles, 1))
	if faults == nil && rate < float64(rated)/4 {
		faults = append(faults, fmt.Errorf("the link stalls: it carried %.3g MB/s, and is rated at %.3g; check the cable, and what else is on the bus or the processor",
			rate/1e6, float64(rated)/1e6))
	}
	return fmt.Sprintf("%d bytes, %d bit errors, %.3g MB/s both ways together", size, wrong, rate/1e6), errors.Join(faults...)
}

func (s *tester) loopback(ctx context.Context) (string, error) {
	l, err := s.openLine(ctx)
	if err != nil {
		return "", err
	}
	defer l.close()
	window := uint32(2)
	if holder, ok := s.transport.(transport.Holder); ok {
		window += uint32(holder.Holds() / wire.MaxFrame)
	}
	var (
		tally   = echoes{total: uint32(max(s.LoopbackBytes/echoBytes, 4))}
		decoder wire.Decoder
		sent    uint32
		pending = wire.AppendFlush(nil)
	)
	const patience = 100
	ticker, quiet := time.NewTicker(max(s.Timeout/patience, time.Millisecond)), 0
	defer ticker.Stop()
	for tally.settled < tally.total {
		for ; sent < tally.total && sent-tally.settled < window; sent++ {
			pending = wire.Frame{Kind: wire.KindEcho, Number: sent, Payload: echoPayload(sent)}.Append(pending)
			pending = wire.AppendAccesses(pending, sent+1, wire.Access{Address: regs.Cycles})
		}
		out := l.out
		if pending == nil {
			out = nil
		}
		select {
		case out <- pending:
			pending = nil
		case p := <-l.in:
			decoder.Feed(p)
		case <-ticker.C:
			if quiet++; quiet > patience {
				return "", fmt.Errorf("the link stalled after %d bytes, for more than %v", int(tally.settled)*echoBytes, s.Timeout)
			}
			// All in flight may be lost, which only a later frame shows. The test ends with it.
			if quiet%(patience/5) == 0 && pending == nil {
				pending = wire.Frame{Kind: wire.KindEcho, Number: sent}.Append(wire.AppendFlush(nil))
				tally.total, sent = min(tally.total, sent), sent+1
				decoder.Abandon()
			}
		case <-l.ctx.Done():
			return "", context.Cause(l.ctx)
		}
		for f, ok := decoder.Next(); ok; f, ok = decoder.Next() {
			if before := tally.settled; f.Kind != wire.KindEcho {
				tally.time(f)
			} else if tally.take(f, sent); tally.settled > before {
				quiet = 0
			}
		}
	}
	return tally.verdict(s.info.ClockHz, s.transport.Rate())
}
