package headend

import (
	"bytes"
	"container/heap"
	"fmt"
	"math"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
)

const packetBits = 8 * ts.PacketSize

// Source plays a multiplex out, without end.
type Source struct {
	options        Options
	feeds, playing feeds
	queues         map[uint16]*bytes.Buffer
	filter         *driver.PIDSet
	backlog        bytes.Buffer // what was under way at a Switch
	counters       map[uint16]uint8
	scratch        []byte
	scrambler      scrambler

	origin float64 // seconds since the start, at packet 0
	sent   int64   // packets

	partial [ts.PacketSize]byte
	unread  int // bytes at the end of partial
}

// NewSource checks a multiplex, and returns its packets. It fails if something does not fit its
// field, or the whole does not fit the bit rate.
func NewSource(m Multiplex, o Options) (*Source, error) {
	p, err := NewPlan(m, nil, o.Start)
	if err != nil {
		return nil, err
	}
	return p.Play(o)
}

// Play returns the multiplex's packets. It fails if they do not fit the bit rate.
func (p *Plan) Play(o Options) (*Source, error) {
	s := &Source{options: o, origin: o.Join.Seconds(), queues: map[uint16]*bytes.Buffer{}, counters: map[uint16]uint8{}}
	if err := s.addFeeds(p); err != nil {
		return nil, err
	}
	var needed float64
	for _, f := range s.feeds {
		needed += float64(f.packets) * packetBits / f.period
	}
	if !(o.BitRate >= needed && o.BitRate > 0) || math.IsInf(o.BitRate, 0) {
		return nil, fmt.Errorf("the multiplex needs %.0f bit/s, and has %.0f", math.Ceil(needed), o.BitRate)
	}
	// Even when all are at their peak, the feeds ask for no more than the bit rate. So no packet
	// waits for more than one of each other feed.
	for _, f := range s.feeds {
		if f.spacing = f.period / float64(f.packets); f.hurry {
			f.spacing *= needed / o.BitRate
		}
	}
	s.SetFilter(nil)
	return s, nil
}

// Switch goes on with another plan, and cuts no section or picture short. It ignores o.Join.
func (s *Source) Switch(p *Plan, o Options) error {
	o.Join = s.Elapsed()
	next, err := p.Play(o)
	if err != nil {
		return err
	}
	reached := map[rhythm]int64{}
	for _, f := range s.playing {
		reached[f.rhythm] = f.batches
		s.backlog.Write(f.queue.Next(f.queue.Len()))
	}
	for _, f := range next.feeds {
		if n, ok := reached[f.rhythm]; ok && !f.hurry {
			f.resume(n)
		}
	}
	s.options, s.feeds, s.origin, s.sent = o, next.feeds, s.now(), 0
	s.scrambler.streams = next.scrambler.streams
	s.SetFilter(s.filter)
	return nil
}

func (f *feed) resume(batch int64) { f.batches, f.due = batch, float64(batch)*f.period }

// SetFilter chooses the PIDs that are made; nil, as at first, means all. The rest cost nothing.
func (s *Source) SetFilter(pids *driver.PIDSet) {
	s.filter, s.playing = pids.Clone(), s.playing[:0]
	for _, f := range s.feeds {
		wanted := pids.Has(f.pid)
		if wanted && !f.playing {
			f.resume(int64(math.Ceil(s.now() / f.period)))
		}
		if f.playing = wanted; wanted {
			s.playing = append(s.playing, f)
		} else {
			f.owed = 0
			f.queue.Reset()
		}
	}
	heap.Init(&s.playing)
	s.backlog.Truncate(len(pids.Filter(s.backlog.Bytes())))
}

func (s *Source) now() float64 { return s.origin + float64(s.sent)*packetBits/s.options.BitRate }

// Elapsed returns the time from the start to the next packet.
func (s *Source) Elapsed() time.Duration { return duration(s.now()) }

// due returns when there will be something to send.
func (s *Source) due() float64 {
	switch {
	case s.backlog.Len() > 0:
		return 0
	case len(s.playing) == 0:
		return math.Inf(1)
	}
	return s.playing[0].due
}

// take fills p with the packet that is due, if there is one, and moves on by a packet's time.
func (s *Source) take(p *ts.Packet) bool {
	now, from := s.now(), &s.backlog
	for s.sent++; from.Len() == 0; {
		if s.due() > now {
			return false
		}
		f := s.playing[0]
		if f.owed == 0 {
			s.scratch = f.batch(s.scratch[:0], f.batches, now)
			f.queue.Write(s.scratch)
			f.owed, f.batches = len(s.scratch)/ts.PacketSize, f.batches+1
		}
		if f.owed > 0 {
			from, f.owed, f.due = f.queue, f.owed-1, f.due+f.spacing
		}
		if f.owed == 0 {
			f.resume(f.batches)
		}
		heap.Fix(&s.playing, 0)
	}
	copy(p[:], from.Next(ts.PacketSize))
	counter := s.counters[p.PID()] - 1 // a packet with no payload repeats the last
	if len(p.Payload()) > 0 {
		counter++
		s.counters[p.PID()]++
	}
	p.SetCounter(counter)
	s.scrambler.add(p, now)
	return true
}

// Next fills the first 188 bytes of packet with the next packet.
func (s *Source) Next(packet []byte) {
	s.takeOrNull(packet)
	s.scrambler.flush()
}

func (s *Source) takeOrNull(packet []byte) {
	if p := (*ts.Packet)(packet); !s.take(p) {
		*p = ts.Null()
	}
}

// Fill puts in p the packets that pass the filter, until it is full or Elapsed reaches the limit.
// It returns their length.
func (s *Source) Fill(p []byte, limit time.Duration) (n int) {
	for until := limit.Seconds(); n+ts.PacketSize <= len(p) && s.now() < until; {
		switch due := s.due(); {
		case s.filter.Has(ts.NullPID):
			s.takeOrNull(p[n:])
			n += ts.PacketSize
		case due > s.now():
			s.sent = max(s.sent+1, int64((min(due, until)-s.origin)*s.options.BitRate/packetBits))
		case s.take((*ts.Packet)(p[n:])):
			n += ts.PacketSize
		}
	}
	s.scrambler.flush()
	return n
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
