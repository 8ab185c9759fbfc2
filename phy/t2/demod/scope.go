package demod

import (
	"github.com/aerial/aerial/phy/bicm"
	"github.com/aerial/aerial/phy/internal/ofdm"
)

// scopeCells are enough to show 256 points.
const scopeCells = 50_000

// Trace is power over time or frequency, in equal steps and in no particular unit.
type Trace struct {
	First, Step float64
	Power       []float64
}

// Scope is the pictures of a signal. Those of a stage that never locked are empty.
type Scope struct {
	Spectrum Trace       // of the input, over Hz
	Impulse  Trace       // the channel's response, over seconds
	Cells    []complex64 // the PLP's first cells, with the delay of Q undone
}

// scope keeps pictures. A nil one keeps none.
type scope struct{ Scope }

func (s *scope) keepProfile(p *ofdm.Profile, sampleRate float64) {
	if s != nil {
		s.Impulse = Trace{float64(p.First) / sampleRate, 1 / sampleRate, append(s.Impulse.Power[:0], p.Power...)}
	}
}

func (s *scope) keepCells(block []bicm.Cell, rotated bool) {
	if s == nil || len(s.Cells) >= scopeCells {
		return
	}
	for q, c := range block {
		if rotated {
			c.Q = block[(q+1)%len(block)].Q
		}
		s.Cells = append(s.Cells, complex(float32(c.I)/bicm.CellUnit, float32(c.Q)/bicm.CellUnit))
	}
}

// Scope returns the pictures, if [Config.Scope] asked for them, once Run has returned.
func (r *Receiver) Scope() Scope {
	if r.scope == nil {
		return Scope{}
	}
	if power := r.input.Monitor.Spectrum(); r.input.Monitor.Power() > 0 {
		r.scope.Spectrum = Trace{-r.config.Rate / 2, r.config.Rate / float64(len(power)), power}
	}
	return r.scope.Scope
}
