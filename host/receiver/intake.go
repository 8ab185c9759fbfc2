package receiver

import (
	"context"
	"time"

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

// Intake stands in for [Receiver.Run] where something else drives the frontends, as package tuner
// does. It is safe for concurrent use.
type Intake struct{ r *Receiver }

// Intake returns the way to feed the receiver.
func (r *Receiver) Intake() Intake { return Intake{r} }

// Network returns the id of the NIT other that the market follows, or 0.
func (in Intake) Network() uint16 { return in.r.current().rules.Network }

// Section takes a section of an EIT, TDT or TOT for the guide or the clock. It does not wait for
// the store, or keep the section's memory.
func (in Intake) Section(from si.StreamID, s si.Section) { in.r.section(from, s) }

// Follow takes what a tuned multiplex says, and saves any change to the line-up.
func (in Intake) Follow(ctx context.Context, heard lineup.Reception) error {
	return in.r.hear(ctx, heard)
}

// Reload takes what another process has saved.
func (in Intake) Reload(ctx context.Context) error { return in.r.reload(ctx) }

// Save stores the guide and the time zones.
func (in Intake) Save(ctx context.Context) error { return in.r.save(ctx) }

// GuidePlaces returns where to collect the guide: in a recording, or with "" on the aerial.
func (in Intake) GuidePlaces(recording string) []lineup.Place {
	return in.r.current().guidePlaces(recording)
}

// SearchPeriod returns how long after a search the next is due, and false if nothing is installed
// from an aerial.
func (in Intake) SearchPeriod(lastFailed bool) (time.Duration, bool) {
	s := in.r.current()
	return s.searchPeriod(lastFailed), s.hasAerial()
}
