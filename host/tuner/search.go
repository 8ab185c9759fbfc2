package tuner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/scan"
)

const searchName = "a search for channels"

// search is the scan under way.
type search struct {
	priority Priority
	cancel   context.CancelCauseFunc
}

// loan is a search's use of a whole frontend.
type loan struct {
	priority          Priority
	recall            context.CancelCauseFunc
	granted, returned chan struct{}
}

// Scan is [receiver.Receiver.Scan] of the pool's sources: one tuner on the aerial, and each
// recording. With recordings named, it is of those alone, where "" is the aerial. A user of higher
// priority ends it with [ErrPreempted], and the line-up stays as it was.
func (p *Pool) Scan(ctx context.Context, priority Priority, s receiver.Search, recordings ...string) (receiver.Report, error) {
	if recordings == nil {
		for _, t := range p.tuners {
			if !slices.Contains(recordings, t.Recording) {
				recordings = append(recordings, t.Recording)
			}
		}
	}
	if len(recordings) == 0 {
		return receiver.Report{}, fmt.Errorf("%w: there is no source to search", ErrNoTuner)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	mine := &search{priority, cancel}
	if err := p.beginSearch(mine); err != nil {
		return receiver.Report{}, err
	}
	s.Sources = nil
	for _, name := range recordings {
		s.Sources = append(s.Sources, func(ctx context.Context, o scan.Options) (scan.Result, error) {
			return p.searchOne(ctx, mine, name, o)
		})
	}
	report, err := p.box.Scan(ctx, s)
	if errors.Is(err, context.Canceled) {
		err = cmp.Or(context.Cause(ctx), err)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.search == mine {
		p.search = nil
	}
	if err == nil && s.Mode != receiver.Manual {
		p.searched = p.time.now()
		if s.Mode == receiver.Full {
			clear(p.visited)
		}
	}
	return report, err
}

func (p *Pool) beginSearch(s *search) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if other := p.search; other != nil {
		if other.priority >= s.priority {
			return fmt.Errorf("%w: another search is under way", ErrBusy)
		}
		other.cancel(fmt.Errorf("%w for another search", ErrPreempted))
	}
	p.search = s
	return nil
}

func (p *Pool) searchOne(ctx context.Context, s *search, recording string, o scan.Options) (scan.Result, error) {
	able := slices.DeleteFunc(slices.Clone(p.tuners), func(t *tuner) bool { return t.Recording != recording })
	if len(able) == 0 {
		return scan.Result{}, fmt.Errorf("%w: no source is %s", ErrNoTuner, cmp.Or(recording, "an aerial or a cable"))
	}
	var t *tuner
	l := &loan{priority: s.priority, recall: s.cancel, granted: make(chan struct{}), returned: make(chan struct{})}
	if err := p.persist(ctx, s.priority, func(force bool) (err error) {
		if t, err = takeOne(able, s.priority, searchName, force); err == nil {
			t.loan = l
			t.moveTo(nil)
		}
		return err
	}); err != nil {
		return scan.Result{}, err
	}
	defer func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if t.loan == l {
			t.loan = nil
		}
		close(l.returned)
		p.announce()
	}()
	select {
	case <-l.granted:
		return t.scan(ctx, o)
	case <-ctx.Done():
		return scan.Result{}, ctx.Err()
	}
}

// scan runs while the tuner's goroutine waits for the loan to end.
func (t *tuner) scan(ctx context.Context, o scan.Options) (scan.Result, error) {
	if err := t.pace.rejoin(); err != nil {
		return scan.Result{}, err
	}
	defer t.pace.lead()
	section := o.Section
	o.Section = func(from si.StreamID, s si.Section) {
		t.pace.lead()
		section(from, s)
	}
	switch {
	case t.Scan != nil:
		return t.Scan(ctx, o)
	case t.Recording == "":
		return scan.Aerial(t.dial.Frontend)(ctx, o)
	}
	return scan.Feed(t.Recording, t.dial.Frontend)(ctx, o)
}
