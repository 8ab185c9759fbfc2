package cli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/aerial/aerial/dvb/ts"
)

// maxJunk is how much of an input may lie between two packets before it is given up.
const maxJunk = 16 << 20

// packetFeed gives a transmitter the packets of a file.
type packetFeed struct {
	finished func() // called once the file is through the transmitter, or has failed
	loop     bool
	sent     int64 // packets of the file
	err      error
	// nulls have followed the file, and flush of them must, to push it through the transmitter.
	nulls, flush int

	file     *os.File
	seekable bool
	framer   ts.Framer
	buffer   [1 << 16]byte
	packets  []byte
	taken    int // bytes of packets
	ended    bool
}

// open also finds the first packet, so that a wrong file fails before anything is written.
func (f *packetFeed) open(path string) error {
	file, size, err := openInput(path)
	if err != nil {
		return err
	}
	f.file, f.seekable = file, size >= 0
	if f.refill(); f.err == nil && len(f.packets) == 0 {
		f.err = fmt.Errorf("%s holds no transport stream packets", path)
	}
	return f.err
}

func (f *packetFeed) refill() {
	f.packets, f.taken = f.packets[:0], 0
	keep := func(p *ts.Packet) { f.packets = append(f.packets, p[:]...) }
	for junk := 0; len(f.packets) == 0 && !f.ended; {
		n, err := f.file.Read(f.buffer[:])
		f.framer.Push(f.buffer[:n], keep)
		if junk += n; junk > maxJunk {
			err = fmt.Errorf("%s has no transport stream packet in %d MiB", f.file.Name(), maxJunk>>20)
		}
		if f.ended = err != nil; errors.Is(err, io.EOF) {
			f.framer.Flush(keep)
		} else {
			f.err = err
		}
	}
}

// next gives null packets after the end. A file that is to be looped has none, but a pipe has.
func (f *packetFeed) next(packet []byte) {
	if f.taken == len(f.packets) {
		f.refill()
	}
	if len(f.packets) == 0 && f.loop && f.seekable && f.err == nil {
		_, f.err = f.file.Seek(0, io.SeekStart)
		f.framer, f.ended = ts.Framer{}, f.err != nil
		f.refill()
	}
	if len(f.packets) > 0 {
		f.taken += copy(packet[:ts.PacketSize], f.packets[f.taken:])
		f.sent++
		return
	}
	null := ts.Null()
	copy(packet, null[:])
	if f.nulls++; !f.loop && f.nulls > f.flush || f.err != nil {
		f.finished()
	}
}
