// Package outer is the outer code that DVB-T (EN 300 744 clause 4.3) and DVB-C (EN 300 429 clause 7)
// share: energy dispersal, Reed–Solomon (204, 188) and a convolutional interleaver.
package outer

import (
	"crypto/subtle"

	"github.com/aerial/aerial/dvb/ts"
)

const (
	// CodedSize is the length in bytes of a packet with its parity.
	CodedSize = ts.PacketSize + paritySize
	// Delay is the number of packets that must follow one before all of it has left the interleaver.
	Delay = branches - 1

	branches  = 12
	groupSize = 8                  // packets that share one run of the dispersal sequence
	groupSync = ^byte(ts.SyncByte) // begins a group
)

// dispersal holds what is added to each packet of a group, the inversion of the first sync byte included.
var dispersal = func() (group [groupSize]ts.Packet) {
	state := uint(0b000000010101001)
	for i := 1; i < groupSize*ts.PacketSize; i++ {
		for range 8 {
			state = state<<1 | (state>>13^state>>14)&1
		}
		if i%ts.PacketSize != 0 {
			group[i/ts.PacketSize][i%ts.PacketSize] = byte(state)
		}
	}
	group[0][0] = ts.SyncByte ^ groupSync
	return group
}()

// An Encoder protects a transport stream. The zero value starts a group, with an interleaver full of zeros.
type Encoder struct {
	recent [branches][CodedSize]byte // a ring of code words
	newest int
	place  int // of the next packet in its group
}

// Append takes the next packet, and appends the next [CodedSize] bytes of the interleaved stream to dst.
// They begin with that packet's sync byte.
func (e *Encoder) Append(dst []byte, p *ts.Packet) []byte {
	e.newest = (e.newest + 1) % branches
	word := &e.recent[e.newest]
	subtle.XORBytes(word[:], p[:], dispersal[e.place][:])
	word[0] = ts.SyncByte ^ dispersal[e.place][0]
	e.place = (e.place + 1) % groupSize
	protect(word)

	var out [CodedSize]byte
	for branch := range branches {
		delayed := &e.recent[(e.newest+branches-branch)%branches]
		for i := branch; i < CodedSize; i += branches {
			out[i] = delayed[i]
		}
	}
	return append(dst, out[:]...)
}
