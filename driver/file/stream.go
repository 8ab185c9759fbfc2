package file

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
)

// maxJunk is how many bytes of a stream may lie between two packets before it is given up.
const maxJunk = 16 << 20

// Stream is the [driver.Frontend] of a recorded transport stream, with packets of 188, 192 or 204
// bytes. It is found on every frequency, has no level or quality, and each Tune starts it again
// (a pipe goes on instead).
//
// It is a [driver.Clock], which starts in 1970 and follows the PCRs.
type Stream struct {
	input  *input
	unwrap func(io.Reader) io.Reader

	reading sync.Mutex // held by Read and Tune
	framer  ts.Framer
	buffer  []byte
	packets []byte // framed; those from taken on are yet to be read
	taken   int
	junk    int
	end     error

	mu     sync.Mutex
	status *driver.Status // nil until tuned
	filter *driver.PIDSet
	pace   pace
}

// OpenStream opens a file, a FIFO, or "-" for standard input.
func OpenStream(path string) (*Stream, error) {
	return OpenWrappedStream(path, func(r io.Reader) io.Reader { return r })
}

// OpenWrappedStream is [OpenStream] for a file that holds the stream inside another format. Unwrap
// is called each time that the file starts again.
func OpenWrappedStream(path string, unwrap func(io.Reader) io.Reader) (*Stream, error) {
	f := os.Stdin
	if path != "-" {
		var err error
		if f, err = os.Open(path); err != nil {
			return nil, err
		}
	}
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return nil, errors.Join(fmt.Errorf("%s is a directory", path), f.Close())
	}
	return &Stream{input: newInput(f, unwrap(f)), unwrap: unwrap, buffer: make([]byte, 1<<16)}, nil
}

// Tune implements [driver.Frontend].
func (s *Stream) Tune(_ context.Context, tuning driver.Tuning) error {
	f := s.input.file
	seekable := remaining(f) >= 0 && f != os.Stdin
	if seekable { // a Read of a pipe may be waiting, and is left to
		s.reading.Lock()
		defer s.reading.Unlock()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.input.closed() {
		return driver.ErrClosed
	}
	s.status = &driver.Status{Tuning: tuning, Locked: true, Mode: "a recorded stream"}
	if !seekable {
		return nil
	}
	s.framer, s.packets, s.taken, s.junk, s.end = ts.Framer{}, s.packets[:0], 0, 0, nil
	s.pace = pace{elapsed: s.pace.elapsed}
	_, err := f.Seek(0, io.SeekStart)
	s.input.r = s.unwrap(f)
	return err
}

// usable needs mu.
func (s *Stream) usable() error {
	switch {
	case s.input.closed():
		return driver.ErrClosed
	case s.status == nil:
		return driver.ErrNotTuned
	}
	return nil
}

// Status implements [driver.Frontend].
func (s *Stream) Status(context.Context) (driver.Status, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.usable(); err != nil {
		return driver.Status{}, err
	}
	return *s.status, nil
}

// SetFilter implements [driver.Frontend].
func (s *Stream) SetFilter(_ context.Context, pids *driver.PIDSet) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.input.closed() {
		return driver.ErrClosed
	}
	s.filter = pids.Clone()
	return nil
}

// Now implements [driver.Clock].
func (s *Stream) Now() time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	return time.Unix(0, 0).UTC().Add(s.pace.elapsed)
}

// Read implements [driver.Frontend]. A file that holds no packet ends with an error that says so.
func (s *Stream) Read(ctx context.Context, p []byte) (int, error) {
	if len(p) < ts.PacketSize {
		return 0, io.ErrShortBuffer
	}
	s.reading.Lock()
	defer s.reading.Unlock()
	if _, err := s.Status(ctx); err != nil {
		return 0, err
	}
	if err := s.fill(ctx); err != nil {
		return 0, err
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	n, until := 0, s.pace.elapsed+driver.MaxStep
	for ; s.taken < len(s.packets) && n+ts.PacketSize <= len(p); s.taken += ts.PacketSize {
		packet := (*ts.Packet)(s.packets[s.taken:])
		if !s.pace.admit(packet, until) {
			break
		}
		if s.status.Packets++; packet.Damaged() {
			s.status.Flagged++
		}
		if s.filter.Has(packet.PID()) {
			n += copy(p[n:], packet[:])
		}
	}
	return n, nil
}

// fill returns once a packet is waiting.
func (s *Stream) fill(ctx context.Context) error {
	if err := ctx.Err(); err != nil || s.taken < len(s.packets) {
		return err
	}
	s.packets, s.taken = s.packets[:0], 0
	keep := func(p *ts.Packet) { s.packets, s.junk = append(s.packets, p[:]...), 0 }
	for name := s.input.file.Name(); len(s.packets) == 0; {
		if s.end != nil {
			return s.end
		}
		n, err := s.input.read(ctx, s.buffer)
		s.junk += n
		s.framer.Push(s.buffer[:n], keep)
		switch {
		case errors.Is(err, io.EOF):
			if s.framer.Flush(keep); s.framer.Size() == 0 {
				err = fmt.Errorf("%s holds no transport stream packets", name)
			}
			s.end = err
		case err != nil:
			return err
		case s.junk > maxJunk:
			s.end = fmt.Errorf("%s has no transport stream packet in %d MiB", name, maxJunk>>20)
		}
	}
	return nil
}

// Close implements [driver.Frontend]. It never closes standard input.
func (s *Stream) Close() error { return s.input.close() }

// pace tells a recording's time by the PCRs of one PID.
type pace struct {
	elapsed time.Duration
	owed    time.Duration // before the next packet
	pid     uint16
	pcr     int64
	silent  int // packets for which pid has had no PCR, counted down; 0 if there is no such PID
}

const (
	// packetTime stands in for PCRs. It is that of 75 Mbit/s, more than any multiplex has, so
	// that no wait for a table ends early.
	packetTime = 20 * time.Microsecond
	// A longer gap between PCRs than one second is a splice, or the end of the service.
	maxPCRGap  = ts.ClockRate
	maxSilence = int(time.Second / packetTime)
)

// admit moves the time on to that of the next packet, but not past until, and says if it got there.
func (c *pace) admit(p *ts.Packet, until time.Duration) bool {
	if c.owed == 0 {
		c.owed = c.gap(p)
	}
	step := min(c.owed, until-c.elapsed)
	c.elapsed, c.owed = c.elapsed+step, c.owed-step
	return c.owed == 0
}

func (c *pace) gap(p *ts.Packet) time.Duration {
	pcr, ok := p.PCR()
	if !ok || p.Damaged() || c.silent > 0 && p.PID() != c.pid {
		if c.silent == 0 {
			return packetTime
		}
		c.silent--
		return 0
	}
	ticks, followed := (pcr-c.pcr+ts.ClockWrap)%ts.ClockWrap, c.silent > 0
	c.pid, c.pcr, c.silent = p.PID(), pcr, maxSilence
	if !followed || ticks < 0 || ticks > maxPCRGap {
		return 0
	}
	return time.Duration(ticks) * time.Second / ts.ClockRate
}
