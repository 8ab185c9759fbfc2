// Package fpga is the cycle-accurate model of hdl/chain: all the FPGA cores, wired together.
// It equals the RTL at every port on every cycle, which `make lockstep` checks.
// Package sim/board puts it behind the link, and docs/fpga.md describes both.
package fpga

import (
	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/sim/fpga/internal/bchcore"
	"github.com/aerial/aerial/sim/fpga/internal/fftcore"
	"github.com/aerial/aerial/sim/fpga/internal/tscore"
)

// In is the chain's input ports.
type In struct {
	Rst          bool
	Sample       Sample
	CarrierReady bool
	Cell         Cell
	TSReady      bool
	StatusReady  bool
	// MaxIterations limits the LDPC decoder. It is read as each block enters that core.
	MaxIterations uint8
	// Bypass asks for baseband frames in place of packets. It is read as each block enters the TS core.
	Bypass bool
	Filter Filter
}

// Out is the chain's output ports.
type Out struct {
	SampleReady bool
	Carrier     Carrier
	CellReady   bool
	TS          TSByte
	Status      Status
	// Busy says, for each [Core], whether it holds or works on anything.
	Busy [NumCores]bool
}

// Cell is a beat of a FEC block. Tag and Scale are read with a block's first.
type Cell struct {
	Valid bool
	// Data is the three bytes of a cell on the link (docs/protocol.md), the first lowest.
	Data  uint32 `bits:"24"`
	Tag   Tag
	Scale uint8
}

type (
	// Sample is a beat of a symbol: Valid, Re, Im, and Size, which is log2(N) − 10.
	Sample = fftcore.Sample
	// Carrier is a beat of a transform: Valid, Re, Im and Last.
	Carrier = fftcore.Carrier
	// TSByte is a beat of a packet, or of a frame in bypass: Valid, Data and Last.
	TSByte = tscore.Beat
	// Status follows each block's last byte: Valid, Tag, Iterations, Converged, Corrected,
	// Failed, BadHeader, and the numbers of packets Flagged and Dropped.
	Status = tscore.Status
	// Byte is what TSByte embeds.
	Byte = tscore.Byte
	// Verdict is what Status embeds.
	Verdict = bchcore.Verdict
	// Tag travels through the cores with a FEC block. It is tag_t of hdl/lib/aerial_pkg.sv.
	Tag = fixed.Tag
	// Filter controls the PID filter: Enable, and Write, which stores Bits for the 32 PIDs from 32·Word.
	Filter = tscore.Filter
)

// Core names one of the cores.
type Core uint8

// The cores, in the order of the data.
const (
	FFT Core = iota
	Demap
	LDPC
	BCH
	TS
	// NumCores is their number: range over it to visit them all.
	NumCores
)

// String returns the name of the core's folder in hdl/.
func (c Core) String() string {
	return [...]string{"fft", "demap", "ldpc", "bch", "ts", "no core"}[min(c, NumCores)]
}
