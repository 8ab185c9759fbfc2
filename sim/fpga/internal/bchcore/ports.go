// Package bchcore is the model of hdl/bch, the BCH decoder.
package bchcore

import "github.com/aerial/aerial/driver/board/fixed"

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
