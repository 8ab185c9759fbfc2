package ldpc

import "encoding/binary"

const groupBytes = GroupSize / 8

// bitGroup holds a group, first bit highest. What follows bit 359 means nothing.
type bitGroup [6]uint64

// Encode fills in the parity of word, which has N/8 bytes, first bit highest,
// and begins with the K information bits.
func (c Code) Encode(word []byte) {
	word = word[:c.N()/8]
	info, parity := word[:c.K()/8], word[c.K()/8:]

	// With each group written twice over, a rotation is a read at an offset.
	var twice [NormalBits / GroupSize][2*groupBytes + 16]byte
	for g := range len(info) / groupBytes {
		copy(twice[g][:groupBytes], info[g*groupBytes:])
		copy(twice[g][groupBytes:], twice[g][:groupBytes])
	}

	// The accumulator runs down the layers of one lane, then on to the next lane.
	// So sum down the layers first, in all lanes at once.
	var sums [NormalBits / GroupSize / 2]bitGroup
	var sum bitGroup
	for t, layer := range c.Layers() {
		for _, e := range layer[:len(layer)-2] {
			start := uint(GroupSize - e.Shift)
			from, skip := twice[e.Group][start/8:], start%8
			for w := range sum {
				sum[w] ^= binary.BigEndian.Uint64(from[8*w:])<<skip | uint64(from[8*w+8])>>(8-skip)
			}
		}
		sums[t] = sum
	}

	carry := sum.earlierLanes()
	for t := range c.Q() {
		var out [8 * len(carry)]byte
		for w := range carry {
			binary.BigEndian.PutUint64(out[8*w:], sums[t][w]^carry[w])
		}
		copy(parity[t*groupBytes:], out[:groupBytes])
	}
}

// earlierLanes returns for each lane the sum of the lanes before it.
func (g bitGroup) earlierLanes() (before bitGroup) {
	var carry uint64
	for w, v := range g {
		for step := 1; step < 64; step *= 2 {
			v ^= v >> step
		}
		v ^= carry
		before[w], carry = v^g[w], -(v & 1)
	}
	return before
}
