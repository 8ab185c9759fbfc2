package bbframe

// form gives the bytes of each optional part of a unit.
type form struct{ crc, issy, dnp int }

func (f form) size() int { return f.crc + bodySize + f.issy + f.dnp }
func (f form) bits() int { return 8 * f.size() }

// syncd returns the SYNCD of a data field of dfl bits whose first unit starts after lacking bits.
func syncd(lacking, dfl int) uint16 {
	if lacking >= dfl {
		return NoSync
	}
	return uint16(lacking)
}

// copyBits copies n bits from bit s of src to bit d of dst. It keeps the bits of dst before d,
// and clears what is left of the last byte that it writes.
func copyBits(dst []byte, d int, src []byte, s, n int) {
	if (d|s)&7 == 0 {
		whole := 8 * copy(dst[d/8:], src[s/8:(s+n)/8])
		d, s, n = d+whole, s+whole, n-whole
	}
	for n > 0 {
		used := d & 7
		step := min(n, 8-used, 8-s&7)
		piece := src[s/8] << (s & 7) &^ (0xff >> step)
		dst[d/8] = dst[d/8]&^(0xff>>used) | piece>>used
		d, s, n = d+step, s+step, n-step
	}
}
