package demod

import (
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/ofdm"
)

const (
	// searchPeriods hold twelve of the longest symbols.
	searchPeriods = 1 << 17
	// maxClockError is beyond any crystal, and covers a sample rate that was typed to three digits.
	maxClockError = 500e-6
	// leastSignificance, in standard deviations, is reached by noise in one search of thousands,
	// and by a signal 9 dB under the noise.
	leastSignificance = 4.2
)

// guardSearch finds symbols by the likeness of each guard interval to its symbol's end.
type guardSearch struct{ samples, products, folded dsp.Vec }

func newGuardSearch() *guardSearch {
	longest := dvbt.Parameters{FFT: dvbt.FFT8K, Guard: dvbt.Guard1_4}.SymbolSamples()
	return &guardSearch{dsp.Make(searchPeriods), dsp.Make(searchPeriods / dsp.Block), dsp.Make(longest / dsp.Block)}
}

// rhythm is a guess at the symbols in some samples.
type rhythm struct {
	dvbt.Parameters // FFT and Guard alone
	start           int
	lag             int        // periods from a guard interval to its original
	likeness        complex128 // their correlation
	significance    float64
}

// find returns the symbols' size and guard, and a clock whose period 0 begins the symbol that is
// under way at period 0 of the given one. Its frequency may be wrong by whole carriers.
func (s *guardSearch) find(sampler *ofdm.Sampler, clock ofdm.Clock) (dvbt.Parameters, ofdm.Clock, bool) {
	sampler.Cut(s.samples, clock, 0)
	mean := dsp.Power(s.samples) / searchPeriods
	best := rhythm{significance: leastSignificance}
	for _, size := range dvbt.FFTSizes() {
		slip := int(math.Round(float64(size) * maxClockError))
		for lag := int(size) - slip; lag <= int(size)+slip; lag++ {
			products := s.products.Slice(0, (searchPeriods-lag)/dsp.Block)
			dsp.BlockDots(products, s.samples.Slice(lag, searchPeriods), s.samples)
			for guard := range dvbt.NumGuards {
				r := s.fold(products, dvbt.Parameters{FFT: size, Guard: guard})
				if r.lag, r.significance = lag, r.significance/mean; r.significance > best.significance {
					best = r
				}
			}
		}
	}
	if best.lag == 0 {
		return dvbt.Parameters{}, clock, false
	}
	// The start that was found is true of the middle of the search.
	stretch := float64(best.lag) / float64(best.FFT)
	start := best.start - int((stretch-1)*searchPeriods/2)
	clock = clock.From(int64(start - best.SymbolSamples()))
	clock.Frequency = dsp.Turns(best.likeness) / float64(best.lag) / clock.Step
	clock.Step *= stretch
	return best.Parameters, clock, true
}

// fold lays the symbols of one length over each other, and finds the guard interval in them.
func (s *guardSearch) fold(products dsp.Vec, p dvbt.Parameters) rhythm {
	length, guard := p.SymbolSamples()/dsp.Block, p.Guard.Samples(p.FFT)/dsp.Block
	folded, symbols := s.folded.Slice(0, length), products.Len()/length
	folded.Clear()
	for l := range symbols {
		dsp.AddScaled(folded, products.Slice(l*length, (l+1)*length), 1)
	}
	// A tone, such as an analogue carrier, is like itself everywhere: only the excess counts.
	var sum, everywhere complex128
	for i := range length {
		if everywhere += complex128(folded.At(i)); i == guard-1 {
			sum = everywhere
		}
	}
	sum -= everywhere * complex(float64(guard)/float64(length), 0)
	r := rhythm{Parameters: p}
	for i, end := 0, guard; i < length; i, end = i+1, end+1 {
		if dsp.Abs2(sum) > dsp.Abs2(r.likeness) {
			r.start, r.likeness = i*dsp.Block, sum
		}
		if end == length {
			end = 0
		}
		sum += complex128(folded.At(end) - folded.At(i))
	}
	r.significance = cmplx.Abs(r.likeness) / math.Sqrt(float64(symbols*guard*dsp.Block)*(1-float64(guard)/float64(length)))
	return r
}
