// Package board simulates a whole board, clock by clock: the link and the cores, and what is
// wired to their pins, be it an FT232H, an SPI master or a SoC's buses. The real driver reaches
// it by the real wire protocol, and faults can be injected on the way.
//
// There is no goroutine. The clock runs inside the calls that wait for the board, and only
// while it has work, so that [Board.Cycles] is the cost of that work.
package board

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"sync"

	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/sim/board/internal/top"
)

// Port is the way to a board.
type Port uint8

// The ports. USB and SPI lead to hdl/top/aerial_board.sv, and AXI to aerial_soc.sv.
const (
	USB Port = iota
	SPI
	AXI
)

func (p Port) String() string { return [...]string{"USB", "SPI", "AXI", "unknown"}[min(p, AXI+1)] }

// Config describes a board. Its zero value has all the cores, behind an FT232H.
type Config struct {
	Port       Port
	WithoutFFT bool
	// VCD, if not nil, gets the waveforms of the pins and of each core's ports.
	VCD io.Writer
	// The dump begins at cycle VCDFrom and, unless VCDCycles is 0, is that long.
	VCDFrom, VCDCycles uint64
	// TS, if not nil, gets each packet from the parallel output, which only AXI has.
	TS io.Writer
	// Seed decides which bits flip and which bytes are dropped.
	Seed   uint64
	Faults []Fault
}

// harness is a top and what is wired to it.
type harness interface {
	// step runs one cycle of the cores' clock.
	step()
	working() bool
	setReset(on bool)
	// purge empties whatever lies between the host and the pins.
	purge()
	trace(w io.Writer) *rtl.VCD
}

const (
	// resetCycles is the length of a reset, and the time that the ports take to leave it.
	resetCycles = 4
	// The board sleeps once it has shown no work for lingerCycles in a row, which covers the
	// moments when work is passing between its parts. It is asked only every watchCycles.
	lingerCycles = 8
	watchCycles  = 32
	// sliceCycles is the most that one caller runs before it gives the others a turn.
	sliceCycles = 2048
)

// Board is a simulated board. It is safe for concurrent use.
type Board struct {
	port Port

	mu      sync.Mutex
	changed sync.Cond
	harness harness
	insides *top.Insides
	host    host
	vcd     *rtl.VCD
	cycles  uint64
	awake   int
	pipe    *pipe
	closed  bool
	faults  faults
}

// New returns a board that has just been reset.
func New(c Config) (*Board, error) {
	b := &Board{port: c.Port}
	b.changed.L = &b.mu
	b.host.lines.rand = rand.New(rand.NewPCG(c.Seed, 0))
	switch c.Port {
	case USB:
		h := newUSBHarness(top.NewBoard(!c.WithoutFFT), &b.host)
		b.harness, b.insides = h, &h.top.Insides
	case SPI:
		h := newSPIHarness(top.NewBoard(!c.WithoutFFT), &b.host)
		b.harness, b.insides = h, &h.top.Insides
	case AXI:
		h := &axiHarness{top: top.NewSoC(!c.WithoutFFT), host: &b.host, ts: c.TS}
		b.harness, b.insides = h, &h.top.Insides
	default:
		return nil, fmt.Errorf("no such port: %d", c.Port)
	}
	if c.TS != nil && c.Port != AXI {
		return nil, fmt.Errorf("a board on %v has no parallel output", c.Port)
	}
	if c.VCD != nil {
		b.vcd = b.harness.trace(c.VCD)
		settle := b.insides.Chain.Probe(b.vcd.AddScope)
		b.vcd.Skip(int64(c.VCDFrom))
		b.insides.Probe = func() {
			if b.cycles >= c.VCDFrom && (c.VCDCycles == 0 || b.cycles-c.VCDFrom < c.VCDCycles) {
				settle(&b.insides.ChainIn)
				b.vcd.Sample()
			}
		}
	}
	b.reset()
	for _, f := range c.Faults {
		if err := b.Inject(f); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// Cycles returns the cycles of the cores' 60 MHz clock since New.
func (b *Board) Cycles() uint64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.cycles
}

// Traffic returns the bytes that have crossed the pins, towards the board and from it.
func (b *Board) Traffic() (down, up uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.host.downTotal, b.host.upTotal
}

// Peek returns a register of package regs without using the link, or 0 if there is none.
func (b *Board) Peek(address uint16) uint32 {
	b.mu.Lock()
	defer b.mu.Unlock()
	value, _ := b.insides.Registers.Peek(address)
	return value
}

// Reset pulses the reset pin.
func (b *Board) Reset() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.closed {
		b.reset()
	}
}

// Close ends every call, and flushes the waveforms. A second Close is harmless.
func (b *Board) Close() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return nil
	}
	b.closed = true
	b.breakPipe(errClosed)
	if b.vcd != nil {
		return errors.Join(b.host.err, b.vcd.Close())
	}
	return b.host.err
}

var errClosed = errors.New("the simulated board is closed")

// usable says why the board cannot be reached, if it cannot.
func (b *Board) usable() error {
	switch {
	case b.closed:
		return errClosed
	case b.faults.unplugged():
		return errUnplugged
	}
	return b.host.err
}

func (b *Board) reset() {
	for _, on := range []bool{true, false} {
		b.harness.setReset(on)
		for range resetCycles {
			b.harness.step()
			b.cycles++
		}
	}
	b.wake()
}

func (b *Board) wake() {
	b.awake = lingerCycles + watchCycles
	b.changed.Broadcast()
}

func (b *Board) step() {
	if len(b.faults.pending) > 0 && b.faults.pending[0].at <= b.cycles {
		b.strike()
	}
	b.harness.step()
	b.cycles++
	if b.host.stall > 0 {
		b.host.stall--
	}
	if b.awake = max(b.awake-1, 0); b.awake <= lingerCycles && b.harness.working() {
		b.awake = lingerCycles + watchCycles
	}
}
