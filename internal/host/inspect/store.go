package inspect

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/aerial/aerial/dvb/si"
)

// The limits, which docs/streams.md states. The guide has a budget of its own, so that it cannot
// crowd out the other tables.
const (
	maxTableBytes = 16 << 20
	maxGuideBytes = 64 << 20
	sectionCost   = 200 // bytes charged for keeping a section, beside its own

	maxMultiplexes = 65536
	maxServices    = 65536
	maxComponents  = 65536
	maxNumbers     = 262144
	maxEvents      = 500_000
)

// key is the place of a section: a later one with the same key replaces it. It has no padding,
// so that a map hashes it as plain memory.
type key struct {
	scope                 uint32 // the ids that begin the body of an SDT or EIT
	pid, extension        uint16
	table                 si.TableID
	number, version, next uint8
}

func keyOf(pid uint16, raw []byte) key {
	k := key{pid: pid, table: si.TableID(raw[0])}
	if len(raw) < 12 {
		return k
	}
	k.extension, k.number, k.next = binary.BigEndian.Uint16(raw[3:]), raw[6], ^raw[5]&1
	switch {
	case k.table == si.TablePAT:
		k.extension = 0 // there is one PAT, whatever multiplex it names
	case k.table == si.TableSDTActual || k.table == si.TableSDTOther:
		k.scope = uint32(binary.BigEndian.Uint16(raw[8:]))
	case k.table.IsEIT():
		k.scope = binary.BigEndian.Uint32(raw[8:])
		if k.table.IsPresentFollowing() { // keep the events that have passed
			k.version = raw[5] >> 1 & 0x1f
		}
	}
	return k
}

// whole returns the key that all sections of k's table share.
func (k key) whole() key {
	k.number, k.version = 0, 0
	return k
}

type stored struct {
	si.Section
	key     key
	raw     []byte
	arrival uint64 // of the latest copy
}

// store keeps the latest sections raw. They are read only when they are needed.
type store struct {
	sections map[key]*stored
	arrivals uint64

	tables, guide budget
	programmes    []*stored // the PAT and the PMTs
	programmeSize int       // their share of tables.used
	changed       bool      // one of them has, since the watches were set
}

type budget struct {
	used    int
	refused bool
}

// repeat says whether raw is what is stored at k.
func (t *store) repeat(k key, raw []byte) bool {
	s := t.sections[k]
	if s == nil || !bytes.Equal(s.raw, raw) {
		return false
	}
	t.arrivals++
	s.arrival = t.arrivals
	return true
}

func (t *store) put(k key, section si.Section, raw []byte) {
	b, limit := &t.tables, maxTableBytes
	if k.table.IsEIT() {
		b, limit = &t.guide, maxGuideBytes
	}
	s, growth := t.sections[k], len(raw)+sectionCost
	if s != nil {
		growth = len(raw) - len(s.raw)
	}
	if b.used+growth > limit {
		b.refused = true
		return
	}
	b.used += growth
	isProgramme := k.table == si.TablePAT || k.table == si.TablePMT
	if s == nil {
		s = new(stored)
		t.sections[k] = s
		if isProgramme {
			t.programmes = append(t.programmes, s)
		}
	}
	if isProgramme {
		t.programmeSize, t.changed = t.programmeSize+growth, true
	}
	t.arrivals++
	*s = stored{section, k, bytes.Clone(raw), t.arrivals}
	const trailer = 4 // the CRC
	s.Body = s.raw[len(raw)-trailer-len(section.Body) : len(raw)-trailer]
}

// current returns the sections in the order in which they last came, less those beyond the end
// of a table that has shrunk.
func current(all []*stored) []*stored {
	all = slices.SortedFunc(slices.Values(all), func(a, b *stored) int { return cmp.Compare(a.arrival, b.arrival) })
	latest := map[key]*stored{}
	for _, s := range all {
		latest[s.key.whole()] = s
	}
	return slices.DeleteFunc(all, func(s *stored) bool {
		l := latest[s.key.whole()]
		return s.Version != l.Version && s.Number > l.Last
	})
}

func (t *store) all() []*stored { return current(slices.Collect(maps.Values(t.sections))) }

// programme is a service of this multiplex, and its PMT if that has come.
type programme struct {
	si.Programme
	pmt *stored
}

// lineUp returns the multiplex's id and services by its PAT, or else by what PMTs there are.
func (t *store) lineUp() (tsid uint16, all []programme) {
	var found []programme
	hasPAT := false
	listed := map[uint16]bool{0: true} // the NIT
	for _, s := range slices.Backward(current(t.programmes)) {
		if s.Table == si.TablePMT {
			found = append(found, programme{si.Programme{ServiceID: s.Extension, PID: s.key.pid}, s})
			continue
		}
		pat, _ := si.ParsePAT(s.Section)
		if !hasPAT {
			tsid, hasPAT = pat.TransportStreamID, true
		}
		for _, p := range pat.Programmes {
			if !listed[p.ServiceID] {
				listed[p.ServiceID] = true
				all = append(all, programme{p, t.sections[key{pid: p.PID, extension: p.ServiceID, table: si.TablePMT}]})
			}
		}
	}
	if !hasPAT {
		return 0, found
	}
	return tsid, all
}
