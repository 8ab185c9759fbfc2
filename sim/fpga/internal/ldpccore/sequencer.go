package ldpccore

import (
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/sim/fpga/internal/ldpccore/internal/schedule"
)

// romLatency is the clocks between a jump and the first Op.
const romLatency = 2

// access is what the sequencer asks of the datapath in one clock.
type access struct {
	search bool // the edge joins the layer's search
	last   bool // and ends it
	queue  bool // the edge joins the queue, to be written back
	open   bool // lane 0 lacks the edge
	target
}

// target is a word of memory, and the turn that lines it up with the checks.
type target struct{ address, turn int }

// sequencer is aerial_ldpc_sequencer.sv: it runs a code's program, pass after pass.
type sequencer struct {
	programs  [ldpc.NumCodes][]schedule.Op // the ROM, filled as codes are met
	program   []schedule.Op
	running   bool
	next      int // the Op to run
	idle      int // clocks to go before it
	pass      int
	iteration uint8
	access    access
}

func (s *sequencer) start(m *memory, d *datapath, code ldpc.Code) {
	if s.programs[code] == nil {
		s.programs[code] = schedule.Compile(code, m.lanes)
	}
	s.program, s.running, s.iteration, s.access = s.programs[code], true, 1, access{}
	s.beginPass(0)
	d.beginIteration(true)
}

func (s *sequencer) beginPass(pass int) { s.pass, s.next, s.idle = pass, 0, romLatency }

// step is a clock edge while running. It reports the end of decoding.
func (s *sequencer) step(m *memory, d *datapath, limit uint8) (done bool) {
	s.access = access{}
	if s.idle > 0 {
		s.idle--
		return false
	}
	op := s.program[s.next]
	s.next++
	switch {
	case op.Kind == schedule.Wait:
		s.idle = int(op.Turn)
	case op.Kind != schedule.End:
		s.decode(m, op)
	case s.pass < m.passes-1:
		s.beginPass(s.pass + 1)
	case d.unsettled && s.iteration < limit:
		s.iteration++
		s.beginPass(0)
		d.beginIteration(false)
	default:
		s.running = false
	}
	return !s.running
}

func (s *sequencer) decode(m *memory, op schedule.Op) {
	residue, turn := int(op.Residue)+s.pass, int(op.Turn)
	if residue >= m.passes {
		residue -= m.passes
		if turn++; turn == m.lanes {
			turn = 0
		}
	}
	a := &s.access
	a.search = op.Kind != schedule.Reread
	a.last = op.Kind == schedule.ReadLast || op.Kind == schedule.PeekLast
	a.queue = op.Kind != schedule.Peek && op.Kind != schedule.PeekLast
	a.open = op.Kind == schedule.ReadOpen && s.pass == 0
	a.address, a.turn = int(op.Group)*m.passes+residue, turn
}
