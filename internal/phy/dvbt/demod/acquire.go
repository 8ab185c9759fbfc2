package demod

import (
	"errors"
	"math"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/ofdm"
)

const (
	// The continual pilots are sought in pilotSymbols, up to a sixteenth of the FFT from their
	// places: 570 kHz at 8 MHz.
	pilotSymbols = 12
	pilotReach   = 16
	// leastSteadiness lies between noise at the luckiest shift, 0.15, and a signal at 0 dB, 0.55.
	leastSteadiness = 0.22
	// clearlyLess is the share of one reading's doubt below which another is not better by chance.
	clearlyLess = 0.8
)

// band is one of the bandwidths that the sample rate can hold.
type band struct {
	dvbt.Bandwidth
	input   *ofdm.Input
	sampler *ofdm.Sampler
	step    float64 // input samples in a period, if the sample rate is exact
}

// acquirer finds a signal, as far as its TPS.
type acquirer struct {
	bands  []band // the last to have had a signal is first
	guards *guardSearch
	plans  map[dvbt.FFTSize]*fft.Plan

	spectrum, last dsp.Vec
	changes        []complex128
}

func newAcquirer(input *ofdm.Input, rate float64, bandwidths []dvbt.Bandwidth) *acquirer {
	a := &acquirer{
		guards: newGuardSearch(), plans: map[dvbt.FFTSize]*fft.Plan{},
		spectrum: dsp.Make(int(dvbt.FFT8K)), last: dsp.Make(int(dvbt.FFT8K)), changes: make([]complex128, dvbt.FFT8K),
	}
	for _, b := range bandwidths {
		step := rate / b.SampleRate()
		a.bands = append(a.bands, band{b, input, ofdm.NewSampler(input, step, b.Occupied(dvbt.FFT2K)/b.SampleRate()), step})
	}
	return a
}

// findCarriers looks at the input from a position on. At stagePilots it returns the symbols.
func (a *acquirer) findCarriers(position int64) (_ symbols, reached stage) {
	for i, b := range a.bands {
		clock := ofdm.NewClock(position, b.step)
		found, doubt, got := a.try(b, clock)
		if got == stageNothing {
			continue
		}
		// A stream that has lost an odd count of numbers may lock all the same, with its mirror
		// image for noise.
		clock.Straddled = true
		if other, less, _ := a.try(b, clock); less < clearlyLess*doubt {
			found, got = other, stagePilots
		}
		if reached = got; got == stagePilots {
			a.bands[0], a.bands[i] = b, a.bands[0]
			return found, got
		}
	}
	return symbols{}, reached
}

// try is locate, with an exact clock. The doubt is how much the pilots waver: from 0 to 1, or
// infinite if there are none.
func (a *acquirer) try(b band, from ofdm.Clock) (s symbols, doubt float64, reached stage) {
	if s, reached = a.locate(b, from); reached < stagePilots {
		return s, math.Inf(1), reached
	}
	a.refine(&s, from.Position(0))
	steadiness := a.refine(&s, from.Position(0))
	return s, 1 - steadiness, reached
}

// locate looks for symbols and their pilots in one band.
func (a *acquirer) locate(b band, from ofdm.Clock) (s symbols, reached stage) {
	p, clock, ok := a.guards.find(b.sampler, from)
	if !ok {
		return s, stageNothing
	}
	if a.plans[p.FFT] == nil {
		a.plans[p.FFT] = fft.New(int(p.FFT))
	}
	s = symbols{band: b, Parameters: p, plan: a.plans[p.FFT], spectrum: a.spectrum.Slice(0, int(p.FFT))}
	if s.setClock(clock); !a.findPilots(&s, from.Position(0)) {
		return s, stageSymbols
	}
	return s, stagePilots
}

// findPilots moves the clock to where the continual pilots are. As their places are not
// symmetric, they also show a mirrored spectrum.
func (a *acquirer) findPilots(s *symbols, position int64) bool {
	size, middle, pilots := int(s.FFT), s.FFT.Carriers()/2, s.FFT.Layout().Continual
	a.measureChanges(s, position)
	clock, reach := s.tracker.Clock, size/pilotReach
	var best float64
	var means [dvbt.PilotSpacing]float64
	var rival *float64
	for _, side := range [...]int{1, -1} {
		for shift := -reach; shift <= reach; shift++ {
			var sum complex128
			for _, k := range pilots {
				sum += a.changes[(side*(int(k)-middle)+shift)&(size-1)]
			}
			steadiness := math.Sqrt(dsp.Abs2(sum)) / float64(len(pilots))
			mean := &means[(shift+reach)%len(means)]
			if *mean += steadiness * dvbt.PilotSpacing / float64(4*reach+2); steadiness > best {
				best, rival, clock.Mirrored = steadiness, mean, side < 0
				clock.Frequency = float64(side) * (s.tracker.Frequency + float64(shift)/float64(size)/clock.Step)
			}
		}
	}
	s.setClock(clock)
	// The side lobes of a tone are steady at any shift, and DVB-T2's P2 at every third.
	return best > leastSteadiness && best > leastSteadiness+*rival
}

// refine corrects the clock by the turn of the continual pilots, and returns their steadiness.
func (a *acquirer) refine(s *symbols, position int64) float64 {
	a.measureChanges(s, position)
	count, pilots := s.FFT.Carriers(), s.FFT.Layout().Continual
	var band ofdm.Segments
	for _, k := range pilots {
		change, part := a.changes[(int(k)-count/2)&int(s.FFT-1)], &band[int(k)*len(band)/count]
		weight := dsp.Abs2(change)
		part.Sum += change * complex(weight, 0)
		part.Weight += weight
		part.Moment += weight * float64(int(k)-count/2)
	}
	_, weight := band.Total()
	if weight > 0 {
		clock, drift, length := s.tracker.Clock, band.Skew(int(s.FFT)), float64(s.SymbolSamples())
		clock.Frequency += drift.Phase / length / clock.Step
		clock.Step *= 1 - drift.Late/length
		s.setClock(clock)
	}
	return weight / float64(len(pilots))
}

// measureChanges averages, for each bin, the turn from one symbol to the next. Only pilots keep theirs.
func (a *acquirer) measureChanges(s *symbols, position int64) {
	changes, first := a.changes[:s.FFT], s.first(position)
	clear(changes)
	for n := first; n < first+pilotSymbols && s.transform(n); n++ {
		if n > first {
			for k := range changes {
				changes[k] += heading(s.spectrum.At(k), a.last.At(k))
			}
		}
		dsp.Copy(a.last, s.spectrum)
	}
	for k := range changes {
		changes[k] *= 1.0 / (pilotSymbols - 1)
	}
}

// errShort says that the input ended during acquisition.
var errShort = errors.New("input too short: it ends before a whole frame of 68 symbols has arrived")

// readTPS returns the first whole frame of TPS from a position on, and the last symbol that it read.
func (a *acquirer) readTPS(s *symbols, position int64) (dvbt.TPS, int64, error) {
	reader, first := newTPSReader(s.FFT), s.first(position)
	n := first
	for ; n < first+2*dvbt.FrameSymbols; n++ {
		if !s.read(a.last, n) {
			return dvbt.TPS{}, n, errShort
		}
		if tps, err := reader.push(a.last); !errors.Is(err, dvbt.ErrNotTPS) {
			return tps, n, err
		}
	}
	return dvbt.TPS{}, n - 1, dvbt.ErrNotTPS
}
