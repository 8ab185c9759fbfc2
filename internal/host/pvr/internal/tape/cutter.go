package tape

import (
	"bytes"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

const (
	streamHEVC si.StreamType = 0x24

	startCode = "\x00\x00\x01"
	// Entries are at least minSpacing apart. After maxSpacing with no key picture, any will do.
	minSpacing = 400 * time.Millisecond
	maxSpacing = 12 * time.Second
	// maxGap is the longest step of the broadcast's clock that counts as time passing.
	maxGap = 5 * ts.ClockRate
)

// clock turns PCRs into a time that only grows, however they wrap or are reset.
type clock struct {
	base        time.Duration
	last, ticks int64
	running     bool
}

func (c *clock) tick(pcr int64) {
	if d := (pcr - c.last + ts.ClockWrap) % ts.ClockWrap; c.running && d <= maxGap {
		c.ticks += d
	}
	c.last, c.running = pcr, true
}

func (c *clock) elapsed() time.Duration { return c.base + time.Duration(c.ticks*1000/27) }

// tables follows the PAT and the PMT of a stream that has one service, and writes them again.
type tables struct {
	in         [2]ts.Assembler
	out        [2]ts.Packetiser
	section    [2][]byte
	pmt        si.PMT
	lead       si.Stream // the picture, or else the sound
	hasPicture bool
}

// push says whether a packet is of the tables, and calls heard for each that ends in it.
func (t *tables) push(p *ts.Packet, heard func(which int)) bool {
	which := slices.Index([]uint16{si.PIDPAT, t.out[1].PID}, p.PID())
	if which < 0 {
		return false
	}
	t.in[which].Push(p, func(raw []byte) {
		if bytes.Equal(raw, t.section[which]) || t.learn(which, slices.Clone(raw)) {
			heard(which)
		}
	})
	return true
}

func (t *tables) learn(which int, raw []byte) bool {
	switch s, err := si.ParseSection(raw); {
	case err != nil || s.Next:
		return false
	case which == 0 && s.Table == si.TablePAT:
		pat, _ := si.ParsePAT(s)
		for _, p := range pat.Programmes {
			if p.ServiceID != 0 {
				t.out[1].PID = p.PID
			}
		}
	case which == 1 && s.Table == si.TablePMT:
		t.pmt, _ = si.ParsePMT(s) // the streams before a fault still count
		if t.lead, t.hasPicture = first(t.pmt, si.MediumVideo); !t.hasPicture {
			t.lead, _ = first(t.pmt, si.MediumAudio)
		}
	default:
		return false
	}
	t.section[which] = raw
	return true
}

func first(pmt si.PMT, m si.Medium) (si.Stream, bool) {
	if i := slices.IndexFunc(pmt.Streams, func(s si.Stream) bool { return s.Coding().Medium == m }); i >= 0 {
		return pmt.Streams[i], true
	}
	return si.Stream{}, false
}

// cutter prepares a stream for a tape. Each PID begins at the start of a unit, and the picture at a
// key picture. The tables are repeated at each entry, so that play needs nothing from before it.
type cutter struct {
	tables
	clock   clock
	offset  int64
	resumed bool
	showing bool // a first key picture has come
	begun   map[uint16]bool
	entered time.Duration // the time of the last entry
	buffer  []byte
}

func newCutter(offset int64, at time.Duration) *cutter {
	return &cutter{offset: offset, resumed: offset > 0, clock: clock{base: at}, entered: at, begun: map[uint16]bool{}}
}

// cut returns what is to be written, which lasts until the next call, and its entries.
func (c *cutter) cut(packets []byte) (_ []byte, entries []Entry) {
	c.buffer = c.buffer[:0]
	for ; len(packets) >= ts.PacketSize; packets = packets[ts.PacketSize:] {
		p := (*ts.Packet)(packets)
		pid := p.PID()
		if c.section[1] == nil { // only the PMT tells a picture from the rest
			c.push(p, c.writeTable)
			continue
		} else if p.Damaged() {
			c.buffer = append(c.buffer, p[:]...) // flagged, for the decoder to conceal
			continue
		}
		if pcr, ok := p.PCR(); ok && pid == c.pmt.PCRPID {
			c.clock.tick(pcr)
		} else if pts, ok := p.PTS(); ok && pid == c.lead.PID && c.pmt.PCRPID == ts.NullPID && (!c.clock.running || ts.PTSDistance(c.clock.last/300, pts) > 0) {
			c.clock.tick(pts * 300)
		}
		bare := len(p.Payload()) == 0
		if !bare && c.push(p, c.writeTable) {
			continue
		}
		if pid == c.lead.PID && p.Start() {
			now := c.clock.elapsed()
			if c.hasPicture && !isKey(p, c.lead.Type) && now-c.entered < maxSpacing {
				if !c.showing { // a picture that moves to another PID is kept whole (F10)
					continue
				}
			} else if now-c.entered >= minSpacing {
				entries, c.entered = append(entries, Entry{c.offset + int64(len(c.buffer)), now}), now
				c.writeTable(0)
				c.writeTable(1)
			}
			c.showing = true
		}
		if p.Start() {
			c.begin(pid, p.Counter())
		}
		if c.begun[pid] || bare && pid != c.lead.PID {
			c.buffer = append(c.buffer, p[:]...)
		}
	}
	c.offset += int64(len(c.buffer))
	return c.buffer, entries
}

func (c *cutter) writeTable(which int) {
	c.begin(c.out[which].PID, c.out[which].Counter)
	c.buffer = c.out[which].AppendSections(c.buffer, c.section[which])
}

// begin lets a PID through. Where a tape is resumed, a packet with no payload first announces the
// jump of its counter (ISO/IEC 13818-1, 2.4.3.5).
func (c *cutter) begin(pid uint16, counter uint8) {
	if c.begun[pid] {
		return
	}
	if c.begun[pid] = true; c.resumed {
		p := ts.Null()
		copy(p[1:], []byte{byte(pid >> 8), byte(pid), 0x20 | (counter-1)&15, ts.PacketSize - 5, 0x80})
		c.buffer = append(c.buffer, p[:]...)
	}
}

// isKey says whether decoding can begin at the picture that starts in p: a sequence's header comes
// before anything of the picture itself. Some broadcasters never set the random access indicator
// and some always do, so it decides only where the packet does not.
func isKey(p *ts.Packet, coding si.StreamType) bool {
	if b := p.Payload(); !p.Scrambled() && len(b) > 9 {
		for _, unit := range bytes.Split(b[min(9+int(b[8]), len(b)):], []byte(startCode))[1:] {
			if len(unit) == 0 {
				continue
			}
			var header, picture bool
			switch code := unit[0]; coding {
			case si.StreamH264:
				header, picture = code&0x1f == 7, code&0x1f <= 6
			case streamHEVC:
				header, picture = code>>1 == 32 || code>>1 == 33, code>>1 < 32 || code>>1 == 39
			case si.StreamMPEG2Video:
				header, picture = code == 0xb3, code == 0
			}
			if header || picture {
				return header
			}
		}
	}
	return p[3]&0x20 != 0 && p[4] > 0 && p[5]&0x40 != 0
}
