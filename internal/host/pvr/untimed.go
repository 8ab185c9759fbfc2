package pvr

import (
	"context"
	"errors"
	"time"
)

// One touch does not wait for a broadcast to give the time. Its timer is then set by a clock that may
// be in 1970 (F22), so the recorder counts its length by itself, and moves it once the time is known.

// noteTouches sees when each was booked. One that has found its programme had a good clock.
func (r *Recorder) noteTouches(d *document) {
	for _, t := range d.Timers {
		if t.Kind == Instant && t.ID > r.lastSeen && t.EventID == nil {
			r.touched[t.ID] = r.Clock()
		}
	}
	r.lastSeen = d.LastID
}

// untimed returns the one-touch timers that are due while the time is unknown, and ends those that
// have had their length.
func (r *Recorder) untimed(ctx context.Context, d *document, w World) (phases map[int]phase, err error) {
	phases = map[int]phase{}
	for _, t := range d.Timers {
		switch at, ours := r.touched[t.ID]; {
		case t.Kind != Instant:
		case ours && r.Clock().Sub(at) >= t.End.Sub(t.Start):
			delete(r.touched, t.ID)
			err = errors.Join(err, r.Cancel(ctx, t.ID))
		case ours, !w.Now.Before(t.Start) && w.Now.Before(t.End):
			phases[t.ID] = due
		}
	}
	return phases, err
}

// retime gives those timers, and their recordings, the start that they truly had.
func (r *Recorder) retime(ctx context.Context, d *document, now time.Time) (err error) {
	for id, at := range r.touched {
		delete(r.touched, id)
		start := now.Add(-r.Clock().Sub(at)).Truncate(time.Second)
		if t := d.find(id); t == nil || t.Start.Sub(start).Abs() < maxShortfall {
			continue
		}
		move := func(d *document) error {
			if t := d.find(id); t != nil {
				t.Start, t.End = start, start.Add(t.End.Sub(t.Start))
			}
			return nil
		}
		all, unread := r.Recordings()
		err = errors.Join(err, unread, move(d), r.change(ctx, move))
		for _, rec := range all {
			if rec.Timer == id && rec.State == Running {
				err = errors.Join(err, r.edit(ctx, rec.stem, func(rec *Recording) { rec.Start = start }))
			}
		}
	}
	return err
}
