// Package crc holds the two checks of the DVB formats. Both take the most significant bit
// first and have no final XOR, so data followed by its own check gives zero.
package crc

import "encoding/binary"

const (
	polyMPEG = 0x04c11db7
	polyDVB8 = 0xd5
)

// Table k holds the effect of a byte that k more follow, so that eight bytes go in one step.
var tablesMPEG, tablesDVB8 = makeTables(polyMPEG), makeTables(polyDVB8 << 24)

// MPEG returns the CRC-32 of sections, L1 signalling and T2-MI (ISO/IEC 13818-1, annex A).
func MPEG(p []byte) uint32 { return update(0xffffffff, tablesMPEG, p) }

// MPEGBits is MPEG over the first n bits of p.
func MPEGBits(p []byte, n int) uint32 {
	r := MPEG(p[:n/8])
	if rest := n % 8; rest > 0 {
		r = shift(r^uint32(p[n/8]>>(8-rest))<<(32-rest), polyMPEG, rest)
	}
	return r
}

// DVB8 returns the CRC-8 of baseband headers and packets (EN 302 755, annex F).
func DVB8(p []byte) byte { return byte(update(0, tablesDVB8, p) >> 24) }

// shift clocks the register n times with no input.
func shift(r, poly uint32, n int) uint32 {
	for range n {
		r = r<<1 ^ poly*(r>>31)
	}
	return r
}

func makeTables(poly uint32) *[8][256]uint32 {
	var t [8][256]uint32
	for b := range 256 {
		r := uint32(b) << 24
		for k := range t {
			r = shift(r, poly, 8)
			t[k][b] = r
		}
	}
	return &t
}

func update(r uint32, t *[8][256]uint32, p []byte) uint32 {
	for ; len(p) >= 8; p = p[8:] {
		// The second half does not wait for the register.
		late := t[3][p[4]] ^ t[2][p[5]] ^ t[1][p[6]] ^ t[0][p[7]]
		r ^= binary.BigEndian.Uint32(p)
		r = (t[7][r>>24] ^ t[6][byte(r>>16)]) ^ (t[5][byte(r>>8)] ^ t[4][byte(r)]) ^ late
	}
	for _, b := range p {
		r = r<<8 ^ t[0][byte(r>>24)^b]
	}
	return r
}
