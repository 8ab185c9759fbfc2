package ofdm

import (
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/resample"
)

const (
	// The filter's own errors are 25 dB below the noise that the most fragile mode needs.
	attenuationDB = 52
	// crowdedAttenuationDB does nearly as well beside a neighbour that is 33 dB stronger.
	crowdedAttenuationDB = 76
	// pieceSamples of the input are mixed and filtered at a time, within the L1 cache.
	pieceSamples = 2048
)

// Sampler reads the input as the transmitter wrote it: at 0 Hz, one sample to a period.
//
// Its usual filter is short, and only keeps other signals from folding onto the wanted one. While
// there is a stronger one beside it, the sampler uses a deeper filter and then a sharp one, or the
// neighbour would leak through the FFT's side lobes. Neither has a delay, so the change is seamless.
type Sampler struct {
	input                  *Input
	step, occupied, wanted float64
	usual, deep            *resample.Filter
	sharp                  *channelFilter
	survey                 survey
	mixed, wide            dsp.Vec
}

// NewSampler returns a sampler for about step input samples in a period, and a signal that takes
// at most the given share of the transmitter's sample rate.
func NewSampler(input *Input, step, occupied float64) *Sampler {
	s := &Sampler{input: input, step: step, occupied: occupied, wanted: occupied}
	s.usual = s.design(attenuationDB)
	return s
}

// What lies between the filter's two edges ends up outside the active carriers, even if it folds.
func (s *Sampler) design(attenuation float64) *resample.Filter {
	return resample.New(s.occupied/2/s.step, (1-s.occupied/2)/s.step, attenuation)
}

// Confine says that the next cuts need only a share of the transmitter's sample rate.
func (s *Sampler) Confine(share float64) { s.wanted = min(share, s.occupied) }

// Cut fills dst with the periods from first on.
func (s *Sampler) Cut(dst dsp.Vec, c Clock, first int64) {
	if !s.survey.crowded(s.input, c.at(first), s.occupied/s.step) {
		s.resample(dst, s.usual, c, first)
		return
	}
	if s.deep == nil {
		s.deep, s.sharp = s.design(crowdedAttenuationDB), newChannelFilter()
	}
	s.wide = s.wide.Resize(dst.Len() + 2*channelReach)
	s.resample(s.wide, s.deep, c, first-channelReach)
	s.sharp.apply(dst, s.wide, s.wanted)
}

func (s *Sampler) resample(dst dsp.Vec, filter *resample.Filter, c Clock, first int64) {
	reach := filter.Reach()
	piece := int(pieceSamples/c.Step)&^63 + 64
	for done := 0; done < dst.Len(); done += piece {
		n := min(piece, dst.Len()-done)
		c := c.at(first + int64(done))
		start := float64(reach) + c.fraction
		s.mixed = s.mixed.Resize(int(float64(n)*c.Step) + 2*reach + 3)
		s.input.mix(s.mixed, c.whole-int64(reach), start*c.Frequency-c.phase, -c.Frequency, c.Pairing)
		filter.Resample(dst.Slice(done, done+n), s.mixed, start, c.Step)
	}
}
