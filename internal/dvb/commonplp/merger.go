// Package commonplp rebuilds a transport stream from a DVB-T2 data PLP and the common PLP of its
// group (EN 302 755 annex D).
//
// The two PLPs carry streams that ran in step, packet for packet, and where the common one has a
// packet the other has a null packet. Their ISSY fields tell which places belong together, so the
// stream comes back as it was. Where they cannot, because they are absent or frames were lost, a
// common packet takes the next null packet's place, or failing that a place of its own: it comes
// early or late, but it comes.
package commonplp

import (
	"slices"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/bbframe"
)

// maxHeld packets of each PLP may wait: well over a second at DVB-T2's highest rate.
const maxHeld = 1 << 16

// Frame is a descrambled baseband frame, and how it arrived.
type Frame struct {
	Data     []byte
	Common   bool // it is of the common PLP
	Damaged  bool // error correction failed
	AfterGap bool // frames of its PLP were lost before it
	// Its interleaving frame Began, and Lasts until the next, in elementary periods.
	Began, Lasts int64
}

// Merger turns baseband frames into the packets of one stream. The zero value is ready for use,
// and must not be copied after that.
type Merger struct {
	// Patience is how long a packet may wait for the other PLP, in elementary periods. With no
	// common PLP, leave it at 0.
	Patience int64

	data, common side
	now          int64
	eit          eitRewriter
	unpacked     []byte
	dropped      uint64
}

// side is one of the two PLPs.
type side struct {
	unpacker bbframe.Unpacker
	timing
	breaks  uint64
	untimed bool    // its frames have no ISSY
	held    []entry // a part of memory
	memory  []entry
}

type entry struct {
	packet  ts.Packet
	place   int64 // in its PLP's stream
	arrived int64
	adrift  bool // there has been a break since, so the place tells nothing
}

// Dropped estimates the packets that have been lost.
func (m *Merger) Dropped() uint64 {
	return m.data.unpacker.Dropped + m.common.unpacker.Dropped + m.dropped
}

// Append takes a frame, and appends to dst the packets that need wait no longer. It does not keep
// the frame. Damaged packets of the data PLP are flagged, and those of the common PLP dropped.
func (m *Merger) Append(dst []byte, f Frame) []byte {
	s := &m.data
	if f.Common {
		s = &m.common
	}
	m.now = max(m.now, f.Began)
	if s.unpacker.Stamped == nil {
		s.unpacker.Stamped = s.note
	}
	if f.AfterGap {
		s.unpacker.Gap()
	}
	if h, err := bbframe.ParseHeader(f.Data); err == nil && !f.Damaged {
		s.untimed = !h.ISSYI
	}
	place := int64(s.unpacker.Packets)
	m.unpacked = s.unpacker.Append(m.unpacked[:0], f.Data, f.Damaged)
	if s.breaks != s.unpacker.Breaks {
		dst = m.restart(dst, s)
	}
	s.read(f, place)

	for p := range slices.Chunk(m.unpacked, ts.PacketSize) {
		switch packet := (*ts.Packet)(p); {
		case !f.Common:
			m.eit.identify(packet)
			fallthrough
		case !packet.Damaged() && packet.PID() != ts.NullPID:
			s.hold(entry{packet: *packet, place: place, arrived: m.now})
		case packet.Damaged():
			m.dropped++
		}
		place++
	}
	return m.release(dst, false)
}

// Flush appends the data PLP's packets that still wait, with the common ones that belong among them.
func (m *Merger) Flush(dst []byte) []byte { return m.release(dst, true) }

// restart forgets a side's timing, which a break has ended.
func (m *Merger) restart(dst []byte, s *side) []byte {
	if s == &m.data {
		dst = m.release(dst, true)
	}
	for i := range s.held {
		s.held[i].adrift = true
	}
	s.breaks = s.unpacker.Breaks
	s.forget()
	return dst
}

func (m *Merger) release(dst []byte, all bool) []byte {
	patience := m.Patience
	if m.data.untimed || m.common.untimed {
		patience = 0
	}
	offset, aligned := align(&m.data.timing, &m.common.timing)
	reached := int64(m.common.unpacker.Packets) + offset
	data, common := m.data.held, m.common.held
	for ; len(data) > 0; data = data[1:] {
		d := &data[0]
		patient := !all && m.now-d.arrived < patience && len(data) < maxHeld
		if patient && (!aligned || d.place >= reached) {
			break
		}
		due := func() bool {
			return len(common) > 0 && (!aligned || common[0].adrift || common[0].place+offset <= d.place)
		}
		null := d.packet.PID() == ts.NullPID && !d.packet.Damaged()
		// The stream's own SDT stays in its data PLP, and covers the copy that is for the others.
		for due() && common[0].packet.PID() == si.PIDSDT && aligned && (!null || common[0].place+offset < d.place) {
			common = common[1:]
		}
		if !null || !due() {
			dst = append(dst, d.packet[:]...)
			continue
		}
		if !m.eit.rewrite(common, patient) {
			break
		}
		dst, common = append(dst, common[0].packet[:]...), common[1:]
	}
	// These have found no null packet.
	for ; len(common) > 0 && (m.now-common[0].arrived > 2*m.Patience || len(common) > maxHeld || patience == 0); common = common[1:] {
		if !m.eit.rewrite(common, m.now-common[0].arrived <= 2*m.Patience && len(common) <= maxHeld) {
			break
		}
		dst = append(dst, common[0].packet[:]...)
	}
	m.data.held, m.common.held = data, common
	return dst
}

// hold adds a packet. It reuses the memory of those that have left once they are the majority.
func (s *side) hold(e entry) {
	if len(s.held) == cap(s.held) {
		if 2*len(s.held) >= cap(s.memory) {
			s.memory = make([]entry, 0, 4*len(s.held)+64)
		}
		s.held = append(s.memory[:0], s.held...)
	}
	s.held = append(s.held, e)
}
