package demod

import (
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/phy"
)

// scope keeps pictures, and has a block audited now and then. A nil one does nothing.
type scope struct {
	chassis.Pictures
	cells []complex64

	meter        *meter
	auditor      auditor
	now, audited int64 // count the times for an audit, from 1
}

func (s *scope) advance(seconds float64) {
	s.Renew(seconds)
	s.now = 1 + int64(seconds*auditsPerSecond)
}

// watch is shown every FEC block.
func (s *scope) watch(block []bicm.Cell, coding bicm.Coding) {
	if s == nil {
		return
	}
	if s.WantsCells() {
		s.keepCells(block, coding.Rotated)
	}
	if s.now > s.audited {
		sums := s.auditor.audit(block, coding)
		s.meter.update(func(m *meter) { m.gauge.Add(sums) })
		s.audited = s.now
	}
}

func (s *scope) keepProfile(p *ofdm.Profile, sampleRate float64) {
	s.KeepImpulse(phy.Trace{First: float64(p.First) / sampleRate, Step: 1 / sampleRate, Power: p.Power})
}

// keepCells undoes the delay of Q.
func (s *scope) keepCells(block []bicm.Cell, rotated bool) {
	s.cells = s.cells[:0]
	for q, c := range block {
		if rotated {
			c.Q = block[(q+1)%len(block)].Q
		}
		s.cells = append(s.cells, complex(float32(c.I)/bicm.CellUnit, float32(c.Q)/bicm.CellUnit))
	}
	s.KeepCells(s.cells)
}

// Scope implements [chassis.Demodulator].
func (r *Receiver) Scope() phy.Scope { return r.scope.Scope() }
