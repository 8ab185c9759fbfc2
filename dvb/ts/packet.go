// Package ts reads and writes transport stream packets (ISO/IEC 13818-1, clause 2.4.3): it finds
// them in a run of bytes, follows their continuity, and carries sections in them.
package ts

import "encoding/binary"

const (
	// PacketSize is the length of a packet in bytes.
	PacketSize = 188
	// SyncByte begins every packet.
	SyncByte = 0x47
	// NullPID marks stuffing. It is also the highest PID.
	NullPID = 0x1fff
	// ClockRate is the number of PCR ticks in a second.
	ClockRate = 27_000_000
	// ClockWrap is the count at which a PCR returns to zero.
	ClockWrap = 300 << 33

	headerSize  = 4
	payloadSize = PacketSize - headerSize
	stuffing    = 0xff

	hasAdaptation = 0x20
	hasPayload    = 0x10
	discontinuity = 0x80
	randomAccess  = 0x40
	hasPCR        = 0x10
)

// Packet is one packet. Convert a slice with (*Packet)(p). No content makes a method panic.
type Packet [PacketSize]byte

// PID returns the packet identifier.
func (p *Packet) PID() uint16 { return binary.BigEndian.Uint16(p[1:]) & NullPID }

// Damaged returns the transport error indicator. If it is set, no other field can be trusted.
func (p *Packet) Damaged() bool { return p[1]&0x80 != 0 }

// Start says whether a section or a PES packet starts in the payload.
func (p *Packet) Start() bool { return p[1]&0x40 != 0 }

// Scrambled says whether the payload is scrambled.
func (p *Packet) Scrambled() bool { return p[3]&0xc0 != 0 }

// Counter returns the continuity counter.
func (p *Packet) Counter() uint8 { return p[3] & 0xf }

// SetCounter sets the continuity counter, modulo 16.
func (p *Packet) SetCounter(n uint8) { p[3] = p[3]&0xf0 | n&0x0f }

// SetDamaged sets the transport error indicator.
func (p *Packet) SetDamaged() { p[1] |= 0x80 }

// Discontinuity says whether the counter and the PCR are allowed to jump here.
func (p *Packet) Discontinuity() bool { return p.flags()&discontinuity != 0 }

func (p *Packet) flags() byte {
	if p[3]&hasAdaptation == 0 || p[4] == 0 {
		return 0
	}
	return p[5]
}

// PCR returns the programme clock reference in ticks of [ClockRate], if there is one.
func (p *Packet) PCR() (ticks int64, ok bool) {
	if p.flags()&hasPCR == 0 || p[4] < 7 {
		return 0, false
	}
	v := binary.BigEndian.Uint64(p[6:]) >> 16
	return int64(v>>15*300 + v&0x1ff), true
}

// Payload returns what follows the header and the adaptation field, in the packet's memory.
func (p *Packet) Payload() []byte {
	switch p[3] & (hasAdaptation | hasPayload) {
	case hasPayload:
		return p[headerSize:]
	case hasAdaptation | hasPayload:
		return p[min(headerSize+1+int(p[4]), PacketSize):]
	}
	return nil
}

// Header is what [Packet.Fill] writes before the payload.
type Header struct {
	PID                                uint16
	Counter                            uint8 // taken modulo 16
	Start, RandomAccess, Discontinuity bool
	HasPCR                             bool
	PCR                                int64 // taken modulo ClockWrap
}

// Fill makes a packet of h and as much of payload as fits, and returns how much that was.
// What room is left becomes stuffing in the adaptation field.
func (p *Packet) Fill(h Header, payload []byte) int {
	flags := when(h.Discontinuity, discontinuity) | when(h.RandomAccess, randomAccess) | when(h.HasPCR, hasPCR)
	n := min(len(payload), payloadSize-int(when(flags != 0, 2)+when(h.HasPCR, 6)))
	p[0], p[1], p[2] = SyncByte, when(h.Start, 0x40)|byte(h.PID>>8)&0x1f, byte(h.PID)
	p[3] = when(n < payloadSize, hasAdaptation) | when(n > 0, hasPayload) | h.Counter&0xf
	p[4], p[5] = byte(payloadSize-1-n), flags
	for i := 6; i < PacketSize-n; i++ {
		p[i] = stuffing
	}
	if h.HasPCR {
		t := uint64(h.PCR % ClockWrap)
		v := t/300<<15 | 0x3f<<9 | t%300
		binary.BigEndian.PutUint16(p[6:], uint16(v>>32))
		binary.BigEndian.PutUint32(p[8:], uint32(v))
	}
	return copy(p[PacketSize-n:], payload)
}

// Null returns a null packet.
func Null() Packet { return null }

var null = func() Packet {
	p := Packet{SyncByte, NullPID >> 8, NullPID & 0xff, hasPayload}
	for i := headerSize; i < PacketSize; i++ {
		p[i] = stuffing
	}
	return p
}()

func when(set bool, bits byte) byte {
	if set {
		return bits
	}
	return 0
}

// Continuity follows the counter of one PID (clause 2.4.3.3). The zero value accepts any start.
type Continuity struct {
	started, repeated bool
	last              uint8
}

// Check takes the PID's next packet, and says whether its counter is in order. A packet may be
// sent twice, but not three times.
func (c *Continuity) Check(p *Packet) bool {
	step, free := (p.Counter()-c.last)&0xf, !c.started || p.Discontinuity()
	if p[3]&hasPayload == 0 {
		c.started, c.last = true, p.Counter()
		return free || step == 0
	}
	ok := free || step == 1 || step == 0 && !c.repeated
	*c = Continuity{started: true, repeated: step == 0 && !free, last: p.Counter()}
	return ok
}
