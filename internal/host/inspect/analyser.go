// Package inspect says what a transport stream holds, and what is wrong with it by the first and
// second priorities of ETSI TR 101 290.
package inspect

import (
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/dvb/ts"
)

// Options adjust an [Analyser]. The zero value follows the standards.
type Options struct {
	Charset text.Charset // of text that names no table
	// Numbers reads the channel numbers in a loop as some market does.
	// Nil means [si.Descriptors.ChannelLists].
	Numbers func(si.Descriptors) []si.ChannelList
}

// Analyser is an [io.Writer] of transport stream bytes. Its memory is bounded however long the
// stream. It is not safe for concurrent use.
type Analyser struct {
	options Options
	framer  ts.Framer
	packets uint64
	errors  Errors
	pids    [ts.NullPID + 1]*pid
	known   []*pid // those of pids that are not nil
	tables  store
	clock   clock

	utc     time.Time
	offsets si.LocalTimeOffsets
	hasCAT  bool
}

// pid is the state of one PID.
type pid struct {
	id                 uint16
	packets, scrambled uint64
	discontinuities    uint64
	continuity         ts.Continuity
	sections           *ts.Assembler // nil unless it carries tables
	pcr                pcrTrack

	present, table, pts watch
}

// New returns an analyser that has seen nothing.
func New(o Options) *Analyser {
	if o.Numbers == nil {
		o.Numbers = si.Descriptors.ChannelLists
	}
	a := &Analyser{options: o, tables: store{sections: map[key]*stored{}}}
	for _, id := range []uint16{si.PIDPAT, si.PIDCAT, si.PIDNIT, si.PIDSDT, si.PIDEIT, si.PIDTDT} {
		a.pid(id).expectSections()
	}
	return a
}

// Write takes the next bytes of the stream, in pieces of any size. It never fails.
func (a *Analyser) Write(p []byte) (int, error) {
	a.framer.Push(p, a.packet)
	return len(p), nil
}

// Close says that the stream has ended, so that its last packet counts. It never fails.
func (a *Analyser) Close() error {
	a.framer.Flush(a.packet)
	return nil
}

func (a *Analyser) pid(id uint16) *pid {
	if a.pids[id] == nil {
		a.pids[id] = &pid{id: id}
		a.known = append(a.known, a.pids[id])
	}
	return a.pids[id]
}

func (s *pid) expectSections() {
	if s.sections == nil {
		s.sections = new(ts.Assembler)
	}
}

func (a *Analyser) packet(p *ts.Packet) {
	a.packets++
	if p.Damaged() { // even its PID is in doubt
		a.errors.Transport++
		return
	}
	s := a.pid(p.PID())
	s.packets++
	if s.id == ts.NullPID {
		return
	}
	s.present.seen = true
	if !s.continuity.Check(p) {
		s.discontinuities++
		a.errors.ContinuityCount++
	}
	if pcr, ok := p.PCR(); ok {
		a.takePCR(s, pcr, p.Discontinuity())
	}
	switch {
	case p.Scrambled():
		s.scrambled++
		s.pts.seen = true // they cannot be seen
		if s.id == si.PIDPAT {
			a.errors.PAT++
		} else if s.table.armed {
			a.errors.PMT++
		}
	case p.Start():
		if _, ok := p.PTS(); ok {
			s.pts.seen = true
		} else if startsTable(p.Payload()) {
			s.expectSections()
		}
	}
	if s.sections != nil {
		s.sections.Push(p, func(section []byte) { a.section(s, section) })
	}
}

// startsTable finds a PMT, an AIT or a UNT, whether or not its PID has been announced.
func startsTable(payload []byte) bool {
	if len(payload) < 3 || payload[0] != 0 {
		return false
	}
	if table := si.TableID(payload[1]); table != si.TablePMT {
		return (table == si.TableAIT || table == si.TableUNT) && payload[2]&0xb0 == 0xb0
	}
	return payload[2]&0xfc == 0xb0
}

// belongs says whether a table is one that is read from this PID.
func belongs(table si.TableID, id uint16) bool {
	switch table {
	case si.TablePAT:
		return id == si.PIDPAT
	case si.TableCAT:
		return id == si.PIDCAT
	case si.TablePMT:
		return id > si.PIDCAT
	case si.TableNITActual, si.TableNITOther:
		return id == si.PIDNIT || id > si.PIDTDT // the PAT may move it
	case si.TableAIT, si.TableUNT:
		return id > si.PIDTDT
	case si.TableSDTActual, si.TableSDTOther, si.TableBAT:
		return id == si.PIDSDT
	case si.TableTDT, si.TableTOT:
		return id == si.PIDTDT
	}
	return table.IsEIT() && id == si.PIDEIT
}

func (a *Analyser) section(s *pid, raw []byte) {
	table := si.TableID(raw[0])
	if !belongs(table, s.id) {
		switch s.id {
		case si.PIDPAT:
			a.errors.PAT++
		case si.PIDCAT:
			a.errors.CAT++
		}
		return
	}
	// Nearly every section repeats one that has been checked, and comparing is quicker than a CRC.
	k := keyOf(s.id, raw)
	if !a.tables.repeat(k, raw) {
		section, err := si.ParseSection(raw)
		if err != nil {
			a.errors.CRC++
			return
		}
		a.newSection(k, section, raw)
	}
	if table == si.TablePAT || table == si.TablePMT {
		s.table.seen = true
	}
}

func (a *Analyser) newSection(k key, section si.Section, raw []byte) {
	if section.Next {
		return
	}
	var utc time.Time
	switch section.Table {
	case si.TableTDT:
		tdt, _ := si.ParseTDT(section)
		utc = tdt.UTC
	case si.TableTOT:
		tot, _ := si.ParseTOT(section)
		utc, a.offsets = tot.UTC, a.offsets[:0]
		for offsets := range si.Each[si.LocalTimeOffsets](tot.Descriptors) {
			a.offsets = append(a.offsets, offsets...)
		}
	case si.TableCAT:
		a.hasCAT = true
	case si.TablePAT:
		pat, _ := si.ParsePAT(section)
		for _, p := range pat.Programmes {
			if p.PID != ts.NullPID {
				a.pid(p.PID).expectSections()
			}
		}
		fallthrough
	default:
		a.tables.put(k, section, raw)
	}
	if !utc.IsZero() {
		a.utc = utc
	}
}
