package scan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/internal/host/monitor"
)

const (
	// lockWait is how long a channel with a signal may take to lock.
	lockWait = 2 * time.Second
	// emptyLevel, in dBm, is 2 dB over the noise of an 8 MHz tuner with a noise figure of 6 dB:
	// too little for the sturdiest mode.
	emptyLevel = -97
	// leastStay lets the signal's figures settle, and a second PAT come.
	leastStay = 500 * time.Millisecond
	// pullIn is how far off the tuned frequency every receiver finds a signal.
	pullIn = 167 * driver.KHz
	// maxLeads is how many channels the NITs may add to a search.
	maxLeads = 256
)

// Aerial returns a source that searches with a frontend. Waits are by the frontend's own clock
// if it has one. An interrupted search returns the context's error.
func Aerial(f driver.Frontend) Source {
	return func(ctx context.Context, o Options) (Result, error) {
		s := &search{dial: monitor.Dial{Frontend: f}, Options: o, queue: slices.Clone(o.Plan)}
		start := monitor.Now(f)
		if err := s.sweep(ctx); err != nil {
			return s.Result, err
		}
		s.Took = monitor.Now(f).Sub(start)
		s.explain()
		return s.Result, s.readGuide(ctx)
	}
}

type search struct {
	Options
	Result
	dial     monitor.Dial
	patience time.Duration // for lock, if not lockWait

	queue   []driver.Tuning
	leads   int
	locked  []driver.Status
	refusal error // the first, of a frontend that does not receive some standard or band
	refused int
	homed   bool
}

func (s *search) report(p Progress) {
	if s.Progress != nil {
		s.Progress(p)
	}
}

func (s *search) sweep(ctx context.Context) error {
	for i := 0; i < len(s.queue) && !s.homed; i++ {
		place := lineup.Place{Tuning: s.queue[i]}
		if s.covered(place) {
			continue
		}
		s.report(Progress{Place: place, Done: i, Total: len(s.queue)})
		before := len(s.Found)
		more, err := s.try(ctx, place)
		if err != nil {
			return err
		}
		s.queue = slices.Insert(s.queue, i+1, more...)
		done := Progress{Place: place, Done: i + 1}
		if len(s.Found) > before {
			done.Found = &s.Found[before]
			done.Place, s.homed = done.Found.Place, done.Found.Network != nil
			s.follow(done.Found)
		}
		done.Total = len(s.queue)
		s.report(done)
	}
	return nil
}

// covered says whether trying a place could find nothing new.
func (s *search) covered(p lineup.Place) bool {
	for _, status := range s.locked {
		had := lineup.Place{Tuning: status.Tuning}
		if had.SameChannel(p) && (!p.Tuning.HasPLP || had.Same(p) || len(status.PLPs) > 0 && !slices.Contains(status.PLPs, p.Tuning.PLP)) {
			return true
		}
	}
	if slices.ContainsFunc(s.locked, func(status driver.Status) bool { return p.SameChannel(lineup.Place{Tuning: status.Tuning}) }) {
		return slices.Contains(s.Tried, p)
	}
	return slices.ContainsFunc(s.Tried, func(tried lineup.Place) bool { return includes(tried.Tuning, p.Tuning) })
}

// includes says whether a try of a would have found b.
func includes(a, b driver.Tuning) bool {
	const usual = 8 * driver.MHz
	apart := a.Frequency - b.Frequency
	return max(apart, -apart) <= pullIn && cmp.Or(a.Bandwidth, usual) == cmp.Or(b.Bandwidth, usual) &&
		(a.Standard == b.Standard || a.Standard == driver.AnyStandard && b.Standard != driver.DVBC) &&
		(!a.HasPLP || b.HasPLP && a.PLP == b.PLP) && (a.SymbolRate == 0 || a.SymbolRate == b.SymbolRate) && (a.QAM == 0 || a.QAM == b.QAM)
}

// try listens to one place, and returns the other PLPs of its channel.
func (s *search) try(ctx context.Context, place lineup.Place) ([]driver.Tuning, error) {
	m, err := s.dial.Tune(ctx, place, s.config())
	if err != nil {
		if ctx.Err() != nil || errors.Is(err, driver.ErrClosed) {
			return nil, err
		}
		s.refusal, s.refused = cmp.Or(s.refusal, err), s.refused+1
		return nil, nil
	}
	s.Tried = append(s.Tried, place)
	for !s.enough(m) {
		if _, err := m.Step(ctx); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("%v: %w", place, err)
		}
	}
	if !m.Locked.Locked {
		if status := m.Status; status.HasLevel && !empty(status) {
			s.note("%v: a signal of %.0f dBm, but no lock: %s", place, status.Level, status.Cause)
		}
		return slices.DeleteFunc(otherPLPs(m.Status), func(driver.Tuning) bool { return s.Manual }), nil
	}
	m.Nameless()
	found := m.Reception(true)
	if slices.ContainsFunc(s.Found, func(r lineup.Reception) bool { return r.Same(found.Place) }) {
		return nil, nil
	}
	s.locked = append(s.locked, m.Locked)
	if s.take(found, m.Tables, s.Options); s.Manual && place.Tuning.HasPLP {
		return nil, nil
	}
	return otherPLPs(m.Locked), nil
}

func empty(s driver.Status) bool { return !s.Locked && s.HasLevel && s.Level < emptyLevel }

// enough says whether every table has come, or has had its time. One that has begun gets twice
// as long, since a lost section comes again only in the next round.
func (s *search) enough(m *monitor.Monitor) bool {
	if !m.Locked.Locked {
		return empty(m.Status) || m.Waited() >= cmp.Or(s.patience, lockWait)
	}
	heard := m.Heard()
	had := func(p monitor.Progress) bool {
		return p == monitor.Complete || heard >= 2*monitor.TableWait || p == monitor.Absent && heard >= monitor.TableWait
	}
	return heard >= leastStay && (m.Programmes() == monitor.Complete || heard >= monitor.ProgrammeWait) &&
		had(m.Services()) && had(m.Network()) && had(m.Described())
}

// follow adds the channels that a multiplex's NIT names.
func (s *search) follow(found *lineup.Reception) {
	if s.Manual || s.Network != 0 {
		return
	}
	for _, nit := range found.Networks {
		for _, t := range nit.Transports {
			for _, lead := range lineup.Tunings(t) {
				if s.leads > maxLeads || slices.ContainsFunc(s.queue, func(q driver.Tuning) bool { return q == lead || !lead.HasPLP && includes(q, lead) }) {
					continue
				}
				if s.leads++; s.leads > maxLeads {
					s.note("%v: the NITs name more than %d further channels; the rest are not tried", found.Place, maxLeads)
				} else {
					s.queue = append(s.queue, lead)
				}
			}
		}
	}
}

func (s *search) explain() {
	if s.refused > 0 {
		s.note("%d of the channels could not be tuned: %v", s.refused, s.refusal)
	}
	if len(s.locked) > 0 || len(s.Tried) == 0 {
		return
	}
	if len(s.Tried) == 1 {
		s.note("nothing locked on %v", s.Tried[0])
		return
	}
	byFrequency := func(a, b lineup.Place) int { return cmp.Compare(a.Tuning.Frequency, b.Tuning.Frequency) }
	s.note("nothing locked on any of %d channels from %v to %v: check the aerial, and the market",
		len(s.Tried), slices.MinFunc(s.Tried, byFrequency), slices.MaxFunc(s.Tried, byFrequency))
}

func (s *search) readGuide(ctx context.Context) error {
	if s.Guide <= 0 || s.SkipGuide != nil && s.SkipGuide() {
		return nil
	}
	places := s.guidePlaces()
	for i, place := range places {
		s.report(Progress{Place: place, Done: i, Total: len(places), Guide: true})
		m, err := s.dial.Tune(ctx, place, monitor.Config{Other: s.Section})
		for err == nil && m.Heard() < s.Guide && m.Unlocked() < lockWait {
			_, err = m.Step(ctx)
		}
		if ctx.Err() != nil {
			return nil //nolint:nilerr // the search is whole, and so is worth keeping
		}
		if err != nil && !errors.Is(err, io.EOF) {
			s.note("%v: the guide was not read: %v", place, err)
		}
	}
	return nil
}

// guidePlaces returns the multiplex with the whole schedule, or else the best copy of each.
func (s *search) guidePlaces() (places []lineup.Place) {
	rules := lineup.Rules{Network: s.Network}
	var state lineup.State
	state.Install(rules, s.Found)
	l := lineup.Build(&state, rules, lineup.Viewer{})
	if s.homed {
		return []lineup.Place{*cmp.Or(l.Guide, &s.Found[len(s.Found)-1].Place)}
	}
	seen := map[si.StreamID]bool{}
	for _, c := range l.Channels {
		if stream := c.ID.Stream(); !seen[stream] && len(c.Copies) > 0 {
			seen[stream], places = true, append(places, c.Copies[0].Place)
		}
	}
	return places
}
