package inspect

import (
	"cmp"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/si"
)

type eventKey struct {
	Triplet
	id uint16
}

func (e *Event) start() time.Time {
	if e.Start == nil {
		return time.Time{}
	}
	return *e.Start
}

func compareEvents(x, y *Event) int {
	if c := x.compare(y.Triplet); c != 0 {
		return c
	}
	return cmp.Or(x.start().Compare(y.start()), cmp.Compare(x.ID, y.ID))
}

func (b *builder) guide(s si.Section) {
	eit, _ := si.ParseEIT(s)
	id := Triplet{eit.OriginalNetworkID, eit.TransportStreamID, eit.ServiceID}
	var last *Event
	for _, event := range eit.Events {
		k := eventKey{id, event.ID}
		if b.events[k] != nil || !b.full(len(b.events), maxEvents, "events") {
			last = entry(b.events, k)
			b.readEvent(last, id, event)
		}
	}
	if eit.Table.IsPresentFollowing() && eit.Number < 2 {
		entry(b.nowAndNext, id)[eit.Number] = last
	}
}

// readEvent brings e up to date. Tables tell of one event in more or less detail, so a copy that
// is silent on something leaves it as it was.
func (b *builder) readEvent(e *Event, id Triplet, event si.Event) {
	short, _ := si.Find[si.ShortEvent](event.Descriptors)
	title := b.decode(short.Title)
	if e.Genres == nil || title != "" && title != e.Title {
		*e = Event{Triplet: id, ID: event.ID, Title: title, Language: short.Language, Genres: []int{}}
	}
	e.Start, e.Duration = optional(event.Start), int(event.Duration/time.Second)
	summary := strings.TrimSpace(b.decode(short.Text))
	text := event.Descriptors.ExtendedText(short.Language, b.options.Charset)
	if !strings.HasPrefix(text, summary) {
		text = strings.TrimSpace(summary + "\n" + text)
	}
	if !strings.HasPrefix(e.Text, text) {
		e.Text = text
	}
	if content, ok := si.Find[si.Content](event.Descriptors); ok {
		e.Genres = e.Genres[:0]
		for _, genre := range content {
			e.Genres = append(e.Genres, int(genre.Code))
		}
	}
	if ratings, _ := si.Find[si.ParentalRatings](event.Descriptors); len(ratings) > 0 {
		e.MinimumAge = ratings[0].MinimumAge()
	}
}

// whatIsOn gives each service its present and following events: those so named, or else those
// that the schedule and the broadcast time imply.
func (b *builder) whatIsOn() {
	for i := range b.report.Events {
		e := &b.report.Events[i]
		s := b.services[e.Triplet]
		switch {
		case s == nil || e.Start == nil || b.utc.IsZero() || s.Next != nil:
		case e.Start.After(b.utc):
			s.Next = e
		case e.Start.Add(time.Duration(e.Duration) * time.Second).After(b.utc):
			s.Now = e
		}
	}
	for id, pair := range b.nowAndNext {
		if s := b.services[id]; s != nil {
			s.Now, s.Next = pair[0], pair[1]
		}
	}
}
