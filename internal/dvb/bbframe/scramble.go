package bbframe

import (
	"crypto/subtle"
	"sync"
)

// period holds the scrambler's 2¹⁵−1 bits eight times over, after which the bytes repeat too.
var period = sync.OnceValue(func() []byte {
	p := make([]byte, 1<<15-1)
	r := uint(0b000000010101001) // bit k is s[n−1−k]
	for i := range p {
		// The taps are 14 and 15 bits back, so eight bits come at once.
		p[i] = byte(r>>6 ^ r>>7)
		r = r<<8 | uint(p[i])
	}
	return p
})

// Scramble XORs a frame, header included, with the sequence of clause 5.2.4 from its start.
// It is its own inverse.
func Scramble(frame []byte) {
	for p := period(); len(frame) > 0; {
		frame = frame[subtle.XORBytes(frame, frame, p):]
	}
}

// Sequence returns a new copy of the scrambler's first n bytes, most significant bit first.
// L1 scrambling and dummy cells use the same sequence.
func Sequence(n int) []byte {
	s := make([]byte, n)
	Scramble(s)
	return s
}
