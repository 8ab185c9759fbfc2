// Package t2mi reads and writes the DVB-T2 modulator interface (ETSI TS 102 773): the baseband
// frames and L1 signalling of a T2 signal, on one PID of a transport stream.
package t2mi

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/crc"
	"github.com/aerial/aerial/internal/dvb/l1"
)

// Errors that the package's functions return or wrap.
var (
	ErrTruncated = errors.New("T2-MI packet is truncated")
	ErrCRC       = errors.New("T2-MI packet fails its CRC")
	ErrWrongType = errors.New("T2-MI packet of another type")
)

// Type says what a packet holds (table 1).
type Type uint8

// The types that this package reads.
const (
	TypeBaseband  Type = 0x00
	TypeL1Current Type = 0x10
)

const (
	headerSize, crcSize = 6, 4
	// MaxPayload is the length of the longest payload, in bytes.
	MaxPayload = 0xffff / 8
)

// Packet is a T2-MI packet (clause 5.1).
type Packet struct {
	Type       Type
	Count      uint8 // goes up by one with each packet of a stream
	Superframe uint8 // 4 bits
	Stream     uint8 // 3 bits: one PID may carry several
	Payload    []byte
}

func packetSize(header []byte) int {
	return headerSize + (int(binary.BigEndian.Uint16(header[4:]))+7)/8 + crcSize
}

var units = &ts.Units{Head: headerSize, Max: headerSize + MaxPayload + 1 + crcSize, Size: packetSize}

// ParsePacket checks the packet that begins p. The result shares p's memory.
func ParsePacket(p []byte) (Packet, error) {
	if len(p) < headerSize || len(p) < packetSize(p) {
		return Packet{}, ErrTruncated
	}
	if p = p[:packetSize(p)]; crc.MPEG(p) != 0 {
		return Packet{}, ErrCRC
	}
	return Packet{Type(p[0]), p[1], p[2] >> 4, p[3] & 7, p[headerSize : len(p)-crcSize]}, nil
}

// AppendTo appends the transport packets that carry p (clause 6.1).
func (p Packet) AppendTo(dst []byte, w *ts.Packetiser) ([]byte, error) {
	if len(p.Payload) > MaxPayload {
		return dst, fmt.Errorf("a T2-MI payload of %d bytes, limit %d", len(p.Payload), MaxPayload)
	}
	const pointer = 0
	unit := []byte{pointer, byte(p.Type), p.Count, p.Superframe << 4, p.Stream & 7}
	unit = append(binary.BigEndian.AppendUint16(unit, uint16(8*len(p.Payload))), p.Payload...)
	unit = binary.BigEndian.AppendUint32(unit, crc.MPEG(unit[1:]))
	return w.AppendPES(dst, unit, false), nil // as for a PES packet, stuffing goes in the adaptation field
}

// Baseband is the payload of [TypeBaseband] (clause 5.2.1).
type Baseband struct {
	FrameIndex, PLP uint8
	First           bool   // of an interleaving frame
	Frame           []byte // not scrambled, as package bbframe takes it
}

// Baseband reads the payload, and shares its memory.
func (p Packet) Baseband() (Baseband, error) {
	switch {
	case p.Type != TypeBaseband:
		return Baseband{}, ErrWrongType
	case len(p.Payload) < 3:
		return Baseband{}, ErrTruncated
	}
	return Baseband{p.Payload[0], p.Payload[1], p.Payload[2]>>7 == 1, p.Payload[3:]}, nil
}

// Payload writes it.
func (b Baseband) Payload() []byte {
	p := append([]byte{b.FrameIndex, b.PLP, 0}, b.Frame...)
	if b.First {
		p[2] = 0x80
	}
	return p
}

// Signalling is the payload of [TypeL1Current] (clause 5.2.4), without L1-post's extension.
type Signalling struct {
	FrameIndex uint8
	Pre        l1.Pre
	Post       l1.Post
}

// Signalling reads the payload.
func (p Packet) Signalling() (Signalling, error) {
	const head = 2 + l1.PreBits/8
	if p.Type != TypeL1Current {
		return Signalling{}, ErrWrongType
	}
	if len(p.Payload) < head {
		return Signalling{}, ErrTruncated
	}
	var parts [2]l1.Part
	for i, rest := 0, p.Payload[head:]; i < len(parts); i++ {
		if len(rest) < 2 {
			return Signalling{}, ErrTruncated
		}
		bits := int(binary.BigEndian.Uint16(rest))
		end := min(len(rest), 2+(bits+7)/8)
		parts[i], rest = l1.Part{Data: rest[2:end], Bits: bits}, rest[end:]
	}
	pre, err := l1.ParsePre(p.Payload[2:])
	s := Signalling{FrameIndex: p.Payload[0], Pre: pre}
	if err != nil || s.Post.ParseParts(parts[0], parts[1], &pre) != nil {
		return Signalling{}, ErrTruncated
	}
	return s, nil
}

// Payload writes it.
func (s *Signalling) Payload() []byte {
	p := append([]byte{s.FrameIndex, 0}, s.Pre.Marshal()...)
	configurable, dynamic := s.Post.MarshalParts(&s.Pre)
	for _, part := range []l1.Part{configurable, dynamic, {}} {
		p = append(binary.BigEndian.AppendUint16(p, uint16(part.Bits)), part.Data...)
	}
	return p
}
