package pvr

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/pvr/internal/tape"
)

const (
	// MaxShifts is how many time-shift buffers there may be at once.
	MaxShifts = 4
	// shiftPatience is how long a buffer outlives the last sign of its viewer.
	shiftPatience = 3 * time.Minute
	shiftPrefix   = ".shift-"
)

// Shift is a buffer of a live service, in which the viewer can pause and wind (GE-106).
type Shift struct {
	ID      string     `json:"id"`
	Service si.Triplet `json:"service"`
	// It can be played from First to Last, in seconds since it began.
	First float64 `json:"first_s"`
	Last  float64 `json:"duration_s"`
	// MinimumAge is the highest rating that it has held.
	MinimumAge int `json:"minimum_age,omitempty"`
	// Usage has the strictest limits on outputs that CI Plus has set on what it has held.
	Usage *ciplus.Usage `json:"usage,omitempty"`
	// Message says why it has stopped growing, if it has.
	Message string `json:"message,omitempty"`
}

type shift struct {
	service si.Triplet
	sub     *tuner.Subscription
	tape    *tape.Tape
	asked   time.Time
	age     atomic.Int64
	done    chan struct{}
	err     error // once done

	protected bool
	mu        sync.Mutex
	retention
}

// StartShift begins to buffer a service, at a viewer's priority. The buffer is always encrypted, and
// lasts until [Recorder.EndShift], or until [Recorder.Shift] has not been called for three minutes.
// One for a protected player also holds what usage rules restrict, and plays to no other.
func (r *Recorder) StartShift(ctx context.Context, service si.Triplet, protected bool) (Shift, error) {
	const least = 16 << 20
	if err := os.MkdirAll(r.Dir, 0o755); err != nil {
		return Shift{}, err
	}
	free, err := r.Free(r.Dir)
	if err != nil {
		return Shift{}, err
	} else if free-Reserve < least {
		return Shift{}, fmt.Errorf("%w: there is no room to shift time in %s", ErrFull, r.Dir)
	}
	sub, err := r.pool.Subscribe(context.WithoutCancel(ctx), tuner.Request{Service: service, Protected: protected})
	if err != nil {
		return Shift{}, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.shifts) >= MaxShifts {
		return Shift{}, errors.Join(invalid("%d viewers are shifting time, which is the limit", MaxShifts), sub.Close())
	}
	id := newID()
	w, err := tape.Ring(filepath.Join(r.Dir, shiftPrefix+id), min(r.options.ShiftBytes, (free-Reserve)/MaxShifts))
	if err != nil {
		return Shift{}, errors.Join(err, sub.Close())
	}
	s := &shift{service: service, sub: sub, tape: w.Tape, asked: time.Now(), done: make(chan struct{}), protected: protected}
	w.Tape.Hold() // what it has can be watched after the tuner is lost
	r.shifts[id] = s
	go r.fill(context.WithoutCancel(ctx), s, w)
	return Shift{ID: id, Service: service}, nil
}

func (r *Recorder) fill(ctx context.Context, s *shift, w *tape.Writer) {
	defer close(s.done)
	defer s.sub.Close()
	box := r.pool.Receiver()
	var rated time.Time
	for s.err == nil {
		var packets []byte
		if packets, s.err = s.sub.Next(ctx); s.err != nil {
			break
		}
		if now, _ := box.Clock().Now(); now.Sub(rated).Abs() > time.Second {
			if e, _ := box.Guide().NowNext(s.service, now); e != nil {
				s.age.Store(max(s.age.Load(), int64(e.MinimumAge)))
			}
			rated = now
		}
		if s.err = w.Write(packets); s.protected {
			_, length := s.tape.Span()
			usage := r.usageOf(s.service)
			s.mu.Lock()
			s.note(usage, length, r.Clock())
			s.mu.Unlock()
		}
	}
	s.err = errors.Join(s.err, w.Close())
}

// expireShifts drops what has been kept for as long as its usage rules allow.
func (r *Recorder) expireShifts() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.shifts {
		first, _ := s.tape.Span()
		s.mu.Lock()
		if upTo, found := s.expired(first, r.Clock()); found {
			s.tape.Forget(upTo)
		}
		s.mu.Unlock()
	}
}

// Shift returns the state of a buffer, and keeps it alive.
func (r *Recorder) Shift(id string) (Shift, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	s := r.shifts[id]
	if s == nil {
		return Shift{}, fmt.Errorf("time shift %q: %w", id, ErrNotFound)
	}
	s.asked = time.Now()
	first, last := s.tape.Span()
	state := Shift{ID: id, Service: s.service, First: first.Seconds(), Last: last.Seconds(), MinimumAge: int(s.age.Load())}
	s.mu.Lock()
	state.Usage = s.outputs
	s.mu.Unlock()
	select {
	case <-s.done:
		state.Message = s.err.Error()
	default:
	}
	return state, nil
}

// EndShift frees a buffer and its tuner. One that has ended is no error.
func (r *Recorder) EndShift(id string) error {
	r.mu.Lock()
	s := r.shifts[id]
	delete(r.shifts, id)
	r.mu.Unlock()
	if s == nil {
		return nil
	}
	s.sub.End(tuner.ErrClosed)
	<-s.done
	return s.tape.Close()
}

func (r *Recorder) endShifts(patience time.Duration) {
	var ids []string
	r.mu.Lock()
	for id, s := range r.shifts {
		if time.Since(s.asked) > patience {
			ids = append(ids, id)
		}
	}
	r.mu.Unlock()
	for _, id := range ids {
		if err := r.EndShift(id); err != nil {
			r.options.Log.Warn("cannot remove a time-shift buffer", "cause", err)
		}
	}
}

// removeStaleShifts clears up after a kill. Their keys died with the process.
func (r *Recorder) removeStaleShifts() {
	r.mu.Lock()
	defer r.mu.Unlock()
	files, _ := os.ReadDir(r.Dir) // if it cannot be read, the first step says so
	for _, f := range files {
		if id, ok := strings.CutPrefix(f.Name(), shiftPrefix); ok && r.shifts[id] == nil {
			_ = os.Remove(filepath.Join(r.Dir, f.Name())) // it only takes room
		}
	}
}
