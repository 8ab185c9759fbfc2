// Package epg is the programme guide. It gathers the event information tables of any number of
// multiplexes into one timeline for each service, and answers from that.
//
// Events are kept as they were broadcast, and decoded when they are asked for. So the guide is
// little larger than its tables, and a change of language or character table applies at once.
package epg

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/prefs"
)

// The limits. YouSee's guide has 500 services of about 200 events, in 20 MB.
const (
	MaxServices = 16384
	MaxEvents   = 4096      // of one service
	MaxBytes    = 384 << 20 // of events and their bookkeeping
)

// ErrLimit reports events that were left out because the guide is full.
var ErrLimit = errors.New("the guide is full")

const (
	// Past is how long an event is kept after its end.
	Past = 24 * time.Hour
	// reach is as far ahead as sixteen schedule tables go, and a day.
	reach = 65 * 24 * time.Hour
)

// Guide holds the events of every service. It is safe for concurrent use.
type Guide struct {
	mu       sync.RWMutex
	settings prefs.Settings
	services map[si.Triplet]*timeline
	room     int // bytes
}

// New returns an empty guide.
func New(settings prefs.Settings) *Guide {
	return &Guide{settings: settings, services: map[si.Triplet]*timeline{}, room: MaxBytes}
}

// Configure takes new settings: language, country, character tables and corrections of time.
func (g *Guide) Configure(settings prefs.Settings) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.settings = settings
}

// Add takes a section of an EIT, and passes over any other. It does not keep the section's
// memory. One that repeats costs only a hash. The only errors wrap [ErrLimit].
func (g *Guide) Add(s si.Section) error {
	const head = 6 // of the body, before its events
	if !s.Table.IsEIT() || s.Next || len(s.Body) < head || s.Table.IsPresentFollowing() && s.Number > 1 {
		return nil
	}
	bare := s
	bare.Body = s.Body[:head]
	eit, _ := si.ParseEIT(bare)
	id := si.Triplet{ONID: eit.OriginalNetworkID, TSID: eit.TransportStreamID, SID: eit.ServiceID}
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.change(id, func(t *timeline) error { return t.hear(s, g.room+t.size()) })
}

// change runs f on a service's timeline, which it makes if need be, and keeps account of its size.
func (g *Guide) change(id si.Triplet, f func(*timeline) error) error {
	t := g.services[id]
	if t == nil {
		if len(g.services) >= MaxServices {
			return errServices
		}
		if g.room < timelineCost {
			return errBytes
		}
		t = new(timeline)
		g.services[id], g.room = t, g.room-t.size()
	}
	before := t.size()
	err := f(t)
	g.room -= t.size() - before
	return err
}

var (
	errServices = fmt.Errorf("%w: more than %d services", ErrLimit, MaxServices)
	errEvents   = fmt.Errorf("%w: more than %d events of one service", ErrLimit, MaxEvents)
	errBytes    = fmt.Errorf("%w: more than %d MiB of events", ErrLimit, MaxBytes>>20)
)

// Expire drops the events that ended [Past] before now, and those further ahead than a schedule
// can reach. Now must be the broadcast's time.
func (g *Guide) Expire(now time.Time) {
	g.mu.Lock()
	defer g.mu.Unlock()
	oldest, farthest := now.Add(-Past).Unix(), now.Add(reach).Unix()
	for id, t := range g.services {
		g.room += t.size()
		t.remove(func(e *entry) bool { return e.end() < oldest || e.start > farthest })
		if len(t.entries) == 0 && t.changes == t.saved {
			delete(g.services, id)
		} else {
			g.room -= t.size()
		}
	}
}

// Len returns the number of events.
func (g *Guide) Len() int {
	g.mu.RLock()
	defer g.mu.RUnlock()
	n := 0
	for _, t := range g.services {
		n += len(t.entries)
	}
	return n
}

// Services returns those that have events, in order.
func (g *Guide) Services() []si.Triplet {
	g.mu.RLock()
	defer g.mu.RUnlock()
	ids := slices.SortedFunc(maps.Keys(g.services), si.Triplet.Compare)
	return slices.DeleteFunc(ids, func(id si.Triplet) bool { return len(g.services[id].entries) == 0 })
}

// Complete says whether every section of a service's schedule, actual or other, has been heard.
func (g *Guide) Complete(id si.Triplet) bool {
	g.mu.RLock()
	defer g.mu.RUnlock()
	t := g.services[id]
	return t != nil && (t.complete(si.TableScheduleActual) || t.complete(si.TableScheduleOther))
}
