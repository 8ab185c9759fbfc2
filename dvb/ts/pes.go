package ts

import "encoding/binary"

// PTSRate is the number of ticks in a second of a presentation time stamp.
const PTSRate = ClockRate / 300

// PTS returns the presentation time stamp of the PES packet that starts here, if it has one
// (clause 2.4.3.6).
func (p *Packet) PTS() (ticks int64, ok bool) {
	b := p.Payload()
	if !p.Start() || p.Scrambled() || len(b) < 14 || b[0] != 0 || b[1] != 0 || b[2] != 1 ||
		b[6]&0xc0 != 0x80 || b[7]&0x80 == 0 {
		return 0, false
	}
	return int64(b[9]>>1&7)<<30 | int64(binary.BigEndian.Uint16(b[10:])>>1)<<15 |
		int64(binary.BigEndian.Uint16(b[12:])>>1), true
}

// AppendPES appends a PES packet that holds data from the start of an access unit. One too long
// for the length field is marked as unbounded, which only video may be.
func AppendPES(dst []byte, streamID byte, pts int64, data []byte) []byte {
	length := 8 + len(data)
	if length > 0xffff {
		length = 0
	}
	dst = append(dst, 0, 0, 1, streamID, byte(length>>8), byte(length), 0x84, 0x80, 5,
		0x21|byte(pts>>29)&0x0e, byte(pts>>22), byte(pts>>14)|1, byte(pts>>7), byte(pts<<1)|1)
	return append(dst, data...)
}
