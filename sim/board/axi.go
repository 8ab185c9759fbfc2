package board

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/sim/board/internal/linkcore"
	"github.com/aerial/aerial/sim/board/internal/top"
)

const packetBytes = 188

// axiHarness is a SoC around aerial_soc: a DMA engine on each stream, and a demultiplexer on
// the parallel output.
type axiHarness struct {
	top  *top.SoC
	in   top.SoCIn
	host *host
	// frame goes to the host once it is whole.
	frame []byte

	ts      io.Writer
	tsClock bool
	packet  []byte
}

func (h *axiHarness) step() {
	host, out := h.host, h.top.Out()
	moves := host.stall == 0 && !host.lines.dead && !h.in.Rst
	if !h.in.Down.Valid && moves && host.down.Len() >= wire.WordBytes {
		word := host.down.Next(wire.WordBytes)
		host.downTotal += wire.WordBytes
		h.in.Down.Valid = host.lines.survives(word)
		h.in.Down.Data = binary.LittleEndian.Uint32(word)
	}
	if h.in.UpReady = moves; moves && out.Up.Valid {
		host.upTotal += wire.WordBytes
		if h.frame = binary.LittleEndian.AppendUint32(h.frame, out.Up.Data); out.Up.Last {
			host.lines.carry(&host.up, h.frame, wire.WordBytes)
			h.frame = h.frame[:0]
		}
	}
	if h.ts != nil {
		h.listen(&out.TS)
	}
	taken := out.DownReady
	h.top.Step(&h.in)
	h.in.Down.Valid = h.in.Down.Valid && !taken
}

// listen reads the parallel output on its clock's rising edges.
func (h *axiHarness) listen(pins *linkcore.TSPins) {
	rises := pins.Clk && !h.tsClock
	if h.tsClock = pins.Clk; !rises || !pins.Valid {
		return
	}
	if pins.Sync {
		h.packet = h.packet[:0]
	}
	if h.packet = append(h.packet, pins.Data); len(h.packet) == packetBytes {
		if _, err := h.ts.Write(h.packet); err != nil {
			h.host.err = fmt.Errorf("writing the parallel output: %w", err)
		}
	}
}

func (h *axiHarness) working() bool {
	return !h.host.lines.dead && (h.in.Down.Valid || h.host.down.Len() >= wire.WordBytes || h.top.Working())
}

func (h *axiHarness) setReset(on bool) { h.in.Rst = on }

func (h *axiHarness) purge() { h.frame = h.frame[:0] }

func (h *axiHarness) trace(w io.Writer) *rtl.VCD {
	return rtl.NewVCD(w, "aerial_soc", &h.in, h.top.Out())
}

// ReadRegister reads over AXI4-Lite.
func (b *Board) ReadRegister(address uint16) (uint32, error) {
	return b.access(address, linkcore.LiteRequests{AR: linkcore.Address{Valid: true, Addr: address}, RReady: true})
}

// WriteRegister writes over AXI4-Lite.
func (b *Board) WriteRegister(address uint16, value uint32) error {
	request := linkcore.LiteRequests{AW: linkcore.Address{Valid: true, Addr: address}, BReady: true}
	request.W.Valid, request.W.Data, request.W.Strb = true, value, 0xf
	_, err := b.access(address, request)
	return err
}

// accessCycles is far longer than any access takes. Only a reset outlasts it.
const accessCycles = 64

func (b *Board) access(address uint16, request linkcore.LiteRequests) (uint32, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	h, ok := b.harness.(*axiHarness)
	if !ok {
		return 0, fmt.Errorf("a board on %v has no AXI4-Lite port", b.port)
	}
	if err := b.usable(); err != nil {
		return 0, err
	}
	defer b.wake()
	defer func() { h.in.LiteRequests = linkcore.LiteRequests{} }()
	h.in.LiteRequests = request
	for n := 0; n < accessCycles && !b.host.lines.dead; n++ {
		out := h.top.Out().LiteResponses
		b.step()
		switch {
		case out.AWReady || out.ARReady:
			h.in.AW.Valid, h.in.W.Valid, h.in.AR.Valid = false, false, false
		case out.R.Valid && out.R.Resp == linkcore.SlaveError, out.B.Valid && out.B.Resp == linkcore.SlaveError:
			return 0, fmt.Errorf("register %#x: no such register, or it is read-only", address)
		case out.R.Valid || out.B.Valid:
			return out.R.Data, nil
		}
	}
	return 0, fmt.Errorf("register %#x: no response", address)
}
