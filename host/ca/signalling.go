package ca

import (
	"bytes"
	"slices"
	"sync/atomic"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/host/programme"
)

// The table ids of CA messages (ETR 289).
const (
	firstECM, lastECM = 0x80, 0x81
	lastEMM           = 0x8f
)

// maxSources is how many CA descriptors of one loop are heeded.
const maxSources = 16

// signalling follows a service's PMT and the CAT, and hands the systems what these point to.
type signalling struct {
	hub      *Hub
	service  si.Triplet
	follower *programme.Follower
	closed   atomic.Bool

	components []*component
	// keyrings are by the PID of the first component that has those descriptors, or ts.NullPID for
	// the programme's.
	keyrings map[uint16]*keyring
	emms     [][]*source              // by section of the CAT
	sections map[uint16]*ts.Assembler // of the PIDs of ECMs and EMMs
	cat      ts.Assembler
}

type component struct {
	pid  uint16
	keys *keyring // nil if no system serves it

	period int       // of keys, that it was last seen in
	state  Component // zero while it is clear
}

func (s *signalling) component(pid uint16) *component {
	for _, c := range s.components {
		if c.pid == pid {
			return c
		}
	}
	return nil
}

// read takes the packet at a place in the stream.
func (s *signalling) read(p *ts.Packet, at int64) {
	switch pid := p.PID(); {
	case pid == si.PIDSDT: // what is sent is descrambled, even if it is said not to be running
	case pid == si.PIDCAT:
		s.cat.Push(p, s.readCAT)
	case s.follower.Push(p):
		s.readPMT(s.follower.PMT())
	case s.sections[pid] != nil:
		s.sections[pid].Push(p, func(section []byte) {
			if table := section[0]; table >= firstECM && table <= lastECM {
				s.offerECM(pid, section, at)
			} else if table > lastECM && table <= lastEMM {
				s.offerEMM(pid, section)
			}
		})
	}
}

func (s *signalling) offerECM(pid uint16, section []byte, at int64) {
	for _, k := range s.keyrings {
		for _, from := range k.sources {
			if from.descriptor.PID == pid {
				k.offer(&request{Message: Message{s.service, from.descriptor, section}, source: from, at: at, since: -1, abandoned: &s.closed})
			}
		}
	}
}

func (s *signalling) offerEMM(pid uint16, section []byte) {
	for _, sources := range s.emms {
		for _, from := range sources {
			if from.descriptor.PID != pid {
				continue
			}
			select {
			case from.card.emms <- Message{s.service, from.descriptor, bytes.Clone(section)}:
			default:
				from.card.emmDropped.Add(1)
			}
		}
	}
}

// sources pairs a loop's CA descriptors with the systems that serve them.
func (s *signalling) sources(loop si.Descriptors) (all []*source) {
	for d := range si.Each[si.CA](bytes.Clone(loop)) {
		for _, c := range s.hub.cards {
			if found := (&source{card: c, descriptor: d}); slices.Contains(c.info.IDs, d.System) &&
				len(all) < maxSources && !slices.ContainsFunc(all, found.same) {
				all = append(all, found)
			}
		}
	}
	return all
}

func (s *signalling) readCAT(raw []byte) {
	section, err := si.ParseSection(raw)
	if err != nil || section.Next || section.Table != si.TableCAT || section.Number > section.Last {
		return
	}
	cat, _ := si.ParseCAT(section) // the descriptors before a fault still count
	emms := make([][]*source, int(section.Last)+1)
	copy(emms, s.emms)
	emms[section.Number], s.emms = s.sources(cat.Descriptors), emms
	s.listen()
}

// readPMT gives each component the keys of its own descriptors or, if no system serves any of
// those, of the programme's.
func (s *signalling) readPMT(pmt si.PMT) {
	keyrings, components := map[uint16]*keyring{}, []*component{}
	for _, stream := range pmt.Streams {
		owner, sources := stream.PID, s.sources(stream.Descriptors)
		if sources == nil {
			owner, sources = ts.NullPID, s.sources(pmt.Descriptors)
		}
		c := s.component(stream.PID)
		if c == nil {
			c = &component{pid: stream.PID}
		}
		shared := slices.IndexFunc(components, func(o *component) bool {
			return o.keys != nil && slices.EqualFunc(o.keys.sources, sources, (*source).same)
		})
		switch {
		case sources == nil:
			c.keys = nil
		case shared >= 0:
			c.keys = components[shared].keys
		default:
			if c.keys = s.keyrings[owner]; c.keys == nil {
				c.keys = new(keyring)
			}
			c.keys.replace(sources)
			keyrings[owner] = c.keys
		}
		components = append(components, c)
	}
	s.keyrings, s.components = keyrings, components
	s.listen()
}

// listen keeps an assembler for each PID of messages.
func (s *signalling) listen() {
	sources, old := slices.Concat(s.emms...), s.sections
	for _, k := range s.keyrings {
		sources = append(sources, k.sources...)
	}
	s.sections = map[uint16]*ts.Assembler{}
	for _, from := range sources {
		pid := from.descriptor.PID
		if s.sections[pid] = old[pid]; old[pid] == nil {
			s.sections[pid] = new(ts.Assembler)
		}
	}
}
