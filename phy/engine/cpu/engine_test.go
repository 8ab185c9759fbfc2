package cpu

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
)

const packetSize = 188

var (
	ms3   = bicm.Coding{Code: ldpc.Normal2_3, Constellation: bicm.QAM256, Rotated: true}
	small = bicm.Coding{Code: ldpc.Short3_4, Constellation: bicm.QAM64, Rotated: true}
)

// numbered fills packet n of a PLP.
func numbered(packet []byte, plp uint8, n uint32) {
	copy(packet, []byte{0x47, 0, plp, 0x10})
	binary.BigEndian.PutUint32(packet[4:], n)
	for i := range packet[8:] {
		packet[8+i] = byte(n) + byte(i)
	}
}

// source sends one PLP of numbered packets.
type source struct {
	plp    uint8
	coding bicm.Coding
	packer *bbframe.Packer
	mapper *bicm.Mapper
	random *rand.Rand
	frame  []byte // of the latest block
}

func newSource(plp uint8, c bicm.Coding) *source {
	var sent uint32
	next := func(packet []byte) { numbered(packet, plp, sent); sent++ }
	return &source{
		plp: plp, coding: c, mapper: bicm.NewMapper(c), random: rand.New(rand.NewPCG(5, uint64(plp))),
		packer: bbframe.NewPacker(next, bbframe.PackOptions{Mode: bbframe.HighEfficiency}),
	}
}

// A channel gives the power gain of a cell.
type channel func(*rand.Rand) float64

func flat(*rand.Rand) float64 { return 1 }

// echo is an echo as strong as the signal, seen through the interleavers.
func echo(r *rand.Rand) float64 { return 1 + math.Cos(2*math.Pi*r.Float64()) }

// block returns the next block as an ideal equaliser gives it, at a C/N in dB.
func (s *source) block(dB float64, gain channel) work.Block {
	outer := bch.For(s.coding.Code)
	word, sent := make([]byte, s.coding.Code.N()/8), make([]complex64, s.coding.Cells())
	s.packer.Pack(word[:outer.K()/8])
	s.frame = bytes.Clone(word[:outer.K()/8])
	bbframe.Scramble(word[:outer.K()/8])
	outer.Encode(word)
	s.coding.Code.Encode(word)
	s.mapper.Map(sent, word)

	cells, snr := make([]bicm.Cell, len(sent)), math.Pow(10, dB/10)
	for i, z := range sent {
		weight := snr * gain(s.random)
		sigma := math.Sqrt(0.5 / weight)
		noisy := func(x float32) int16 {
			return int16(max(math.MinInt16, min(math.MaxInt16, (float64(x)+sigma*s.random.NormFloat64())*bicm.CellUnit)))
		}
		cells[i] = bicm.Cell{I: noisy(real(z)), Q: noisy(imag(z)), Weight: float32(weight)}
	}
	return work.Block{PLP: s.plp, Coding: s.coding, Cells: cells}
}

func start(tb testing.TB, o Options) *Engine {
	e := New(o)
	tb.Cleanup(func() { e.Close() })
	return e
}

func run[B any](tb testing.TB, q work.Queue[B], batch *B) *B {
	if err := q.Submit(tb.Context(), batch); err != nil {
		tb.Fatal(err)
	}
	if got, err := q.Collect(tb.Context()); got != batch {
		tb.Fatalf("Collect = %p, %v; want %p", got, err, batch)
	}
	return batch
}

// numbers returns the numbers of a PLP's unflagged packets, which must all be exact.
func numbers(t *testing.T, packets []byte, plp uint8) (found []uint32) {
	t.Helper()
	want := make([]byte, packetSize)
	for ; len(packets) > 0; packets = packets[packetSize:] {
		if packets[1]&0x80 == 0 && packets[2] == plp {
			found = append(found, binary.BigEndian.Uint32(packets[4:]))
			if numbered(want, plp, found[len(found)-1]); !bytes.HasPrefix(packets, want) {
				t.Fatalf("a damaged packet passed as good: % x", packets[:packetSize])
			}
		}
	}
	return found
}

func TestPacketsOfTwoPLPsComeInOrder(t *testing.T) {
	q := work.FEC(start(t, Options{Workers: 3}))
	sources := []*source{newSource(0, ms3), newSource(200, small)}
	batches, bits := make([]work.Blocks, work.MaxInFlight), make([]int, len(sources))
	for i := range batches {
		for n := range i % 4 {
			s := sources[(i+n)%2]
			batches[i].Blocks = append(batches[i].Blocks, s.block(19, flat))
			bits[(i+n)%2] += bch.For(s.coding.Code).K() - 8*bbframe.HeaderSize
		}
		if err := q.Submit(t.Context(), &batches[i]); err != nil {
			t.Fatal(err)
		}
	}
	if err := q.Submit(t.Context(), new(work.Blocks)); err == nil {
		t.Error("one batch too many was taken")
	}
	var packets []byte
	for i := range batches {
		b, err := q.Collect(t.Context())
		if b != &batches[i] || b.Flagged+b.Dropped != 0 {
			t.Fatalf("batch %d: %+v, %v", i, b, err)
		}
		packets = append(packets, b.Packets...)
	}
	for i, s := range sources {
		got, want := numbers(t, packets, s.plp), bits[i]/8/(packetSize-1)
		for n, number := range got {
			if number != uint32(n) {
				t.Fatalf("PLP %d: packet %d is number %d", s.plp, n, number)
			}
		}
		if len(got) != want {
			t.Errorf("PLP %d: %d packets, want %d", s.plp, len(got), want)
		}
	}
}

func TestDamageIsCountedAndCostsLittle(t *testing.T) {
	q, s := work.FEC(start(t, Options{})), newSource(1, ms3)
	batch := new(work.Blocks)
	for _, dB := range []float64{22, 17, 22, 5, 22, 22, 22} {
		batch.Blocks = append(batch.Blocks, s.block(dB, flat))
	}
	clear(batch.Blocks[5].Cells)
	run(t, q, batch)
	for i, b := range batch.Blocks {
		if b.Failed != (i%2 == 1) || b.Iterations > DefaultMaxIterations/3 {
			t.Errorf("block %d: Failed = %v after %d iterations", i, b.Failed, b.Iterations)
		}
	}
	good := numbers(t, batch.Packets, 1)
	sent := int(good[len(good)-1]) + 1
	if counted := len(good) + batch.Flagged + batch.Dropped; len(good) < 4*27 || counted < sent-6 || counted > sent {
		t.Errorf("of %d packets, %d are good, %d flagged and %d dropped", sent, len(good), batch.Flagged, batch.Dropped)
	}
}

// 187 frames on, a packet starts at the same place, so only AfterGap can tell.
func TestNoPacketSpansAGap(t *testing.T) {
	q, s := work.FEC(start(t, Options{})), newSource(1, small)
	first := s.block(25, flat)
	for range packetSize - 1 {
		s.packer.Pack(s.frame)
	}
	second := s.block(25, flat)
	second.AfterGap = true
	batch := run(t, q, &work.Blocks{Blocks: []work.Block{first, second}})
	if good := numbers(t, batch.Packets, 1); len(good) != 14 || batch.Dropped != 1 {
		t.Errorf("packets %v, %d dropped", good, batch.Dropped)
	}
}

func TestBCHFinishesWhatLDPCLeaves(t *testing.T) {
	q, s := work.FEC(start(t, Options{MaxIterations: 2})), newSource(1, ms3)
	corrected := 0
	for dB := 21.0; dB < 25; dB += 0.25 {
		batch := run(t, q, &work.Blocks{Blocks: []work.Block{s.block(dB, flat)}, WantFrames: true})
		b := batch.Blocks[0]
		if b.Failed == bytes.Equal(b.Frame, s.frame) || b.Iterations > 2 || len(batch.Packets) > 0 {
			t.Fatalf("%v dB: Failed = %v after %d iterations", dB, b.Failed, b.Iterations)
		}
		corrected += b.Corrected
	}
	if corrected == 0 {
		t.Error("BCH corrected nothing")
	}
}

func tones(size, symbols int) *work.Symbols {
	b := &work.Symbols{Size: size, Samples: dsp.Make(size * symbols), Carriers: dsp.Make(size * symbols)}
	for i := range b.Samples.Len() {
		b.Samples.Set(i, complex64(cmplx.Rect(1, 2*math.Pi*float64((1+i/size)*i)/float64(size))))
	}
	return b
}

func TestTransforms(t *testing.T) {
	q := work.FFT(start(t, Options{Workers: 2}))
	for size := 1024; size <= 32768; size *= 2 {
		b := run(t, q, tones(size, 3))
		for i := range b.Carriers.Len() {
			want := complex128(0)
			if i%size == 1+i/size {
				want = 1
			}
			if got := complex128(b.Carriers.At(i)) / complex(float64(size), 0); cmplx.Abs(got-want) > 1e-5 {
				t.Fatalf("size %d: carrier %d is %v", size, i, got)
			}
		}
	}
}

func TestBadBatchesAreRefused(t *testing.T) {
	e := start(t, Options{})
	fft := func(b work.Symbols) error { return work.FFT(e).Submit(t.Context(), &b) }
	fec := func(b work.Block) error {
		return work.FEC(e).Submit(t.Context(), &work.Blocks{Blocks: []work.Block{b}})
	}
	for want, err := range map[string]error{
		"FFT size 0":        fft(work.Symbols{}),
		"FFT size 3000":     fft(work.Symbols{Size: 3000}),
		"not whole symbols": fft(work.Symbols{Size: 1024, Samples: dsp.Make(1000)}),
		"not all 1024 long": fft(work.Symbols{Size: 1024, Samples: dsp.Make(1024)}),
		"code 99":           fec(work.Block{Coding: bicm.Coding{Code: 99}}),
		"constellation 4":   fec(work.Block{Coding: bicm.Coding{Constellation: 4}}),
		"needs 8100":        fec(work.Block{Coding: ms3}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCollectEndsWithItsContextOrTheEngine(t *testing.T) {
	e := New(Options{})
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	if _, err := work.FFT(e).Collect(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("Collect: %v", err)
	}
	if err := work.FFT(e).Submit(t.Context(), tones(32768, 8)); err != nil {
		t.Fatal(err)
	}
	go e.Close()
	if _, err := work.FEC(e).Collect(t.Context()); !errors.Is(err, errClosed) {
		t.Errorf("Collect: %v", err)
	}
	if err := errors.Join(e.Close(), work.FEC(e).Submit(t.Context(), new(work.Blocks))); !errors.Is(err, errClosed) {
		t.Errorf("Submit: %v", err)
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	e, s := start(t, Options{Workers: 1}), newSource(1, small)
	symbols, blocks := tones(1024, 2), &work.Blocks{Blocks: []work.Block{s.block(20, flat), s.block(10, flat)}}
	round := func() {
		run(t, work.FFT(e), symbols)
		run(t, work.FEC(e), blocks)
	}
	for range work.MaxInFlight {
		round()
	}
	if n := testing.AllocsPerRun(10, round); n != 0 {
		t.Errorf("%v allocations a round", n)
	}
}
