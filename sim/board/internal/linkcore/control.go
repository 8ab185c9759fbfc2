package linkcore

import (
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/sim/rtl"
)

type controlState uint8

const (
	controlHeader controlState = iota
	controlCopy
	controlCommand
	controlValue
	controlAccess
	controlVerdict
	controlAnswer
)

// control is aerial_link_control.
type control struct {
	out                rtl.Skid[uint32]
	state              controlState
	left               uint8
	registers, refused bool
	access             Access
}

func (c *control) working() bool { return c.state != controlHeader || c.out.Valid }

func (c *control) request() Access {
	a := c.access
	a.Valid = c.state == controlAccess
	return a
}

func (c *control) step(in Beat[uint32], ready bool, reply Reply) (took bool) {
	room := c.out.Ready()
	took = room && c.state <= controlValue
	var word Beat[uint32]
	switch {
	case c.state == controlAccess:
		if reply.Valid {
			c.state, c.access.Value, c.refused = controlVerdict, reply.Value, reply.Refused
		}
	case !room || took && !in.Valid:
	case c.state == controlHeader:
		word, c.state = in, controlCopy
		c.left, c.registers = uint8(in.Data>>16), wire.Kind(in.Data>>8) == wire.KindRegisters
	case c.state == controlCopy:
		word = in
		c.onward()
	case c.state == controlCommand:
		c.state, c.access.Write, c.access.Address = controlValue, in.Data>>31 != 0, uint16(in.Data)
	case c.state == controlValue:
		c.state, c.access.Value = controlAccess, in.Data
		c.left--
	case c.state == controlVerdict:
		word = Beat[uint32]{true, bit(c.access.Write)<<31 | bit(c.refused)<<30 | uint32(c.access.Address)}
		c.state = controlAnswer
	default:
		word = Beat[uint32]{true, c.access.Value}
		c.onward()
	}
	c.out.Step(word.Valid, word.Data, ready)
	return took
}

func (c *control) onward() {
	switch {
	case c.left == 0:
		c.state = controlHeader
	case c.registers && c.left > 1:
		c.state = controlCommand
	default:
		c.state = controlCopy
	}
	c.left--
}

func (c *control) reset() {
	c.out.Reset()
	c.state = controlHeader
}

// session is aerial_link_session.
type session struct {
	number, wanted, poll      uint32
	limit, reported           [streams]uint32
	opening, clear, statusDue bool
}

func (s *session) working() bool { return s.opening || s.clear || s.statusDue }

func (s *session) step(rx *rxPort, taken *[streams]uint32, room *[queues]uint32, txIdle, statusBegun bool) {
	for i := range s.limit {
		s.statusDue = s.statusDue || (s.limit[i]-s.reported[i])%(2*streamDepth) >= streamDepth/2
		if statusBegun {
			s.reported[i] = s.limit[i]
		}
		s.limit[i] = taken[i] + room[i]
	}
	s.statusDue = rx.open || rx.poll || s.clear || s.statusDue && !statusBegun
	if s.clear {
		s.limit = [streams]uint32{streamDepth, streamDepth}
		s.reported, s.number, s.poll = s.limit, s.wanted*bit(!s.opening), 0
	}
	s.clear, s.opening = s.opening && txIdle, s.opening && !txIdle
	if rx.poll {
		s.poll = rx.number
	}
	if rx.open && rx.number != s.wanted {
		s.opening, s.wanted, s.number = true, rx.number, 0
	}
}

func (s *session) reset() { *s = session{clear: true} }
