package ts

import "cmp"

// MaxSection is the length of the longest section, in bytes (clause 2.4.4.11).
const MaxSection = 4096

// sectionHead is the bytes that give a section's table and length.
const sectionHead = 3

func sectionSize(p []byte) int { return sectionHead + int(p[1]&0xf)<<8 + int(p[2]) }

// Assembler joins the packets of one PID into sections. It does not check their CRCs.
// The zero value is ready for use, and holds at most MaxSection bytes.
type Assembler struct {
	// Units, if not nil, describes something other than sections that is carried as they are.
	Units  *Units
	Broken uint64 // sections given up: a packet was lost or damaged, or a length or pointer is wrong

	held []byte
	last Packet
}

// Units says how long a kind of unit is.
type Units struct {
	Head, Max int                   // the bytes that give the length, and the longest
	Size      func(head []byte) int // at least Head
}

var sectionUnits = &Units{sectionHead, MaxSection, sectionSize}

func (a *Assembler) units() *Units { return cmp.Or(a.Units, sectionUnits) }

// Push takes the PID's next packet, and calls emit for each section that ends in it.
// The section is only lent.
func (a *Assembler) Push(p *Packet, emit func(section []byte)) {
	if p.Damaged() || p.Scrambled() {
		a.abandon()
		return
	}
	data := p.Payload()
	if len(data) == 0 {
		return
	}
	if step := (p.Counter() - a.last.Counter()) & 0xf; step != 1 {
		if step == 0 && string(data) == string(a.last.Payload()) {
			return // sent twice
		}
		a.abandon()
	}
	a.last = *p
	if !p.Start() {
		a.extend(data, emit)
		return
	}
	first := 1 + int(data[0])
	if first > len(data) {
		a.abandon()
		return
	}
	a.extend(data[1:first], emit)
	a.abandon()
	units := a.units()
	for data = data[first:]; len(data) > 0 && data[0] != stuffing; {
		if len(data) < units.Head || units.Size(data) > len(data) {
			a.held = append(a.held, data...)
			return
		}
		size := units.Size(data)
		emit(data[:size:size])
		data = data[size:]
	}
}

// extend adds to the section that is held, if one is.
func (a *Assembler) extend(data []byte, emit func([]byte)) {
	if len(a.held) == 0 {
		return
	}
	units := a.units()
	for len(a.held) < units.Head {
		if len(data) == 0 {
			return
		}
		a.held, data = append(a.held, data[0]), data[1:]
	}
	size := units.Size(a.held)
	if size > units.Max {
		a.abandon()
		return
	}
	a.held = append(a.held, data[:min(len(data), size-len(a.held))]...)
	if len(a.held) == size {
		emit(a.held)
		a.held = a.held[:0]
	}
}

func (a *Assembler) abandon() {
	if len(a.held) > 0 {
		a.Broken++
		a.held = a.held[:0]
	}
}

// Packetiser cuts sections or PES packets into the packets of one PID.
type Packetiser struct {
	PID     uint16
	Counter uint8 // of the next packet
}

// AppendSections appends packets that carry the sections back to back, with stuffing after the last.
func (w *Packetiser) AppendSections(dst []byte, sections ...[]byte) []byte {
	var tail []byte // of the section under way
	for len(tail) > 0 || len(sections) > 0 {
		p, payload := Packet{}, [payloadSize]byte(null[headerSize:])
		free := payload[:]
		// A section can start only if its first byte fits after the pointer and the tail.
		start := len(sections) > 0 && len(tail) < payloadSize-1
		if start {
			free[0], free = byte(len(tail)), free[1:]
		}
		for {
			n := copy(free, tail)
			free, tail = free[n:], tail[n:]
			if !start || len(free) == 0 || len(sections) == 0 {
				break
			}
			tail, sections = sections[0], sections[1:]
		}
		p.Fill(w.header(start), payload[:])
		dst = append(dst, p[:]...)
	}
	return dst
}

// AppendPES appends the packets that carry one PES packet, at which decoding can begin if
// randomAccess is set.
func (w *Packetiser) AppendPES(dst, pes []byte, randomAccess bool) []byte {
	for start := true; len(pes) > 0; start = false {
		var p Packet
		h := w.header(start)
		h.RandomAccess = start && randomAccess
		pes = pes[p.Fill(h, pes):]
		dst = append(dst, p[:]...)
	}
	return dst
}

func (w *Packetiser) header(start bool) Header {
	h := Header{PID: w.PID, Counter: w.Counter, Start: start}
	w.Counter = (w.Counter + 1) & 0xf
	return h
}
