package scan

import (
	"context"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/internal/host/monitor"
)

// Feed returns a source that listens to a frontend with one channel, such as a stream from the
// network, until its tables have come. Name is the feed's in the line-up.
func Feed(name string, f driver.Frontend) Source {
	return func(ctx context.Context, o Options) (Result, error) {
		// A server may have to tune, or a router to find the group.
		s := &search{dial: monitor.Dial{Frontend: f}, Options: o, Result: Result{Recording: name}, patience: monitor.TableWait}
		place := lineup.Place{Recording: name}
		if _, err := s.try(ctx, place); err != nil {
			return s.Result, err
		} else if s.refusal != nil {
			return s.Result, s.refusal
		}
		if status, err := f.Status(ctx); err == nil && len(s.locked) == 0 {
			s.note("%v: %s", place, status.Cause)
		}
		return s.Result, s.readGuide(ctx)
	}
}
