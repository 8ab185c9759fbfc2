// Package rtl holds what the models of the cores share: the twins of hdl/lib, the mapping
// from Go structs to a module's ports, and waveforms.
//
// A model is a struct with two methods. Out returns its output ports, which depend on its
// registers alone, and Step applies one rising clock edge to its input ports. So models are
// wired together by filling in every input from the outputs, and only then stepping each.
package rtl

// Skid is hdl/lib/aerial_skid.sv: a register slice. The zero value is its power-up state.
type Skid[T any] struct {
	// Valid and Data are the output. Data holds the last valid beat.
	Valid bool
	Data  T

	spareValid bool
	spare      T
}

// Ready says whether the next Step takes a beat.
func (s *Skid[T]) Ready() bool { return !s.spareValid }

// Step is a clock edge without reset: valid and data are the input, and ready is the reader's.
func (s *Skid[T]) Step(valid bool, data T, ready bool) {
	switch {
	case s.Valid && !ready:
		if valid && !s.spareValid {
			s.spare, s.spareValid = data, true
		}
	case s.spareValid:
		s.Data, s.spareValid = s.spare, false
	case valid:
		s.Data, s.Valid = data, true
	default:
		s.Valid = false
	}
}

// Reset is a clock edge with reset, in place of Step.
func (s *Skid[T]) Reset() { s.Valid, s.spareValid = false, false }

// FIFO is hdl/lib/aerial_fifo.sv: a first-word-fall-through queue.
type FIFO[T any] struct {
	// Valid and Data are the output. Data holds the last valid beat.
	Valid bool
	Data  T

	words         []T
	written, read uint
}

// NewFIFO returns a queue at power-up. The depth is a power of two.
func NewFIFO[T any](depth int) FIFO[T] { return FIFO[T]{words: make([]T, depth)} }

// Len returns the number of beats in the RAM, which leaves out the one at the output.
func (f *FIFO[T]) Len() int { return int(f.written - f.read) }

// Ready says whether the next Step takes a beat.
func (f *FIFO[T]) Ready() bool { return f.Len() < len(f.words) }

// Step is a clock edge without reset: valid and data are the input, and ready is the reader's.
func (f *FIFO[T]) Step(valid bool, data T, ready bool) {
	mask, write := uint(len(f.words)-1), valid && f.Ready()
	if !f.Valid || ready {
		if f.Valid = f.written != f.read; f.Valid {
			f.Data = f.words[f.read&mask]
			f.read++
		}
	}
	if write {
		f.words[f.written&mask] = data
		f.written++
	}
}

// Reset is a clock edge with reset, in place of Step.
func (f *FIFO[T]) Reset() { f.written, f.read, f.Valid = 0, 0, false }
