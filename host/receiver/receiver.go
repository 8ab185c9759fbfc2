// Package receiver is the running set-top box on one frontend. It installs a line-up, tunes
// channels, follows the network as that changes, feeds the guide and the clock, and saves it all.
package receiver

import (
	"context"
	"fmt"
	"log/slog"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/clock"
	"github.com/aerial/aerial/host/epg"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/internal/host/intake"
	"github.com/aerial/aerial/internal/host/monitor"
)

// Options adjust a [Receiver]. Its callbacks may call Watch, Key, Standby and the methods that only
// read, and should return quickly.
type Options struct {
	// Recording is the name under which the frontend's one channel was scanned, if it is no tuner.
	Recording string
	// Packets, if not nil, is lent the packets of the watched service, among its multiplex's tables.
	// It gets none until the multiplex has proved to be the right one.
	Packets func(service si.Triplet, packets []byte)
	// LineupChanged, if not nil, is given each new line-up.
	LineupChanged func(*lineup.Lineup)
	// Log, if not nil, is told of faults that the receiver rides out.
	Log *slog.Logger
	// Now, if not nil, is the own time of a receiver that has no frontend, as that of a pool of
	// tuners has none.
	Now func() time.Time
}

// Receiver is safe for concurrent use. It owns neither its frontend nor its store.
type Receiver struct {
	port

	frontend driver.Frontend
	db       *store.Store
	options  Options
	guide    *epg.Guide
	clock    *clock.Clock

	tuner chan struct{} // holds a token while the frontend is in use
	work                // belongs to the holder of that token

	saving    sync.Mutex            // keeps transactions and their results in one order
	guideFull atomic.Pointer[error] // the first limit that the guide has reached

	mu        sync.Mutex
	stored    stored
	status    Status
	interrupt context.CancelFunc // ends a search in the background
	waiting   int                // scans that want the tuner
}

// stored is the database's content, and what follows from it.
type stored struct {
	revision int64
	settings prefs.Settings
	state    lineup.State
	market   market.Market
	rules    lineup.Rules
	lineup   *lineup.Lineup
}

// unread is a revision that the database never has.
const unread = -1

// Status is what the receiver is doing.
type Status struct {
	// Watching says that Service was asked for.
	Watching bool
	Service  si.Triplet
	// Programme is its PMT as it is now, or nil until that has come.
	Programme *si.PMT
	// Cause says why it cannot be received, if it cannot.
	Cause string
	// Place is where the frontend is tuned, and Signal what it receives.
	Place  lineup.Place
	Signal driver.Status
}

// New returns a receiver in standby, with what the store holds. With a nil frontend it can only
// scan other sources and edit the line-up, and loads the guide only if [Options.Now] is set.
func New(ctx context.Context, frontend driver.Frontend, db *store.Store, o Options) (*Receiver, error) {
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	r := &Receiver{frontend: frontend, db: db, options: o, tuner: make(chan struct{}, 1)}
	r.port = intake.NewPort(inlet{r})
	r.guide, r.clock = epg.New(prefs.Settings{}), clock.New(prefs.Settings{}, r.now)
	r.dial.Frontend, r.stored.revision = frontend, unread
	return r, r.reload(ctx)
}

func (r *Receiver) now() time.Time {
	if r.options.Now != nil {
		return r.options.Now()
	}
	return monitor.Now(r.frontend)
}

// Guide returns the guide, which grows while the receiver runs.
func (r *Receiver) Guide() *epg.Guide { return r.guide }

// Clock returns the broadcast's time.
func (r *Receiver) Clock() *clock.Clock { return r.clock }

// Lineup returns the line-up as it is now. A later change makes a new one.
func (r *Receiver) Lineup() *lineup.Lineup { return r.current().lineup }

// Installation returns the settings that the line-up was installed with.
func (r *Receiver) Installation() lineup.Settings { return r.current().state.Settings }

// Status returns what the receiver is doing.
func (r *Receiver) Status() Status {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.status
}

func (r *Receiver) current() stored {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.stored
}

// Watch asks for a service, even a hidden one, as an application may. [Receiver.Run] tunes it.
func (r *Receiver) Watch(id si.Triplet) error {
	if _, ok := r.Lineup().Service(id); !ok {
		return fmt.Errorf("%w: %v", lineup.ErrNoChannel, id)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.status.Watching || r.status.Service != id {
		r.status = Status{Watching: true, Service: id, Place: r.status.Place, Signal: r.status.Signal}
	}
	if r.interrupt != nil {
		r.interrupt()
	}
	return nil
}

// Key watches the channel that a number on the remote control gives. Where television and radio
// share the number, the kind that is being watched is meant.
func (r *Receiver) Key(number int) (lineup.Channel, error) {
	l, kind := r.Lineup(), lineup.Television
	if status := r.Status(); status.Watching {
		if c, ok := l.Service(status.Service); ok {
			kind = c.Kind
		}
	}
	c, ok := l.Key(number, kind)
	if !ok {
		return c, fmt.Errorf("%w: %d", lineup.ErrNoChannel, number)
	}
	return c, r.Watch(c.ID)
}

// Standby frees the tuner for the guide and for searches.
func (r *Receiver) Standby() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.status = Status{Place: r.status.Place, Signal: r.status.Signal}
}

// Edit changes the line-up in one transaction. Change is given the latest state, which another
// process may have written, and its line-up.
func (r *Receiver) Edit(ctx context.Context, change func(*lineup.State, *lineup.Lineup) error) error {
	return r.update(ctx, func(_ *store.Tx, s *stored) error {
		if err := s.build(); err != nil {
			return err
		}
		return change(&s.state, s.lineup)
	})
}

// Viewer returns the preferences that bear on a line-up.
func Viewer(s prefs.Settings) lineup.Viewer {
	return lineup.Viewer{Country: prefs.Country.Get(s), Charset: s.Charset}
}

func (s *stored) read(tx *store.Tx) (err error) {
	if s.settings, err = tx.Settings(); err != nil {
		return err
	}
	if s.state, err = tx.Lineup(); err != nil {
		return err
	}
	s.revision, err = tx.Revision()
	return err
}

func (s *stored) build() (err error) {
	if s.market, err = market.Lookup(s.state.Settings.Market); err != nil {
		return fmt.Errorf("the stored line-up: %w", err)
	}
	s.rules = s.market.Rules(s.state.Settings)
	s.lineup = lineup.Build(&s.state, s.rules, Viewer(s.settings))
	return nil
}

// update runs a change on the latest content of the database, and takes the result for its own.
func (r *Receiver) update(ctx context.Context, change func(*store.Tx, *stored) error) error {
	r.saving.Lock()
	defer r.saving.Unlock()
	var s stored
	err := r.db.Update(ctx, func(tx *store.Tx) (err error) {
		if err := s.read(tx); err != nil {
			return err
		}
		if err := change(tx, &s); err != nil {
			return err
		}
		if err := s.build(); err != nil {
			return err
		}
		s.state.Remember(s.lineup)
		if err := tx.SetLineup(s.state); err != nil {
			return err
		}
		if s.revision != r.current().revision { // another process may have added to the guide
			s.revision = unread
			return nil
		}
		s.revision, err = tx.Revision()
		return err
	})
	if err == nil {
		r.adopt(s)
	}
	return err
}

// reload takes what another process has saved.
func (r *Receiver) reload(ctx context.Context) error {
	r.saving.Lock()
	defer r.saving.Unlock()
	var s stored
	old := r.current()
	err := r.db.View(ctx, func(tx *store.Tx) error {
		if revision, err := tx.Revision(); err != nil || revision == old.revision {
			return err
		}
		if err := s.read(tx); err != nil {
			return err
		}
		if err := s.build(); err != nil {
			return err
		}
		if r.guide.Configure(s.settings); r.frontend == nil && r.options.Now == nil {
			return nil
		}
		if err := tx.LoadClock(r.clock); err != nil {
			return err
		}
		return tx.LoadGuide(r.guide)
	})
	if err == nil && s.lineup != nil {
		r.adopt(s)
	}
	return err
}

func (r *Receiver) adopt(s stored) {
	r.guide.Configure(s.settings)
	r.clock.Configure(s.settings)
	r.mu.Lock()
	old := r.stored
	changed := !reflect.DeepEqual(old.lineup, s.lineup)
	if !changed {
		s.lineup = old.lineup
	}
	r.stored = s
	r.mu.Unlock()
	if len(old.state.Multiplexes) > 0 && len(s.state.Multiplexes) == 0 {
		r.guide.Clear()
	}
	if changed && old.lineup != nil && r.options.LineupChanged != nil {
		r.options.LineupChanged(s.lineup)
	}
}

// section feeds the guide and the clock.
func (r *Receiver) section(from si.StreamID, s si.Section) {
	if !s.Table.IsEIT() {
		r.clock.Observe(from, s)
	} else if err := r.guide.Add(s); err != nil && r.guideFull.Load() == nil {
		r.guideFull.Store(new(err))
	}
}

// troubles returns what is amiss with the guide and the clock.
func (r *Receiver) troubles() (all []string) {
	// Recordings are made one after another, and read faster than time passes.
	const recordingsApart = 30 * time.Minute
	if err := r.guideFull.Swap(nil); err != nil {
		all = append(all, fmt.Sprintf("part of the guide is left out: %v", *err))
	}
	for _, outlier := range r.clock.Outliers() {
		if r.frontend != nil || outlier.Ahead.Abs() > recordingsApart {
			all = append(all, outlier.String())
		}
	}
	return all
}

func (r *Receiver) saveGuide(tx *store.Tx) error {
	now, known := r.clock.Now()
	if !known {
		now = time.Time{}
	}
	if err := tx.SaveGuide(r.guide, now); err != nil {
		return err
	}
	return tx.SaveClock(r.clock)
}
