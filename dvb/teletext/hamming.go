package teletext

import "math/bits"

// Bytes here have the first bit on the air lowest. EN 300 472 carries them the other way round.

// withParity gives a character odd parity (clause 8.1).
func withParity(c byte) byte { return c | byte(bits.OnesCount8(c)+1)<<7 }

func hasParity(b byte) bool { return bits.OnesCount8(b)%2 == 1 }

// hamming holds the codewords of Hamming 8/4 (clause 8.2).
var hamming = [16]byte{0x15, 0x02, 0x49, 0x5e, 0x64, 0x73, 0x38, 0x2f, 0xd0, 0xc7, 0x8c, 0x9b, 0xa1, 0xb6, 0xfd, 0xea}

// readNibbles returns the four bits of each byte, the first lowest. It mends one error in each.
func readNibbles(coded []byte) (v uint32, ok bool) {
next:
	for i, b := range coded {
		for nibble, word := range hamming {
			if bits.OnesCount8(b^word) <= 1 {
				v |= uint32(nibble) << (4 * i)
				continue next
			}
		}
		return 0, false
	}
	return v, true
}

func appendNibbles(dst []byte, n int, v uint32) []byte {
	for i := range n {
		dst = append(dst, hamming[v>>(4*i)&15])
	}
	return dst
}

// syndrome returns the place, from 1, of a single error in a word of Hamming 24/18 (clause 8.3).
func syndrome(word uint32) int {
	s := 31 // the five checks are odd
	for place := 1; place < 24; place++ {
		s ^= place * int(word>>(place-1)&1)
	}
	return s
}

func readTriplet(b []byte) (v uint32, ok bool) {
	word := uint32(b[0]) | uint32(b[1])<<8 | uint32(b[2])<<16
	if s := syndrome(word); s != 0 {
		if s > 23 || bits.OnesCount32(word)%2 == 1 {
			return 0, false
		}
		word ^= 1 << (s - 1)
	}
	return word>>2&1 | word>>3&0xe | word>>4&0x7f0 | word>>5&0x3f800, true
}

func appendTriplet(dst []byte, v uint32) []byte {
	word := v&1<<2 | v&0xe<<3 | v&0x7f0<<4 | v&0x3f800<<5
	s := syndrome(word)
	for check := range 5 {
		word |= uint32(s>>check&1) << (1<<check - 1)
	}
	word |= uint32(bits.OnesCount32(word)+1) & 1 << 23
	return append(dst, byte(word), byte(word>>8), byte(word>>16))
}
