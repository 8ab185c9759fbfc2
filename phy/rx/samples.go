package rx

import (
	"errors"
	"io"

	"github.com/aerial/aerial/phy/iq"
)

// readSamples is the most that one Read gives: its bytes and floats stay in the L2 cache.
const readSamples = 1 << 14

// Samples is a demodulator's input.
type Samples struct {
	source  io.Reader
	format  iq.Format
	raw     []byte
	spare   int // bytes of an incomplete sample at the start of raw
	err     error
	monitor monitor

	again iq.Vec      // read before the source
	over  func() bool // ends the samples early; may be nil
}

// NewSamples decodes a stream of raw samples.
func NewSamples(source io.Reader, format iq.Format) *Samples {
	return &Samples{source: source, format: format, raw: make([]byte, readSamples*format.Size())}
}

// SamplesOf returns samples that are read from v, as a probe may need.
func SamplesOf(v iq.Vec) *Samples { return &Samples{again: v, err: io.EOF} }

// Read waits for samples, and puts some at the start of dst, which is not empty. It returns either
// samples or an error, which is [io.EOF] at the natural end. Full scale is ±1.
func (s *Samples) Read(dst iq.Vec) (int, error) {
	if s.over != nil && s.over() {
		return 0, io.EOF
	}
	if s.again.Len() > 0 {
		n := iq.Copy(dst, s.again.Slice(0, min(s.again.Len(), readSamples)))
		s.again = s.again.Slice(n, s.again.Len())
		return n, nil
	}
	if s.err != nil {
		return 0, s.err
	}
	size := s.format.Size()
	got, err := io.ReadAtLeast(s.source, s.raw[s.spare:min(dst.Len()*size, len(s.raw))], size-s.spare)
	if s.err, s.spare = err, s.spare+got; errors.Is(err, io.ErrUnexpectedEOF) {
		s.err = io.EOF
	}
	n := s.spare / size
	if n == 0 {
		return 0, s.err
	}
	dst = dst.Slice(0, n)
	s.monitor.watch(dst, s.format.Decode(dst, s.raw[:n*size]))
	s.spare = copy(s.raw, s.raw[n*size:s.spare])
	return n, nil
}

// Fill is Read, until dst is full or the samples end.
func (s *Samples) Fill(dst iq.Vec) (filled int, err error) {
	for n := 0; filled < dst.Len() && err == nil; filled += n {
		n, err = s.Read(dst.Slice(filled, dst.Len()))
	}
	return filled, err
}
