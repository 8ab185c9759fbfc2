package top

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/sim/board/internal/linkcore"
)

func newSoC() *SoC     { return NewSoC(true) }
func newBoard() *Board { return NewBoard(false) }

func TestSoC(t *testing.T)   { lockstep.Model(t, newSoC).Run("every wire", socScenario) }
func TestBoard(t *testing.T) { lockstep.Model(t, newBoard).Run("every wire", boardScenario) }

// host drives a top through step, which runs a cycle, sending from down and calling hear.
type host struct {
	t                *testing.T
	step             func()
	overdraft        int
	down             []byte
	decoder          wire.Decoder
	sender           *wire.Sender
	session          uint32
	output, carriers []byte
	results          []wire.Result
}

func (h *host) check(err error) {
	if err != nil {
		h.t.Fatal(err)
	}
}

func (h *host) hear(p ...byte) {
	h.decoder.Feed(p)
	for f, ok := h.decoder.Next(); ok; f, ok = h.decoder.Next() {
		if status, err := f.Status(); err == nil {
			h.check(h.sender.Acknowledge(status))
			h.down = h.sender.AppendFrames(h.down, 1<<16)
		}
		switch result, err := f.Result(); {
		case !h.sender.Open():
		case err == nil:
			h.results = append(h.results, result)
		case f.Kind == wire.KindOutput:
			h.output = append(h.output, f.Payload...)
		case f.Kind == wire.KindCarriers:
			h.carriers = append(h.carriers, f.Payload...)
		}
	}
}

// begin opens a session with two blocks, of which the second has errors for BCH.
func (h *host) begin(baseband bool) pattern.Answer {
	h.session++
	h.sender, h.output, h.carriers, h.results = wire.NewSender(h.session), nil, nil, nil
	h.sender.Overdraft = h.overdraft
	h.down = h.sender.AppendPoll(h.down)
	stream := pattern.NewStream(uint64(h.session), bicm.Coding{Code: ldpc.Short3_4, Constellation: bicm.QAM256, Rotated: true})
	stream.CN = 24
	var answer pattern.Answer
	for stream.BitErrors = 0; stream.BitErrors <= 3; stream.BitErrors += 3 {
		batch, more := stream.Blocks(1)
		cells, scale := fixed.AppendCells(nil, stream.Coding, batch.Blocks[0].Cells)
		h.check(h.sender.QueueBlock(wire.Block{Tag: fixed.NewTag(7, stream.Coding, false), Scale: scale, Baseband: baseband}, cells))
		answer.Frames, answer.Packets = append(answer.Frames, more.Frames...), append(answer.Packets, more.Packets...)
	}
	return answer
}

func (h *host) finish(more int) {
	for len(h.results) < 2 {
		h.step()
	}
	h.run(more)
	if r := h.results[1]; r.Corrected != 3 || r.Failed || r.Tag.PLP() != 7 {
		h.t.Errorf("result: %+v", r)
	}
}

func (h *host) run(cycles int) {
	for range cycles {
		h.step()
	}
}

func socScenario(r *lockstep.Run[SoCIn, SoCOut]) {
	r.Limit = 1_000_000
	source, sink := lockstep.NewSource[linkcore.Beat[uint32]](r.Rand, nil), lockstep.NewSink[linkcore.Word](r.Rand)
	var pins []byte
	h := &host{t: r.T}
	h.step = func() {
		for ; len(h.down) > 0; h.down = h.down[4:] {
			source.Beats = append(source.Beats, linkcore.Beat[uint32]{Data: binary.LittleEndian.Uint32(h.down)})
		}
		r.In.Down, r.In.UpReady = source.Next(r.Out.DownReady), sink.Take(r.Out.Up)
		before := *r.Out
		if r.Step(); before.AWReady || before.ARReady {
			r.In.LiteRequests = linkcore.LiteRequests{BReady: true, RReady: true}
		}
		if r.Out.TS.Clk && !before.TS.Clk && r.Out.TS.Valid {
			pins = append(pins, r.Out.TS.Data)
		}
		for ; len(sink.Beats) > 0; sink.Beats = sink.Beats[1:] {
			h.hear(binary.LittleEndian.AppendUint32(nil, sink.Beats[0].Data)...)
		}
	}
	write := func(address uint16, value uint32) {
		r.In.AW = linkcore.Address{Valid: true, Addr: address}
		r.In.W.Valid, r.In.W.Data, r.In.W.Strb = true, value, 0xf
		h.run(20)
	}

	h.begin(false) // to be abandoned
	h.run(12_000)
	write(regs.Control, regs.ControlTSPort)
	answer := h.begin(true)
	symbols, want := pattern.Symbols(1, 1024, 1)
	samples, gain := fixed.AppendSamples(nil, symbols.Samples)
	h.check(h.sender.QueueSymbol(samples))
	h.finish(0)
	fixed.Carriers(symbols.Carriers, h.carriers, gain)
	if !bytes.HasPrefix(h.output, answer.Frames[0]) || pattern.SignalToError(symbols.Carriers, want) < 50 {
		r.T.Error("wrong baseband frame or carriers")
	}

	// Of the table only the word that is looked at need be set.
	write(regs.PIDIndex, pattern.FirstPID/32)
	write(regs.PIDBits, 1)
	write(regs.Control, regs.ControlTSPort|regs.ControlPIDFilter)
	var passed []byte
	for packet := range slices.Chunk(h.begin(false).Packets, 188) {
		if packet[2] == pattern.FirstPID%256 {
			passed = append(passed, packet...)
		}
	}
	if h.finish(4000); !bytes.Equal(pins, passed) || len(h.output) > 0 {
		r.T.Errorf("%d of %d bytes on the pins, and %d to the host", len(pins), len(passed), len(h.output))
	}
	for _, register := range regs.All() {
		r.In.AR = linkcore.Address{Valid: true, Addr: register.Address}
		h.run(12)
	}
}

func boardScenario(r *lockstep.Run[BoardIn, BoardOut]) {
	r.Limit = 1_000_000
	h := &host{t: r.T, overdraft: 1 << 14}
	r.In.Clk, r.In.SPI.CSN = true, true
	h.step = func() {
		pins, chip := r.Out.USB, &r.In.USB
		*chip = linkcore.FromChip{Clk: r.Rand.IntN(50) > 0, RXFN: len(h.down) == 0 || r.Rand.IntN(99) == 0, TXEN: r.Rand.IntN(99) == 0}
		if chip.Clk && !pins.RDN && !chip.RXFN {
			chip.Data, h.down = h.down[0], h.down[1:]
		}
		if chip.Clk && !pins.WRN && !chip.TXEN {
			h.hear(pins.Bus.Data)
		}
		r.Step()
	}
	answer := h.begin(false)
	if h.finish(100); !bytes.Equal(h.output, answer.Packets) {
		r.T.Error("wrong packets over USB")
	}

	r.In.USB, r.In.SPI.CSN, h.overdraft = linkcore.FromChip{RXFN: true, TXEN: true}, false, 0
	h.step = func() {
		var b byte
		if len(h.down) > 0 {
			b, h.down = h.down[0], h.down[1:]
		}
		for range 8 {
			r.In.SPI.Clk, r.In.SPI.MOSI = true, b&0x80 != 0
			if b <<= 1; r.Out.MISO {
				b |= 1
			}
			r.Step()
		}
		h.hear(b)
	}
	answer = h.begin(false)
	if h.finish(10); !bytes.Equal(h.output, answer.Packets) {
		r.T.Error("wrong packets over SPI")
	}
}
