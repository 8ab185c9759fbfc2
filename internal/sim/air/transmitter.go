// Package air stands in for what lies before the aerial: a DVB-T2 transmitter, and a channel with
// echoes, noise and the errors of a receiver's oscillators. The same seed gives the same samples.
package air

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/phy/iq"
)

// transmitter makes a DVB-T2 signal, a symbol at a time.
type transmitter struct {
	mode    Mode
	layout  *t2.Layout
	builder *frameBuilder
	plan    *fft.Plan
	p1      dsp.Vec
	groups  *groups // nil in SISO
	fef     fefPart
	rng     *rand.Rand

	frames int         // begun so far
	symbol int         // the next of this frame; P1 is -1
	l1     []complex64 // this frame's
	unsent []complex64 // what is left of its other cells

	active            []complex64 // a symbol's carriers, from the lowest
	carriers, samples dsp.Vec
	second            dsp.Vec // the samples of the second MISO group
}

// NewMultiplex is [NewSignal] with a source of packets for each PLP, by its id. A data PLP that
// has none sends null packets. A common PLP that has none takes the NIT, the EIT and the time out
// of the streams of its group.
func NewMultiplex(m Mode, sources map[uint8]func(packet []byte), frames int, c Channel, format iq.Format) (*Signal, error) {
	emit, err := m.transmitPLPs(sources)
	if err != nil {
		return nil, err
	}
	return newSignal(m, emit, frames, c, format)
}

func (m Mode) transmitPLPs(sources map[uint8]func(packet []byte)) (emitter, error) {
	t := &transmitter{
		mode:     m,
		layout:   t2.NewLayout(m.Format),
		plan:     fft.New(int(m.FFT)),
		p1:       preamble(m.preamble()),
		fef:      fefPart{fef: m.fef},
		rng:      rand.New(rand.NewPCG(0, 0)),
		symbol:   -1,
		active:   make([]complex64, m.Carriers()),
		carriers: dsp.Make(int(m.FFT)),
		samples:  dsp.Make(m.SymbolSamples()),
	}
	if m.MISO {
		t.groups, t.second = newGroups(m.paths, m.SampleRate()), dsp.Make(m.SymbolSamples())
	}
	var err error
	t.builder, err = newFrameBuilder(m, t.layout.Cells(), sources)
	return t.next, err
}

// next is an [emitter].
func (t *transmitter) next() (samples dsp.Vec, endsFrame bool) {
	switch l := t.symbol; {
	case t.fef.left > 0:
		return t.fromBothGroups(t.fef.next()), false
	case l < 0:
		t.l1, t.unsent = t.builder.build(t.frames)
		t.frames, t.symbol = t.frames+1, 0
		return t.fromBothGroups(t.p1), false
	case l < t.mode.Symbols()-1:
		t.symbol++
		return t.modulate(l), false
	default:
		t.symbol = -1
		t.fef.after(t.frames)
		return t.modulate(l), true
	}
}

func (t *transmitter) fromBothGroups(samples dsp.Vec) dsp.Vec {
	if t.groups == nil {
		return samples
	}
	return t.groups.sum(samples, samples)
}

func (t *transmitter) modulate(l int) dsp.Vec {
	clear(t.active)
	symbol := t.layout.Symbol(l)
	for _, p := range symbol.Pilots {
		t.active[p.Carrier] = complex(p.Value*t2.PilotSign(l), 0)
	}
	cells := symbol.Cells
	if p2 := t.mode.FFT.P2Symbols(); l < p2 {
		// L1 is dealt out to the P2 symbols in turn (clause 8.3.5).
		for i := l; i < len(t.l1); i += p2 {
			t.active[cells[i/p2]] = t.l1[i]
		}
		cells = cells[len(t.l1)/p2:]
	}
	for i, k := range cells {
		t.active[k] = t.unsent[i]
	}
	if t.unsent = t.unsent[len(cells):]; t.mode.loudTones && l < t.mode.Symbols()-1 {
		t.fillReserved()
	}

	if t.transform(t.samples); t.groups == nil {
		return t.samples
	}
	encodeSecondGroup(t.active, symbol)
	t.transform(t.second)
	return t.groups.sum(t.samples, t.second)
}

// fillReserved puts on each carrier that is still empty the strongest tone that peak reduction may
// use (clause 9.6.2), at a random phase. It lowers no peak: it is the worst that a receiver meets.
func (t *transmitter) fillReserved() {
	const amplitude = 5
	for k, v := range t.active {
		if v == 0 {
			t.active[k] = complex64(cmplx.Rect(amplitude, 2*math.Pi*t.rng.Float64()))
		}
	}
}

// transform turns the active carriers into a symbol with its guard interval.
func (t *transmitter) transform(samples dsp.Vec) {
	size, count := int(t.mode.FFT), len(t.active)
	gain := float32(5 / math.Sqrt(27*float64(count))) // clause 9.5
	t.carriers.Clear()
	for k, v := range t.active {
		t.carriers.Set((k-count/2)&(size-1), complex(real(v)*gain, imag(v)*gain))
	}
	guard := samples.Len() - size
	t.plan.Inverse(samples.Slice(guard, guard+size), t.carriers)
	dsp.Copy(samples, samples.Slice(size, guard+size))
}

// preamble returns the samples of P1 (clause 9.8.2.4).
func preamble(p t2.Preamble) dsp.Vec {
	carriers, out := dsp.Make(t2.P1Useful), dsp.Make(t2.P1Samples)
	for i, v := range p.Values() {
		carriers.Re[t2.P1Carrier(i)&(t2.P1Useful-1)] = v / float32(math.Sqrt(t2.P1Carriers))
	}
	a := out.Slice(t2.P1Prefix, t2.P1Prefix+t2.P1Useful)
	fft.New(t2.P1Useful).Inverse(a, carriers)
	for n := range t2.P1Useful {
		place := n
		if n >= t2.P1Prefix {
			place += t2.P1Useful
		}
		out.Set(place, a.At(n)*complex64(cmplx.Rect(1, 2*math.Pi*float64(n)/t2.P1Useful)))
	}
	return out
}
