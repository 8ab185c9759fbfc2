package epg

import (
	"bytes"
	"slices"
	"sort"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
)

// rank is how far an event's source is believed.
type rank uint8

const (
	// rankFiller is that of a placeholder: a very long event from another multiplex.
	rankFiller rank = iota
	rankOther
	rankActual

	fillerSeconds = 12 * 60 * 60
)

// role is an event's place in the latest present/following table.
type role uint8

const (
	present role = iota + 1
	following
)

// slot names a section of a service's EITs.
type slot struct {
	table  si.TableID
	number uint8
}

// entry is an event as it was broadcast. Its descriptors are replaced, never changed.
type entry struct {
	start   int64 // Unix time, uncorrected
	seconds int32
	id      uint16
	slot    slot // of the schedule; zero if only present/following has told of it
	rank    rank
	role    role
	status  si.RunningStatus
	closed  bool // free_CA_mode
	loaded  bool // from the archive, and not heard since
	// The two kinds of table often differ in detail, and neither is to wipe out the other's.
	listed, aired si.Descriptors
}

// What the bookkeeping takes, in bytes, with the spare room of slices and maps.
const (
	entryCost    = 96
	sectionCost  = 48
	timelineCost = 512
)

func (e *entry) end() int64 { return e.start + int64(e.seconds) }
func (e *entry) cost() int  { return entryCost + len(e.listed) + len(e.aired) }

// titled says whether two entries have one title, or one of them has none.
func (e *entry) titled(o *entry) bool {
	a, b := e.title(), o.title()
	return len(a) == 0 || len(b) == 0 || bytes.Equal(a, b) || a.String() == b.String()
}

func (e *entry) title() text.Field {
	for _, l := range []si.Descriptors{e.aired, e.listed} {
		if short, _ := si.Find[si.ShortEvent](l); len(short.Title) > 0 {
			return short.Title
		}
	}
	return nil
}

// clashes says whether only one of two events can be true: they share more than half of the
// shorter. A smaller overlap is a neighbour that runs late.
func (e *entry) clashes(o *entry) bool {
	a, b := int64(max(e.seconds, 1)), int64(max(o.seconds, 1)) // one of no given duration still has a start
	return 2*(min(e.start+a, o.start+b)-max(e.start, o.start)) > min(a, b)
}

// outranks says whether e is to be believed before o, even if o is the newer.
func (e *entry) outranks(o *entry) bool {
	return e.rank > o.rank || e.rank == o.rank && e.role != 0 && o.role == 0
}

// timeline is one service's events. They are in order of start, and no two clash.
type timeline struct {
	entries  []entry
	bytes    int // the cost of the entries
	sections map[slot]heard

	changes, saved uint64 // how many there have been, and how many of them are in the archive
	archived       uint32 // the checksum of the record that was last loaded or saved
}

func (t *timeline) size() int { return timelineCost + t.bytes + sectionCost*len(t.sections) }

func (t *timeline) remove(drop func(*entry) bool) {
	kept := t.entries[:0]
	for i := range t.entries {
		if e := &t.entries[i]; drop(e) {
			t.bytes -= e.cost()
			t.changes++
		} else if kept = kept[:len(kept)+1]; len(kept) <= i {
			kept[len(kept)-1] = *e
		}
	}
	clear(t.entries[len(kept):])
	t.entries = kept
}

// showingsApart is the distance from which two events of one id and title are two showings: some
// networks use the same ids each day. An event that moves so far is withdrawn by its old section.
const showingsApart = 20 * time.Hour

// twin returns the index of the entry that is an older copy of e, or -1.
func (t *timeline) twin(e *entry) int {
	twin, distance := -1, int64(showingsApart/time.Second)
	for i := range t.entries {
		old := &t.entries[i]
		if d := max(old.start-e.start, e.start-old.start); old.id == e.id && d < distance && old.titled(e) {
			twin, distance = i, d
		}
	}
	return twin
}

// put takes the newest word on an event, as long as the timeline stays within limit bytes.
func (t *timeline) put(e entry, limit int) error {
	twin := t.twin(&e)
	freed, count := 0, len(t.entries)+1
	if twin >= 0 {
		if e = t.entries[twin].updated(e); e.same(&t.entries[twin]) {
			t.entries[twin] = e
			return nil
		}
	}
	var beaten []*entry
	for i := range t.entries {
		old := &t.entries[i]
		if i != twin && !old.clashes(&e) {
			continue
		}
		if i != twin && old.outranks(&e) {
			return nil
		}
		beaten, freed, count = append(beaten, old), freed+old.cost(), count-1
	}
	switch {
	case count > MaxEvents:
		return errEvents
	case t.size()+e.cost()-freed > limit:
		return errBytes
	case beaten != nil:
		t.remove(func(old *entry) bool {
			if len(beaten) == 0 || old != beaten[0] {
				return false
			}
			beaten = beaten[1:]
			return true
		})
	}
	at := sort.Search(len(t.entries), func(i int) bool { return t.entries[i].start > e.start })
	t.entries = slices.Insert(t.entries, at, e)
	t.bytes += e.cost()
	t.changes++
	return nil
}

// updated returns e with what n, a newer copy of it, has to add.
func (e entry) updated(n entry) entry {
	if n.rank == rankFiller && e.rank > rankFiller {
		return e
	}
	// Present/following tells when a programme really runs, from whichever multiplex it comes.
	if n.role != 0 || e.role == 0 && n.rank >= e.rank {
		e.start, e.seconds, e.role, e.status = n.start, n.seconds, n.role, n.status
	}
	e.loaded = e.loaded && n.loaded
	believed := n.rank >= e.rank
	if n.slot != (slot{}) && (believed || e.listed == nil) {
		e.listed, e.slot = n.listed, n.slot
	}
	if n.aired != nil && (believed || e.aired == nil) {
		e.aired = n.aired
	}
	if believed {
		e.rank, e.closed = n.rank, n.closed
	}
	return e
}

// same says whether the archive would hold the same for both.
func (e *entry) same(o *entry) bool {
	return e.start == o.start && e.seconds == o.seconds && e.slot == o.slot && e.rank == o.rank && e.closed == o.closed &&
		bytes.Equal(e.listed, o.listed) && bytes.Equal(e.aired, o.aired)
}

// span returns when entry i is shown to run. Where neighbours overlap, the later starts on time
// unless the earlier outranks it.
func (t *timeline) span(i int) (start, end int64) {
	e := &t.entries[i]
	start, end = e.start, e.end()
	if i > 0 && t.entries[i-1].outranks(e) {
		start = max(start, t.entries[i-1].end())
	}
	if i+1 < len(t.entries) && !e.outranks(&t.entries[i+1]) {
		end = min(end, t.entries[i+1].start)
	}
	return start, max(start, end)
}
