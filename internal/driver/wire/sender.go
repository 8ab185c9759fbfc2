package wire

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/aerial/aerial/internal/driver/fixed"
)

// ErrSessionLost reports a board that has been reset, or opened by another host.
var ErrSessionLost = errors.New("the board has lost its session")

// maxMarks bounds the unanswered polls that are remembered. Forgetting one only leaves a loss
// for a later poll to find.
const maxMarks = 256

// Sender delivers the samples and cells of one session, whole and in order: it keeps them
// until the board has taken them, and goes back to the first word that a poll shows to be
// missing. It has no timer. A host that has heard nothing for a while sends [AppendFlush]
// and [Sender.AppendPoll]. It is not safe for concurrent use.
type Sender struct {
	// Overdraft is how many bytes of each stream may be sent beyond the board's credit. It
	// hides the round trip of a transport that can hold data back, as USB can. On SPI it
	// must be 0.
	Overdraft int
	// Rewinds counts the losses, and Resent the bytes that they cost.
	Rewinds, Resent uint64

	session uint32
	open    bool
	streams [2]stream
	poll    uint32
	marks   []mark
}

type stream struct {
	buf []byte // from head on, the words that the board has not been seen to take
	// Positions in words: of buf[head], of the next to send, past the last ever sent, and
	// past the credit.
	taken, next, high, limit uint32
	head                     int
}

// mark records how far each stream had been sent when a poll was.
type mark struct {
	poll uint32
	sent [2]uint32
}

// NewSender returns the sender of a session. Its number must not be 0, nor that of the
// board's last session: a random one will do.
func NewSender(session uint32) *Sender { return &Sender{session: session} }

// Open says whether the board has confirmed the session. Until then nothing is sent but
// requests to open it, and carriers, output and results belong to an earlier one.
func (s *Sender) Open() bool { return s.open }

// Backlog returns the bytes that are queued and not yet known to be on the board. The
// caller bounds it.
func (s *Sender) Backlog() int {
	n := 0
	for i := range s.streams {
		n += len(s.streams[i].buf) - s.streams[i].head
	}
	return n
}

// QueueSymbol copies the samples of one transform, a word each.
func (s *Sender) QueueSymbol(samples []byte) error {
	size := bits.Len(uint(len(samples)/WordBytes)) - 11
	if size < 0 || size > 5 || len(samples) != WordBytes<<10<<size {
		return fmt.Errorf("%d bytes are not a symbol of 1K to 32K samples", len(samples))
	}
	s.streams[KindSamples].queue([WordBytes]byte{byte(size)}, samples)
	return nil
}

// Block describes a FEC block to the board.
type Block struct {
	Tag fixed.Tag
	// Scale is what [fixed.AppendCells] returned.
	Scale uint8
	// Baseband asks for the baseband frame in place of packets.
	Baseband bool
}

// QueueBlock copies the cells of one FEC block, three bytes each.
func (s *Sender) QueueBlock(b Block, cells []byte) error {
	if coding := fixed.CodingOf(b.Tag); len(cells) != 3*coding.Cells() {
		return fmt.Errorf("%d bytes are not the %d cells of %v", len(cells), coding.Cells(), coding)
	}
	descriptor := [WordBytes]byte{byte(b.Tag), byte(b.Tag >> 8), b.Scale}
	if b.Baseband {
		descriptor[3] = 1
	}
	s.streams[KindCells].queue(descriptor, cells)
	return nil
}

func (t *stream) queue(descriptor [WordBytes]byte, body []byte) {
	if t.head >= len(t.buf)-t.head {
		t.buf, t.head = t.buf[:copy(t.buf, t.buf[t.head:])], 0
	}
	t.buf = append(append(t.buf, descriptor[:]...), body...)
	t.buf = append(t.buf, make([]byte, -len(body)&(WordBytes-1))...)
}

// AppendFrames appends what may be sent now and a poll after it, until dst is within a frame
// of limit bytes long. With nothing to send it appends nothing.
func (s *Sender) AppendFrames(dst []byte, limit int) []byte {
	start := len(dst)
	for before := -1; s.open && before != len(dst); {
		before = len(dst)
		for i := range s.streams {
			if len(dst)+MaxFrame+Overhead <= limit {
				dst = s.streams[i].appendFrame(dst, Kind(i), s.Overdraft/WordBytes)
			}
		}
	}
	if len(dst) == start {
		return dst
	}
	return s.AppendPoll(dst)
}

func (t *stream) appendFrame(dst []byte, kind Kind, overdraft int) []byte {
	unsent := t.buf[t.head+WordBytes*int(t.next-t.taken):]
	words := min(len(unsent), MaxPayload) / WordBytes
	if words == 0 || words > int(int32(t.limit-t.next))+overdraft {
		return dst
	}
	dst = Frame{Kind: kind, Number: t.next, Payload: unsent[:WordBytes*words]}.Append(dst)
	if t.next += uint32(words); precedes(t.high, t.next) {
		t.high = t.next
	}
	return dst
}

// AppendPoll appends a request for a status or, until that is confirmed, to open the session.
func (s *Sender) AppendPoll(dst []byte) []byte {
	if !s.open {
		return Frame{Kind: KindOpen, Number: s.session}.Append(dst)
	}
	if len(s.marks) == maxMarks {
		s.marks = slices.Delete(s.marks, 0, 1)
	}
	s.poll++
	s.marks = append(s.marks, mark{s.poll, [2]uint32{s.streams[0].next, s.streams[1].next}})
	return Frame{Kind: KindPoll, Number: s.poll}.Append(dst)
}

// Acknowledge takes in a status, after which AppendFrames may have more to send. After an
// error the session is of no more use.
func (s *Sender) Acknowledge(status Status) error {
	if status.Session != s.session {
		if s.open {
			return ErrSessionLost
		}
		return nil
	}
	s.open = true
	answered := slices.IndexFunc(s.marks, func(m mark) bool { return m.poll == status.Poll })
	for i, credit := range status.Credits {
		t := &s.streams[i]
		if credit.Taken-t.taken > t.high-t.taken {
			return fmt.Errorf("the board claims %d words of %v, but had %d and was sent %d",
				credit.Taken, Kind(i), t.taken, t.high)
		}
		t.head += WordBytes * int(credit.Taken-t.taken)
		t.taken, t.limit = credit.Taken, credit.Limit
		if precedes(t.next, t.taken) {
			t.next = t.taken
		}
		if answered >= 0 && precedes(t.taken, s.marks[answered].sent[i]) {
			s.rewind(i)
		}
	}
	s.marks = slices.Delete(s.marks, 0, answered+1)
	return nil
}

func (s *Sender) rewind(i int) {
	t := &s.streams[i]
	s.Rewinds++
	s.Resent += WordBytes * uint64(t.next-t.taken)
	t.next = t.taken
	// The polls still under way will show the same loss.
	for m := range s.marks {
		s.marks[m].sent[i] = t.taken
	}
}

// precedes compares positions that wrap.
func precedes(a, b uint32) bool { return int32(a-b) < 0 }
