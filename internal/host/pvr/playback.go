package pvr

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/host/pvr/internal/tape"
)

// MaxSpeed is the fastest winding, either way.
const MaxSpeed = 64

// Cue says how to play.
type Cue struct {
	From time.Duration
	// Speed is 1, for which 0 also stands. Any other gives the key pictures alone, backwards if it is negative.
	Speed int
	// Paced gives the stream in real time, and not as fast as it is read.
	Paced bool
	// Protected says that the player keeps it from being copied, as usage rules may demand.
	Protected bool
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

// liveKey names a tape that is being written. A description whose rules have been edited out does not find it.
type liveKey struct {
	id         string
	restricted bool
}

func (r *Recording) liveKey() liveKey { return liveKey{r.ID, r.Usage != nil} }

func (r *Recorder) setLive(rec *Recording, t *tape.Tape) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.live[rec.liveKey()] = t; t == nil {
		delete(r.live, rec.liveKey())
	}
}

func (r *Recorder) hold(rec Recording) *tape.Tape {
	r.mu.Lock()
	defer r.mu.Unlock()
	if t := r.live[rec.liveKey()]; t != nil && t.Hold() {
		return t
	}
	return nil
}

// Play plays a recording or a time-shift buffer, and follows one that is growing, until ctx ends.
// What it gives of a protected one is in the clear, and must not be stored.
func (r *Recorder) Play(ctx context.Context, id string, c Cue) (*Playback, error) {
	r.mu.Lock()
	s := r.shifts[id]
	r.mu.Unlock()
	if s != nil && s.protected && !c.Protected {
		return nil, ErrRestricted
	} else if s != nil && s.tape.Hold() {
		return play(ctx, s.tape, c)
	}
	rec, err := r.Recording(id)
	if err != nil {
		return nil, err
	} else if rec.Usage != nil && !c.Protected {
		return nil, ErrRestricted
	}
	t := r.hold(rec)
	if t == nil {
		if t, err = r.openTape(rec); err != nil {
			return nil, err
		}
	}
	return play(ctx, t, c)
}

// Length returns how much of a recording there is, even while it grows.
func (r *Recorder) Length(rec Recording) time.Duration {
	if t := r.hold(rec); t != nil {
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
