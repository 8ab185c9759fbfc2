// Package programme follows what one service carries, and decodes its subtitles and teletext.
package programme

import (
	"bytes"
	"slices"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

// Follower reads the PAT, the PMT and the SDT for one service.
type Follower struct {
	id            uint16
	pat, pmt, sdt ts.Assembler
	pmtPID        uint16
	patSection    uint8 // that lists the service

	section []byte // the latest PMT
	table   si.PMT
	known   bool
	resting bool // the SDT says that it is not running
}

// Follow returns a follower of the service with this id.
func Follow(id uint16) *Follower { return &Follower{id: id, pmtPID: ts.NullPID} }

// Known says whether the tables have yet said what the service carries.
func (f *Follower) Known() bool { return f.known }

// PMT returns the service's map, which is empty while it is off the air. A service that shares its
// hours may leave its PMT pointing at another's picture, so the SDT is heeded too (GE-003).
func (f *Follower) PMT() si.PMT {
	if f.resting || f.section == nil {
		return si.PMT{ServiceID: f.id, PCRPID: ts.NullPID}
	}
	return f.table
}

// Push takes a packet, and says whether the map has changed.
func (f *Follower) Push(p *ts.Packet) (changed bool) {
	var a *ts.Assembler
	switch p.PID() {
	case ts.NullPID:
		return false
	case si.PIDPAT:
		a = &f.pat
	case f.pmtPID:
		a = &f.pmt
	case si.PIDSDT:
		a = &f.sdt
	default:
		return false
	}
	a.Push(p, func(raw []byte) {
		switch s, err := si.ParseSection(raw); {
		case err != nil || s.Next:
		case a == &f.pat && s.Table == si.TablePAT:
			changed = f.readPAT(s) || changed
		case a == &f.sdt && s.Table == si.TableSDTActual:
			changed = f.readSDT(s) || changed
		case a == &f.pmt && s.Table == si.TablePMT && s.Extension == f.id && !bytes.Equal(raw, f.section):
			// Bytes are compared, since not every head-end changes the version.
			f.section, f.known, changed = slices.Clone(raw), true, true
			s, _ = si.ParseSection(f.section)
			f.table, _ = si.ParsePMT(s) // the streams before a fault are still played
		}
	})
	return changed
}

func (f *Follower) readPAT(s si.Section) (gone bool) {
	pat, _ := si.ParsePAT(s)
	if i := slices.IndexFunc(pat.Programmes, func(p si.Programme) bool { return p.ServiceID == f.id }); i >= 0 {
		f.pmtPID, f.patSection = pat.Programmes[i].PID, s.Number
		return false
	}
	if s.Number != min(f.patSection, s.Last) || !f.known && s.Last > 0 {
		return false
	}
	gone = f.section != nil || !f.known
	f.pmtPID, f.section, f.known = ts.NullPID, nil, true
	return gone
}

func (f *Follower) readSDT(s si.Section) (changed bool) {
	sdt, _ := si.ParseSDT(s)
	i := slices.IndexFunc(sdt.Services, func(e si.Service) bool { return e.ID == f.id })
	if i < 0 {
		return false
	}
	status := sdt.Services[i].Status
	resting := status == si.StatusNotRunning || status == si.StatusStartsSoon || status == si.StatusOffAir
	changed, f.resting, f.known = resting != f.resting, resting, f.known || resting
	return changed
}

// Video returns the first picture of a map.
func Video(pmt si.PMT) (si.Stream, bool) {
	return find(pmt, func(s si.Stream) bool { return s.Coding().Medium == si.MediumVideo })
}

// Stream returns the stream on a PID.
func Stream(pmt si.PMT, pid uint16) (si.Stream, bool) {
	return find(pmt, func(s si.Stream) bool { return s.PID == pid })
}

func find(pmt si.PMT, match func(si.Stream) bool) (si.Stream, bool) {
	if i := slices.IndexFunc(pmt.Streams, match); i >= 0 {
		return pmt.Streams[i], true
	}
	return si.Stream{}, false
}

// Same says whether a decoder of one stream can go on with the other.
func Same(a, b si.Stream) bool { return a.PID == b.PID && a.Coding() == b.Coding() }
