// Package ofdm holds the parts of an OFDM receiver that no standard fixes: reading the input on
// the transmitter's clock, tracking that clock, and estimating the channel from pilots.
package ofdm

import (
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
)

// readSamples is the most that one Read asks for: its bytes and floats stay in the L2 cache.
const readSamples = 1 << 14

// Input gives random access to the recent part of a stream of samples. What lies before the
// start, after the end, or has been released, reads as silence.
type Input struct {
	source *chassis.Samples
	ended  bool

	held   dsp.Vec
	origin int64 // the position of held's first sample
	floor  int64 // samples before this are no longer wanted
}

// NewInput returns an input that reads from source as far as it is asked to look.
func NewInput(source *chassis.Samples) *Input { return &Input{source: source} }

// End returns the number of samples read so far.
func (in *Input) End() int64 { return in.origin + int64(in.held.Len()) }

// Reaches reports whether the stream has at least n samples.
func (in *Input) Reaches(n int64) bool {
	for in.End() < n && !in.ended {
		in.read()
	}
	return in.End() >= n
}

// Release says that samples before a position will not be asked for again.
func (in *Input) Release(before int64) { in.floor = max(in.floor, before) }

func (in *Input) read() {
	if in.held.Len()+readSamples > cap(in.held.Re) {
		in.makeRoom()
	}
	old := in.held.Len()
	n, err := in.source.Read(in.held.Slice(old, old+readSamples))
	in.held, in.ended = in.held.Slice(0, old+n), err != nil
}

// makeRoom drops what was released, and keeps half the buffer free so that copying stays rare.
func (in *Input) makeRoom() {
	drop := min(max(in.floor-in.origin, 0), int64(in.held.Len()))
	kept := in.held.Slice(int(drop), in.held.Len())
	if need := kept.Len() + 4*readSamples; 2*need > cap(in.held.Re) {
		in.held = dsp.Make(5 * need / 2)
	}
	in.held = in.held.Slice(0, kept.Len())
	dsp.Copy(in.held, kept)
	in.origin += drop
}

// mix fills dst with the samples from a position on, turned by phase+step·n turns.
func (in *Input) mix(dst dsp.Vec, from int64, phase, step float64, p Pairing) {
	in.Reaches(from + int64(dst.Len()))
	held, origin := in.held, in.origin
	if p.Straddled && held.Len() > 0 {
		held, origin = dsp.Vec{Re: held.Re[1:], Im: held.Im[:held.Len()-1]}, origin+1
	}
	if p.Mirrored {
		held.Re, held.Im = held.Im, held.Re
	}
	first := min(max(origin-from, 0), int64(dst.Len()))
	last := min(max(in.End()-from, first), int64(dst.Len()))
	if int(last-first) < dst.Len() {
		dst.Clear()
	}
	if first < last {
		dsp.Rotate(dst.Slice(int(first), int(last)), held.Slice(int(from+first-origin), int(from+last-origin)), phase+step*float64(first), step)
	}
}
