package epg

import (
	"sort"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/prefs"
)

// read runs f on a service's events, if it has any.
func (g *Guide) read(id si.Triplet, f func(*reader)) {
	g.mu.RLock()
	defer g.mu.RUnlock()
	if t, s := g.services[id], g.settings; t != nil {
		f(&reader{
			timeline: t, service: id, charset: s.Charset(id.ONID), sent: prefs.BroadcastZone.ForNetwork(s, id.ONID), country: prefs.Country.Get(s),
			languages: []string{prefs.MenuLanguage.Get(s), prefs.SubtitleLanguage.Get(s), prefs.AudioLanguage.Get(s)},
		})
	}
}

// after returns the index of the first event that starts after t.
func (r *reader) after(t time.Time) int {
	return sort.Search(len(r.entries), func(i int) bool {
		start, _ := r.times(i)
		return start.After(t)
	})
}

// Events returns a service's events that run at some time from from until to, in order and with
// no overlap. A zero time sets no bound.
func (g *Guide) Events(id si.Triplet, from, to time.Time) (events []Event) {
	g.read(id, func(r *reader) {
		for i := max(r.after(from)-1, 0); i < len(r.entries); i++ {
			start, end := r.times(i)
			if !to.IsZero() && !start.Before(to) {
				break
			}
			if end.After(from) || start.Equal(from) {
				events = append(events, r.event(i))
			}
		}
	})
	return events
}

// overrun is how long after its end the present event is taken to be running still, if no other is.
const overrun = time.Hour

// NowNext returns what is on a service at t, and what starts next. Either may be nil.
func (g *Guide) NowNext(id si.Triplet, t time.Time) (now, next *Event) {
	g.read(id, func(r *reader) {
		i := r.after(t)
		if i < len(r.entries) {
			next = new(r.event(i))
		}
		if i == 0 {
			return
		}
		start, end := r.times(i - 1)
		switch {
		case start.Equal(end): // its duration is not given
			end = end.Add(Past)
		case r.entries[i-1].role == present:
			end = end.Add(overrun)
		}
		if end.After(t) {
			now = new(r.event(i - 1))
		}
	})
	return now, next
}

// PresentFollowing returns the two events that the broadcast last gave those names, whatever the
// time: what an accurate recording goes by. Either may be nil.
func (g *Guide) PresentFollowing(id si.Triplet) (now, next *Event) {
	g.read(id, func(r *reader) {
		for i := range r.entries {
			switch r.entries[i].role {
			case present:
				now = new(r.event(i))
			case following:
				next = new(r.event(i))
			}
		}
	})
	return now, next
}

// Follow returns what has become of an event, for a timer that was set on it: the nearest one
// that has its title and either its id or a part of its time, or that has its programme CRID.
func (g *Guide) Follow(old Event) (Event, bool) {
	// A timer asks at every tick, and nearly always nothing has moved: spare it the week's decoding.
	for _, e := range g.Events(old.Service, old.Start, old.Start.Add(time.Second)) {
		if e.ID == old.ID && e.Start.Equal(old.Start) && e.Title == old.Title {
			return e, true
		}
	}
	var nearest *Event
	crid := old.CRID(si.CRIDProgramme)
	doubt := func(e *Event) time.Duration {
		if e.ID == old.ID {
			return e.Start.Sub(old.Start).Abs()
		}
		return e.Start.Sub(old.Start).Abs() + showingsApart
	}
	for _, e := range g.Events(old.Service, old.Start.Add(-Past), time.Time{}) {
		overlaps := e.Start.Before(old.End) && old.Start.Before(e.End)
		sameID := e.ID == old.ID && e.Start.Sub(old.Start).Abs() < showingsApart
		same := e.Title == old.Title && (sameID || overlaps) || sameID && overlaps || crid != "" && crid == e.CRID(si.CRIDProgramme)
		if same && (nearest == nil || doubt(&e) < doubt(nearest)) {
			nearest = &e
		}
	}
	if nearest == nil {
		return Event{}, false
	}
	return *nearest, true
}

// Span returns the start of the first event and the end of the last: zero if there are none.
func (g *Guide) Span() (first, last time.Time) {
	for _, id := range g.Services() {
		g.read(id, func(r *reader) {
			if len(r.entries) == 0 { // they have expired meanwhile
				return
			}
			if start, _ := r.times(0); first.IsZero() || start.Before(first) {
				first = start
			}
			if _, end := r.times(len(r.entries) - 1); end.After(last) {
				last = end
			}
		})
	}
	return first, last
}
