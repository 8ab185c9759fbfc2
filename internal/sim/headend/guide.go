package headend

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sort"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

// The shape of a schedule (TR 101 211, 4.1.4.2).
const (
	day                = 24 * time.Hour
	segmentLength      = 3 * time.Hour
	segmentsPerDay     = int(day / segmentLength)
	segmentsPerTable   = 32
	sectionsPerSegment = 8
	maxDays            = 16 * segmentsPerTable / segmentsPerDay

	eitOverhead   = 18 // bytes of a section with no events
	eventOverhead = 12
)

// guide writes the EITs of one service. Each is a function of the time alone, versions included,
// so that every multiplex which carries it agrees.
type guide struct {
	eit    si.EIT        // the ids
	events []si.Event    // by start
	period time.Duration // after which they repeat, or 0
	days   int
	// steps counts the changes of the present event, from the first one's start to each one's.
	steps                           []int64
	presentVersion, scheduleVersion int64 // offsets
	presentSize, segmentSize        int   // the most bytes of a present section, and of a segment
}

func end(e si.Event) time.Time { return e.Start.Add(e.Duration) }
func sizeOf(e si.Event) int    { return eventOverhead + len(e.Descriptors) }

func (m *Multiplex) newGuide(s Service, previous *guide, at time.Time) (*guide, error) {
	g := &guide{days: m.ScheduleDays, steps: []int64{0}, eit: si.EIT{
		ServiceID: s.ID, TransportStreamID: m.TransportStreamID, OriginalNetworkID: m.OriginalNetworkID,
	}}
	for _, e := range s.Events {
		entry, err := e.entry(m.Network.Charset)
		if err == nil {
			_, err = si.EIT{Table: si.TablePresentActual, Events: []si.Event{entry}}.Sections()
		}
		if err != nil {
			return nil, fmt.Errorf("event %d: %w", e.ID, err)
		}
		g.events, g.presentSize = append(g.events, entry), max(g.presentSize, eitOverhead+sizeOf(entry))
	}
	slices.SortStableFunc(g.events, func(x, y si.Event) int { return x.Start.Compare(y.Start) })
	if last := g.events[len(g.events)-1]; s.Repeat {
		if g.period = end(last).Sub(g.events[0].Start); last.Duration < time.Second {
			return nil, errors.New("the last of the events that repeat lasts less than a second")
		}
	}
	for i, e := range g.events {
		step := int64(1)
		if next, _ := g.event(int64(i) + 1); end(e).Before(next.Start) {
			step++
		}
		g.steps = append(g.steps, g.steps[i]+step)
	}
	if err := g.measureSegments(); err != nil {
		return nil, err
	}
	if previous != nil {
		g.presentVersion, g.scheduleVersion = previous.presentVersion, previous.scheduleVersion
		if g.period != previous.period || g.days != previous.days || !reflect.DeepEqual(g.events, previous.events) {
			g.presentVersion += 1 + previous.step(at) - g.step(at)
			g.scheduleVersion++
		}
	}
	return g, nil
}

// measureSegments finds the fullest three hours.
func (g *guide) measureSegments() error {
	if g.days == 0 {
		return nil
	}
	// Each section may leave unused all but a byte of what the largest event takes.
	room := ts.MaxSection - g.presentSize + 1
	limit := sectionsPerSegment * max(room, g.presentSize-eitOverhead)
	size, next := 0, int64(0)
	for _, first := range g.events {
		for e, ok := g.event(next); ok && e.Start.Sub(first.Start) < segmentLength; e, ok = g.event(next) {
			if size, next = size+sizeOf(e), next+1; size > limit {
				return fmt.Errorf("the three hours from event %d hold more than a schedule's %d sections", first.ID, sectionsPerSegment)
			}
		}
		g.segmentSize = max(g.segmentSize, size+eitOverhead*min(size/room+1, sectionsPerSegment))
		size -= sizeOf(first)
	}
	return nil
}

// divide rounds down, so the remainder is never negative.
func divide(a, b int64) (quotient, remainder int64) {
	remainder = (a%b + b) % b
	return (a - remainder) / b, remainder
}

func version(n int64) uint8 { return uint8(n & (versions - 1)) }

// event returns the ith event, counting through the repeats.
func (g *guide) event(i int64) (si.Event, bool) {
	round, place := divide(i, int64(len(g.events)))
	e := g.events[place]
	if g.period == 0 && round != 0 {
		return si.Event{}, false
	}
	if g.period > 0 {
		e.ID, e.Start = g.events[0].ID+uint16(i), e.Start.Add(time.Duration(round)*g.period)
	}
	return e, true
}

// after returns the place of the first event that starts after t.
func (g *guide) after(t time.Time) int64 {
	var round int64
	if g.period > 0 {
		round, _ = divide(int64(t.Sub(g.events[0].Start)), int64(g.period))
		t = t.Add(-time.Duration(round) * g.period)
	}
	n := len(g.events)
	return round*int64(n) + int64(sort.Search(n, func(i int) bool { return g.events[i].Start.After(t) }))
}

// step counts the changes of the present event up to now.
func (g *guide) step(now time.Time) int64 {
	i := g.after(now) - 1
	e, ok := g.event(i)
	if !ok {
		return -1
	}
	round, place := divide(i, int64(len(g.events)))
	n := round*g.steps[len(g.events)] + g.steps[place]
	if !now.Before(end(e)) {
		n++
	}
	return n
}

// present returns section 0 or 1 of the present/following table, or nothing if its date is past
// the last that can be sent.
func (g *guide) present(table si.TableID, number uint8, now time.Time) [][]byte {
	eit := g.eit
	eit.Table, eit.LastTable, eit.Number, eit.Last, eit.SegmentLast = table, table, number, 1, 1
	eit.Version = version(g.presentVersion + g.step(now))
	if e, ok := g.event(g.after(now) - 1 + int64(number)); ok && (number == 1 || now.Before(end(e))) {
		e.Status = [...]si.RunningStatus{si.StatusRunning, si.StatusNotRunning}[number]
		eit.Events = []si.Event{e}
	}
	sections, _ := eit.Sections()
	return sections
}

// segment returns the events that start in a segment, by section.
func (g *guide) segment(midnight time.Time, n int) [][]si.Event {
	start := midnight.Add(time.Duration(n) * segmentLength)
	sections, size := make([][]si.Event, 1), eitOverhead
	for i := g.after(start.Add(-1)); ; i++ {
		e, ok := g.event(i)
		if !ok || e.Start.Sub(start) >= segmentLength {
			return sections[:min(len(sections), sectionsPerSegment)]
		}
		if size += sizeOf(e); size > ts.MaxSection {
			sections, size = append(sections, nil), eitOverhead+sizeOf(e)
		}
		sections[len(sections)-1] = append(sections[len(sections)-1], e)
	}
}

// schedule returns the sections of the nth segment since midnight, in the tables that begin with
// first. There are none after the last event.
func (g *guide) schedule(first si.TableID, n int, now time.Time) (all [][]byte) {
	midnight, last := now.Truncate(day), g.days*segmentsPerDay-1
	if g.period == 0 {
		last = int(min(time.Duration(last), max(0, g.events[len(g.events)-1].Start.Sub(midnight)/segmentLength)))
	}
	if n > last {
		return nil
	}
	base := func(segment int) uint8 { return uint8(segment % segmentsPerTable * sectionsPerSegment) }
	eit, sections, lastHere := g.eit, g.segment(midnight, n), min(last, n|(segmentsPerTable-1))
	eit.Table, eit.LastTable = first+si.TableID(n/segmentsPerTable), first+si.TableID(last/segmentsPerTable)
	eit.Version = version(g.scheduleVersion + midnight.Unix()/int64(day.Seconds()))
	eit.Last = base(lastHere) + uint8(len(g.segment(midnight, lastHere))-1)
	eit.SegmentLast = base(n) + uint8(len(sections)-1)
	for i, events := range sections {
		eit.Number, eit.Events = base(n)+uint8(i), events
		written, _ := eit.Sections() // as in present
		all = append(all, written...)
	}
	return all
}

// addPresent sends the guides' present events, some packed together, and then their following ones.
func (s *Source) addPresent(guides []*guide, table si.TableID, every time.Duration) {
	const together = 8
	groups, size := slices.Collect(slices.Chunk(guides, together)), 0
	for _, group := range groups {
		total := 0
		for _, g := range group {
			total += g.presentSize
		}
		size = max(size, total)
	}
	s.addSections(si.PIDEIT, every, 2*len(groups), size, func(turn int, now time.Time) (sections [][]byte) {
		for _, g := range groups[turn%len(groups)] {
			sections = append(sections, g.present(table, uint8(turn/len(groups)), now)...)
		}
		return sections
	})
}

// addSchedule sends a segment of every guide, and then the next.
func (s *Source) addSchedule(guides []*guide, first si.TableID, every, later time.Duration) {
	size, segments := 0, 0
	for _, g := range guides {
		size, segments = max(size, g.segmentSize), max(segments, g.days*segmentsPerDay)
	}
	add := func(every time.Duration, from, to int) {
		s.addSections(si.PIDEIT, every, (to-from)*len(guides), size, func(turn int, now time.Time) [][]byte {
			return guides[turn%len(guides)].schedule(first, from+turn/len(guides), now)
		})
	}
	if every != Never {
		add(every, 0, min(segments, segmentsPerTable))
		add(cmp.Or(later, 3*min(every, Never/3)), segmentsPerTable, segments)
	}
}
