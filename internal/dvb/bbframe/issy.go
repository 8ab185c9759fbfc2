package bbframe

import "math/bits"

// Stamp is what an ISSY field says of a packet's time, in elementary periods (annex C).
type Stamp struct {
	// Packet is the number of packets that the unpacker had delivered before this one.
	Packet uint64
	// Wrap is the count at which an ISCR returns to zero: Value is then when the packet entered the
	// modulator. If Wrap is 0, Value is a TTO: the packet is due out so long after the start of
	// the first T2 frame of its interleaving frame.
	Value, Wrap int64
}

// parseISSY reads a field of two or three bytes. BUFS and reserved codes tell no time.
func parseISSY(field []byte) (s Stamp, ok bool) {
	var v int64
	for i, b := range field {
		v |= int64(b) << (16 - 8*i)
	}
	switch {
	case v>>23 == 0b0:
		return Stamp{Value: v >> 8, Wrap: 1 << 15}, true
	case v>>22 == 0b10 && len(field) == int(LongISSY):
		return Stamp{Value: v & (1<<22 - 1), Wrap: 1 << 22}, true
	case v>>20 == 0b1101:
		return Stamp{Value: v & (1<<15 - 1) << (v >> 15 & 31) >> 8}, true
	}
	return Stamp{}, false
}

func putISCR(field []byte, t uint64) {
	if len(field) == int(ShortISSY) {
		field[0], field[1] = byte(t>>8)&0x7f, byte(t)
		return
	}
	field[0], field[1], field[2] = 0x80|byte(t>>16)&0x3f, byte(t>>8), byte(t)
}

// putTTO rounds to the nearest value that the field can hold.
func putTTO(field []byte, t uint64) {
	width := 8*len(field) - 9 // of the mantissa
	scaled := t << (width - 7)
	exponent := max(bits.Len64(scaled)-width, 0)
	mantissa := min((scaled+1<<exponent>>1)>>exponent, 1<<width-1)
	v := 0b1101<<20 | uint64(exponent)<<15 | mantissa<<(15-width)
	copy(field, []byte{byte(v >> 16), byte(v >> 8), byte(v)})
}
