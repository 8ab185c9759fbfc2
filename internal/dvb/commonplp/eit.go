package commonplp

import (
	"encoding/binary"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/crc"
)

const (
	// eitHead bytes of a section end with last_table_id.
	eitHead  = 14
	crcSize  = 4
	stuffing = 0xff
)

// eitRewriter makes "actual" the sections of the common PLP's EIT that describe the stream that is
// being rebuilt. It changes packets in place, by a mask. The CRC is linear, so the mask mends it
// too, and a section that was corrupt stays corrupt.
type eitRewriter struct {
	tsid, onid       uint16
	hasTSID, hasONID bool

	mask   [ts.MaxSection + 3]byte
	unused []byte // of mask, for the rest of the section in hand
}

// sectionsOf returns the end of an earlier section, and what follows it in the packet.
func sectionsOf(p *ts.Packet) (tail, starts []byte) {
	payload := p.Payload()
	if !p.Start() || len(payload) == 0 {
		return payload, nil
	}
	n := min(1+int(payload[0]), len(payload))
	return payload[1:n], payload[n:]
}

func sectionSize(head []byte) int { return 3 + int(binary.BigEndian.Uint16(head[1:])&0xfff) }

// identify learns the stream's ids from a packet of the data PLP.
func (e *eitRewriter) identify(p *ts.Packet) {
	if pid := p.PID(); pid != si.PIDPAT && pid != si.PIDSDT || p.Damaged() {
		return
	}
	switch _, s := sectionsOf(p); {
	case len(s) < 10:
	case p.PID() == si.PIDPAT && si.TableID(s[0]) == si.TablePAT:
		e.tsid, e.hasTSID = binary.BigEndian.Uint16(s[3:]), true
	case si.TableID(s[0]) == si.TableSDTActual:
		e.tsid, e.onid = binary.BigEndian.Uint16(s[3:]), binary.BigEndian.Uint16(s[8:])
		e.hasTSID, e.hasONID = true, true
	}
}

// rewrite changes the first of the common packets. If that takes a later one which has not come,
// and it may wait, it does nothing and returns false.
func (e *eitRewriter) rewrite(common []entry, mayWait bool) bool {
	p := &common[0].packet
	if p.PID() != si.PIDEIT {
		return true
	}
	tail, starts := sectionsOf(p)
	last := starts
	for len(last) >= eitHead && last[0] != stuffing {
		last = last[min(sectionSize(last), len(last)):]
	}
	var straddling [eitHead]byte
	if n := copy(straddling[:], last); n > 0 && last[0] != stuffing {
		more, ok := nextEIT(common[1:])
		if !ok && mayWait {
			return false
		}
		if copy(straddling[n:], more) < eitHead-n {
			clear(straddling[:])
		}
	}

	if e.apply(tail); p.Start() {
		e.unused = nil
	}
	for len(starts) > 0 && starts[0] != stuffing {
		head := starts
		if len(head) < eitHead {
			head = straddling[:]
		}
		n := min(sectionSize(head), len(starts))
		e.begin(head)
		e.apply(starts[:n])
		starts = starts[n:]
	}
	return true
}

func nextEIT(common []entry) (payload []byte, ok bool) {
	for i := range common {
		if p := &common[i].packet; p.PID() == si.PIDEIT {
			tail, _ := sectionsOf(p)
			return tail, true
		}
	}
	return nil, false
}

func (e *eitRewriter) apply(part []byte) {
	n := min(len(part), len(e.unused))
	for i, b := range e.unused[:n] {
		part[i] ^= b
	}
	e.unused = e.unused[n:]
}

// actualChange returns the bits in which an EIT's "other" table_id differs from its "actual" one.
func actualChange(id byte) byte {
	switch {
	case si.TableID(id) == si.TablePresentOther:
		return byte(si.TablePresentOther ^ si.TablePresentActual)
	case si.TableID(id&0xf0) == si.TableScheduleOther:
		return byte(si.TableScheduleOther ^ si.TableScheduleActual)
	}
	return 0
}

// begin makes the mask of the section that has this head.
func (e *eitRewriter) begin(head []byte) {
	size := sectionSize(head)
	own := e.hasTSID && binary.BigEndian.Uint16(head[8:]) == e.tsid && (!e.hasONID || binary.BigEndian.Uint16(head[10:]) == e.onid)
	if e.unused = nil; !own || actualChange(head[0]) == 0 || size < eitHead+crcSize {
		return
	}
	e.unused = e.mask[:size]
	body := e.unused[:size-crcSize]
	clear(body)
	unchanged := crc.MPEG(body)
	body[0], body[eitHead-1] = actualChange(head[0]), actualChange(head[eitHead-1])
	binary.BigEndian.PutUint32(e.unused[len(body):], crc.MPEG(body)^unchanged)
}
