package receiver

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/internal/host/monitor"
)

// The receiver's rhythms, by the frontend's clock.
const (
	reloadEvery = time.Second
	saveEvery   = 5 * time.Minute // of the guide, which spares a flash memory
	retryAfter  = time.Second
	searchEvery = 24 * time.Hour
	// searchGap keeps a NIT that never settles from starving the guide.
	searchGap = time.Minute
)

// errIdle says that no installed multiplex is one that the frontend can tune.
var errIdle = errors.New("nothing is installed that this frontend can tune")

// work is the state of Run.
type work struct {
	stay
	dial                      monitor.Dial
	reloaded, saved, searched time.Time
	failed                    bool  // the last search in the background did
	round                     int   // stays that the guide has had
	feeding                   *bool // the aerial's supply, once it has been switched
}

// Run does the receiver's work until ctx ends, the frontend is closed or a recording is over, and
// then saves the guide. It rides out other faults. Only one Run or RunFor may be under way.
//
// While a service is watched it stays on that multiplex and follows its tables. In standby it
// goes round the multiplexes for the guide, and searches daily and whenever a NIT gives cause.
func (r *Receiver) Run(ctx context.Context) error {
	var last string
	for {
		err := r.turn(ctx)
		switch {
		case err == nil:
			last = ""
			continue
		case ctx.Err() != nil, errors.Is(err, io.EOF):
			return r.finish(ctx)
		case errors.Is(err, driver.ErrClosed), r.frontend == nil:
			return errors.Join(err, r.finish(ctx))
		case !errors.Is(err, errIdle) && err.Error() != last:
			r.options.Log.Warn("the receiver will try again", "cause", err)
		}
		last = err.Error()
		r.setStatus(func(s *Status) { s.Cause = last })
		select {
		case <-ctx.Done():
		case <-time.After(retryAfter):
		}
	}
}

// RunFor is Run for a time by the frontend's clock, which for a simulation is no wait at all. It
// returns the first fault. A search that begins in that time is finished.
func (r *Receiver) RunFor(ctx context.Context, d time.Duration) (err error) {
	for end := r.now().Add(d); err == nil && r.now().Before(end); {
		err = r.turn(ctx)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, r.finish(ctx))
}

func (r *Receiver) finish(ctx context.Context) error {
	ctx = context.WithoutCancel(ctx)
	if err := r.takeTuner(ctx); err != nil {
		return err
	}
	defer r.freeTuner()
	return errors.Join(r.follow(ctx), r.save(ctx))
}

func (r *Receiver) takeTuner(ctx context.Context) error {
	select {
	case r.tuner <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *Receiver) freeTuner() { <-r.tuner }

// due says whether a period has passed since *last, and if so starts the next.
func due(last *time.Time, now time.Time, period time.Duration) bool {
	if last.IsZero() || now.Before(*last) {
		*last = now
	}
	if now.Sub(*last) < period {
		return false
	}
	*last = now
	return true
}

// turn does a moment's work, or a whole search.
func (r *Receiver) turn(ctx context.Context) error {
	if r.frontend == nil {
		return errIdle
	}
	if err := r.takeTuner(ctx); err != nil {
		return err
	}
	defer r.freeTuner()
	now := monitor.Now(r.frontend)
	if due(&r.reloaded, now, reloadEvery) || r.monitor == nil {
		r.rideOut(ctx, r.reload(ctx))
	}
	if due(&r.saved, now, saveEvery) {
		r.rideOut(ctx, r.save(ctx))
	}
	s, status := r.current(), r.Status()
	if err := r.powerAntenna(ctx, !status.Watching); err != nil {
		return err
	}
	if !status.Watching && r.options.Recording == "" && s.hasAerial() && due(&r.searched, now, s.searchPeriod(r.failed)) {
		return r.searchQuietly(ctx)
	}
	if err := r.steer(ctx, s, status); err != nil {
		return err
	}
	return r.listen(ctx, status)
}

func (s stored) hasAerial() bool {
	return slices.ContainsFunc(s.state.Multiplexes, func(m lineup.Multiplex) bool { return m.Recording == "" })
}

// rideOut logs a fault of the store: a full disk is no reason to stop the picture.
func (r *Receiver) rideOut(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		r.options.Log.Warn("the stored state is out of date", "cause", err)
	}
}

func (s stored) searchPeriod(failed bool) time.Duration {
	switch {
	case failed:
		return time.Hour
	case s.state.Stale:
		return searchGap
	}
	return searchEvery
}

// searchQuietly runs an update that gives way to the viewer at once.
func (r *Receiver) searchQuietly(ctx context.Context) error {
	quiet, cancel := context.WithCancel(ctx)
	defer cancel()
	r.mu.Lock()
	if r.interrupt = cancel; r.status.Watching || r.waiting > 0 {
		cancel()
	}
	r.mu.Unlock()
	report, err := r.scan(quiet, Search{Mode: Update})
	r.mu.Lock()
	r.interrupt = nil
	r.mu.Unlock()
	if err != nil && quiet.Err() != nil {
		r.searched = r.searched.Add(-searchEvery) // it is still due
		return ctx.Err()
	}
	for _, note := range report.Notes {
		r.options.Log.Info("search", "note", note)
	}
	if r.failed = err != nil; r.failed && !errors.Is(err, driver.ErrClosed) {
		r.options.Log.Warn("the search in standby failed", "cause", err)
		return nil
	}
	return err
}

func (r *Receiver) save(ctx context.Context) error {
	for _, trouble := range r.troubles() {
		r.options.Log.Warn(trouble)
	}
	now, known := r.clock.Now()
	if known {
		r.guide.Expire(now)
	}
	if !known && !r.guide.Unsaved() {
		return nil
	}
	return r.update(ctx, func(tx *store.Tx, s *stored) error {
		if len(s.state.Multiplexes) == 0 { // another process has deleted the line-up, and its guide
			return nil
		}
		return r.saveGuide(tx)
	})
}
