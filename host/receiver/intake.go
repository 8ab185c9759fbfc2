package receiver

import (
	"context"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/internal/host/intake"
)

// inlet implements [intake.Intake], apart from the receiver's own methods.
type inlet struct{ r *Receiver }

type port = intake.Port

func (in inlet) Network() uint16 { return in.r.current().rules.Network }

func (in inlet) Section(from si.StreamID, s si.Section) { in.r.section(from, s) }

func (in inlet) Follow(ctx context.Context, heard lineup.Reception) error {
	return in.r.hear(ctx, heard)
}

func (in inlet) Reload(ctx context.Context) error { return in.r.reload(ctx) }

func (in inlet) Save(ctx context.Context) error { return in.r.save(ctx) }

func (in inlet) GuidePlaces(recording string) []lineup.Place {
	return in.r.current().guidePlaces(recording)
}

func (in inlet) SearchPeriod(lastFailed bool) (time.Duration, bool) {
	s := in.r.current()
	return s.searchPeriod(lastFailed), s.hasAerial()
}
