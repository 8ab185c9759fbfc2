package pvr

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/epg"
	"github.com/aerial/aerial/host/store"
)

// The limits.
const (
	MaxTimers   = 1000
	MaxDuration = 24 * time.Hour
	maxDone     = 2000 // episodes that a series remembers
)

// Kind is how a timer was set.
type Kind string

// The kinds.
const (
	Event   Kind = "event"   // from the guide
	Manual  Kind = "manual"  // by the clock
	Instant Kind = "instant" // by one touch; it gives way to the others (GE-104)
	Series  Kind = "series"  // it sets an Event timer for each episode
)

// Timer is a wish to record.
type Timer struct {
	ID      int        `json:"id"`
	Kind    Kind       `json:"kind"`
	Service si.Triplet `json:"service"`
	Channel string     `json:"channel"`
	Title   string     `json:"title"`
	// Start and End are those of its next showing. A series has none.
	Start time.Time `json:"start,omitzero"`
	End   time.Time `json:"end,omitzero"`

	// EventID and CRID name the programme that it follows, if any. Aired says that the broadcast
	// has called that programme present.
	EventID *uint16 `json:"event_id,omitempty"`
	CRID    string  `json:"crid,omitempty"`
	Aired   bool    `json:"aired,omitempty"`

	// Local is a manual timer's start by the wall clock, in [LocalLayout]. It repeats on Days.
	Local string         `json:"local,omitempty"`
	Days  []time.Weekday `json:"days,omitempty"`

	// Series names a series, and Done its episodes that were recorded or cancelled.
	Series string   `json:"series,omitempty"`
	Done   []string `json:"done,omitempty"`
	// Parent is the series timer that set this one.
	Parent int `json:"parent,omitempty"`

	// Conflicts are the timers with which it needs more tuners than there are. They are not stored.
	Conflicts []int `json:"conflicts,omitempty"`
}

// LocalLayout is the form of a time by the wall clock.
const LocalLayout = "2006-01-02T15:04"

// document is what the database holds for the recorder.
type document struct {
	Version  int      `json:"version"`
	Settings Settings `json:"settings"`
	LastID   int      `json:"last_id"`
	Timers   []Timer  `json:"timers"`
	// What a command must know of the server: its tuners on the aerial, and by how many seconds the
	// broadcast's time is ahead of the machine's.
	Tuners int   `json:"tuners"`
	Ahead  int64 `json:"ahead_s"`
}

func readDocument(tx *store.Tx) (*document, error) {
	d := &document{Version: version, Settings: Settings{Delete: DeleteNever}, Timers: []Timer{}, Tuners: 1}
	text, err := tx.Recorder()
	if err != nil || text == nil {
		return d, err
	}
	if err = json.Unmarshal(text, d); d.Version > version {
		return nil, fmt.Errorf("%w: its timers have version %d, and this one knows %d", store.ErrNewer, d.Version, version)
	} else if err != nil {
		return nil, fmt.Errorf("%w: the timers: %w", store.ErrDamaged, err)
	}
	return d, nil
}

func (l *Library) load(ctx context.Context) (d *document, err error) {
	err = l.db.View(ctx, func(tx *store.Tx) error {
		d, err = readDocument(tx)
		return err
	})
	return d, err
}

func (l *Library) change(ctx context.Context, change func(*document) error) error {
	return l.db.Update(ctx, func(tx *store.Tx) error {
		d, err := readDocument(tx)
		if err != nil {
			return err
		}
		if err := change(d); err != nil {
			return err
		}
		text, err := json.Marshal(d)
		if err != nil {
			return err
		}
		return tx.SetRecorder(text)
	})
}

func (d *document) find(id int) *Timer {
	if i := slices.IndexFunc(d.Timers, func(t Timer) bool { return t.ID == id }); i >= 0 {
		return &d.Timers[i]
	}
	return nil
}

func (d *document) add(t Timer) Timer {
	d.LastID++
	t.ID = d.LastID
	d.Timers = append(d.Timers, t)
	return t
}

// retire is done with a timer's present showing.
func (d *document) retire(id int) {
	t := d.find(id)
	if t == nil {
		return
	}
	if len(t.Days) > 0 {
		*t = t.nextDay()
		return
	}
	if series := d.find(t.Parent); series != nil {
		series.Done = append(series.Done[max(len(series.Done)-maxDone, 0):], t.episode())
	}
	d.Timers = slices.DeleteFunc(d.Timers, func(t Timer) bool { return t.ID == id })
}

// nextDay moves a repeating timer on. Its instant is a guess until [Timer.settle].
func (t Timer) nextDay() Timer {
	wall, _ := time.Parse(LocalLayout, t.Local) // it was checked when it was booked
	days := 1
	for days < 7 && !slices.Contains(t.Days, wall.AddDate(0, 0, days).Weekday()) {
		days++
	}
	t.Local, t.Start, t.End = wall.AddDate(0, 0, days).Format(LocalLayout), t.Start.AddDate(0, 0, days), t.End.AddDate(0, 0, days)
	return t
}

// catchUp moves a repeating timer to its first showing that is not over.
func (t *Timer) catchUp(w World) {
	for t.settle(w.Zone); len(t.Days) > 0 && !t.End.After(w.Now); t.settle(w.Zone) {
		*t = t.nextDay()
	}
}

// settle finds the instant of a manual timer by the zone as it is now known, since a broadcast
// announces only its next change. A time that comes twice is taken at its first, and one that is
// skipped is read by the old offset.
func (t *Timer) settle(zone func(time.Time) time.Time) {
	wall, err := time.Parse(LocalLayout, t.Local)
	if err != nil {
		return
	}
	under := func(near time.Time) (time.Time, bool) {
		_, offset := zone(near).Zone()
		at := wall.Add(-time.Duration(offset) * time.Second)
		return at, zone(at).Format(LocalLayout) == t.Local
	}
	start, ok := under(wall.AddDate(0, 0, -1))
	if later, fits := under(wall.AddDate(0, 0, 1)); !ok && fits {
		start = later
	}
	t.Start, t.End = start, start.Add(t.End.Sub(t.Start))
}

// aim sets a timer on a programme.
func (t *Timer) aim(e epg.Event) {
	t.Service, t.Title, t.Start, t.End, t.EventID, t.CRID = e.Service, e.Title, e.Start, e.End, &e.ID, e.CRID(si.CRIDProgramme)
	if !t.End.After(t.Start) { // the guide gives no length
		t.End = t.Start.Add(defaultLength)
	}
}

func (t *Timer) is(e *epg.Event) bool {
	return e != nil && t.EventID != nil && e.ID == *t.EventID && e.Service == t.Service && e.Start.Sub(t.Start).Abs() < 12*time.Hour
}

// follow moves a timer with its programme (F19).
func (t *Timer) follow(w World) {
	old := epg.Event{Service: t.Service, ID: *t.EventID, Start: t.Start, End: t.End, Title: t.Title}
	if t.CRID != "" && !t.Aired {
		old.CRIDs = []epg.CRID{{Type: si.CRIDProgramme, ID: t.CRID}}
	}
	if e, ok := w.Guide.Follow(old); ok && (t.is(&e) || e.End.After(w.Now)) {
		t.aim(e)
	}
}

// phase is what a timer needs now.
type phase int

const (
	idle      phase = iota
	listening       // a tuner, if one is spare, to hear an early start
	waiting         // a tuner, for the programme is late
	due
	over
)

// How far the present and following events are believed against the clock. A table that is stuck
// must neither lose a programme nor fill the disk.
const (
	maxEarly   = 10 * time.Minute
	maxLate    = 30 * time.Minute
	maxOverrun = 2 * time.Hour
)

// phase goes by EIT present/following where that speaks of the programme, and else by the clock (DK-26).
func (t *Timer) phase(w World) phase {
	if t.Kind == Series || w.Now.Before(t.Start.Add(-maxEarly)) {
		return idle
	}
	if t.EventID != nil {
		present, following := w.Guide.PresentFollowing(t.Service)
		held := t.is(present) && (present.Status == si.StatusNotRunning || present.Status == si.StatusStartsSoon)
		switch {
		case t.is(present) && !held && w.Now.Before(t.End.Add(maxOverrun)):
			t.Aired = true
			return due
		case t.Aired && present != nil && present.Start.After(t.Start):
			return over
		case !t.Aired && (held || t.is(following)) && !w.Now.Before(t.Start):
			if w.Now.Before(t.Start.Add(maxLate)) {
				return waiting
			} else if w.Now.Before(t.End.Add(maxOverrun)) {
				return due
			}
		}
	}
	switch {
	case !w.Now.Before(t.End):
		return over
	case !w.Now.Before(t.Start) || t.Kind == Instant:
		return due
	case t.EventID != nil:
		return listening
	}
	return idle
}
