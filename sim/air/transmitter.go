// Package air stands in for what lies before the aerial: a DVB-T2 transmitter, and a channel with
// echoes, noise and the errors of a receiver's oscillators. The same seed gives the same samples.
package air

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/aerial/aerial/dvb/bbframe"
	"github.com/aerial/aerial/phy/bch"
	"github.com/aerial/aerial/phy/bicm"
	"github.com/aerial/aerial/phy/fft"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/t2"
)

// transmitter makes a signal of one PLP, a symbol at a time. It leaves reserved tones empty.
type transmitter struct {
	mode        Mode
	layout      *t2.Layout
	signalling  *signalling
	packer      *bbframe.Packer
	mapper      *bicm.Mapper
	interleaver *t2.CellInterleaver
	plan        *fft.Plan
	p1          iq.Vec
	groups      *groups // nil in SISO

	frames    int         // begun so far
	symbol    int         // the next of this frame; P1 is -1
	l1        []complex64 // this frame's
	addressed []complex64 // this frame's other cells
	unsent    []complex64 // the end of addressed

	word              []byte
	block, table      []complex64
	active            []complex64 // a symbol's carriers, from the lowest
	carriers, samples iq.Vec
	second            iq.Vec // the samples of the second MISO group
}

func newTransmitter(m Mode, next func(packet []byte)) (*transmitter, error) {
	signalling, err := newSignalling(m)
	if err != nil {
		return nil, err
	}
	t := &transmitter{
		mode:        m,
		layout:      t2.NewLayout(m.Format),
		signalling:  signalling,
		packer:      bbframe.NewPacker(next, bbframe.PackOptions{Mode: m.baseband}),
		mapper:      bicm.NewMapper(m.Coding),
		interleaver: t2.NewCellInterleaver(m.Coding.Cells()),
		plan:        fft.New(int(m.FFT)),
		p1:          preamble(t2.PreambleOf(m.Format)),
		symbol:      -1,
		word:        make([]byte, m.Coding.Code.N()/8),
		block:       make([]complex64, m.Coding.Cells()),
		carriers:    iq.Make(int(m.FFT)),
		samples:     iq.Make(m.SymbolSamples()),
	}
	if t.active = make([]complex64, m.Carriers()); m.MISO {
		t.groups, t.second = newGroups(m.paths, m.Bandwidth.SampleRate()), iq.Make(m.SymbolSamples())
	}
	t.addressed = make([]complex64, t.layout.Cells()-signalling.cells())
	dummies := t.addressed[m.Blocks*m.Coding.Cells():]
	sequence := bbframe.Sequence(len(dummies)/8 + 1)
	for i := range dummies { // clause 8.3.7
		dummies[i] = complex(1-2*float32(sequence[i/8]>>(7-i%8)&1), 0)
	}
	return t, nil
}

// next returns the samples of the next symbol, which hold until the next call.
func (t *transmitter) next() iq.Vec {
	l := t.symbol
	if t.symbol++; t.symbol == t.mode.Symbols() {
		t.symbol = -1
	}
	if l < 0 {
		if t.buildFrame(); t.groups != nil {
			return t.groups.sum(t.p1, t.p1)
		}
		return t.p1
	}
	return t.modulate(l)
}

func (t *transmitter) buildFrame() {
	t.l1, t.unsent = t.signalling.frame(t.frames), t.addressed
	t.frames++

	tiBlocks := t.mode.TIBlocks
	if tiBlocks == 0 {
		tiBlocks = t.mode.Blocks
	}
	cells := t.addressed
	for s := range tiBlocks {
		blocks := t2.TIBlockSize(t.mode.Blocks, tiBlocks, s)
		t.table = slices.Grow(t.table[:0], blocks*len(t.block))[:blocks*len(t.block)]
		for r := range blocks {
			t.encodeBlock()
			t.interleaver.Interleave(t.table[r*len(t.block):], t.block, r)
		}
		if t.mode.TIBlocks == 0 {
			copy(cells, t.table)
		} else {
			t2.TimeInterleave(cells, t.table, len(t.block))
		}
		cells = cells[len(t.table):]
	}
}

func (t *transmitter) encodeBlock() {
	outer := bch.For(t.mode.Coding.Code)
	frame := t.word[:outer.K()/8]
	t.packer.Pack(frame)
	bbframe.Scramble(frame)
	outer.Encode(t.word[:outer.N()/8])
	t.mode.Coding.Code.Encode(t.word)
	t.mapper.Map(t.block, t.word)
}

func (t *transmitter) modulate(l int) iq.Vec {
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
	t.unsent = t.unsent[len(cells):]

	if t.transform(t.samples); t.groups == nil {
		return t.samples
	}
	encodeSecondGroup(t.active, symbol)
	t.transform(t.second)
	return t.groups.sum(t.samples, t.second)
}

// transform turns the active carriers into a symbol with its guard interval.
func (t *transmitter) transform(samples iq.Vec) {
	size, count := int(t.mode.FFT), len(t.active)
	gain := float32(5 / math.Sqrt(27*float64(count))) // clause 9.5
	t.carriers.Clear()
	for k, v := range t.active {
		t.carriers.Set((k-count/2)&(size-1), complex(real(v)*gain, imag(v)*gain))
	}
	guard := samples.Len() - size
	t.plan.Inverse(samples.Slice(guard, guard+size), t.carriers)
	iq.Copy(samples, samples.Slice(size, guard+size))
}

// preamble returns the samples of P1 (clause 9.8.2.4).
func preamble(p t2.Preamble) iq.Vec {
	carriers, out := iq.Make(t2.P1Useful), iq.Make(t2.P1Samples)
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
