package chassis

import (
	"slices"
	"sync"

	"github.com/aerial/aerial/phy"
)

// scopeCells are enough to show 256 points.
const scopeCells = 50_000

// Meter holds a demodulator's status and pictures for other goroutines. The zero value is ready.
type Meter struct {
	Pictures

	mu     sync.Mutex
	status phy.Status
	gauge  Gauge
}

// Update changes the status. Its figures and SignalSeconds come from Add and Advance.
func (m *Meter) Update(change func(*phy.Status)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change(&m.status)
}

// Add counts a measurement.
func (m *Meter) Add(s Sums) { m.Update(func(*phy.Status) { m.gauge.Add(s) }) }

// Advance says how many seconds of signal have been read.
func (m *Meter) Advance(seconds float64) {
	m.Update(func(s *phy.Status) {
		s.SignalSeconds = seconds
		m.gauge.Advance(seconds)
	})
	m.Renew(seconds)
}

// Status implements [Demodulator].
func (m *Meter) Status() phy.Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.status
	if s.Lock == "" {
		s.Lock = phy.Nothing
	}
	if s.Reached == "" {
		s.Reached = phy.Nothing
	}
	s.Figures, s.Recent = m.gauge.Figures()
	return s
}

// Pictures keeps the latest constellation and impulse response. The zero value is ready.
type Pictures struct {
	mu      sync.Mutex
	impulse phy.Trace
	cells   []complex64
	taken   int // of cells, in this second
	second  int64
}

// Renew says how many seconds of signal have been read. Each second has its own cells.
func (p *Pictures) Renew(seconds float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if second := int64(seconds); second > p.second {
		p.second, p.taken = second, 0
	}
}

// WantsCells says whether KeepCells would keep any.
func (p *Pictures) WantsCells() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.taken < scopeCells
}

// KeepCells copies equalised cells, until it has enough for this second.
func (p *Pictures) KeepCells(cells []complex64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cells == nil {
		p.cells = make([]complex64, 0, scopeCells)
	}
	p.taken += copy(p.cells[p.taken:scopeCells], cells)
	p.cells = p.cells[:max(len(p.cells), p.taken)]
}

// KeepImpulse copies the channel's response.
func (p *Pictures) KeepImpulse(t phy.Trace) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.impulse = phy.Trace{First: t.First, Step: t.Step, Power: append(p.impulse.Power[:0], t.Power...)}
}

// Scope implements [Demodulator]. The [Receiver] adds the spectrum.
func (p *Pictures) Scope() phy.Scope {
	p.mu.Lock()
	defer p.mu.Unlock()
	return phy.Scope{Impulse: phy.Trace{First: p.impulse.First, Step: p.impulse.Step, Power: slices.Clone(p.impulse.Power)}, Cells: slices.Clone(p.cells)}
}
