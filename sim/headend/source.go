package headend

import (
	"container/heap"
	"fmt"
	"math"
	"time"

	"github.com/aerial/aerial/dvb/ts"
)

const packetBits = 8 * ts.PacketSize

// Source plays a multiplex out, without end.
type Source struct {
	options Options
	feeds   feeds
	sent    uint64 // packets

	partial [ts.PacketSize]byte
	unread  int // bytes at the end of partial
}

// A feed makes a batch of packets each period, and lets them out evenly.
type feed struct {
	period  float64 // seconds
	packets int     // the most in a batch
	hurry   bool    // a batch goes as fast as the spare capacity lets it
	batch   func(dst []byte, number int, now float64) []byte

	order        int
	batches      int
	due, spacing float64
	buffer, left []byte
}

// feeds is a heap, the earliest due first.
type feeds []*feed

func (h feeds) Len() int      { return len(h) }
func (h feeds) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h feeds) Less(i, j int) bool {
	return h[i].due < h[j].due || h[i].due == h[j].due && h[i].order < h[j].order
}
func (h *feeds) Push(f any) { *h = append(*h, f.(*feed)) }
func (h *feeds) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// NewSource checks a multiplex, and returns its packets. It fails if something does not fit its
// field, or the whole does not fit the bit rate.
func NewSource(m Multiplex, o Options) (*Source, error) {
	s := &Source{options: o}
	if err := s.plan(&m); err != nil {
		return nil, err
	}
	var needed float64
	for _, f := range s.feeds {
		needed += float64(f.packets) * packetBits / f.period
	}
	if !(o.BitRate >= needed) || math.IsInf(o.BitRate, 0) {
		return nil, fmt.Errorf("the multiplex needs %.0f bit/s, and has %.0f", math.Ceil(needed), o.BitRate)
	}
	// Even when all are at their peak, the feeds ask for no more than the bit rate. So no packet
	// waits for more than one of each other feed.
	for _, f := range s.feeds {
		if f.spacing = f.period / float64(f.packets); f.hurry {
			f.spacing *= needed / o.BitRate
		}
	}
	return s, nil
}

func (s *Source) add(f feed) *feed {
	f.order = len(s.feeds)
	heap.Push(&s.feeds, &f)
	return &f
}

// Next fills the first 188 bytes of packet with the next packet.
func (s *Source) Next(packet []byte) {
	now, f := float64(s.sent)*packetBits/s.options.BitRate, s.feeds[0]
	s.sent++
	if f.due > now {
		*(*ts.Packet)(packet) = ts.Null()
		return
	}
	if len(f.left) == 0 {
		f.buffer = f.batch(f.buffer[:0], f.batches, now)
		f.left = f.buffer
		f.batches++
	}
	f.left = f.left[copy(packet[:ts.PacketSize], f.left):]
	if f.due += f.spacing; len(f.left) == 0 {
		f.due = float64(f.batches) * f.period
	}
	heap.Fix(&s.feeds, 0)
}

// Read fills p with the stream's next bytes. It never fails or ends.
func (s *Source) Read(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if s.unread == 0 {
			s.Next(s.partial[:])
			s.unread = ts.PacketSize
		}
		n := copy(rest, s.partial[ts.PacketSize-s.unread:])
		rest, s.unread = rest[n:], s.unread-n
	}
	return len(p), nil
}

func (s *Source) timeAt(seconds float64) time.Time {
	return s.options.Start.Add(time.Duration(seconds * float64(time.Second)))
}
