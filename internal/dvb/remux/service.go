// Package remux makes one service of a multiplex a transport stream of its own.
package remux

import (
	"bytes"
	"maps"
	"slices"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

// MaxHeld is how many of the packets before a service's first PMT are kept for it: over a second
// of any multiplex.
const MaxHeld = 1 << 16

// Service follows one service through changes of the PAT and its PMT.
//
// Its output begins with a PAT and the PMT. Its components, PCR and ECMs pass as they are, as do
// the CAT and the EMMs if it has a CA descriptor. The PAT, PMT, SDT actual, EIT actual, TDT and TOT
// are packed again, in whole sections that describe it alone. All else is left out.
type Service struct {
	id     uint16
	out    []byte
	tables map[uint16]*table // by PID
	listed map[uint16]bool

	patSection uint8 // that lists the service
	pat        [][]byte
	pmtPID     uint16 // ts.NullPID while no PAT lists the service
	pcrPID     uint16
	passed     map[uint16]bool
	emms       map[uint8][]uint16 // by section of the CAT
	scrambled  bool

	started bool
	held    bytes.Buffer
}

type table struct {
	in  ts.Assembler
	out ts.Packetiser
}

var fixedPIDs = []uint16{si.PIDPAT, si.PIDCAT, si.PIDSDT, si.PIDEIT, si.PIDTDT}

// NewService returns a filter for the service with this id.
func NewService(id uint16) *Service {
	return &Service{
		id: id, tables: map[uint16]*table{}, listed: map[uint16]bool{}, emms: map[uint8][]uint16{}, pmtPID: ts.NullPID, pcrPID: ts.NullPID,
	}
}

// Started says whether the service's PMT has come, and so there is output.
func (s *Service) Started() bool { return s.started }

// PMTPID returns where its PMT is now, or [ts.NullPID].
func (s *Service) PMTPID() uint16 { return s.pmtPID }

// Listed returns the ids of all the services that a PAT has listed.
func (s *Service) Listed() []uint16 { return slices.Sorted(maps.Keys(s.listed)) }

// Append takes the multiplex's next packet, and appends to dst the packets that it gives.
func (s *Service) Append(dst []byte, p *ts.Packet) []byte {
	s.out = dst
	if s.started {
		s.take(p)
	} else {
		s.await(p)
	}
	dst, s.out = s.out, nil
	return dst
}

// AppendSection is Append for a whole section of a PID. Given a PAT and a PMT that were heard
// earlier, it starts the output without waiting for their next turn, or repeats them in it.
func (s *Service) AppendSection(dst []byte, pid uint16, raw []byte) []byte {
	s.out = dst
	if section, err := si.ParseSection(raw); err == nil && !section.Next {
		s.section(pid, section, raw)
		s.release()
	}
	dst, s.out = s.out, nil
	return dst
}

// await holds packets until the PMT says which are the service's.
func (s *Service) await(p *ts.Packet) {
	if pid := p.PID(); pid == si.PIDPAT || pid == s.pmtPID {
		s.take(p)
	} else if pid != ts.NullPID {
		if s.held.Len() == MaxHeld*ts.PacketSize {
			s.held.Next(ts.PacketSize)
		}
		s.held.Write(p[:])
	}
	s.release()
}

func (s *Service) release() {
	if s.started {
		for packet := range slices.Chunk(s.held.Bytes(), ts.PacketSize) {
			s.take((*ts.Packet)(packet))
		}
		s.held = bytes.Buffer{}
	}
}

func (s *Service) take(p *ts.Packet) {
	switch pid := p.PID(); {
	case pid == ts.NullPID:
	case pid == s.pmtPID || slices.Contains(fixedPIDs, pid):
		t := s.table(pid)
		if pcr, ok := p.PCR(); ok && pid == s.pcrPID && !p.Damaged() {
			var alone ts.Packet
			alone.Fill(ts.Header{PID: pid, Counter: t.out.Counter - 1, HasPCR: true, PCR: pcr, Discontinuity: p.Discontinuity()}, nil)
			s.out = append(s.out, alone[:]...)
		}
		t.in.Push(p, func(raw []byte) {
			if section, err := si.ParseSection(raw); err == nil && !section.Next {
				s.section(pid, section, raw)
			}
		})
	case s.passed[pid] || s.isEMM(pid):
		s.out = append(s.out, p[:]...)
	}
}

func (s *Service) isEMM(pid uint16) bool {
	for _, pids := range s.emms {
		if s.scrambled && slices.Contains(pids, pid) {
			return true
		}
	}
	return false
}

func (s *Service) table(pid uint16) *table {
	if s.tables[pid] == nil {
		s.tables[pid] = &table{out: ts.Packetiser{PID: pid}}
	}
	return s.tables[pid]
}

func (s *Service) send(pid uint16, sections ...[]byte) {
	if s.started {
		s.out = s.table(pid).out.AppendSections(s.out, sections...)
	}
}

func (s *Service) section(pid uint16, section si.Section, raw []byte) {
	ours := section.Extension == s.id
	switch t := section.Table; {
	case pid == si.PIDPAT && t == si.TablePAT:
		s.followPAT(section)
	case pid == s.pmtPID && t == si.TablePMT && ours:
		s.followPMT(section)
		s.send(pid, raw)
	case pid == si.PIDCAT && t == si.TableCAT && s.scrambled:
		cat, _ := si.ParseCAT(section)
		s.emms[section.Number] = caPIDs(cat.Descriptors)
		s.send(pid, raw)
	case pid == si.PIDSDT && t == si.TableSDTActual:
		sdt, _ := si.ParseSDT(section)
		if i := slices.IndexFunc(sdt.Services, func(e si.Service) bool { return e.ID == s.id }); i >= 0 {
			sdt.Services = sdt.Services[i : i+1]
			sections, _ := sdt.Sections() // none, if the entry was too long for an SDT
			s.send(pid, sections...)
		}
	case pid == si.PIDEIT && ours && (t == si.TablePresentActual || t >= si.TableScheduleActual && t < si.TableScheduleOther),
		pid == si.PIDTDT && (t == si.TableTDT || t == si.TableTOT):
		s.send(pid, raw)
	}
}

func (s *Service) followPAT(section si.Section) {
	pat, _ := si.ParsePAT(section)
	var own []si.Programme
	for _, p := range pat.Programmes {
		if p.ServiceID == 0 { // the NIT
			continue
		}
		if s.listed[p.ServiceID] = true; p.ServiceID == s.id && !slices.Contains(fixedPIDs, p.PID) {
			own = []si.Programme{p}
		}
	}
	switch {
	case own != nil:
		s.pmtPID, s.patSection = own[0].PID, section.Number
	case section.Number == min(s.patSection, section.Last): // the service has gone
		s.pmtPID, s.pcrPID, s.passed, s.scrambled = ts.NullPID, ts.NullPID, nil, false
	default:
		return
	}
	pat.Programmes = own
	s.pat, _ = pat.Sections() // one entry always fits
	s.send(si.PIDPAT, s.pat...)
}

func (s *Service) followPMT(section si.Section) {
	pmt, _ := si.ParsePMT(section)
	ecms := caPIDs(pmt.Descriptors)
	s.pcrPID, s.passed = pmt.PCRPID, map[uint16]bool{pmt.PCRPID: true}
	for _, stream := range pmt.Streams {
		s.passed[stream.PID], ecms = true, append(ecms, caPIDs(stream.Descriptors)...)
	}
	for _, pid := range ecms {
		s.passed[pid] = true
	}
	if s.scrambled = len(ecms) > 0; !s.started {
		s.started = true
		s.send(si.PIDPAT, s.pat...)
	}
}

func caPIDs(loop si.Descriptors) (pids []uint16) {
	for ca := range si.Each[si.CA](loop) {
		pids = append(pids, ca.PID)
	}
	return pids
}
