// Package ofdm holds the parts of an OFDM receiver that no standard fixes: reading the input on
// the transmitter's clock, tracking that clock, and estimating the channel from pilots.
package ofdm

import (
	"errors"
	"io"

	"github.com/aerial/aerial/phy/iq"
)

// readSamples is the most that one Read asks for: its bytes and floats stay in the L2 cache.
const readSamples = 1 << 14

// Input gives random access to the recent part of a stream of samples. What lies before the
// start, after the end, or has been released, reads as silence.
type Input struct {
	Monitor Monitor

	source io.Reader
	format iq.Format
	raw    []byte
	spare  int // bytes of an incomplete sample at the start of raw
	err    error

	held   iq.Vec
	origin int64 // the position of held's first sample
	floor  int64 // samples before this are no longer wanted
}

// NewInput returns an input that reads from source as far as it is asked to look.
func NewInput(source io.Reader, format iq.Format) *Input {
	return &Input{source: source, format: format, raw: make([]byte, readSamples*format.Size())}
}

// End returns the number of samples read so far.
func (in *Input) End() int64 { return in.origin + int64(in.held.Len()) }

// Reaches reports whether the stream has at least n samples.
func (in *Input) Reaches(n int64) bool {
	for in.End() < n && in.err == nil {
		in.read()
	}
	return in.End() >= n
}

// Err returns the error that ended the stream, if it was not its natural end.
func (in *Input) Err() error {
	if errors.Is(in.err, io.EOF) || errors.Is(in.err, io.ErrUnexpectedEOF) {
		return nil
	}
	return in.err
}

// Release says that samples before a position will not be asked for again.
func (in *Input) Release(before int64) { in.floor = max(in.floor, before) }

func (in *Input) read() {
	size := in.format.Size()
	got, err := io.ReadAtLeast(in.source, in.raw[in.spare:], size-in.spare)
	in.err, in.spare = err, in.spare+got
	n := in.spare / size
	if in.held.Len()+n > cap(in.held.Re) {
		in.makeRoom()
	}
	old := in.held.Len()
	in.held = in.held.Slice(0, old+n)
	in.Monitor.count(n, in.format.Decode(in.held.Slice(old, old+n), in.raw[:n*size]))
	in.Monitor.glance(in.held)
	in.spare = copy(in.raw, in.raw[n*size:in.spare])
}

// makeRoom drops what was released, and keeps half the buffer free so that copying stays rare.
func (in *Input) makeRoom() {
	drop := min(max(in.floor-in.origin, 0), int64(in.held.Len()))
	kept := in.held.Slice(int(drop), in.held.Len())
	if need := kept.Len() + 4*readSamples; 2*need > cap(in.held.Re) {
		in.held = iq.Make(5 * need / 2)
	}
	in.held = in.held.Slice(0, kept.Len())
	iq.Copy(in.held, kept)
	in.origin += drop
}

// mix fills dst with the samples from a position on, turned by phase+step·n turns. With mirror,
// I and Q are exchanged first.
func (in *Input) mix(dst iq.Vec, from int64, phase, step float64, mirror bool) {
	in.Reaches(from + int64(dst.Len()))
	first := min(max(in.origin-from, 0), int64(dst.Len()))
	last := min(max(in.End()-from, first), int64(dst.Len()))
	if int(last-first) < dst.Len() {
		dst.Clear()
	}
	if first == last {
		return
	}
	src := in.held.Slice(int(from+first-in.origin), int(from+last-in.origin))
	if mirror {
		src.Re, src.Im = src.Im, src.Re
	}
	iq.Rotate(dst.Slice(int(first), int(last)), src, phase+step*float64(first), step)
}
