package ts

import "bytes"

const (
	stampedSize = 4 + PacketSize  // a time stamp comes first (M2TS)
	codedSize   = PacketSize + 16 // Reed-Solomon parity follows
	// lockRun sync bytes in a row gain sync, and two bad ones lose it (TR 101 290, 5.2.1).
	lockRun = 5
	// lookAhead is the most that any decision reads: a packet, a run, and that run's rival.
	lookAhead = (lockRun + 2) * codedSize
)

// Framer finds the packets in a run of bytes, however it is cut into pieces. It tells 188, 192
// and 204 bytes a packet by content, and regains sync after a fault. It holds each packet back
// until the next begins, since only that shows it to be whole. The zero value is ready for use.
type Framer struct {
	SyncByteErrors uint64 // bad sync bytes, up to the loss of sync
	SyncLosses     uint64

	size    int
	locked  bool
	passed  uint64 // bytes dealt with
	framed  uint64 // those of them in packets, with their stamps or parity
	pending []byte
}

// Size returns the bytes from one packet to the next, or 0 if none has been found.
func (f *Framer) Size() int { return f.size }

// Skipped returns the number of bytes that belonged to no packet.
func (f *Framer) Skipped() uint64 { return f.passed - min(f.framed, f.passed) }

// Push takes more bytes, and calls emit for each packet. The packet is only lent.
func (f *Framer) Push(data []byte, emit func(*Packet)) {
	if held := len(f.pending); held > 0 {
		// Join only enough to get past the seam; the rest is read where it lies.
		n := min(len(data), lookAhead)
		f.pending = append(f.pending, data[:n]...)
		used := f.scan(f.pending, false, emit)
		if n == len(data) {
			f.pending = append(f.pending[:0], f.pending[used:]...)
			return
		}
		data = data[used-held:]
	}
	f.pending = append(f.pending[:0], data[f.scan(data, false, emit):]...)
}

// Flush says that the input has ended, and emits the packets still held.
func (f *Framer) Flush(emit func(*Packet)) {
	f.scan(f.pending, true, emit)
	f.pending, f.locked = f.pending[:0], false
}

// Detect returns the packet size of a transport stream that begins with head, or 0 if head is
// not one: less than half of it lies in packets.
func Detect(head []byte) int {
	var f Framer
	f.scan(head, true, func(*Packet) {})
	if f.Skipped() > f.framed {
		return 0
	}
	return f.size
}

// scan deals with all but less than lookAhead bytes of p, or all if they are the last, and
// returns how many that was.
func (f *Framer) scan(p []byte, last bool, emit func(*Packet)) int {
	rest := p
	for len(rest) > 0 {
		before := len(rest)
		if f.locked {
			size := f.size
			for ; len(rest) > size && rest[size] == SyncByte; rest = rest[size:] {
				emit((*Packet)(rest))
			}
			f.framed += uint64(before - len(rest))
		}
		wait := len(rest) < lookAhead && !last
		switch {
		case wait:
		case f.locked:
			rest = rest[f.stumble(rest, emit):]
		default:
			rest = rest[f.hunt(rest):]
		}
		f.passed += uint64(before - len(rest))
		if wait {
			break
		}
	}
	return len(p) - len(rest)
}

// hunt locks if a run of packets begins p, or else returns the distance to the next candidate.
func (f *Framer) hunt(p []byte) int {
	if size := f.sizeAt(p); size > 0 {
		f.size, f.locked = size, true
		return 0
	}
	if i := bytes.IndexByte(p[1:], SyncByte); i >= 0 {
		return 1 + i
	}
	return len(p)
}

// stumble deals with a packet that no sync byte follows, and returns the bytes to pass over.
func (f *Framer) stumble(p []byte, emit func(*Packet)) int {
	if len(p) < PacketSize {
		return len(p)
	}
	skip := min(f.size, len(p))
	switch {
	case len(p) < f.size+PacketSize && !f.cutShort(p): // the input ends before another could
		skip = len(p)
	case len(p) == 2*f.size || len(p) > 2*f.size && p[2*f.size] == SyncByte && !f.cutShort(p):
		f.SyncByteErrors++
		skip = 2 * f.size
	default:
		f.SyncByteErrors += 2
		f.SyncLosses++
		if f.locked = false; f.cutShort(p) {
			return 1
		}
		skip = min(skip, PacketSize)
	}
	emit((*Packet)(p))
	f.framed += uint64(f.size)
	return skip
}

// cutShort says whether another run begins inside the packet that begins p.
func (f *Framer) cutShort(p []byte) bool {
	for i := 1; i < PacketSize; i++ {
		if f.sizeAt(p[i:]) > 0 {
			return true
		}
	}
	return false
}

// sizeAt returns the packet size of the run that begins p, or 0.
func (f *Framer) sizeAt(p []byte) int {
	if p[0] != SyncByte {
		return 0
	}
	for _, size := range [...]int{PacketSize, stampedSize, codedSize} {
		n, unbroken := run(p, size)
		switch {
		case !unbroken || n == 0:
		case n == lockRun:
			// A PID's low byte or a time stamp's high byte can also be 0x47 in every packet.
			// The true run is sought two packets on, past any bad sync bytes that lost it.
			later := p[2*size:]
			if !hasRun(later[size-2:], size, 3) && (size != stampedSize || !hasRun(later[4:], size, 3)) {
				return size
			}
		case size == f.size || f.size == 0 && f.passed < codedSize:
			// The input ends first. Fewer must do, at a known size or for a very short input.
			if (n > 1 || len(p) == size || len(p) == PacketSize) && (size != stampedSize || !hasRun(p[4:], size, n)) {
				return size
			}
		}
	}
	return 0
}

// run counts up to lockRun whole packets with likely headers, and says whether it met no other.
func run(p []byte, size int) (n int, unbroken bool) {
	for at := 0; n < lockRun && at+PacketSize <= len(p); n, at = n+1, at+size {
		packet := (*Packet)(p[at:])
		if packet[0] != SyncByte || packet[3]&(hasAdaptation|hasPayload) == 0 && !packet.Damaged() {
			return n, false
		}
	}
	return n, true
}

func hasRun(p []byte, size, length int) bool {
	n, _ := run(p, size)
	return n >= length
}
