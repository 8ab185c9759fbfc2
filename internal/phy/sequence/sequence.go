// Package sequence holds the generators that DVB-T2 took over from DVB-T. Clauses are those of
// EN 302 755.
package sequence

import "math/bits"

// Pilots returns the first n values of the pilots' reference sequence (clause 9.2.2.1).
func Pilots(n int) []uint8 {
	w := make([]uint8, n)
	for i := range w {
		w[i] = 1
		if i >= 11 {
			w[i] = w[i-11] ^ w[i-9]
		}
	}
	return w
}

// generatorTaps holds the feedback of the interleavers' address generator, by address width.
var generatorTaps = map[int]uint{
	10: 1<<0 | 1<<4,
	11: 1<<0 | 1<<3,
	12: 1<<0 | 1<<2,
	13: 1<<0 | 1<<1 | 1<<4 | 1<<6,
	14: 1<<0 | 1<<1 | 1<<4 | 1<<5 | 1<<9 | 1<<11,
	15: 1<<0 | 1<<1 | 1<<2 | 1<<12,
}

// Permutation runs the address generator that the cell and frequency interleavers share
// (clauses 6.4 and 8.5). Bit n of its register becomes bit wiring[n] of the address; nil wiring
// leaves the bits in place.
func Permutation(width, length int, wiring []uint8) []uint16 {
	addresses := make([]uint16, 0, length)
	taps := generatorTaps[width]
	var register uint
	for i := range 1 << width {
		if i == 2 {
			register = 1
		} else {
			register = register>>1 | uint(bits.OnesCount(register&taps)&1)<<(width-2)
		}
		address := register
		if wiring != nil {
			address = 0
			for n, place := range wiring {
				address |= register >> n & 1 << place
			}
		}
		if address |= uint(i&1) << (width - 1); int(address) < length {
			addresses = append(addresses, uint16(address))
		}
	}
	return addresses
}
