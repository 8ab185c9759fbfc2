package epg

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/host/prefs"
)

var (
	midnight = time.Date(2024, 4, 6, 0, 0, 0, 0, time.UTC)
	one      = si.Triplet{ONID: 1, TSID: 2, SID: 3}
)

const (
	actual, other     = si.TableScheduleActual, si.TableScheduleOther
	pfActual, pfOther = si.TablePresentActual, si.TablePresentOther
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// at returns a time such as "20h30m" after midnight.
func at(s string) time.Time { return midnight.Add(must(time.ParseDuration(s))) }

func show(id uint16, start, length, title string, more ...si.Known) si.Event {
	short := &si.ShortEvent{Language: "eng", Title: text.Latin.Encode(title)}
	return si.Event{ID: id, Start: at(start), Duration: must(time.ParseDuration(length)), Descriptors: must(si.Loop(append([]si.Known{short}, more...)...))}
}

func about(s string) si.Known { return &si.ExtendedEvent{Language: "eng", Text: text.Latin.Encode(s)} }

func eit(table si.TableID, number uint8, events ...si.Event) si.EIT {
	return si.EIT{
		Table: table, OriginalNetworkID: one.ONID, TransportStreamID: one.TSID, ServiceID: one.SID,
		Number: number, SegmentLast: number, Last: number, LastTable: table, Events: events,
	}
}

func section(t si.EIT) si.Section { return must(si.ParseSection(must(t.Sections())[0])) }

// hear adds tables, and spoils their memory afterwards as a demultiplexer would.
func hear(g *Guide, tables ...si.EIT) *Guide {
	for _, t := range tables {
		s := section(t)
		must(0, g.Add(s))
		clear(s.Body)
	}
	return g
}

func guide(tables ...si.EIT) *Guide { return hear(New(prefs.Settings{}), tables...) }

func all(g *Guide) []Event { return g.Events(one, time.Time{}, time.Time{}) }

func brief(e *Event) string {
	if e == nil {
		return "nothing"
	}
	return strings.TrimSpace(fmt.Sprintf("%d %s-%s %s %s", e.ID, e.Start.Format("15:04"), e.End.Format("15:04"), e.Title, e.Text()))
}

func expect(t *testing.T, g *Guide, want ...string) {
	t.Helper()
	var got []string
	for _, e := range all(g) {
		got = append(got, brief(&e))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func expectOn(t *testing.T, g *Guide, when, want string) {
	t.Helper()
	if now, next := g.NowNext(one, at(when)); brief(now)+", "+brief(next) != want {
		t.Errorf("at %s: %s, %s; want %s", when, brief(now), brief(next), want)
	}
}

// shelf is an archive in memory.
type shelf map[si.Triplet][]byte

func (s shelf) Record(id si.Triplet) ([]byte, error) { return s[id], nil }

func (s shelf) PutRecord(id si.Triplet, record []byte, _ time.Time) error {
	if s[id] = slices.Clone(record); record == nil {
		delete(s, id)
	}
	return nil
}

// keep saves g, and returns the guide that a restart would have.
func (s shelf) keep(g *Guide, now time.Time) *Guide {
	must(g.Save(s, now))()
	g = guide()
	for id, record := range s {
		must(0, g.Load(id, record))
	}
	return g
}

func TestF19RewrittenEventIsOneAndKeepsItsDetail(t *testing.T) {
	const want = "207 20:34-21:34 Drama Part one"
	placeholder := show(1, "0h", "24h", "No information")
	for _, table := range []si.TableID{actual, pfActual} {
		g := guide(eit(other, 0, placeholder), eit(table, 0, show(100, "20h30m", "1h", "Drama", about("Part one"))))
		timer := all(g)[0]
		hear(g, eit(table, 0, show(207, "20h34m", "1h", "Drama", about("Part one"))))
		if e, _ := g.Follow(timer); brief(&e) != want {
			t.Errorf("the timer is on %s", brief(&e))
		}
		disk := shelf{}
		placeholders := []si.EIT{eit(other, 8, placeholder), eit(pfOther, 0, placeholder), eit(pfOther, 1, show(207, "0h", "24h", "Drama"))}
		expect(t, hear(g, placeholders...), want)
		expect(t, hear(disk.keep(g, midnight), placeholders...), want)
		expect(t, disk.keep(guide(placeholders...), midnight), want)
	}
}

func TestTimerDoesNotStrayToAnotherEpisode(t *testing.T) {
	crid := &si.CRIDs{{Type: 0x31, ID: []byte("/F1")}}
	second := show(2, "19h", "30m", "Soap")
	g := guide(eit(actual, 48, show(1, "18h30m", "30m", "Soap"), second, show(3, "20h", "1h", "Film", crid)))
	timers := all(g)
	hear(g, eit(actual, 48, second), eit(actual, 120, show(9, "45h", "1h", "New: Film", crid)))
	if e, ok := g.Follow(timers[0]); ok {
		t.Errorf("a cancelled episode became %s", brief(&e))
	}
	if e, _ := g.Follow(timers[2]); e.ID != 9 {
		t.Errorf("the film became %s", brief(&e))
	}
}

func TestF20SparseScheduleAndLongPresentEvent(t *testing.T) {
	part := func(number, segmentLast uint8, events ...si.Event) si.EIT {
		t := eit(actual, number, events...)
		t.SegmentLast, t.Last = segmentLast, 24
		return t
	}
	g := guide(part(24, 24, show(5, "10h", "1h", "E")), part(9, 9, show(4, "5h", "1h", "D"), show(3, "4h", "1h", "C")))
	expect(t, g, "3 04:00-05:00 C", "4 05:00-06:00 D", "5 10:00-11:00 E")
	hear(g, part(8, 9, show(2, "3h", "1h", "B")), part(0, 0, show(1, "0h", "3h", "A")))
	if g.Len() != 5 || g.Complete(one) || !hear(g, part(16, 16)).Complete(one) {
		t.Errorf("%d events; complete only with section 16", g.Len())
	}
	hear(g, eit(pfActual, 0, show(6, "22h30m", "6h", "Night")))
	g.Expire(at("24h1m"))
	expectOn(t, g, "24h1m", "6 22:30-04:30 Night, nothing")
}

func TestDK23NowAndNextFromActualAndOther(t *testing.T) {
	for _, table := range []si.TableID{pfActual, pfOther} {
		g := guide(eit(table, 1, show(2, "19h", "1h", "Sport")), eit(table, 0, show(1, "18h", "1h", "News")))
		expectOn(t, g, "17h", "nothing, 1 18:00-19:00 News")
		expectOn(t, g, "18h", "1 18:00-19:00 News, 2 19:00-20:00 Sport")
		expectOn(t, g, "19h", "2 19:00-20:00 Sport, nothing")
		expectOn(t, g, "20h", "nothing, nothing")
		hear(g, eit(table, 0, show(2, "19h", "1h", "Sport")), eit(table, 1))
		if now, next := g.PresentFollowing(one); now.ID != 2 || next != nil {
			t.Errorf("present %s, following %s", brief(now), brief(next))
		}
		expectOn(t, g, "20h10m", "2 19:00-20:00 Sport, nothing") // it runs over
	}
}

func TestLateProgrammeKeepsItsDetailAndItsNeighbour(t *testing.T) {
	schedule := eit(actual, 48, show(1, "18h", "1h", "Match", about("Live")), show(2, "19h", "1h", "News"))
	for _, table := range []si.TableID{pfActual, pfOther} {
		late := eit(table, 0, show(1, "18h5m", "1h5m", "Match"))
		expect(t, guide(schedule, late), "1 18:05-19:10 Match Live", "2 19:10-20:00 News")
		expect(t, guide(late, schedule), "1 18:05-19:10 Match Live", "2 19:10-20:00 News")
	}
}

func TestNewVersionWithdrawsButMidnightDoesNot(t *testing.T) {
	version := func(v uint8, t si.EIT) si.EIT { t.Version = v; return t }
	a, b, c, d := show(1, "0h", "1h", "A"), show(2, "1h", "1h", "B"), show(3, "2h", "1h", "C"), show(4, "3h", "1h", "D")
	first, second := eit(actual, 0, a, b), eit(actual, 1, c)
	first.SegmentLast = 1
	g, disk := guide(first, second, eit(actual, 8, d)), shelf{}
	disk.keep(g, midnight)
	changes := []si.EIT{version(1, eit(actual, 8)), version(1, eit(actual, 0, a)), version(1, eit(actual, 8))}
	expect(t, hear(g, changes...), "1 00:00-01:00 A")
	expect(t, disk.keep(guide(changes...), midnight), "1 00:00-01:00 A")
	// The next day's first section has the same number, and even the same id and title.
	expect(t, hear(g, version(2, eit(actual, 0)), version(2, eit(actual, 0, show(1, "24h", "2h", "A")))), "1 00:00-01:00 A", "1 00:00-02:00 A")
}

func TestExpiry(t *testing.T) {
	tables := []si.EIT{eit(actual, 0, show(1, "0h", "1h", "Old"), show(2, "2h", "1h", "Kept")), eit(actual, 8, show(3, "9000h", "1h", "Wild"))}
	g, disk := guide(tables...), shelf{}
	disk.keep(g, at("1000h")) // a capture is kept whole, however old
	for _, next := range []*Guide{guide(), disk.keep(g, midnight)} {
		hear(next, eit(pfActual, 0, show(4, "26h", "1h", "New")))
		expect(t, maps.Clone(disk).keep(next, at("26h")), "2 02:00-03:00 Kept", "4 02:00-03:00 New", "3 00:00-01:00 Wild")
	}
	g.Expire(at("26h"))
	expect(t, hear(g, tables...), "2 02:00-03:00 Kept")
}

func TestRepeatsChangeNothingAndAllocateLittle(t *testing.T) {
	s := section(eit(actual, 0, show(1, "0h", "1h", "A")))
	g := guide()
	must(0, g.Add(s))
	if must(g.Save(shelf{}, midnight)); !g.Unsaved() {
		t.Error("saved without a commit")
	}
	shelf{}.keep(g, midnight)
	if n := testing.AllocsPerRun(10, func() { must(0, g.Add(s)) }); n > 2 || g.Unsaved() {
		t.Errorf("%v allocations, unsaved %v", n, g.Unsaved())
	}
}

func TestEndlessTablesMeetTheLimits(t *testing.T) {
	for want, c := range map[string]struct {
		room int
		vary func(int, *si.EIT)
	}{
		"16384 services": {MaxBytes, func(i int, t *si.EIT) { t.ServiceID = uint16(i) }},
		"4096 events":    {MaxBytes, func(i int, t *si.EIT) { t.Events[0].ID, t.Events[0].Start = uint16(i), at(fmt.Sprint(3*i, "h")) }},
		"384 MiB":        {1 << 16, func(i int, t *si.EIT) { t.ServiceID, t.Number, t.Events = uint16(i>>8), uint8(i), nil }},
	} {
		g, table := guide(), eit(actual, 0, show(1, "0h", "1h", "A"))
		g.room = c.room
		var err error
		for i := 0; err == nil && i <= MaxServices; i++ {
			c.vary(i, &table)
			err = g.Add(section(table))
		}
		if !errors.Is(err, ErrLimit) || !strings.Contains(err.Error(), want) || g.room < 0 {
			t.Errorf("%s: %v, with %d bytes left", want, err, g.room)
		}
	}
	g := guide()
	for i := range 2000 {
		table := eit(actual, 0, show(uint16(i), "0h", "1h", fmt.Sprintf("%04d", i)))
		table.Version = uint8(i % 32)
		hear(g, table)
	}
	expect(t, g, "1999 00:00-01:00 1999")
}

// check fails if the timelines or their accounts are not as they must always be.
func check(t interface{ Fatalf(string, ...any) }, g *Guide) {
	used := 0
	for id, line := range g.services {
		used += timelineCost + sectionCost*len(line.sections)
		for _, e := range line.entries {
			used += e.cost()
		}
		events := g.Events(id, time.Time{}, time.Time{})
		for i, e := range events {
			if e.End.Before(e.Start) || i > 0 && e.Start.Before(events[i-1].End) {
				t.Fatalf("%s overlaps %s", brief(&e), brief(&events[max(i-1, 0)]))
			}
		}
		if entries, err := parseRecord(appendRecord(nil, line.entries)); err != nil || len(entries) != len(events) {
			t.Fatalf("%d events, %d after saving: %v", len(events), len(entries), err)
		}
	}
	if used != MaxBytes-g.room {
		t.Fatalf("%d bytes are used, %d counted", used, MaxBytes-g.room)
	}
}

func TestAnyTablesGiveATimelineWithoutOverlaps(t *testing.T) {
	event := rapid.Custom(func(t *rapid.T) si.Event {
		minutes := func(most int) string { return fmt.Sprint(rapid.IntRange(0, most).Draw(t, "minutes"), "m") }
		return show(rapid.Uint16Max(6).Draw(t, "id"), minutes(400), minutes(900), rapid.SampledFrom([]string{"", "A", "B"}).Draw(t, "title"))
	})
	rapid.Check(t, func(t *rapid.T) {
		disk, guides := shelf{}, []*Guide{guide(), guide()}
		for range 30 {
			g := rapid.SampledFrom(guides).Draw(t, "process")
			table := rapid.SampledFrom([]si.TableID{actual, other, pfActual, pfOther}).Draw(t, "table")
			check(t, hear(g, eit(table, rapid.Uint8Max(1).Draw(t, "section"), rapid.SliceOfN(event, 0, 4).Draw(t, "events")...)))
			if rapid.Bool().Draw(t, "save") {
				check(t, disk.keep(g, midnight))
				check(t, g)
			}
		}
	})
}

func FuzzAdd(f *testing.F) {
	f.Add(uint8(actual), uint8(0), section(eit(actual, 0, rich(), show(2, "21h", "1h", "B"))).Body)
	f.Fuzz(func(t *testing.T, table, number uint8, body []byte) {
		g := guide(eit(pfActual, 0, show(1, "20h", "1h", "A")))
		must(0, g.Add(si.Section{Table: si.TableID(table), Long: true, Extension: one.SID, Number: number, Body: body[:min(len(body), 4084)]}))
		check(t, g)
		g.Complete(one)
		checkOutputs(t, listing(g))
	})
}

func FuzzLoad(f *testing.F) {
	disk := shelf{}
	disk.keep(guide(eit(actual, 0, rich()), eit(pfOther, 0, show(2, "21h", "1h", "B"))), midnight)
	f.Add(disk[one])
	f.Fuzz(func(t *testing.T, record []byte) {
		g := guide(eit(pfActual, 0, show(1, "20h", "1h", "A")))
		if err := g.Load(one, record); err != nil && !errors.Is(err, ErrRecord) {
			t.Fatal(err)
		}
		check(t, g)
	})
}
