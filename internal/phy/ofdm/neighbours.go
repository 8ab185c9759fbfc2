package ofdm

import (
	"math"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
)

const (
	// A survey averages so many short spectra, and holds for surveyPeriod input samples.
	surveyGlances = 4
	surveySize    = 1024
	surveyPeriod  = 1 << 19
	// A neighbour is surveyGroup bins that are neighbourDensity times as strong as the wanted
	// band's. Noise alone reaches twice.
	surveyGroup      = 8
	neighbourDensity = 4
)

// survey looks, now and then, for a strong signal beside the wanted one.
type survey struct {
	at    int64
	found bool

	plan    *fft.Plan
	taper   []float32
	samples dsp.Vec
}

// crowded answers for the input at a clock's anchor, and a band that takes a share of the input's rate.
func (s *survey) crowded(in *Input, c Clock, share float64) bool {
	if s.plan == nil {
		s.plan, s.taper, s.samples = fft.New(surveySize), fft.Taper(surveySize), dsp.Make(surveySize)
	} else if max(c.whole-s.at, s.at-c.whole) < surveyPeriod {
		return s.found
	}
	var groups [surveySize / surveyGroup]float64
	for glance := range int64(surveyGlances) {
		in.mix(s.samples, c.whole+glance*surveySize, 0, -c.Frequency, c.Pairing)
		multiply(s.samples, s.taper)
		s.plan.Forward(s.samples, s.samples)
		for k := range surveySize {
			groups[k/surveyGroup] += norm(s.samples.At(k))
		}
	}
	var inside, count, outside float64
	for i, power := range groups {
		if math.Abs(wrap((float64(i)+0.5)/float64(len(groups)))) < share/2+0.5/float64(len(groups)) {
			inside, count = inside+power, count+1
		} else {
			outside = max(outside, power)
		}
	}
	s.at, s.found = c.whole, outside*count > neighbourDensity*inside
	return s.found
}

func multiply(v dsp.Vec, gains []float32) {
	re, im := v.Re[:len(gains)], v.Im[:len(gains)]
	for i, g := range gains {
		re[i] *= g
		im[i] *= g
	}
}

const (
	channelReach = 256
	channelBlock = 4096
	// channelEdge is the width of the filter's edge, in cycles for a period: 143 kHz in an 8 MHz
	// channel, where the next multiplex begins 230 kHz away.
	channelEdge = 8.0 / (2 * channelReach)
)

// channelFilter is a long low-pass filter, run by overlap-save.
type channelFilter struct {
	plan     *fft.Plan
	block    dsp.Vec
	taper    []float32
	share    float64 // what response was made for
	response []float32
}

func newChannelFilter() *channelFilter {
	return &channelFilter{
		plan: fft.New(channelBlock), block: dsp.Make(channelBlock),
		taper: fft.Taper(2*channelReach + 1), response: make([]float32, channelBlock),
	}
}

func (f *channelFilter) design(share float64) {
	width := share + channelEdge
	f.block.Clear()
	for i, w := range f.taper {
		n, sinc := i-channelReach, width
		if n != 0 {
			sinc = math.Sin(math.Pi*width*float64(n)) / (math.Pi * float64(n))
		}
		f.block.Re[n&(channelBlock-1)] = w * float32(sinc) / channelBlock
	}
	f.plan.Forward(f.block, f.block)
	f.share = share
	copy(f.response, f.block.Re)
}

// apply keeps a share of the band. Beside the samples of dst, src has channelReach more at each end.
func (f *channelFilter) apply(dst, src dsp.Vec, share float64) {
	if share != f.share {
		f.design(share)
	}
	for done := 0; done < dst.Len(); {
		f.block.Slice(dsp.Copy(f.block, src.Slice(done, src.Len())), channelBlock).Clear()
		f.plan.Forward(f.block, f.block)
		multiply(f.block, f.response)
		f.plan.Inverse(f.block, f.block)
		done += dsp.Copy(dst.Slice(done, dst.Len()), f.block.Slice(channelReach, channelBlock-channelReach))
	}
}
