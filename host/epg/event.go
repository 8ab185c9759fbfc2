package epg

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/host/prefs"
)

// Event is a programme. What the broadcast does not say is left at zero. Its only control
// character is the line break, and a title has none.
type Event struct {
	Service si.Triplet
	ID      uint16
	// Start and End are in UTC. They are equal if the duration is not given.
	Start, End time.Time
	// Status is known only for the present and following events.
	Status    si.RunningStatus
	Scrambled bool

	Language    string // of the text, as [prefs.Language] gives it
	Title       string
	Summary     string // the short text
	Description string // the extended text, and a line for each of its items
	Genres      []Genre
	MinimumAge  int // in the viewer's country if it is rated there, else in the first named
	CRIDs       []CRID
	Series      *Series // YouSee's
	CatchUp     si.EventTag
}

// CRID names an event's content (DK-37).
type CRID struct {
	Type si.CRIDType `json:"type"`
	ID   string      `json:"id,omitempty"`
	Ref  *uint16     `json:"ref,omitempty"` // given instead of ID
}

// Series is the series of an event on YouSee's network.
type Series struct {
	ID         uint32 `json:"id"`
	OneService bool   `json:"one_service"` // the id holds on this service alone
	Title      string `json:"title"`
}

// Text returns the summary and the description together, with nothing said twice.
func (e *Event) Text() string {
	if strings.HasPrefix(e.Description, e.Summary) {
		return e.Description
	}
	return strings.TrimSpace(e.Summary + "\n" + e.Description)
}

// CRID returns the first identifier of a type that is given in full, or "".
func (e *Event) CRID(of si.CRIDType) string {
	for _, c := range e.CRIDs {
		if c.Type == of && c.ID != "" {
			return c.ID
		}
	}
	return ""
}

// reader decodes one service's entries as the viewer's settings ask.
type reader struct {
	*timeline
	service   si.Triplet
	charset   text.Charset
	sent      *time.Location
	country   string
	languages []string
	last      struct{ code, language string } // a service's events seldom differ in language
}

func (r *reader) language(code string) string {
	if code != r.last.code {
		r.last.code, r.last.language = code, prefs.Language(code)
	}
	return r.last.language
}

func (r *reader) instant(unix int64) time.Time { return prefs.Correct(time.Unix(unix, 0), r.sent) }

// times returns when entry i runs.
func (r *reader) times(i int) (start, end time.Time) {
	from, to := r.span(i)
	start = r.instant(from)
	return start, start.Add(time.Duration(to-from) * time.Second)
}

func (r *reader) event(i int) Event {
	from := &r.entries[i]
	e := Event{Service: r.service, ID: from.id, Status: from.status, Scrambled: from.closed}
	e.Start, e.End = r.times(i)
	for _, l := range []si.Descriptors{from.listed, from.aired} {
		if len(l) > 0 {
			r.readText(&e, l)
			r.readClasses(&e, l)
			r.readIdentifiers(&e, l)
		}
	}
	return e
}

// short returns the short event descriptor in the viewer's language, or else the first.
func (r *reader) short(l si.Descriptors) si.ShortEvent {
	all := slices.Collect(si.Each[si.ShortEvent](l))
	for _, language := range r.languages {
		if i := slices.IndexFunc(all, func(s si.ShortEvent) bool { return len(all) == 1 || prefs.Language(s.Language) == language }); i >= 0 {
			return all[i]
		}
	}
	return append(all, si.ShortEvent{})[0]
}

func oneLine(s string) string { return strings.Join(strings.Fields(s), " ") }

func longer(a, b string) string {
	if len(a) > len(b) {
		return a
	}
	return b
}

// readText, like the two after it, adds what a loop says to what an earlier one has said.
func (r *reader) readText(e *Event, l si.Descriptors) {
	short := r.short(l)
	if title := oneLine(r.charset.Decode(short.Title)); title != "" {
		e.Title, e.Language = title, r.language(short.Language)
	}
	e.Summary = longer(e.Summary, strings.TrimSpace(r.charset.Decode(short.Text)))
	e.Description = longer(e.Description, l.ExtendedText(short.Language, r.charset))
}

func (r *reader) readClasses(e *Event, l si.Descriptors) {
	for content := range si.Each[si.Content](l) {
		for _, g := range content {
			if !slices.Contains(e.Genres, Genre(g.Code)) {
				e.Genres = append(e.Genres, Genre(g.Code))
			}
		}
	}
	var ratings []si.ParentalRating
	for more := range si.Each[si.ParentalRatings](l) {
		ratings = append(ratings, more...)
	}
	if len(ratings) > 0 {
		local := slices.IndexFunc(ratings, func(p si.ParentalRating) bool { return strings.EqualFold(p.Country, r.country) })
		e.MinimumAge = cmp.Or(ratings[max(local, 0)].MinimumAge(), e.MinimumAge)
	}
}

func (r *reader) readIdentifiers(e *Event, l si.Descriptors) {
	e.CatchUp = cmp.Or(l.EventTag(), e.CatchUp)
	var all []CRID
	for crids := range si.Each[si.CRIDs](l) {
		for _, c := range crids {
			switch kind := c.Type.Standard(); c.Location {
			case 0:
				all = append(all, CRID{Type: kind, ID: oneLine(r.charset.Decode(c.ID))})
			case 1:
				all = append(all, CRID{Type: kind, Ref: &c.Ref})
			}
			if s, ok := c.YouSeeSeries(); ok {
				e.Series = &Series{s.ID, s.OneService, oneLine(r.charset.Decode(s.Title))}
			}
		}
	}
	if all != nil {
		e.CRIDs = all
	}
}
