package server

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/epg"
)

const (
	maxRows       = 1000
	maxRowHours   = 24 * maxRows
	defaultWindow = 3 * time.Hour
	maxSearch     = 200 // characters
)

// slot is a programme, as a grid shows it.
type slot struct {
	ID         uint16    `json:"event_id"`
	Start      time.Time `json:"start"`
	End        time.Time `json:"end"`
	Title      string    `json:"title"`
	Summary    string    `json:"summary,omitempty"`
	Genre      epg.Genre `json:"genre,omitempty"`
	MinimumAge int       `json:"minimum_age,omitempty"`
}

func slotOf(e *epg.Event) *slot {
	if e == nil {
		return nil
	}
	s := &slot{ID: e.ID, Start: e.Start, End: e.End, Title: e.Title, Summary: e.Summary, MinimumAge: e.MinimumAge}
	if len(e.Genres) > 0 {
		s.Genre = e.Genres[0]
	}
	return s
}

func (s *Server) getNow(w http.ResponseWriter, r *http.Request) error {
	type item struct {
		ID      si.Triplet `json:"id"`
		Entry   string     `json:"entry"`
		Blocked bool       `json:"blocked"`
		Now     *slot      `json:"now,omitempty"`
		Next    *slot      `json:"next,omitempty"`
	}
	q, at, unlocked, all := queryOf(r), s.now(), s.unlocks.has(r), []item{}
	for _, c := range s.chosen(q) {
		now, next := s.box.Guide().NowNext(c.ID, at)
		all = append(all, item{c.ID, c.Entry, !unlocked && s.box.Blocks(c.ID), slotOf(now), slotOf(next)})
	}
	if q.err != nil {
		return q.err
	}
	return replyOK(w, all)
}

func (s *Server) getGuide(w http.ResponseWriter, r *http.Request) error {
	type row struct {
		ID     si.Triplet `json:"id"`
		Entry  string     `json:"entry"`
		Number int        `json:"number"`
		Name   string     `json:"name"`
		Events []*slot    `json:"events"`
	}
	q := queryOf(r)
	channels, from := s.chosen(q), q.time("from", s.now().Truncate(time.Second))
	to, total := q.time("to", from.Add(defaultWindow)), len(channels)
	offset, limit := q.number("offset", 0, 0, math.MaxInt32), q.number("limit", maxRows, 1, maxRows)
	if q.check(to.After(from), "to", "later than from"); q.err != nil {
		return q.err
	}
	channels = channels[min(offset, total):]
	channels = channels[:min(limit, len(channels))]
	if hours := to.Sub(from).Hours(); hours*float64(len(channels)) > maxRowHours {
		return invalid("%d rows of %.0f hours are too many: their product may be %d", len(channels), hours, maxRowHours)
	}
	rows := make([]row, len(channels))
	for i, c := range channels {
		events := s.box.Guide().Events(c.ID, from, to)
		rows[i] = row{c.ID, c.Entry, c.Number, c.Name, make([]*slot, len(events))}
		for j := range events {
			rows[i].Events[j] = slotOf(&events[j])
		}
	}
	return replyOK(w, struct {
		From  time.Time `json:"from"`
		To    time.Time `json:"to"`
		Total int       `json:"total"`
		Rows  []row     `json:"rows"`
	}{from, to, total, rows})
}

func (s *Server) getEvent(w http.ResponseWriter, r *http.Request) error {
	q := queryOf(r)
	near := q.time("start", s.now())
	c, err := s.Channel(r.PathValue("id"))
	id, idErr := pathNumber(r, "event")
	if err := cmp.Or(err, idErr, q.err); err != nil {
		return err
	}
	events := slices.DeleteFunc(s.box.Guide().Events(c.ID, time.Time{}, time.Time{}), func(e epg.Event) bool { return int(e.ID) != id })
	if len(events) == 0 {
		return notFound("%s has no programme %d in the guide", c.Name, id)
	}
	return replyOK(w, slices.MinFunc(events, func(a, b epg.Event) int {
		return cmp.Compare(a.Start.Sub(near).Abs(), b.Start.Sub(near).Abs())
	}))
}

func (s *Server) searchGuide(w http.ResponseWriter, r *http.Request) error {
	type result struct {
		ID     si.Triplet `json:"id"`
		Number int        `json:"number"`
		Name   string     `json:"name"`
		Event  *slot      `json:"event"`
	}
	q := queryOf(r)
	channels, limit, words := s.chosen(q), q.number("limit", 100, 1, maxRows), strings.TrimSpace(q.Get("q"))
	if q.check(words != "" && utf8.RuneCountInString(words) <= maxSearch, "q", "from 1 to 200 characters"); q.err != nil {
		return q.err
	}
	matches, now, seen := epg.Search(words), s.now(), map[si.Triplet]bool{}
	total, results := 0, []result{}
	keepEarliest := func() {
		slices.SortStableFunc(results, func(a, b result) int { return a.Event.Start.Compare(b.Event.Start) })
		results = results[:min(limit, len(results))]
	}
	for _, c := range channels {
		if err := r.Context().Err(); err != nil { // as when the viewer has typed another letter
			return err
		} else if seen[c.ID] {
			continue
		}
		seen[c.ID] = true
		events := s.box.Guide().Events(c.ID, now, time.Time{})
		for i := range events {
			if matches(&events[i]) {
				total, results = total+1, append(results, result{c.ID, c.Number, c.Name, slotOf(&events[i])})
			}
		}
		if len(results) > 4*maxRows {
			keepEarliest()
		}
	}
	keepEarliest()
	return replyOK(w, map[string]any{"total": total, "results": results})
}
