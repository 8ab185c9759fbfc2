package pvr

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/epg"
	"github.com/aerial/aerial/host/lineup"
)

const (
	// defaultLength is recorded where the guide gives no length.
	defaultLength = 2 * time.Hour
	maxTitle      = 500
)

// World is what timers are set against.
type World struct {
	Now    time.Time
	Zone   func(time.Time) time.Time // gives an instant in local time
	Lineup *lineup.Lineup
	Guide  *epg.Guide
}

// Now returns the broadcast's time as a server last knew it, for a process that has no tuner.
func (l *Library) Now(ctx context.Context) (time.Time, error) {
	d, err := l.load(ctx)
	if err != nil {
		return time.Time{}, err
	}
	return l.Clock().UTC().Add(time.Duration(d.Ahead) * time.Second), nil
}

// Booking asks for a timer.
type Booking struct {
	Kind    Kind
	Service si.Triplet
	// EventID is the programme of an Event, or any episode of a Series.
	EventID uint16
	// Local, Days and Title are those of a Manual timer.
	Local string
	Days  []time.Weekday
	Title string
	// Duration is needed by Manual. Without it, Instant records to the end of the programme.
	Duration time.Duration
	// Force books it in spite of a conflict.
	Force bool
}

// ConflictError refuses a booking for want of tuners.
type ConflictError struct {
	Tuners int
	With   []Timer
}

func (e *ConflictError) Error() string {
	names := make([]string, len(e.With))
	for i, t := range e.With {
		names[i] = fmt.Sprintf("%q on %s (timer %d)", t.Title, t.Channel, t.ID)
	}
	return fmt.Sprintf("it overlaps %s, and needs more tuners than the %d that the box has", strings.Join(names, " and "), e.Tuners)
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

func (b Booking) timer(w World) (Timer, error) {
	c, ok := w.Lineup.Service(b.Service)
	if !ok {
		return Timer{}, fmt.Errorf("%w: %v", lineup.ErrNoChannel, b.Service)
	}
	t := Timer{Kind: b.Kind, Service: b.Service, Channel: c.Name, Title: cmp.Or(b.Title, c.Name)}
	switch {
	case b.Duration < 0 || b.Duration > MaxDuration || b.Kind == Manual && b.Duration == 0:
		return t, invalid("its length must be more than 0, and at most %v", MaxDuration)
	case len(b.Title) > maxTitle || strings.ContainsFunc(b.Title, unicode.IsControl):
		return t, invalid("a title is one line of at most %d bytes", maxTitle)
	}
	switch b.Kind {
	case Event, Series:
		return t, b.fromGuide(w, &t)
	case Manual:
		return t, b.byClock(w, &t)
	case Instant:
		t.Start, t.End = w.Now.Truncate(time.Second), w.Now.Truncate(time.Second).Add(cmp.Or(b.Duration, defaultLength))
		if e, _ := w.Guide.NowNext(b.Service, w.Now); e != nil && b.Duration == 0 {
			t.aim(*e)
		} else if e != nil {
			t.Title = cmp.Or(b.Title, e.Title)
		}
		return t, nil
	}
	return t, invalid("the kind %q is not event, series, manual or instant", b.Kind)
}

func (b Booking) fromGuide(w World, t *Timer) error {
	events := w.Guide.Events(b.Service, w.Now, time.Time{})
	if e, _ := w.Guide.NowNext(b.Service, w.Now); e != nil { // it may be running over
		events = slices.Insert(events, 0, *e)
	}
	i := slices.IndexFunc(events, func(e epg.Event) bool { return e.ID == b.EventID })
	if i < 0 {
		return fmt.Errorf("event %d is over, or not in the guide of %s: %w", b.EventID, t.Channel, ErrNotFound)
	}
	e := events[i]
	if b.Kind == Event {
		t.aim(e)
		return nil
	}
	names := seriesOf(&e)
	if len(names) == 0 {
		return invalid("the guide names no series for %q", e.Title)
	}
	if t.Series, t.Title = names[0], e.Title; e.Series != nil {
		t.Title = cmp.Or(e.Series.Title, e.Title)
	}
	return nil
}

func (b Booking) byClock(w World, t *Timer) error {
	wall, err := time.Parse(LocalLayout, b.Local)
	switch {
	case err != nil:
		return invalid("the start %q is not like 2025-01-15T20:30", b.Local)
	case slices.ContainsFunc(b.Days, func(d time.Weekday) bool { return d < time.Sunday || d > time.Saturday }):
		return invalid("days run from 0, Sunday, to 6")
	case wall.Sub(w.Now).Abs() > 366*24*time.Hour:
		return invalid("%s is over a year from the broadcast's time, %s", b.Local, w.Zone(w.Now).Format(LocalLayout))
	}
	t.Local, t.Days, t.End = wall.Format(LocalLayout), slices.Compact(slices.Sorted(slices.Values(b.Days))), t.Start.Add(b.Duration)
	if len(t.Days) > 0 && !slices.Contains(t.Days, wall.Weekday()) {
		*t = t.nextDay()
	}
	if t.catchUp(w); !t.End.After(w.Now) {
		return invalid("it is over: the time is %s", w.Zone(w.Now).Format(LocalLayout))
	}
	return nil
}

// Book sets a timer, or returns the one that already does the same. It may fail with a
// [*ConflictError] (GE-105).
func (l *Library) Book(ctx context.Context, w World, b Booking) (Timer, error) {
	t, err := b.timer(w)
	if err != nil {
		return Timer{}, err
	}
	episodes := (&document{Timers: []Timer{t}}).episodes(w, horizon)
	err = l.change(ctx, func(d *document) error {
		if i := slices.IndexFunc(d.Timers, t.same); i >= 0 {
			if t.Kind == Event { // it no longer gives way
				d.Timers[i].Kind = Event
			}
			t = d.Timers[i]
			return nil
		} else if len(d.Timers) >= MaxTimers {
			return invalid("there are %d timers, which is the limit", MaxTimers)
		}
		t = d.add(t)
		d.bookEpisodes(w, episodes)
		d.markConflicts(w)
		conflict := &ConflictError{Tuners: d.Tuners}
		t = *d.find(t.ID)
		for i, other := range d.Timers {
			if slices.Contains(t.Conflicts, other.ID) {
				conflict.With = append(conflict.With, other)
			}
			d.Timers[i].Conflicts = nil
		}
		if len(conflict.With) > 0 && !b.Force {
			return conflict
		}
		return nil
	})
	return t, err
}

func (t *Timer) same(o Timer) bool {
	switch {
	case t.Kind == Series:
		return o.Series == t.Series
	case t.EventID != nil:
		return o.is(&epg.Event{Service: t.Service, ID: *t.EventID, Start: t.Start})
	}
	return o.Kind == t.Kind && o.Service == t.Service && o.Start.Equal(t.Start) && o.End.Equal(t.End) && slices.Equal(o.Days, t.Days)
}

// Timers returns them with their conflicts: the series, and then the rest by their starts.
func (l *Library) Timers(ctx context.Context, w World) ([]Timer, error) {
	d, err := l.load(ctx)
	if err != nil {
		return nil, err
	}
	d.markConflicts(w)
	slices.SortStableFunc(d.Timers, func(a, b Timer) int { return a.Start.Compare(b.Start) })
	return d.Timers, nil
}

// Cancel removes a timer, and a series' episodes with it. What has been recorded stays.
func (l *Library) Cancel(ctx context.Context, id int) error {
	return l.change(ctx, func(d *document) error {
		t := d.find(id)
		if t == nil {
			return fmt.Errorf("timer %d: %w", id, ErrNotFound)
		}
		t.Days = nil
		d.retire(id)
		d.Timers = slices.DeleteFunc(d.Timers, func(t Timer) bool { return t.Parent == id })
		return nil
	})
}

// markConflicts finds each moment at which more multiplexes are wanted than there are tuners.
// Services of one multiplex share a tuner, and a file or a feed needs none.
func (d *document) markConflicts(w World) {
	var showings []Timer
	last := w.Now
	for _, t := range d.Timers {
		if t.End.After(last) {
			last = t.End
		}
	}
	for _, t := range d.Timers {
		if c, _ := w.Lineup.Service(t.Service); t.Kind == Series || len(c.Copies) == 0 || c.Copies[0].Recording != "" {
			continue
		}
		for t.Start.Before(last.Add(horizon)) {
			if t.settle(w.Zone); t.End.After(w.Now) {
				showings = append(showings, t)
			}
			if len(t.Days) == 0 {
				break
			}
			t = t.nextDay()
		}
	}
	slices.SortFunc(showings, func(a, b Timer) int { return a.Start.Compare(b.Start) })
	var on []Timer
	blamed := map[[2]int]bool{}
	for _, s := range showings {
		on = append(slices.DeleteFunc(on, func(t Timer) bool { return !t.End.After(s.Start) }), s)
		streams := map[si.StreamID]bool{}
		for _, t := range on {
			streams[t.Service.Stream()] = true
		}
		for _, t := range on {
			if pair := [2]int{s.ID, t.ID}; len(streams) > d.Tuners && t.Service.Stream() != s.Service.Stream() && !blamed[pair] {
				blamed[pair] = true
				d.blame(s, t.ID)
				d.blame(t, s.ID)
			}
		}
	}
}

func (d *document) blame(t Timer, other int) {
	for _, t := range []*Timer{d.find(t.ID), d.find(t.Parent)} {
		if t != nil && !slices.Contains(t.Conflicts, other) {
			t.Conflicts = append(t.Conflicts, other)
		}
	}
}
