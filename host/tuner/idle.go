package tuner

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
)

// The pool's rhythms, by its own time.
const (
	tick      = time.Second
	saveEvery = 5 * time.Minute // of the guide, which spares a flash memory
	// linger is how long a tuner waits where it is for a viewer who is zapping.
	linger = 10 * time.Second
	// guideStay is more than the 30 s in which TR 101 211, 4.4, has the whole schedule sent.
	guideStay  = 40 * time.Second
	guideEvery = 15 * time.Minute
)

// keeper does what is in no hurry, and so may wait for the store.
type keeper struct {
	*Pool
	visits  map[*Subscription]time.Time // for the guide, and when each began
	unsaved bool                        // a visit has ended since the last save
	saved   time.Time
	fault   string

	searching    sync.WaitGroup
	searchFailed bool // under the pool's lock
}

func (p *Pool) keep(ctx context.Context) {
	k := &keeper{Pool: p, visits: map[*Subscription]time.Time{}, saved: p.time.now()}
	defer k.searching.Wait()
	ticker := time.NewTicker(p.time.real(tick))
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case heard := <-p.heard:
			k.rideOut(ctx, p.intake.Follow(ctx, heard))
		case <-ticker.C:
			k.rideOut(ctx, p.intake.Reload(ctx))
			if !p.options.NoIdleWork {
				k.occupy(ctx)
			}
			if now := p.time.now(); now.Sub(k.saved) >= saveEvery || k.unsaved && len(k.visits) == 0 {
				k.saved, k.unsaved = now, false
				k.rideOut(ctx, p.intake.Save(ctx))
			}
		}
	}
}

// rideOut logs a fault of the store: a full disk is no reason to stop the picture.
func (k *keeper) rideOut(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil && err.Error() != k.fault {
		k.fault = err.Error()
		k.options.Log.Warn("the stored state is out of date", "cause", err)
	}
}

// visitKey leaves out what a frontend finds out for itself.
func visitKey(p lineup.Place) lineup.Place {
	return lineup.Place{Recording: p.Recording, Tuning: driver.Tuning{Frequency: p.Tuning.Frequency, PLP: p.Tuning.PLP}}
}

// occupy finds work for the idle tuners.
func (k *keeper) occupy(ctx context.Context) {
	k.mu.Lock()
	defer k.mu.Unlock()
	now := k.time.now()
	for s, began := range k.visits {
		if s.Err() == nil && now.Sub(began) < guideStay {
			continue
		} else if s.Err() == nil {
			k.visited[visitKey(s.places[0])], k.unsaved = now, true
			s.tuner.remove(s, ErrClosed)
		}
		delete(k.visits, s)
	}
	if k.search != nil || k.stopped {
		return
	}
	period, installed := k.intake.SearchPeriod(k.searchFailed)
	for _, t := range k.tuners {
		if t.rank() != idle || now.Sub(t.idleSince) < linger {
			continue
		}
		if installed && t.Recording == "" && now.Sub(k.searched) >= period {
			k.searching.Go(func() { k.searchQuietly(ctx) })
			return
		}
		if place, ok := k.stalest(t, now); ok {
			s := k.newSubscription(Guide, "the guide", []lineup.Place{place})
			s.pids, k.visits[s] = new(driver.PIDSet), now
			t.add(s, place)
		}
	}
}

// stalest returns the place whose guide is most overdue, and that no other tuner is on.
func (k *keeper) stalest(t *tuner, now time.Time) (lineup.Place, bool) {
	due := slices.DeleteFunc(k.intake.GuidePlaces(t.Recording), func(place lineup.Place) bool {
		return now.Sub(k.visited[visitKey(place)]) < guideEvery ||
			slices.ContainsFunc(k.tuners, func(o *tuner) bool { return o != t && o.place != nil && o.place.Same(place) })
	})
	if len(due) == 0 {
		return lineup.Place{}, false
	}
	return slices.MinFunc(due, func(a, b lineup.Place) int { return k.visited[visitKey(a)].Compare(k.visited[visitKey(b)]) }), true
}

// searchQuietly runs an update that gives way to anyone, and is then still due.
func (k *keeper) searchQuietly(ctx context.Context) {
	report, err := k.Scan(ctx, Guide, receiver.Search{Mode: receiver.Update}, "")
	if ctx.Err() != nil || errors.Is(err, ErrPreempted) || errors.Is(err, ErrBusy) {
		return
	}
	for _, note := range report.Notes {
		k.options.Log.Info("search", "note", note)
	}
	if err != nil {
		k.options.Log.Warn("the search in the background failed", "cause", err)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.searched, k.searchFailed = k.time.now(), err != nil
}
