package ofdm

import (
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/resample"
)

const (
	// The filter's own errors are 25 dB below the noise that the most fragile mode needs.
	attenuationDB = 52
	// pieceSamples of the input are mixed and filtered at a time, within the L1 cache.
	pieceSamples = 2048
)

// Sampler reads the input as the transmitter wrote it: at 0 Hz, one sample to a period.
type Sampler struct {
	input  *Input
	filter *resample.Filter
	mixed  iq.Vec
}

// NewSampler returns a sampler for about step input samples in a period, and a signal that takes
// the given share of the transmitter's sample rate.
func NewSampler(input *Input, step, occupied float64) *Sampler {
	// What lies between the two edges ends up outside the active carriers, even if it folds.
	return &Sampler{input: input, filter: resample.New(occupied/2/step, (1-occupied/2)/step, attenuationDB)}
}

// Cut fills dst with the periods from first on.
func (s *Sampler) Cut(dst iq.Vec, c Clock, first int64) {
	reach := s.filter.Reach()
	piece := int(pieceSamples/c.Step)&^63 + 64
	for done := 0; done < dst.Len(); done += piece {
		n := min(piece, dst.Len()-done)
		c := c.at(first + int64(done))
		start := float64(reach) + c.fraction
		s.mixed = s.mixed.Resize(int(float64(n)*c.Step) + 2*reach + 3)
		s.input.mix(s.mixed, c.whole-int64(reach), start*c.Frequency-c.phase, -c.Frequency, c.Mirrored)
		s.filter.Resample(dst.Slice(done, done+n), s.mixed, start, c.Step)
	}
}
