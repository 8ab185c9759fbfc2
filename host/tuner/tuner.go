package tuner

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
)

// tuner is one frontend, and who is using it. The methods in this file need the pool's lock.
type tuner struct {
	Source
	pool  *Pool
	index int
	wake  chan struct{} // holds a token when there is news for the tuner's goroutine

	// Under the pool's lock:
	place     *lineup.Place // where it is wanted, or was last; nil if it is at rest
	users     []*Subscription
	loan      *loan
	stirred   bool      // the users, or what they want, have changed
	idleSince time.Time // when the last user above Guide left
	signal    driver.Status
	cause     string

	reception // belongs to its goroutine
}

// idle is the rank of a tuner with no user.
const idle = Guide - 1

func newTuner(p *Pool, index int, s Source) *tuner {
	t := &tuner{Source: s, pool: p, index: index, wake: make(chan struct{}, 1)}
	if t.dial.Frontend = s.Frontend; s.Loop {
		t.dial.Frontend = loop(s.Frontend)
	}
	t.pace = newPace(p.time, t.dial.Frontend)
	return t
}

func (t *tuner) stir() {
	t.stirred = true
	signal(t.wake)
}

func (t *tuner) rank() Priority {
	rank := idle
	if t.loan != nil {
		rank = t.loan.priority
	}
	for _, s := range t.users {
		rank = max(rank, s.priority)
	}
	return rank
}

func (t *tuner) moveTo(place *lineup.Place) {
	if place == nil || t.place == nil || !t.place.Same(*place) {
		t.place, t.signal, t.cause = place, driver.Status{}, ""
	}
	t.stir()
}

func (t *tuner) add(s *Subscription, place lineup.Place) {
	s.tuner, t.users = t, append(t.users, s)
	t.moveTo(&place)
}

func (t *tuner) remove(s *Subscription, cause error) {
	i := slices.Index(t.users, s)
	if i < 0 {
		return
	}
	t.users = slices.Delete(t.users, i, i+1)
	s.end(cause)
	if s.priority > Guide {
		t.idleSince = t.pool.time.now()
		for _, counted := range []error{ErrStalled, ErrPreempted} {
			if errors.Is(cause, counted) {
				t.pool.ended[counted]++
				t.pool.options.Log.Info("a stream has ended", "name", s.name, "cause", cause)
			}
		}
	}
	t.stir()
	t.pool.announce()
}

// evict ends every use.
func (t *tuner) evict(cause error) {
	for len(t.users) > 0 {
		t.remove(t.users[0], cause)
	}
	if t.loan != nil {
		t.loan.recall(cause)
		t.loan = nil
		t.stir()
	}
}

// describe says, for a refusal, what the tuner is doing.
func (t *tuner) describe() string {
	if t.loan != nil {
		return fmt.Sprintf("tuner %d is searching for channels", t.index)
	}
	const mostNamed = 3
	var names []string
	for _, s := range t.users {
		if name := fmt.Sprintf("%s (%v)", s.name, s.priority); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if more := len(names) - mostNamed; more > 0 {
		names = append(names[:mostNamed], fmt.Sprintf("%d more", more))
	}
	return fmt.Sprintf("tuner %d is on %v for %s", t.index, t.place, strings.Join(names, ", "))
}

// State is what a tuner is doing.
type State struct {
	Source
	// Place is where it is tuned, or nil if it is at rest or searching.
	Place  *lineup.Place
	Signal driver.Status
	// Cause says what is amiss, if anything is.
	Cause string
	// Users have the highest priority first.
	Users []User
}

// User is one use of a tuner.
type User struct {
	Priority Priority
	Name     string
	// Service is nil for a tap or a search.
	Service *si.Triplet
	// Programme and Cause are as in [Status].
	Programme *si.PMT
	Cause     string
}

// Tuners returns the state of each, in the order of the sources.
func (p *Pool) Tuners() []State {
	p.mu.Lock()
	defer p.mu.Unlock()
	all := make([]State, len(p.tuners))
	for i, t := range p.tuners {
		state := State{Source: t.Source, Signal: t.signal, Cause: t.cause}
		if t.place != nil {
			state.Place = new(*t.place)
		}
		if t.loan != nil {
			state.Users = append(state.Users, User{Priority: t.loan.priority, Name: searchName})
		}
		for _, s := range t.users {
			user := User{Priority: s.priority, Name: s.name, Programme: s.programme, Cause: s.trouble()}
			if s.feed != nil {
				user.Service = new(s.feed.service)
			}
			state.Users = append(state.Users, user)
		}
		slices.SortStableFunc(state.Users, func(a, b User) int { return cmp.Compare(b.Priority, a.Priority) })
		all[i] = state
	}
	return all
}

// Counts are of the requests that did not go as their users wished.
type Counts struct{ Refused, Preempted, Stalled int64 }

// Counts returns them, since the pool was made.
func (p *Pool) Counts() Counts {
	p.mu.Lock()
	defer p.mu.Unlock()
	return Counts{Refused: p.ended[ErrBusy], Preempted: p.ended[ErrPreempted], Stalled: p.ended[ErrStalled]}
}
