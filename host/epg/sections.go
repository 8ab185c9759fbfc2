package epg

import (
	"bytes"
	"cmp"
	"hash/maphash"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
)

// A schedule is laid out from midnight in segments of three hours, each of up to eight sections
// (TR 101 211, 4.1.4.2).
const (
	segmentSeconds  = 3 * 60 * 60
	segmentSections = 8
	tableSegments   = 32
	scheduleTables  = 16
)

// heard is what is remembered of a section.
type heard struct {
	hash uint64 // versions will not do: each multiplex counts its own, and they wrap
	// segment is the number, since 1970, of the three hours that it is about; 0 if that is not known.
	segment                    int32
	version, last, segmentLast uint8
	lastTable                  si.TableID
}

var seed = maphash.MakeSeed()

func segmentOf(unix int64) int32 { return int32(unix / segmentSeconds) }

// hear takes a section, as long as the timeline stays within limit bytes.
func (t *timeline) hear(s si.Section, limit int) error {
	at := slot{s.Table, s.Number}
	if s.Table.IsPresentFollowing() { // actual and other tell of the same two events
		at.table = si.TablePresentActual
	}
	hash := maphash.Bytes(seed, s.Body) + uint64(s.Table)<<16 + uint64(s.Version)<<8 + uint64(s.Last)
	before, known := t.sections[at]
	switch {
	case known && before.hash == hash && (before.segment != 0 || s.Table.IsPresentFollowing()):
		return nil
	case !known && t.size()+sectionCost > limit:
		return errBytes
	case t.sections == nil:
		t.sections = map[slot]heard{}
	}
	eit, cut := si.ParseEIT(s) // its whole events are good, even if the last is cut short
	eit.Events = slices.DeleteFunc(eit.Events, func(e si.Event) bool { return e.Start.IsZero() })
	h := heard{hash: hash, version: s.Version, last: s.Last, segmentLast: eit.SegmentLast, lastTable: eit.LastTable}
	if s.Table.IsPresentFollowing() {
		t.sections[at] = h
		t.dismiss(present + role(s.Number))
		eit.Events = eit.Events[:min(len(eit.Events), 1)]
	} else {
		h.segment = t.segment(eit)
		if t.sections[at] = h; cut == nil {
			t.withdraw(eit)
		}
	}
	var full error
	for _, event := range eit.Events {
		full = cmp.Or(t.put(newEntry(s, event), limit), full)
	}
	if full != nil { // try again when it repeats
		delete(t.sections, at)
	}
	return full
}

func newEntry(s si.Section, event si.Event) entry {
	e := entry{
		start: event.Start.Unix(), seconds: int32(event.Duration / time.Second),
		id: event.ID, rank: rankActual, status: event.Status, closed: event.Scrambled,
	}
	if s.Table == si.TablePresentOther || s.Table >= si.TableScheduleOther {
		if e.rank = rankOther; e.seconds >= fillerSeconds {
			e.rank = rankFiller
		}
	}
	if s.Table.IsPresentFollowing() {
		e.role, e.aired = present+role(s.Number), bytes.Clone(event.Descriptors)
	} else {
		e.slot, e.listed = slot{s.Table, s.Number}, bytes.Clone(event.Descriptors)
	}
	return e
}

// dismiss takes a role from the event that has it.
func (t *timeline) dismiss(r role) {
	for i := range t.entries {
		if e := &t.entries[i]; e.role == r {
			e.role, e.status = 0, 0
		}
	}
}

// segment returns the three hours that a schedule section is about. An empty section does not
// say, and its number means another day after midnight, so that takes a sibling of its version.
func (t *timeline) segment(eit si.EIT) int32 {
	if len(eit.Events) > 0 { // the first may have begun in the segment before
		return segmentOf(eit.Events[len(eit.Events)-1].Start.Unix())
	}
	for n := range tableSegments {
		if h := t.sections[slot{eit.Table, uint8(n * segmentSections)}]; h.segment != 0 && h.version == eit.Version && n != int(eit.Number/segmentSections) {
			return h.segment + int32(int(eit.Number/segmentSections)-n)
		}
	}
	return 0
}

// withdraw drops the events that a schedule section has ceased to have.
func (t *timeline) withdraw(eit si.EIT) {
	t.remove(func(e *entry) bool {
		if e.slot.table != eit.Table || e.slot.number/segmentSections != eit.Number/segmentSections || e.role != 0 || e.aired != nil {
			return false
		}
		if e.slot.number != eit.Number {
			return t.abolished(e)
		}
		return t.covers(e.slot, e) && !slices.ContainsFunc(eit.Events, func(event si.Event) bool { return event.ID == e.id })
	})
}

// covers says whether a section, as it was last heard, is about the hours in which e starts.
func (t *timeline) covers(at slot, e *entry) bool {
	segment := t.sections[at].segment
	return segment != 0 && segment == segmentOf(e.start)
}

// abolished says whether a new version of e's segment ends before e's section.
func (t *timeline) abolished(e *entry) bool {
	at := slot{e.slot.table, e.slot.number - e.slot.number%segmentSections}
	first := t.sections[at]
	own, known := t.sections[e.slot]
	return t.covers(at, e) && e.slot.number > first.segmentLast && (!known || own.version != first.version)
}

// complete says whether all has been heard that the schedule beginning with a table announces.
func (t *timeline) complete(first si.TableID) bool {
	lastTable := first
	for table := first; table <= lastTable && table < first+scheduleTables; table++ {
		top, ok := t.sections[slot{table, 0}]
		if !ok {
			return false
		}
		lastTable = max(lastTable, top.lastTable)
		for start := 0; start <= int(top.last); start += segmentSections {
			end := min(int(t.sections[slot{table, uint8(start)}].segmentLast), start+segmentSections-1, int(top.last))
			for n := start; n <= max(start, end); n++ {
				if _, ok := t.sections[slot{table, uint8(n)}]; !ok {
					return false
				}
			}
		}
	}
	return true
}
