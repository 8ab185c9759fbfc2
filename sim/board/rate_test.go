package board_test

import (
	"bytes"
	"testing"

	driver "github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/sim/board"
)

// deliver is a host that answers at once, so that its figures depend on the board alone. It
// returns the output, and the cycles and link bytes for each block once the pipeline is full.
func deliver(t *testing.T, b *board.Board, blocks []work.Block) (got []byte, cycles, traffic float64) {
	const filling = 3 // blocks at each end
	pipe, sender := must(b.Open(t.Context())), wire.NewSender(1)
	sender.Overdraft = b.Holds()
	for _, block := range blocks {
		cells, scale := fixed.AppendCells(nil, block.Coding, block.Cells)
		if err := sender.QueueBlock(wire.Block{Tag: fixed.NewTag(0, block.Coding, false), Scale: scale}, cells); err != nil {
			t.Fatal(err)
		}
	}
	must(pipe.Write(sender.AppendPoll(nil)))
	var decoder wire.Decoder
	for buf, done := make([]byte, 4096), 0; done < len(blocks); {
		decoder.Feed(buf[:must(pipe.Read(buf))])
		for f, ok := decoder.Next(); ok; f, ok = decoder.Next() {
			switch f.Kind {
			case wire.KindStatus:
				if err := sender.Acknowledge(must(f.Status())); err != nil {
					t.Fatal(err)
				}
			case wire.KindOutput:
				got = append(got, f.Payload...)
			case wire.KindResult:
				down, up := b.Traffic()
				if done++; done == filling || done == len(blocks)-filling {
					cycles, traffic = float64(b.Cycles())-cycles, float64(down+up)-traffic
				}
			}
		}
		must(pipe.Write(sender.AppendFrames(nil, 64<<10)))
	}
	measured := float64(len(blocks) - 2*filling)
	return got, cycles / measured, traffic / measured
}

// TestRealTimeOverUSB sends the blocks of the four 32K test modes, at the C/N of their
// sensitivity tests less 1 dB, through the FT232H and a USB of 35 MB/s.
func TestRealTimeOverUSB(t *testing.T) {
	for _, mode := range []struct {
		name            string
		code            ldpc.Code
		cn              float64
		blocks, seconds float64 // of a T2 frame
	}{
		{"MS1", ldpc.Normal3_4, 22.9, 135, 0.177632},
		{"MS2", ldpc.Normal3_5, 18.9, 200, 0.238924},
		{"MS3", ldpc.Normal2_3, 19.7, 200, 0.216944},
		{"MS4", ldpc.Normal3_4, 22.9, 132, 0.203008},
	} {
		stream := pattern.NewStream(1, bicm.Coding{Code: mode.code, Constellation: bicm.QAM256, Rotated: true})
		stream.CN = mode.cn
		b := newBoard(t, board.Config{WithoutFFT: true})
		batch, answer := stream.Blocks(16)
		got, cycles, traffic := deliver(t, b, batch.Blocks)
		cycles, traffic = cycles*mode.blocks/mode.seconds, traffic*mode.blocks/mode.seconds
		t.Logf("%s: %.1f M cycles and %.1f MB for a second of signal, at %.1f iterations",
			mode.name, cycles/1e6, traffic/1e6, float64(b.Peek(regs.Iterations))/float64(b.Peek(regs.Blocks)))
		if !bytes.Equal(got, answer.Packets) || cycles > rtl.ClockHz || traffic > 30e6 {
			t.Errorf("%s: wrong packets, or too slow", mode.name)
		}
	}
}

// withDeletedNulls returns blocks of a stream in which every other packet is a null packet.
// Only by restoring those can DVB-T2 deliver more than 51 Mbit/s.
func withDeletedNulls(n int) (blocks []work.Block, packets []byte) {
	coding, count := bicm.Coding{Code: ldpc.Normal2_3, Constellation: bicm.QAM256}, 0
	packer := bbframe.NewPacker(func(p []byte) {
		copy(p, bytes.Repeat([]byte{byte(count)}, len(p)))
		copy(p, [][]byte{{0x47, 0x01, 0x00, 0x10}, {0x47, 0x1f, 0xff, 0x10}}[count%2])
		count++
	}, bbframe.PackOptions{Mode: bbframe.HighEfficiency, DeleteNulls: true})
	var unpacker bbframe.Unpacker
	outer, word, points := bch.For(coding.Code), make([]byte, coding.Code.N()/8), make([]complex64, coding.Cells())
	for range n {
		frame := word[:outer.K()/8]
		packer.Pack(frame)
		packets = unpacker.Append(packets, frame, false)
		bbframe.Scramble(frame)
		outer.Encode(word[:outer.N()/8])
		coding.Code.Encode(word)
		bicm.NewMapper(coding).Map(points, word)
		block := work.Block{Coding: coding}
		for _, p := range points {
			block.Cells = append(block.Cells, bicm.Cell{I: int16(real(p) * bicm.CellUnit), Q: int16(imag(p) * bicm.CellUnit), Weight: 1000})
		}
		blocks = append(blocks, block)
	}
	return blocks, packets
}

// TestPacketRate asks 72 Mbit/s of the SoC top, both to the host and on the pins.
func TestPacketRate(t *testing.T) {
	blocks, want := withDeletedNulls(14)
	for _, control := range []uint32{0, regs.ControlTSPort} {
		var pins bytes.Buffer
		b := newBoard(t, board.Config{Port: board.AXI, WithoutFFT: true, TS: &pins})
		if err := b.WriteRegister(regs.Control, control); err != nil {
			t.Fatal(err)
		}
		got, cycles, _ := deliver(t, b, blocks)
		// The last packets leave the pins after the last result.
		for start := b.Cycles(); b.Cycles() < start+20_000; {
			must(b.ReadRegister(regs.Identity))
		}
		rate := 8 * float64(len(want)) / float64(len(blocks)) / cycles * rtl.ClockHz
		t.Logf("control %d: %.1f Mbit/s", control, rate/1e6)
		if !bytes.Equal(append(got, pins.Bytes()...), want) || (len(got) == 0) != (control != 0) || rate < 72e6 {
			t.Errorf("control %d: %d bytes to the host and %d on the pins, of %d", control, len(got), pins.Len(), len(want))
		}
	}
}

func BenchmarkCycle(b *testing.B) {
	for _, port := range []board.Port{board.USB, board.AXI} {
		b.Run(port.String(), func(b *testing.B) {
			simulated := newBoard(b, board.Config{Port: port})
			d := openDriver(b, simulated, driver.Options{})
			stream := pattern.NewStream(1, bicm.Coding{Code: ldpc.Normal2_3, Constellation: bicm.QAM256})
			stream.CN = 19.7
			for b.Loop() {
				decode(b, d, stream, 20)
			}
			b.ReportMetric(float64(simulated.Cycles())/b.Elapsed().Seconds(), "cycles/s")
		})
	}
}
