package outer

import (
	"crypto/subtle"
	"encoding/binary"

	"github.com/aerial/aerial/dvb/ts"
)

const (
	// span is the number of bytes over which a packet is spread, and one for a stream that is out of step.
	span = branches*CodedSize + 1
	// minSyncs of a group's sync bytes declare a lock. Random bytes do that once in 10⁸ packets.
	minSyncs = 6
	// maxMisses packets in a row, each beyond repair and without its sync byte, end a lock.
	maxMisses = 4
	unknown   = -1
)

// Counts are the totals of a [Decoder].
type Counts struct {
	Packets       int64 // put out, the flagged ones included
	Flagged       int64 // put out with the transport error indicator set by the decoder
	Dropped       int64 // damaged and not put out, because no good packet had come since the lock
	CorrectedBits int64 // in the Packets - Flagged good ones, of 8·CodedSize bits each
	Losses        int64 // times that the sync bytes vanished after a good packet
}

// A Decoder finds the packets in a stream of bits and mends them. The zero value is ready.
//
// After each lock, output starts with the first good packet. From then on one that cannot be mended
// is put out flagged, until the sync bytes are lost.
type Decoder struct {
	Counts

	held    []byte
	locked  bool
	shift   uint // bits before the sync byte in the first byte held
	flowing bool // a good packet has come since the lock
	misses  int
	place   int  // of the next packet in its group
	sure    bool // the last packet was good, so nothing can have slipped since place was read
}

// Locked says whether the sync bytes are being found.
func (d *Decoder) Locked() bool { return d.locked }

// Flowing says whether a good packet has come since the sync bytes were found.
func (d *Decoder) Flowing() bool { return d.flowing }

// Reset prepares for bits that do not follow on from the last. It keeps the counts.
func (d *Decoder) Reset() { *d = Decoder{Counts: d.Counts, held: d.held[:0]} }

// Append takes the next bits, in pieces of any length, and appends whole packets to dst. The bits are
// packed most significant first, and a packet may begin at any of them. It does not keep coded.
func (d *Decoder) Append(dst, coded []byte) []byte {
	d.held = append(d.held, coded...)
	rest := d.held
	for len(rest) >= span {
		if d.locked {
			dst = d.appendPacket(dst, (*[span]byte)(rest))
			rest = rest[CodedSize:]
		} else {
			rest = rest[d.search(rest):]
		}
	}
	d.held = d.held[:copy(d.held, rest)]
	return dst
}

func isSync(b byte) bool { return b == ts.SyncByte || b == groupSync }

// byteAt returns the eight bits that begin shift bits into p[i].
func byteAt(p []byte, i int, shift uint) byte {
	return byte(binary.BigEndian.Uint16(p[i:i+2]) << (shift & 7) >> 8)
}

// search tries each bit of one packet's length, and returns the number of bytes to pass over.
func (d *Decoder) search(p []byte) int {
	for i := range CodedSize {
		for shift := range uint(8) {
			// The first may be damaged, as it is where a signal begins.
			if !isSync(byteAt(p, i, shift)) && !isSync(byteAt(p, i+CodedSize, shift)) {
				continue
			}
			syncs := 0
			for n := range groupSize {
				if isSync(byteAt(p, i+n*CodedSize, shift)) {
					syncs++
				}
			}
			if syncs >= minSyncs {
				d.locked, d.shift, d.misses, d.sure = true, shift, 0, false
				return i
			}
		}
	}
	return CodedSize
}

// appendPacket decodes the packet that begins p.
func (d *Decoder) appendPacket(dst []byte, p *[span]byte) []byte {
	var word [CodedSize]byte
	deinterleave(&word, p, d.shift)
	// Three in a million hopeless words lie within eight bytes of a wrong one, and a thousand times
	// fewer within seven. They come in runs, so the last byte of repair is not used after a failure.
	most := maxErrors
	if !d.sure {
		most--
	}
	corrected, good := correct(&word, most)
	good = good && isSync(word[0])
	if isSync(word[0]) {
		d.misses = 0
	} else {
		d.misses++
	}

	// A slip by whole packets keeps the sync bytes in step but moves the group. A packet that was
	// then given the wrong part of the dispersal would pass for good.
	if good && (!d.sure || (word[0] == groupSync) != (d.place == 0)) {
		if place := placeInGroup(word[0], p, d.shift); place == unknown {
			good = false
		} else {
			d.place = place
		}
	}
	if !d.flowing {
		corrected = 0 // the start of a signal says nothing of its quality
	}
	d.sure, d.flowing = good, d.flowing || good

	packet := (*ts.Packet)(word[:])
	subtle.XORBytes(packet[:], packet[:], dispersal[d.place][:])
	packet[0] = ts.SyncByte
	d.place = (d.place + 1) % groupSize

	switch {
	case good:
		d.CorrectedBits += int64(corrected)
	case d.flowing:
		packet.SetDamaged()
		d.Flagged++
	case d.misses == 0: // else it may be no packet at all
		d.Dropped++
	}
	if d.flowing {
		d.Packets++
		dst = append(dst, packet[:]...)
	}
	if d.misses >= maxMisses {
		if d.flowing {
			d.Losses++
		}
		d.locked, d.flowing = false, false
	}
	return dst
}

func deinterleave(word *[CodedSize]byte, p *[span]byte, shift uint) {
	const step = CodedSize + 1 // from one branch to the next
	shift = 8 - shift&7
	for i := 0; i < CodedSize; i += branches {
		in, out := (*[Delay*step + 2]byte)(p[i:]), (*[branches]byte)(word[i:])
		for branch := 0; branch < branches; branch += 4 {
			in := (*[3*step + 2]byte)(in[branch*step:])
			out[branch] = byte(binary.BigEndian.Uint16(in[:]) >> (shift & 15))
			out[branch+1] = byte(binary.BigEndian.Uint16(in[step:]) >> (shift & 15))
			out[branch+2] = byte(binary.BigEndian.Uint16(in[2*step:]) >> (shift & 15))
			out[branch+3] = byte(binary.BigEndian.Uint16(in[3*step:]) >> (shift & 15))
		}
	}
}

// placeInGroup places a good packet by its own sync byte and the seven after it. Those lie among its
// own bytes, so no slip can part them from it.
func placeInGroup(sync byte, p *[span]byte, shift uint) int {
	if sync == groupSync {
		return 0
	}
	place := unknown
	for n := 1; n < groupSize; n++ {
		if byteAt(p[:], n*CodedSize, shift) == groupSync {
			if place != unknown {
				return unknown
			}
			place = groupSize - n
		}
	}
	return place
}
