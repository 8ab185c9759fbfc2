package chassis

import (
	"errors"
	"io"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/phy/iq"
)

// blockSamples are cleaned at a time, however they arrive. Their bytes and floats stay in the L2 cache.
const blockSamples = 1 << 14

// Samples is a demodulator's input, with impulses, DC and the imbalance of I and Q taken out.
type Samples struct {
	source io.Reader
	format iq.Format
	raw    []byte
	err    error

	monitor     monitor
	conditioner conditioner

	block         dsp.Vec
	again, unread dsp.Vec     // are read before the source, in this order
	over          func() bool // ends the samples early; may be nil
}

// NewSamples decodes a stream of raw samples.
func NewSamples(source io.Reader, format iq.Format) *Samples {
	return &Samples{source: source, format: format, raw: make([]byte, blockSamples*format.Size())}
}

// SamplesOf returns samples that are read from v, as a probe may need.
func SamplesOf(v dsp.Vec) *Samples { return &Samples{again: v, err: io.EOF} }

// Read waits for samples, and puts some at the start of dst, which is not empty. It returns either
// samples or an error, which is [io.EOF] at the natural end. Full scale is ±1.
func (s *Samples) Read(dst dsp.Vec) (int, error) {
	if s.over != nil && s.over() {
		return 0, io.EOF
	}
	held := &s.again
	if held.Len() == 0 {
		held = &s.unread
	}
	if held.Len() == 0 && dst.Len() < blockSamples {
		s.block = s.block.Resize(blockSamples)
		s.unread = s.block.Slice(0, s.decode(s.block))
	}
	n := dsp.Copy(dst, held.Slice(0, min(held.Len(), blockSamples)))
	if *held = held.Slice(n, held.Len()); n == 0 {
		n = s.decode(dst)
	}
	if n == 0 {
		return 0, s.err
	}
	return n, nil
}

// decode puts the next block into dst, and returns its length.
func (s *Samples) decode(dst dsp.Vec) int {
	if s.err != nil {
		return 0
	}
	got, err := io.ReadFull(s.source, s.raw)
	if s.err = err; errors.Is(err, io.ErrUnexpectedEOF) {
		s.err = io.EOF
	}
	if dst = dst.Slice(0, got/s.format.Size()); dst.Len() > 0 {
		s.monitor.watch(dst, dsp.Decode(s.format, dst, s.raw))
		s.conditioner.clean(dst)
	}
	return dst.Len()
}

// HoldCorrections freezes the corrections of DC and imbalance until release is called. It is for a
// demodulator that makes its own: a single carrier whose bits repeat has a mean that is no fault.
func (s *Samples) HoldCorrections() (release func()) {
	s.conditioner.held = true
	return func() { s.conditioner.held = false }
}

// Fill is Read, until dst is full or the samples end.
func (s *Samples) Fill(dst dsp.Vec) (filled int, err error) {
	for n := 0; filled < dst.Len() && err == nil; filled += n {
		n, err = s.Read(dst.Slice(filled, dst.Len()))
	}
	return filled, err
}
