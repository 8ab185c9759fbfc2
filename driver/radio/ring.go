package radio

import "github.com/aerial/aerial/dvb/ts"

// MaxWaiting packets may wait for Read. They are half a second at 72 Mbit/s: the longest burst that
// a T2 frame gives, twice.
const MaxWaiting = 24_000

// ring holds the packets that wait for Read.
type ring struct {
	bytes       []byte
	start, used int
}

// write takes as much of p as fits in one piece.
func (r *ring) write(p []byte) int {
	if r.bytes == nil {
		r.bytes = make([]byte, MaxWaiting*ts.PacketSize)
	}
	end := (r.start + r.used) % len(r.bytes)
	n := copy(r.bytes[end:], p[:min(len(p), len(r.bytes)-r.used)])
	r.used += n
	return n
}

// read gives as much as lies in one piece.
func (r *ring) read(p []byte) int {
	n := copy(p[:min(len(p), r.used)], r.bytes[r.start:])
	r.start, r.used = (r.start+n)%len(r.bytes), r.used-n
	return n
}
