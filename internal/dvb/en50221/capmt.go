package en50221

import (
	"cmp"
	"slices"

	"github.com/aerial/aerial/dvb/si"
)

// CAInfo returns the list of a module's CA systems (8.4.3.2).
func CAInfo(systems ...uint16) APDU {
	a := APDU{Tag: TagCAInfo}
	for _, id := range systems {
		a.Body = append16(a.Body, id)
	}
	return a
}

// ParseCAInfo reads an APDU's body.
func ParseCAInfo(body []byte) (systems []uint16, err error) {
	r := reader{rest: body, what: "CA information"}
	for r.more() {
		systems = append(systems, r.u16())
	}
	return systems, r.err
}

// ListPlace says what a CA PMT does to the module's list of programmes.
type ListPlace uint8

// The values of ca_pmt_list_management for a list of one.
const (
	ListOnly   ListPlace = 3
	ListUpdate ListPlace = 5
)

// Command is what a CA PMT asks of the module.
type Command uint8

// The values of ca_pmt_cmd_id.
const (
	Descramble  Command = 1
	Query       Command = 3
	NotSelected Command = 4
)

// CAPMT is a PMT as a module is given it (8.4.3.4): with only CA descriptors, and no PCR.
type CAPMT struct {
	Place ListPlace
	// Command is sent before each loop that has a descriptor.
	Command   Command
	Programme si.PMT
}

const (
	pidBits, lengthBits = 0x1fff, 0x0fff
	caDescriptor        = 0x09
)

// NewCAPMT returns the one that selects a programme, with the CA descriptors of these systems.
// It says whether there are any.
func NewCAPMT(pmt si.PMT, systems []uint16) (c CAPMT, served bool) {
	keep := func(loop si.Descriptors) (kept si.Descriptors) {
		for d := range loop.All() {
			if d.Tag != caDescriptor {
				continue
			}
			if ca, err := si.Parse[si.CA](d); err == nil && slices.Contains(systems, ca.System) {
				kept, served = append(append(kept, d.Tag, byte(len(d.Data))), d.Data...), true
			}
		}
		return kept
	}
	c = CAPMT{ListOnly, Descramble, si.PMT{ServiceID: pmt.ServiceID, Version: pmt.Version, Descriptors: keep(pmt.Descriptors)}}
	for _, s := range pmt.Streams {
		c.Programme.Streams = append(c.Programme.Streams, si.Stream{Type: s.Type, PID: s.PID, Descriptors: keep(s.Descriptors)})
	}
	return c, served
}

// versionByte has the reserved bits and current_next_indicator set.
func versionByte(version uint8) byte { return 0xc1 | version<<1 }

// APDU writes it.
func (c CAPMT) APDU() APDU {
	loop := func(dst []byte, l si.Descriptors) []byte {
		if len(l) == 0 {
			return append16(dst, ^uint16(lengthBits))
		}
		return append(append(append16(dst, ^uint16(lengthBits)|uint16(1+len(l))), byte(c.Command)), l...)
	}
	p := c.Programme
	body := loop(append(append16([]byte{byte(c.Place)}, p.ServiceID), versionByte(p.Version)), p.Descriptors)
	for _, s := range p.Streams {
		body = loop(append16(append(body, byte(s.Type)), ^uint16(pidBits)|s.PID), s.Descriptors)
	}
	return APDU{TagCAPMT, body}
}

// ParseCAPMT reads an APDU's body. If its loops have different commands, the last is returned.
func ParseCAPMT(body []byte) (c CAPMT, err error) {
	r := reader{rest: body, what: "CA PMT"}
	loop := func() si.Descriptors {
		l := r.bytes(int(r.u16() & lengthBits))
		if len(l) == 0 {
			return nil
		}
		c.Command = Command(l[0])
		return l[1:]
	}
	c.Place = ListPlace(r.u8())
	c.Programme = si.PMT{ServiceID: r.u16(), Version: r.u8() >> 1 & 0x1f, Descriptors: loop()}
	for r.more() {
		c.Programme.Streams = append(c.Programme.Streams, si.Stream{Type: si.StreamType(r.u8()), PID: r.u16() & pidBits, Descriptors: loop()})
	}
	return c, r.err
}

// Verdict is a module's answer to a [Query]. A higher one is worse.
type Verdict uint8

// The values of CA_enable.
const (
	NoVerdict     Verdict = 0
	Possible      Verdict = 0x01
	AfterPurchase Verdict = 0x02
	AfterDialogue Verdict = 0x03
	NoEntitlement Verdict = 0x71
	Impossible    Verdict = 0x73
)

const verdictPresent = 0x80

// CAPMTReply answers a [Query] (8.4.3.5).
type CAPMTReply struct {
	Service uint16
	Version uint8
	// Verdict is the worst of the streams'. The programme's stands for any that has none of its own.
	Verdict Verdict
	Streams []uint16 // their PIDs
}

// APDU writes it, with one verdict for the programme and each stream.
func (c CAPMTReply) APDU() APDU {
	verdict := flag(c.Verdict != NoVerdict, verdictPresent) | byte(c.Verdict)
	body := append(append16(nil, c.Service), versionByte(c.Version), verdict)
	for _, pid := range c.Streams {
		body = append(append16(body, ^uint16(pidBits)|pid), verdict)
	}
	return APDU{TagCAPMTReply, body}
}

// ParseCAPMTReply reads an APDU's body.
func ParseCAPMTReply(body []byte) (CAPMTReply, error) {
	r := reader{rest: body, what: "CA PMT reply"}
	verdict := func() Verdict {
		if b := r.u8(); b&verdictPresent != 0 {
			return Verdict(b &^ verdictPresent)
		}
		return NoVerdict
	}
	c := CAPMTReply{Service: r.u16(), Version: r.u8() >> 1 & 0x1f, Verdict: verdict()}
	if !r.more() {
		return c, r.err
	}
	programme, worst := c.Verdict, NoVerdict
	for r.more() {
		c.Streams = append(c.Streams, r.u16()&pidBits)
		worst = max(worst, cmp.Or(verdict(), programme))
	}
	c.Verdict = worst
	return c, r.err
}
