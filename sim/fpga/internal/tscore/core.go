package tscore

import (
	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/sim/rtl"
)

type state uint8

const (
	start state = iota
	bypass
	readHeader
	parse
	judge
	readData
	lookup
	decide
	emit
	report
)

// progress is how far the unit being collected has come. It outlasts a frame.
type progress struct {
	inStep  bool
	bytes   uint8
	spare   uint8 // further bits, which lie at the top of partial
	partial uint8
	tainted bool // some came from a frame that failed
}

func (p *progress) bits() uint16 { return 8*uint16(p.bytes) + uint16(p.spare) }

// Core is aerial_ts.sv. The registers of its status lie in out.
type Core struct {
	out Out

	state     state
	ended     bool
	scrambler uint16

	headerBytes [bbframe.HeaderSize]byte
	headerAt    int
	header      header
	skip, left  uint16 // bits of the data field

	held progress
	form form
	unit [256]uint8 // from the start of the body; the CRC falls at 255

	nulls, packetAt uint8
	damaged, passes bool
	skid            rtl.Skid[Byte]

	filter     [256]uint32
	filterWord uint32 // as looked up
}

// New returns a core at power-up.
func New() *Core { return new(Core) }

// Out returns the outputs before the next edge.
func (c *Core) Out() *Out { return &c.out }

// Step applies one rising edge.
func (c *Core) Step(in *In) {
	if c.out.Busy || in.In.Valid || in.Rst || in.Filter.Write {
		c.step(in)
	}
}

func (c *Core) step(in *In) {
	take := in.In.Valid && c.out.InReady
	var data uint8
	if take {
		scrambling := uint8(c.scrambler>>6 ^ c.scrambler>>7)
		data, c.scrambler, c.ended = in.In.Data^scrambling, c.scrambler<<8|uint16(scrambling), in.In.Last
	}
	var send bool
	var sent Byte
	switch c.state {
	case start:
		if in.In.Valid {
			c.start(in)
		}
	case bypass:
		if send, sent = take, (Byte{data, in.In.Last}); !take && c.ended {
			c.state = report
		}
	case readHeader:
		if take {
			c.headerBytes[c.headerAt] = data
			if c.headerAt++; c.headerAt == len(c.headerBytes) || c.ended {
				c.state = parse
			}
		}
	case parse:
		c.header, c.state = parseHeader(c.headerBytes[:], fixed.CodeOf(c.out.Status.Tag)), judge
		c.header.sound = c.header.sound && !c.ended
	case judge:
		c.judge()
	case readData:
		if take {
			c.collect(data)
		} else if c.ended {
			c.state = report
		}
	case lookup:
		if !in.Filter.Write {
			c.filterWord, c.state = c.filter[c.pid()/32], decide
		}
	case decide:
		c.decide(in.Filter.Enable)
	case emit:
		if c.nulls == 0 && !c.passes {
			c.state = readData
		} else if send = c.skid.Ready(); send {
			sent = c.nextByte()
		}
	case report:
		if c.out.Status.Valid && in.StatusReady {
			c.state = start
		}
	}
	if in.Filter.Write {
		c.filter[in.Filter.Word] = in.Filter.Bits
	}
	if in.Rst {
		c.state, c.held = start, progress{}
		c.skid.Reset()
	} else {
		c.skid.Step(send, sent, in.OutReady)
	}
	c.out.InReady = !c.ended && (c.state == readHeader || c.state == readData || c.state == bypass && c.skid.Ready())
	c.out.Out = Beat{c.skid.Valid, c.skid.Data}
	c.out.Status.Valid = c.state == report && !c.skid.Valid
	c.out.Busy = c.state != start
}

// start looks at a frame's first beat without taking it.
func (c *Core) start(in *In) {
	gap := in.Bypass || in.In.Tag.AfterGap() || in.In.Tag.PLP() != c.out.Status.Tag.PLP()
	c.out.Status = Status{Verdict: in.In.Verdict}
	if gap {
		c.dropUnit()
	}
	c.scrambler, c.ended, c.headerAt, c.state = 0b000_0000_1010_1001, false, 0, readHeader
	if in.Bypass {
		c.state = bypass
	}
}

func (c *Core) dropUnit() {
	if c.held.bits() > 0 {
		c.out.Status.Dropped++
	}
	c.held = progress{}
}

// judge decides from the header which bits of the data field are read.
func (c *Core) judge() {
	h, status := &c.header, &c.out.Status
	expected := (c.form.bits() - c.held.bits()) % c.form.bits()
	if expected >= h.dfl {
		expected = bbframe.NoSync
	}
	agrees := c.held.inStep && h.form == c.form && h.syncd == expected
	c.skip, c.left, c.state, status.BadHeader = 0, 0, readData, !h.sound
	switch {
	case h.sound && (agrees || h.dfl == 0):
		c.left = h.dfl
	case !h.sound || status.Failed:
		c.dropUnit()
		status.Dropped += uint8(FramePackets(fixed.CodeOf(status.Tag)))
	default:
		c.dropUnit()
		if h.syncd != bbframe.NoSync {
			c.held.inStep, c.form, c.skip, c.left = true, h.form, h.syncd, h.dfl
		}
	}
}

// collect adds to the unit those bits of a byte that lie in the data field.
func (c *Core) collect(data uint8) {
	held, failed := &c.held, c.out.Status.Failed
	first, beyond := min(c.skip, 8), min(c.left, 8)
	c.skip, c.left = c.skip-first, c.left-beyond
	joined := uint16(held.partial)<<8 | uint16(data&^(0xff>>beyond)<<first)<<8>>held.spare
	total := held.spare + uint8(beyond-first)
	held.spare, held.tainted = total%8, held.tainted || failed && beyond > first
	if total < 8 {
		held.partial = uint8(joined >> 8)
		return
	}
	whole := uint8(joined >> 8)
	c.unit[held.bytes-c.form.crc], held.partial = whole, uint8(joined)
	if held.bytes++; held.bytes == c.form.bytes() {
		c.damaged, c.nulls, c.state = held.tainted, whole, lookup
		held.bytes, held.tainted = 0, failed && held.spare > 0
	}
}

func (c *Core) pid() uint16 { return (uint16(c.unit[0])<<8 | uint16(c.unit[1])) & nullPID }

func (c *Core) decide(filtering bool) {
	if c.form.dnp == 0 || c.damaged || filtering && c.filter[nullPID/32]>>31 == 0 {
		c.nulls = 0
	}
	if c.passes = !filtering || c.filterWord>>(c.pid()%32)&1 != 0; c.passes && c.damaged {
		c.out.Status.Flagged++
	}
	c.packetAt, c.state = 0, emit
}

// nextByte moves on through the null packets, and then the unit's own.
func (c *Core) nextByte() Byte {
	b := Byte{Last: c.packetAt == bodyBytes}
	switch at := c.packetAt; {
	case at == 0:
		b.Data = 0x47
	case c.nulls > 0:
		b.Data = [...]uint8{1: 0x1f, 2: 0xff, 3: 0x10, 4: 0xff}[min(at, 4)]
	case at == 1 && c.damaged:
		b.Data = c.unit[0] | 0x80
	default:
		b.Data = c.unit[at-1]
	}
	switch {
	case !b.Last:
		c.packetAt++
	case c.nulls > 0:
		c.packetAt, c.nulls = 0, c.nulls-1
	default:
		c.passes = false
	}
	return b
}
