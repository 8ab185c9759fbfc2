package pvr

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/epg"
)

// horizon is how far ahead episodes are booked, and repeats are searched for conflicts.
const horizon = 8 * 24 * time.Hour

// seriesOf names the series that an event belongs to. A title never counts (DK-38).
func seriesOf(e *epg.Event) (names []string) {
	if s := e.Series; s != nil && s.OneService {
		names = append(names, fmt.Sprintf("%v/%d", e.Service, s.ID))
	} else if s != nil {
		names = append(names, fmt.Sprintf("id/%d", s.ID))
	}
	for _, c := range e.CRIDs {
		if c.Type == si.CRIDSeries && c.ID != "" {
			names = append(names, qualify(e.Service, c.ID))
		}
	}
	return names
}

// qualify makes CRIDs comparable. Case does not count, and one that leaves out its authority is
// taken to hold on its own service alone.
func qualify(service si.Triplet, crid string) string {
	if crid = strings.TrimPrefix(strings.ToLower(crid), "crid://"); strings.HasPrefix(crid, "/") {
		crid = service.String() + crid
	}
	return "crid://" + crid
}

// episode is the same for each showing of a programme that has a CRID.
func (t *Timer) episode() string {
	if t.CRID != "" {
		return qualify(t.Service, t.CRID)
	} else if t.EventID == nil {
		return ""
	}
	return fmt.Sprintf("%v/%d/%s", t.Service, *t.EventID, t.Start.Format(time.DateOnly))
}

// episodes returns the programmes of all the booked series that are on within a time, in order.
func (d *document) episodes(w World, within time.Duration) (events []epg.Event) {
	wanted := map[string]bool{}
	for _, t := range d.Timers {
		if t.Kind == Series {
			wanted[t.Series] = true
		}
	}
	if len(wanted) == 0 || within == 0 {
		return nil
	}
	for _, id := range w.Guide.Services() {
		if _, installed := w.Lineup.Service(id); !installed {
			continue
		}
		for _, e := range w.Guide.Events(id, w.Now, w.Now.Add(within)) {
			if slices.ContainsFunc(seriesOf(&e), func(s string) bool { return wanted[s] }) {
				events = append(events, e)
			}
		}
	}
	slices.SortStableFunc(events, func(a, b epg.Event) int { return a.Start.Compare(b.Start) })
	return events
}

// bookEpisodes sets a timer on each that has none, and has not been recorded or cancelled.
func (d *document) bookEpisodes(w World, events []epg.Event) {
	for _, e := range events {
		names := seriesOf(&e)
		i := slices.IndexFunc(d.Timers, func(t Timer) bool { return t.Kind == Series && slices.Contains(names, t.Series) })
		if i < 0 || len(d.Timers) >= MaxTimers {
			continue
		}
		c, _ := w.Lineup.Service(e.Service)
		t := Timer{Kind: Event, Channel: c.Name, Parent: d.Timers[i].ID}
		t.aim(e)
		episode := t.episode()
		booked := func(o Timer) bool { return o.is(&e) || o.episode() == episode }
		if !slices.Contains(d.Timers[i].Done, episode) && !slices.ContainsFunc(d.Timers, booked) {
			d.add(t)
		}
	}
}
