// Package tscore is the model of hdl/ts, which turns baseband frames into transport packets.
package tscore

import "github.com/aerial/aerial/sim/fpga/internal/bchcore"

//go:generate go run ./internal/gen ../../../../hdl/ts

// Byte is a byte of a packet, or in bypass of a descrambled frame.
type Byte struct {
	Data uint8
	Last bool
}

// Beat is a beat of the output stream.
type Beat struct {
	Valid bool
	Byte
}

// Status ends each frame.
type Status struct {
	Valid bool
	bchcore.Verdict
	BadHeader bool
	// Flagged packets left with the transport error indicator set; Dropped are known to be lost.
	Flagged, Dropped uint8
}

// Filter controls the PID filter. Bit b of word w passes PID 32·w + b.
type Filter struct {
	Enable bool
	Write  bool
	Word   uint8
	Bits   uint32
}

// In is the input ports.
type In struct {
	Rst         bool
	In          bchcore.FrameBeat
	Bypass      bool
	OutReady    bool
	StatusReady bool
	Filter      Filter
}

// Out is the output ports.
type Out struct {
	InReady bool
	Out     Beat
	Status  Status
	Busy    bool
}
