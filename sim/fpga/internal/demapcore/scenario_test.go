package demapcore

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/sim/fpga/internal/ldpccore"
)

func TestScenarios(t *testing.T) { scenarios(lockstep.Model(t, New)) }

func scenarios(b *lockstep.Bench[In, Out]) {
	b.Run("every code and constellation", func(r *lockstep.Run[In, Out]) {
		var cells []Cell
		for _, i := range r.Rand.Perm(int(ldpc.NumCodes) * int(bicm.NumConstellations)) {
			c := bicm.Coding{Code: ldpc.Code(i / 4), Constellation: bicm.Constellation(i % 4), Rotated: i/4%2 == 0}
			cells = append(cells, block(r.Rand, c)...)
		}
		stream(r, cells)
	})
	// Random bits reach the corners of the arithmetic. The code is the one that does not exist.
	b.Run("saturation", func(r *lockstep.Run[In, Out]) {
		for i := range 16 {
			tag := fixed.Tag(i%8<<12 | 15<<8)
			cells := make([]Cell, fixed.CodingOf(tag).Cells())
			for n := range cells {
				cells[n] = Cell{Valid: true, Cell: r.Rand.Uint32() >> 8, Tag: tag, Scale: uint8(i<<4 | r.Rand.IntN(16))}
				if n%8 == 0 {
					cells[n].Cell = [...]uint32{0xff8080, 0xff807f, 0xf08080, 0x0f7f80, 0}[r.Rand.IntN(5)]
				}
			}
			stream(r, cells)
		}
	})
	b.Run("reset in mid-block", func(r *lockstep.Run[In, Out]) {
		for i := range 16 {
			c := bicm.Coding{Code: ldpc.Short1_2, Constellation: bicm.Constellation(i % 4), Rotated: true}
			source, sink := lockstep.NewSource(r.Rand, block(r.Rand, c)), lockstep.NewSink[ldpccore.Beat](r.Rand)
			// Stop while filling, settling or draining.
			unsent, received := 0, 0
			switch i % 3 {
			case 0:
				unsent = 1 + r.Rand.IntN(c.Cells()-1)
			case 1:
				received = r.Rand.IntN(c.Code.N() / beatLLRs)
			}
			for len(source.Beats) > unsent || len(sink.Beats) < received {
				r.In.In, r.In.OutReady = source.Next(r.Out.InReady), sink.Take(r.Out.Out)
				r.Step()
			}
			r.Reset()
			stream(r, block(r.Rand, c))
		}
	})
	// A reset of one clock, at every point of a cell's way, must leave nothing for the next block.
	b.Run("shortest reset", func(r *lockstep.Run[In, Out]) {
		cells := block(r.Rand, bicm.Coding{Code: ldpc.Short1_2, Constellation: bicm.QPSK})
		for wait := range cellClocks {
			r.In.In = cells[0]
			for range stored + wait {
				r.Step()
			}
			r.In.Rst = true
			r.Step()
			r.In.Rst = false
			r.Step()
			for _, r.In.In = range cells[1:] {
				for range cellClocks {
					r.Step()
				}
			}
			for r.In.In.Valid, r.In.OutReady = false, true; r.Out.Busy; {
				r.Step()
			}
		}
	})
}

// block returns faded, noisy cells whose Tag and Scale, after the first, are junk.
func block(r *rand.Rand, c bicm.Coding) []Cell {
	cells := beats(c, receive(r, c, randomWord(r, c.Code), echo, 6*float64(c.Constellation)+8*r.Float64()))
	cells[0].Tag = fixed.NewTag(uint8(r.Uint32()), c, r.IntN(2) == 0)
	for i := range cells[1:] {
		cells[1+i].Tag, cells[1+i].Scale = fixed.Tag(r.Uint32()), uint8(r.Uint32())
	}
	return cells
}

// stream sends whole blocks with gaps and back-pressure, which must not change the result.
func stream(r *lockstep.Run[In, Out], cells []Cell) {
	want, _ := run(New(), cells, nil)
	source, sink := lockstep.NewSource(r.Rand, cells), lockstep.NewSink[ldpccore.Beat](r.Rand)
	for !source.Done() || r.Out.Busy {
		r.In.In, r.In.OutReady = source.Next(r.Out.InReady), sink.Take(r.Out.Out)
		r.Step()
	}
	if len(want) == 0 || !slices.Equal(sink.Beats, want) {
		r.T.Fatalf("%d cells gave %d beats, which differ from the %d of a fresh core that never stalls", len(cells), len(sink.Beats), len(want))
	}
}
