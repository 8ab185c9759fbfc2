package board

import (
	"fmt"
	"slices"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/work"
)

func countSymbols(s *work.Symbols) (int, error) {
	if err := s.Check(); err != nil {
		return 0, err
	}
	return s.Samples.Len() / s.Size, nil
}

// symbolLane takes symbols to the FFT and back. Transforms are independent, so one whose
// carriers arrive with a hole is simply sent again.
type symbolLane struct {
	queue  *queue[work.Symbols]
	again  []symbol // to be sent before any new one
	flight []symbol // in the order in which the board will answer
	owed   int      // bytes of flight that have not arrived

	position uint32 // the number of the next word of carriers
	carriers []byte // of flight[0], so far
	holed    bool
	packed   []byte
}

type symbol struct {
	batch *batch[work.Symbols]
	index int
	gain  float32
}

func (s symbol) of(v dsp.Vec) dsp.Vec {
	size := s.batch.value.Size
	return v.Slice(s.index*size, (s.index+1)*size)
}

func (s symbol) bytes() int { return s.batch.value.Size * fixed.SampleBytes }

// restart begins a session, in which the board has forgotten all that was in flight.
func (l *symbolLane) restart() {
	*l = symbolLane{queue: l.queue, again: append(l.flight, l.again...), carriers: l.carriers[:0], packed: l.packed}
}

// feed queues one symbol, if there is one and the window is open.
func (l *symbolLane) feed(sender *wire.Sender) (bool, error) {
	var s symbol
	switch {
	case !windowOpen(len(l.flight), l.owed):
		return false, nil
	case len(l.again) > 0:
		s = l.again[0]
		l.again = slices.Delete(l.again, 0, 1)
	default:
		if s.batch, s.index = l.queue.start(); s.batch == nil {
			return false, nil
		}
	}
	l.packed, s.gain = fixed.AppendSamples(l.packed[:0], s.of(s.batch.value.Samples))
	l.flight, l.owed = append(l.flight, s), l.owed+s.bytes()
	return true, sender.QueueSymbol(l.packed)
}

// receive takes the carriers from word number on, and returns how many symbols were lost.
// With no payload it only learns that the board has come so far.
func (l *symbolLane) receive(number uint32, payload []byte) (lost uint64, err error) {
	if ahead := uint64(number-l.position)*wire.WordBytes + uint64(len(payload)); ahead > uint64(l.owed) {
		return 0, fmt.Errorf("the board sent carriers at word %d, but owes %d bytes from word %d", number, l.owed, l.position)
	}
	for hole := int(number-l.position) * wire.WordBytes; hole+len(payload) > 0; {
		s := l.flight[0]
		n := s.bytes() - len(l.carriers)
		if hole > 0 {
			n = min(n, hole)
			l.carriers, l.holed, hole = append(l.carriers, make([]byte, n)...), true, hole-n
		} else {
			n = min(n, len(payload))
			l.carriers, payload = append(l.carriers, payload[:n]...), payload[n:]
		}
		l.position, l.owed = l.position+uint32(n/wire.WordBytes), l.owed-n
		if len(l.carriers) < s.bytes() {
			continue
		}
		if l.holed {
			l.again, lost = append(l.again, s), lost+1
		} else {
			fixed.Carriers(s.of(s.batch.value.Carriers), l.carriers, s.gain)
			l.queue.finish(s.batch)
		}
		l.flight, l.carriers, l.holed = slices.Delete(l.flight, 0, 1), l.carriers[:0], false
	}
	return lost, nil
}
