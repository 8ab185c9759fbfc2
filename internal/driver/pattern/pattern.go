// Package pattern makes seeded work for an engine, together with the right answers.
package pattern

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/work"
)

// The packets of a Stream take NumPIDs PIDs in turn, from FirstPID.
const (
	FirstPID = 0x100
	NumPIDs  = 4
)

// Clean is a carrier-to-noise ratio at which no cell is mistaken.
const Clean = 45

// Stream is an endless PLP of random packets. Its fields may change between batches.
type Stream struct {
	Coding bicm.Coding
	// CN is the carrier-to-noise ratio in dB.
	CN float64
	// BitErrors are put in each block beneath the LDPC code, where only BCH can correct them.
	BitErrors int
	// Nulls is the share of null packets, below 1. They are deleted, for the receiver to restore.
	Nulls float64

	random   *rand.Rand
	packer   *bbframe.Packer
	unpacker bbframe.Unpacker
	packets  int
}

// NewStream returns a stream of clean cells.
func NewStream(seed uint64, coding bicm.Coding) *Stream {
	s := &Stream{Coding: coding, CN: Clean, random: rand.New(rand.NewPCG(seed, 0))}
	s.packer = bbframe.NewPacker(s.packet, bbframe.PackOptions{DeleteNulls: true})
	return s
}

func (s *Stream) packet(p []byte) {
	if s.random.Float64() < s.Nulls {
		*(*ts.Packet)(p) = ts.Null()
		return
	}
	for i := range p {
		p[i] = byte(s.random.Uint32())
	}
	const payloadOnly = 0x10
	pid := FirstPID + s.packets%NumPIDs
	p[0], p[1], p[2], p[3] = ts.SyncByte, byte(pid>>8), byte(pid), payloadOnly|byte(s.packets/NumPIDs%16)
	s.packets++
}

// Answer is what a batch of blocks holds.
type Answer struct {
	Frames  [][]byte // descrambled, one for each block
	Packets []byte   // those that end in these blocks
}

// Blocks returns the stream's next n blocks.
func (s *Stream) Blocks(n int) (*work.Blocks, Answer) {
	var answer Answer
	batch := &work.Blocks{Blocks: make([]work.Block, n)}
	inner, outer, mapper := s.Coding.Code, bch.For(s.Coding.Code), bicm.NewMapper(s.Coding)
	word, points := make([]byte, inner.N()/8), make([]complex64, s.Coding.Cells())
	for i := range batch.Blocks {
		frame := word[:outer.K()/8]
		s.packer.Pack(frame)
		answer.Frames = append(answer.Frames, slices.Clone(frame))
		answer.Packets = s.unpacker.Append(answer.Packets, frame, false)
		bbframe.Scramble(frame)
		outer.Encode(word[:outer.N()/8])
		for e := range s.BitErrors {
			span := outer.N() / s.BitErrors
			bit := e*span + s.random.IntN(span)
			word[bit/8] ^= 0x80 >> (bit % 8)
		}
		inner.Encode(word)
		mapper.Map(points, word)
		batch.Blocks[i] = work.Block{Coding: s.Coding, Cells: s.receive(points)}
	}
	return batch, answer
}

func (s *Stream) receive(points []complex64) []bicm.Cell {
	snr := math.Pow(10, s.CN/10)
	deviation := math.Sqrt(0.5 / snr)
	axis := func(x float32) int16 {
		return int16(max(-math.MaxInt16, min(math.MaxInt16, math.Round((float64(x)+deviation*s.random.NormFloat64())*bicm.CellUnit))))
	}
	cells := make([]bicm.Cell, len(points))
	for i, p := range points {
		cells[i] = bicm.Cell{I: axis(real(p)), Q: axis(imag(p)), Weight: float32(snr)}
	}
	return cells
}

// Symbols returns n symbols of noise, as OFDM is, and their transforms.
func Symbols(seed uint64, size, n int) (*work.Symbols, dsp.Vec) {
	random := rand.New(rand.NewPCG(seed, 1))
	batch := &work.Symbols{Size: size, Samples: dsp.Make(size * n), Carriers: dsp.Make(size * n)}
	for i := range size * n {
		batch.Samples.Set(i, complex(float32(random.NormFloat64()), float32(random.NormFloat64())))
	}
	carriers, plan := dsp.Make(size*n), fft.New(size)
	for at := 0; at < size*n; at += size {
		plan.Forward(carriers.Slice(at, at+size), batch.Samples.Slice(at, at+size))
	}
	return batch, carriers
}

// SignalToError returns how far, in dB, the difference between two runs lies below the second.
func SignalToError(got, want dsp.Vec) float64 {
	var signal, noise float64
	for i := range want.Len() {
		s, e := cmplx.Abs(complex128(want.At(i))), cmplx.Abs(complex128(got.At(i)-want.At(i)))
		signal, noise = signal+s*s, noise+e*e
	}
	return 10 * math.Log10(signal/noise)
}
