package ts

import "encoding/binary"

// Shift makes the packet later: it adds ticks of [PTSRate] to its PCR, and to the presentation and
// decoding time stamps of a PES packet that starts in it, all modulo 2³³.
func (p *Packet) Shift(ticks int64) {
	const mask = 1<<33 - 1
	if _, ok := p.PCR(); ok {
		v := binary.BigEndian.Uint64(p[6:]) // the base is the first 33 bits
		binary.BigEndian.PutUint64(p[6:], v+uint64(ticks&mask)<<31)
	}
	if _, ok := p.PTS(); !ok {
		return
	}
	b := p.Payload()
	shiftStamp(b[9:], ticks)
	if b[7]&0x40 != 0 && len(b) >= 19 {
		shiftStamp(b[14:], ticks)
	}
}

func shiftStamp(b []byte, ticks int64) {
	t := ticks + (int64(b[0]>>1&7)<<30 | int64(binary.BigEndian.Uint16(b[1:])>>1)<<15 | int64(binary.BigEndian.Uint16(b[3:])>>1))
	b[0], b[1], b[2], b[3], b[4] = b[0]&0xf1|byte(t>>29)&0x0e, byte(t>>22), byte(t>>14)|1, byte(t>>7), byte(t<<1)|1
}
