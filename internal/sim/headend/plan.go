package headend

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

const (
	firstPID = 0x100
	// lowestPID is the first that neither MPEG nor DVB reserves.
	lowestPID = 0x20
	versions  = 32
)

// Plan is a multiplex that has been checked and written as tables. It never changes.
type Plan struct {
	pat, cat, sdt, sdtOther, nit Edition
	services                     []plannedService
	guides                       []*guide
	localTimes                   si.Descriptors
	access                       access
}

type plannedService struct {
	pid      uint16
	pmt      si.PMT
	edition  Edition
	noPMT    bool
	carriers []func(*Source, uint16) // of each stream
}

// Edition is one version of a table.
type Edition struct {
	Version  uint8
	Sections [][]byte
}

// Writer is any table of package si.
type Writer interface{ Sections() ([][]byte, error) }

// Revise returns the edition that follows e: e itself if the table is as it was, or else the next
// version. If e has no sections, that is its own Version.
func (e Edition) Revise(table func(version uint8) Writer) (Edition, error) {
	sections, err := table(e.Version).Sections()
	if err != nil || e.Sections == nil {
		return Edition{e.Version, sections}, err
	}
	if slices.EqualFunc(sections, e.Sections, bytes.Equal) {
		return e, nil
	}
	return Edition{Version: (e.Version + 1) % versions}.Revise(table)
}

// ServiceError is a mistake in one service.
type ServiceError struct {
	ID  uint16
	Err error
}

func (e *ServiceError) Error() string { return fmt.Sprintf("service %d: %v", e.ID, e.Err) }
func (e *ServiceError) Unwrap() error { return e.Err }

// NewPlan checks a multiplex. If it replaces a previous one, at the given time, the tables that
// differ have the next version.
func NewPlan(m Multiplex, previous *Plan, at time.Time) (*Plan, error) {
	if previous == nil {
		first := Edition{Version: m.Version}
		previous = &Plan{pat: first, cat: first, sdt: first}
	}
	if m.ScheduleDays < 0 || m.ScheduleDays > maxDays {
		return nil, fmt.Errorf("a schedule of %d days, limit %d", m.ScheduleDays, maxDays)
	}
	p := &Plan{}
	pat, err := p.planServices(&m, previous, at)
	if err != nil {
		return nil, err
	}
	sdt, err := m.sdt()
	if err != nil {
		return nil, err
	}
	nit, err := m.nit()
	if err != nil {
		return nil, err
	}
	var errs [6]error
	p.pat, errs[0] = previous.pat.Revise(func(v uint8) Writer { pat.Version = v; return pat })
	if !m.NoNIT {
		p.nit, errs[1] = previous.nit.Revise(func(v uint8) Writer { nit.Version = v; return nit })
	}
	p.sdt, errs[2] = previous.sdt.Revise(func(v uint8) Writer { sdt.Version = v; return sdt })
	sdt.Other, sdt.Version = true, p.sdt.Version
	p.sdtOther.Sections, errs[3] = sdt.Sections()
	if p.cat = previous.cat; len(m.CAT) > 0 || p.cat.Sections != nil {
		p.cat, errs[4] = p.cat.Revise(func(v uint8) Writer { return si.CAT{Version: v, Descriptors: m.CAT} })
	}
	if len(m.Network.LocalTimes) > 0 {
		p.localTimes, errs[5] = si.Loop(&m.Network.LocalTimes)
	}
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	return p, nil
}

// pidUses holds what each PID carries: a stream's type, usedByPMT, or from usedByECMs down.
type pidUses map[int]int

const usedByPMT, usedByECMs = -1, -2

func (u pidUses) claim(pid, use int) error {
	switch other, taken := u[pid]; {
	case pid >= ts.NullPID:
		return errors.New("no PIDs are left")
	case pid < lowestPID:
		return fmt.Errorf("PID 0x%X is reserved", pid)
	case taken && other != use:
		return fmt.Errorf("PID 0x%X already carries something else", pid)
	}
	u[pid] = use
	return nil
}

func (p *Plan) planServices(m *Multiplex, previous *Plan, at time.Time) (si.PAT, error) {
	editions, guides := map[uint16]Edition{}, map[uint16]*guide{}
	for _, s := range previous.services {
		editions[s.pmt.ServiceID] = s.edition
	}
	for _, g := range previous.guides {
		guides[g.eit.ServiceID] = g
	}
	pat := si.PAT{TransportStreamID: m.TransportStreamID, Programmes: []si.Programme{{PID: si.PIDNIT}}}
	pid, taken, uses := firstPID, map[uint16]bool{0: true}, pidUses{}
	for _, s := range m.Services {
		if taken[s.ID] {
			return pat, &ServiceError{s.ID, errors.New("its id is 0 or another's")}
		}
		taken[s.ID], pid = true, cmp.Or(int(s.PMTPID), pid)
		edition, known := editions[s.ID]
		if !known {
			edition.Version = s.PMTVersion
		}
		planned, err := s.plan(pid, uses, edition)
		if err == nil && s.Scrambling != nil {
			err = p.access.plan(m, *s.Scrambling, planned.pmt, uses)
		}
		if err == nil && len(s.Events) > 0 {
			var g *guide
			g, err = m.newGuide(s, guides[s.ID], at)
			p.guides = append(p.guides, g)
		}
		if err != nil {
			return pat, &ServiceError{s.ID, err}
		}
		if !s.NoPAT {
			pat.Programmes = append(pat.Programmes, si.Programme{ServiceID: s.ID, PID: planned.pid})
		}
		p.services, pid = append(p.services, planned), pid+1+len(s.Components)
	}
	return pat, nil
}

func (s Service) plan(pid int, uses pidUses, previous Edition) (plannedService, error) {
	planned := plannedService{pid: uint16(pid), noPMT: s.NoPMT}
	pmt := si.PMT{ServiceID: s.ID, PCRPID: ts.NullPID, Descriptors: s.PMTDescriptors}
	if err := uses.claim(pid, usedByPMT); err != nil {
		return planned, err
	}
	for i, c := range s.Components {
		own := cmp.Or(int(c.PID), pid+1+i)
		stream, err := c.stream(uint16(own))
		if err := cmp.Or(uses.claim(own, int(c.Type)), err); err != nil {
			return planned, err
		}
		pmt.Streams, planned.carriers = append(pmt.Streams, stream), append(planned.carriers, c.carrier(s.ID))
		if planned.carriers[i] != nil && pmt.PCRPID == ts.NullPID {
			pmt.PCRPID = stream.PID
		}
	}
	var err error
	planned.pmt = pmt
	planned.edition, err = previous.Revise(func(v uint8) Writer { pmt.Version = v; return pmt })
	return planned, err
}
