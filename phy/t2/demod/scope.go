package demod

import (
	"github.com/aerial/aerial/phy/bicm"
	"github.com/aerial/aerial/phy/internal/ofdm"
	"github.com/aerial/aerial/phy/rx"
)

// scope keeps pictures. A nil one keeps none.
type scope struct {
	rx.Pictures
	cells []complex64
}

func (s *scope) keepProfile(p *ofdm.Profile, sampleRate float64) {
	s.KeepImpulse(rx.Trace{First: float64(p.First) / sampleRate, Step: 1 / sampleRate, Power: p.Power})
}

// keepCells undoes the delay of Q.
func (s *scope) keepCells(block []bicm.Cell, rotated bool) {
	if s == nil || !s.WantsCells() {
		return
	}
	s.cells = s.cells[:0]
	for q, c := range block {
		if rotated {
			c.Q = block[(q+1)%len(block)].Q
		}
		s.cells = append(s.cells, complex(float32(c.I)/bicm.CellUnit, float32(c.Q)/bicm.CellUnit))
	}
	s.KeepCells(s.cells)
}

// Scope implements [rx.Demodulator].
func (r *Receiver) Scope() rx.Scope { return r.scope.Scope() }
