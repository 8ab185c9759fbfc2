package receiver

import (
	"context"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/store"
)

// Settings returns the preferences as they are now.
func (r *Receiver) Settings() prefs.Settings { return r.current().settings }

// Choice returns what the viewer has decided about a service.
func (r *Receiver) Choice(id si.Triplet) lineup.Choice { return r.current().state.Choices[id] }

// Blocks says whether watching a service now needs the PIN: it is locked, or its programme's rating
// is too high.
func (r *Receiver) Blocks(id si.Triplet) bool {
	settings, age := r.Settings(), 0
	if settings.HasPIN() {
		now, _ := r.clock.Now()
		if on, _ := r.guide.NowNext(id, now); on != nil {
			age = on.MinimumAge
		}
	}
	return settings.Blocks(id, age)
}

// Change runs a transaction on the store, and takes the preferences and the line-up that it leaves.
func (r *Receiver) Change(ctx context.Context, change func(*store.Tx) error) error {
	return r.update(ctx, func(tx *store.Tx, s *stored) error {
		before := s.revision
		if err := change(tx); err != nil {
			return err
		}
		err := s.read(tx)
		s.revision = before // by which update tells whether another process has written
		return err
	})
}
