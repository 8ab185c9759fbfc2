// Package bchcore is the model of hdl/bch, the BCH decoder.
package bchcore

import "github.com/aerial/aerial/internal/driver/fixed"

// Beat is one byte of a BCH word, from the LDPC decoder. Its first bit is bit 7.
// Tag, Iterations and Converged are the same throughout a word.
type Beat struct {
	Valid      bool
	Data       uint8
	Last       bool
	Tag        fixed.Tag
	Iterations uint8
	Converged  bool
}

// Byte is one byte of a scrambled baseband frame, with what became of its FEC block.
// All but Data and Last are the same throughout a frame.
type Byte struct {
	Data uint8
	Last bool
	Verdict
}

// Verdict is what became of a FEC block.
type Verdict struct {
	Tag        fixed.Tag
	Iterations uint8
	Converged  bool
	Corrected  uint8 `bits:"4"`
	Failed     bool
}

// FrameBeat is a beat of the output stream.
type FrameBeat struct {
	Valid bool
	Byte
}

// In is the input ports.
type In struct {
	Rst      bool
	In       Beat
	OutReady bool
}

// Out is the output ports.
type Out struct {
	InReady bool
	Out     FrameBeat
	Busy    bool
}
