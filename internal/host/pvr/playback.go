package pvr

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/pvr/internal/tape"
)

const (
	// MaxSpeed is the fastest winding, either way.
	MaxSpeed = 64
	// MaxShifts is how many time-shift buffers there may be at once.
	MaxShifts = 4
	// shiftPatience is how long a buffer outlives the last sign of its viewer.
	shiftPatience = 3 * time.Minute
	shiftPrefix   = ".shift-"
)

// Cue says how to play.
type Cue struct {
	From time.Duration
	// Speed is 1, for which 0 also stands. Any other gives the key pictures alone, backwards if it is negative.
	Speed int
	// Paced gives the stream in real time, and not as fast as it is read.
	Paced bool
}

// Playback is a transport stream that begins with its PAT and PMT.
type Playback struct {
	io.Reader
	// From is where it begins: the last key picture at or before the cue.
	From time.Duration
	tape *tape.Tape
}

// Close must be called once.
func (p *Playback) Close() error { return p.tape.Close() }

func play(ctx context.Context, t *tape.Tape, c Cue) (*Playback, error) {
	if c.Speed < -MaxSpeed || c.Speed > MaxSpeed {
		return nil, errors.Join(invalid("the speed is from -%d to %[1]d", MaxSpeed), t.Close())
	} else if c.Speed == 0 {
		c.Speed = 1
	}
	return &Playback{Reader: t.Play(ctx, c.From, c.Speed, c.Paced), From: t.Find(c.From).Time, tape: t}, nil
}

func (l *Library) openTape(rec Recording) (*tape.Tape, error) {
	if rec.File == "" {
		return nil, fmt.Errorf("the stream of %q: %w", rec.Title, ErrNotFound)
	}
	files, err := l.files(rec)
	if err != nil {
		return nil, err
	}
	t, err := tape.Open(files)
	if err != nil || !rec.Protected {
		return t, err
	}
	head := make([]byte, 16*ts.PacketSize) // packets, if the key is right
	if _, err := io.ReadFull(t.Play(context.Background(), 0, 1, false), head); err == nil && ts.Detect(head) == 0 {
		return nil, errors.Join(ErrProtected, t.Close())
	}
	return t, nil
}

func (r *Recorder) setLive(id string, t *tape.Tape) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.live[id] = t; t == nil {
		delete(r.live, id)
	}
}

func (r *Recorder) hold(id string) *tape.Tape {
	r.mu.Lock()
	defer r.mu.Unlock()
	if t := r.live[id]; t != nil && t.Hold() {
		return t
	}
	return nil
}

// Play plays a recording or a time-shift buffer, and follows one that is growing, until ctx ends.
// What it gives of a protected one is in the clear, and must not be stored.
func (r *Recorder) Play(ctx context.Context, id string, c Cue) (*Playback, error) {
	if t := r.hold(id); t != nil {
		return play(ctx, t, c)
	}
	rec, err := r.Recording(id)
	if err != nil {
		return nil, err
	}
	t, err := r.openTape(rec)
	if err != nil {
		return nil, err
	}
	return play(ctx, t, c)
}

// Length returns how much of a recording there is, even while it grows.
func (r *Recorder) Length(rec Recording) time.Duration {
	if t := r.hold(rec.ID); t != nil {
		defer t.Close()
		_, last := t.Span()
		return last
	}
	return r.Library.Length(rec)
}

// Length returns how much of a recording there is: of a running one, up to its last key picture.
func (l *Library) Length(rec Recording) time.Duration {
	if rec.State == Running {
		if t, err := tape.Open(tape.Files{Stream: rec.stream(), Index: rec.stem + extIndex}); err == nil {
			defer t.Close()
			_, last := t.Span()
			return last
		}
	}
	return time.Duration(rec.Seconds * float64(time.Second))
}

// Shift is a buffer of a live service, in which the viewer can pause and wind (GE-106).
type Shift struct {
	ID      string     `json:"id"`
	Service si.Triplet `json:"service"`
	// It can be played from First to Last, in seconds since it began.
	First float64 `json:"first_s"`
	Last  float64 `json:"duration_s"`
	// MinimumAge is the highest rating that it has held.
	MinimumAge int `json:"minimum_age,omitempty"`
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
}

// StartShift begins to buffer a service, at a viewer's priority. The buffer is always encrypted, and
// lasts until [Recorder.EndShift], or until [Recorder.Shift] has not been called for three minutes.
func (r *Recorder) StartShift(ctx context.Context, service si.Triplet) (Shift, error) {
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
	sub, err := r.pool.Subscribe(context.WithoutCancel(ctx), tuner.Request{Service: service})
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
	s := &shift{service: service, sub: sub, tape: w.Tape, asked: time.Now(), done: make(chan struct{})}
	w.Tape.Hold() // what it has can be watched after the tuner is lost
	r.shifts[id], r.live[id] = s, w.Tape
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
		s.err = w.Write(packets)
	}
	s.err = errors.Join(s.err, w.Close())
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
	if s != nil {
		delete(r.shifts, id)
		delete(r.live, id)
	}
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
