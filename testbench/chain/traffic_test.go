package chain

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/sim/fpga"
)

type run = lockstep.Run[fpga.In, fpga.Out]

func newChain() *fpga.Chain { return fpga.NewChain(true) }

// traffic stands at all the chain's streams.
type traffic struct {
	*run
	samples  *lockstep.Source[fpga.Sample]
	cells    *lockstep.Source[fpga.Cell]
	carriers *lockstep.Sink[fpga.Carrier]
	output   *lockstep.Sink[fpga.TSByte]
	statuses *lockstep.Sink[fpga.Status]

	symbols    []symbol
	transforms dsp.Vec // the right answers to addSymbol, end to end
}

type symbol struct {
	size int
	gain float32
}

func newTraffic(r *run, steady bool) *traffic {
	t := &traffic{run: r, samples: lockstep.NewSource[fpga.Sample](r.Rand, nil), cells: lockstep.NewSource[fpga.Cell](r.Rand, nil),
		carriers: lockstep.NewSink[fpga.Carrier](r.Rand), output: lockstep.NewSink[fpga.TSByte](r.Rand), statuses: lockstep.NewSink[fpga.Status](r.Rand)}
	t.samples.Steady, t.cells.Steady, t.carriers.Steady, t.output.Steady, t.statuses.Steady = steady, steady, steady, steady, steady
	r.In.MaxIterations = 15
	return t
}

// addSymbol queues a random symbol of 1024<<size samples.
func (t *traffic) addSymbol(size uint8) {
	symbols, want := pattern.Symbols(t.Rand.Uint64(), 1024<<size, 1)
	t.addSamples(symbols.Samples)
	t.transforms = dsp.Vec{Re: append(t.transforms.Re, want.Re...), Im: append(t.transforms.Im, want.Im...)}
}

func (t *traffic) addSamples(samples dsp.Vec) {
	packed, gain := fixed.AppendSamples(nil, samples)
	size := uint8(bits.TrailingZeros(uint(samples.Len() / 1024)))
	for p := range slices.Chunk(packed, fixed.SampleBytes) {
		word := binary.LittleEndian.Uint32(p)
		t.samples.Beats = append(t.samples.Beats, fpga.Sample{Re: int16(word), Im: int16(word >> 16), Size: size})
	}
	t.symbols = append(t.symbols, symbol{samples.Len(), gain})
}

// addBlocks queues the stream's next n blocks.
func (t *traffic) addBlocks(s *pattern.Stream, n int) pattern.Answer {
	batch, answer := s.Blocks(n)
	for _, b := range batch.Blocks {
		t.addBlock(b)
	}
	return answer
}

func (t *traffic) addBlock(b work.Block) {
	packed, scale := fixed.AppendCells(nil, b.Coding, b.Cells)
	for p := range slices.Chunk(packed, fixed.CellBytes) {
		data := uint32(p[0]) | uint32(p[1])<<8 | uint32(p[2])<<16
		t.cells.Beats = append(t.cells.Beats, fpga.Cell{Data: data, Tag: fixed.NewTag(b.PLP, b.Coding, b.AfterGap), Scale: scale})
	}
}

func (t *traffic) step() {
	in, out := &t.In, t.Out
	in.Sample, in.Cell = t.samples.Next(out.SampleReady), t.cells.Next(out.CellReady)
	in.CarrierReady, in.TSReady, in.StatusReady = t.carriers.Take(out.Carrier), t.output.Take(out.TS), t.statuses.Take(out.Status)
	t.Step()
}

// drain runs until the chain is empty. So a core that says it is idle too soon loses output.
func (t *traffic) drain() {
	for !t.samples.Done() || !t.cells.Done() || t.Out.Busy != [fpga.NumCores]bool{} {
		t.step()
	}
}

func (t *traffic) bytes() (p []byte) {
	for _, b := range t.output.Beats {
		p = append(p, b.Data)
	}
	return p
}

// readCarriers fills dst with the transforms that came out, end to end.
func (t *traffic) readCarriers(dst dsp.Vec) {
	var packed []byte
	for _, c := range t.carriers.Beats {
		packed = binary.LittleEndian.AppendUint32(packed, uint32(uint16(c.Re))|uint32(uint16(c.Im))<<16)
	}
	at := 0
	for _, s := range t.symbols {
		fixed.Carriers(dst.Slice(at, at+s.size), packed[at*fixed.SampleBytes:][:s.size*fixed.SampleBytes], s.gain)
		at += s.size
	}
}

// worstTransform returns the lowest signal-to-error ratio of the symbols, in dB.
func (t *traffic) worstTransform() float64 {
	got, at, worst := dsp.Make(t.transforms.Len()), 0, math.Inf(1)
	t.readCarriers(got)
	for _, s := range t.symbols {
		worst = min(worst, pattern.SignalToError(got.Slice(at, at+s.size), t.transforms.Slice(at, at+s.size)))
		at += s.size
	}
	return worst
}

// expect drains the chain, and checks every transform and that the output is want.
func (t *traffic) expect(want []byte) {
	t.T.Helper()
	t.drain()
	if got := t.bytes(); !bytes.Equal(got, want) {
		t.T.Errorf("the %d bytes of output are not the %d that were sent", len(got), len(want))
	}
	if worst := t.worstTransform(); worst < 50 {
		t.T.Errorf("a transform is good to only %.1f dB", worst)
	}
}
