package ts

import (
	"bytes"
	"encoding/binary"
)

const (
	// PTSRate is the number of ticks in a second of a presentation time stamp.
	PTSRate = ClockRate / 300
	// PTSWrap is the count at which a time stamp returns to zero.
	PTSWrap = 1 << 33
	// MaxPES is the length of the longest PES packet that is assembled, in bytes: twice the largest
	// picture of H.264 at level 4.
	MaxPES = 8 << 20

	pesHead = 9 // bytes up to the optional fields
)

// PTSDistance returns the ticks from one time stamp to another, the shorter way round the clock.
func PTSDistance(from, to int64) int64 { return (to-from+PTSWrap/2)&(PTSWrap-1) - PTSWrap/2 }

func hasPESHead(b []byte) bool {
	return len(b) >= pesHead && b[0] == 0 && b[1] == 0 && b[2] == 1 && b[6]&0xc0 == 0x80
}

func readStamp(b []byte) int64 {
	return int64(b[0]>>1&7)<<30 | int64(binary.BigEndian.Uint16(b[1:])>>1)<<15 | int64(binary.BigEndian.Uint16(b[3:])>>1)
}

func appendStamp(dst []byte, prefix byte, t int64) []byte {
	return append(dst, prefix<<4|byte(t>>29)&0x0e|1, byte(t>>22), byte(t>>14)|1, byte(t>>7), byte(t<<1)|1)
}

// PTS returns the presentation time stamp of the PES packet that starts here, if it has one
// (clause 2.4.3.6).
func (p *Packet) PTS() (ticks int64, ok bool) {
	b := p.Payload()
	if !p.Start() || p.Scrambled() || len(b) < pesHead+5 || !hasPESHead(b) || b[7]&0x80 == 0 {
		return 0, false
	}
	return readStamp(b[pesHead:]), true
}

// PES is a packet of an elementary stream (clause 2.4.3.6).
type PES struct {
	StreamID byte
	Timed    bool  // it has time stamps
	PTS, DTS int64 // taken modulo PTSWrap; they are equal if only the PTS is sent
	Stuffing int   // bytes of the header after the time stamps
	Data     []byte
	// AfterLoss is set by a [PESAssembler] if something is missing between the previous packet and this.
	AfterLoss bool
}

// Append appends the packet. One too long for the length field is marked as unbounded, which only
// video may be.
func (p PES) Append(dst []byte) []byte {
	start := len(dst)
	dst = append(dst, 0, 0, 1, p.StreamID, 0, 0, 0x80, 0, 0)
	switch {
	case p.Timed && p.DTS != p.PTS:
		dst[start+6], dst[start+7] = 0x84, 0xc0
		dst = appendStamp(appendStamp(dst, 3, p.PTS), 1, p.DTS)
	case p.Timed:
		dst[start+6], dst[start+7] = 0x84, 0x80
		dst = appendStamp(dst, 2, p.PTS)
	}
	dst = append(dst, bytes.Repeat([]byte{0xff}, p.Stuffing)...)
	dst[start+8] = byte(len(dst) - start - pesHead)
	dst = append(dst, p.Data...)
	if length := len(dst) - start - 6; length <= 0xffff {
		binary.BigEndian.PutUint16(dst[start+4:], uint16(length))
	}
	return dst
}

// AppendPES appends a PES packet that holds data from the start of an access unit.
func AppendPES(dst []byte, streamID byte, pts int64, data []byte) []byte {
	return PES{StreamID: streamID, Timed: true, PTS: pts, DTS: pts, Data: data}.Append(dst)
}

func parsePES(b []byte) (p PES, ok bool) {
	if !hasPESHead(b) || len(b) < pesHead+int(b[8]) {
		return p, false
	}
	fields := b[pesHead : pesHead+int(b[8])]
	p = PES{StreamID: b[3], Timed: b[7]&0x80 != 0, Data: b[pesHead+len(fields):]}
	stamps := [4]int{0, 0, 5, 10}[b[7]>>6]
	if len(fields) < stamps {
		return p, false
	}
	if p.Stuffing = len(fields) - stamps; p.Timed {
		p.PTS, p.DTS = readStamp(fields), readStamp(fields[stamps-5:])
	}
	return p, true
}

// PESAssembler joins the packets of one PID into PES packets, and gives only whole ones. The zero
// value is ready for use, and holds at most [MaxPES] bytes.
type PESAssembler struct {
	continuity Continuity
	previous   Packet
	data       []byte
	open, lost bool
}

// Push takes the PID's next packet, and calls emit for each PES packet that it shows to be
// complete. The data are only lent.
func (a *PESAssembler) Push(p *Packet, emit func(PES)) {
	if p.Damaged() || p.Scrambled() {
		a.abandon()
		return
	}
	payload, inOrder := p.Payload(), a.continuity.Check(p)
	repeats := len(payload) > 0 && a.previous[0] == SyncByte && p.Counter() == a.previous.Counter()
	if repeats && bytes.Equal(payload, a.previous.Payload()) {
		return // a packet may be sent twice
	}
	if !inOrder || repeats && !p.Discontinuity() { // the latter is a loss of fifteen
		a.abandon()
	}
	if len(payload) == 0 {
		return
	}
	a.previous = *p
	if p.Start() {
		a.Flush(emit)
		a.data, a.open = a.data[:0], true
	}
	if len(a.data)+len(payload) > MaxPES {
		a.abandon()
	}
	if !a.open {
		return
	}
	a.data = append(a.data, payload...)
	if size := a.size(); size > 0 && len(a.data) >= size && !a.isVideo() {
		a.data = a.data[:size]
		a.Flush(emit)
	}
}

// Flush ends the PES packet in hand, as the start of the next would.
func (a *PESAssembler) Flush(emit func(PES)) {
	if !a.open {
		return
	}
	if size := a.size(); size > 0 && size < len(a.data) && len(bytes.Trim(a.data[size:], "\xff")) == 0 {
		a.data = a.data[:size]
	}
	p, ok := parsePES(a.data)
	if !ok || len(a.data) < a.size() {
		a.abandon()
		return
	}
	p.AfterLoss, a.open, a.lost = a.lost, false, false
	emit(p)
}

func (a *PESAssembler) abandon() { a.open, a.lost = false, true }

// isVideo says that the packet in hand runs to the start of the next, whatever it declares. Some
// multiplexers give the length of a large picture modulo 65536.
func (a *PESAssembler) isVideo() bool { return a.data[3]>>4 == 0xe }

// size returns the length that the packet in hand declares, or 0.
func (a *PESAssembler) size() int {
	if len(a.data) < 6 || a.data[4]|a.data[5] == 0 {
		return 0
	}
	return 6 + int(binary.BigEndian.Uint16(a.data[4:]))
}
