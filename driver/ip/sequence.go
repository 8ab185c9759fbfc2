package ip

import (
	"bytes"
	"cmp"
	"slices"
	"time"
)

const (
	// A missing datagram is waited for this long, or until so many later ones have come.
	reorderWait = 100 * time.Millisecond
	maxHeld     = 512
	// maxJump is the MAX_DROPOUT of RFC 3550, A.1: a greater step is a sender that has restarted.
	maxJump = 3000
	// So is a run of this many old numbers.
	maxLateRun = 64
)

// skipList knows the datagrams that the kernel dropped on purpose, which are no loss.
type skipList interface {
	// skipped answers true once for such a datagram.
	skipped(number uint16) bool
	// restart forgets those of a numbering before the one that has reached this number.
	restart(number uint16)
}

// sequencer puts RTP payloads in the order of their numbers (RFC 3550, 5.1).
type sequencer struct {
	emit  func(payload []byte)
	skips skipList // may be nil

	lost, reordered, discarded, restarts int64

	started bool
	source  uint32
	next    uint16
	lateRun int
	held    []heldPayload // in order, and all after next
}

type heldPayload struct {
	number  uint16
	arrived time.Time
	payload []byte
}

// push does not keep payload.
func (s *sequencer) push(source uint32, number uint16, payload []byte, now time.Time) {
	ahead := int(int16(number - s.next))
	if !s.started || source != s.source || max(ahead, -ahead) > maxJump || ahead < 0 && s.lateRun >= maxLateRun {
		s.restart(source, number)
		ahead = 0
	}
	if ahead < 0 {
		s.lateRun++
		s.discarded++
		return
	}
	s.lateRun = 0
	at, repeated := slices.BinarySearchFunc(s.held, ahead, func(h heldPayload, ahead int) int {
		return cmp.Compare(int(h.number-s.next), ahead)
	})
	if repeated {
		s.discarded++
		return
	} else if at < len(s.held) {
		s.reordered++
	}
	if ahead == 0 {
		s.emit(payload)
		s.next++
	} else {
		s.held = slices.Insert(s.held, at, heldPayload{number, now, bytes.Clone(payload)})
	}
	s.advance(now)
}

func (s *sequencer) restart(source uint32, number uint16) {
	if s.flush(); s.started {
		s.restarts++
	}
	if s.skips != nil {
		s.skips.restart(number)
	}
	s.started, s.source, s.next = true, source, number
}

// advance emits all that has nothing left to wait for.
func (s *sequencer) advance(now time.Time) {
	s.release(func() bool { return len(s.held) > maxHeld || now.Sub(s.held[0].arrived) >= reorderWait })
}

// flush waits no longer.
func (s *sequencer) flush() { s.release(func() bool { return true }) }

func (s *sequencer) release(overdue func() bool) {
	for ; len(s.held) > 0; s.next++ {
		switch {
		case s.held[0].number == s.next:
			s.emit(s.held[0].payload)
			s.held[0].payload, s.held = nil, s.held[1:]
		case s.skips != nil && s.skips.skipped(s.next):
		case overdue():
			s.lost++
		default:
			return
		}
	}
}
