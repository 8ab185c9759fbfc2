package pvr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/pvr/internal/tape"
)

// maxShortfall is how much less than its time on the air a complete recording may last.
const maxShortfall = 10 * time.Second

// job is one showing of a timer. It may take several subscriptions, one after another.
type job struct {
	recorder *Recorder
	timer    Timer
	phase    phase
	fresh    bool  // an earlier run was writing it a moment ago
	denied   error // why it was last refused a tuner
	sub      *tuner.Subscription
	done     chan struct{}
	source   atomic.Pointer[tuner.Subscription] // that it is reading

	// These belong to its goroutine until done is closed.
	rec     *Recording
	sealed  bool
	fault   error
	problem Problem
	message string
	lastAt  time.Time // of its last packets
	cause   string    // why its subscription last had none
}

func (j *job) idle() bool {
	if j == nil || j.sub == nil {
		return true
	}
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

func (j *job) failure() error {
	if !j.idle() {
		return nil
	}
	return j.fault
}

func (j *job) halt() {
	if j.sub != nil {
		cause := j.source.Load().Status().Cause
		j.sub.End(tuner.ErrClosed)
		<-j.done
		j.sub, j.cause = nil, cause
	}
}

func (j *job) start(ctx context.Context, sub *tuner.Subscription, p phase) {
	if p == due && j.denied != nil && j.problem == "" {
		j.problem, j.message = NoTuner, j.denied.Error()
	}
	j.sub, j.phase, j.done, j.denied = sub, p, make(chan struct{}), nil
	j.source.Store(sub)
	t, done := j.timer, j.done
	go func() {
		defer close(done)
		defer sub.Close()
		if p == due {
			j.fault = j.record(ctx, sub, t)
		} else {
			<-sub.Done()
		}
	}()
}

// record writes until the subscription ends. If the service proves to be scrambled, it goes on
// from behind the descrambler, in a sealed file.
func (j *job) record(ctx context.Context, sub *tuner.Subscription, t Timer) error {
	r, keep := j.recorder, context.WithoutCancel(ctx)
	if scrambled, err := j.copy(keep, sub, t); !scrambled || err != nil {
		return err
	}
	if j.sealed = true; j.rec != nil {
		_, err := j.conclude(keep, r.World())
		if j.rec = nil; err != nil {
			return err
		}
	}
	plain, err := r.pool.Subscribe(ctx, tuner.Request{Service: t.Service, Priority: tuner.Recording, Name: t.Title})
	if err != nil {
		return nil // the recorder asks again
	}
	defer plain.Close()
	j.source.Store(plain)
	go func() { // the first subscription stays the job's handle
		for {
			if _, err := sub.Next(keep); err != nil {
				plain.End(err)
				return
			}
		}
	}()
	_, err = j.copy(keep, plain, t)
	return err
}

func (j *job) copy(ctx context.Context, sub *tuner.Subscription, t Timer) (scrambled bool, err error) {
	r := j.recorder
	var w *tape.Writer
	var watcher scramblingWatcher
	var rated, sound time.Time
	for {
		packets, end := sub.Next(ctx)
		if scrambled = !j.sealed && watcher.finds(packets); end != nil || scrambled {
			if errors.Is(end, tuner.ErrStalled) {
				j.problem, j.message = Interrupted, "the disk was too slow"
			}
			break
		}
		j.lastAt, _ = r.pool.Receiver().Clock().Now()
		if w == nil {
			if w, err = j.open(t); err != nil {
				return false, err
			}
			r.setLive(j.rec.ID, w.Tape)
			r.options.Changed(nil)
		}
		if j.lastAt.Sub(rated).Abs() > time.Second {
			rated, err = j.lastAt, j.rate(ctx)
			if cause := sub.Status().Cause; cause == "" || sound.IsZero() {
				sound = j.lastAt
			} else if j.lastAt.Sub(sound) > maxShortfall { // packets come, but cannot be watched
				j.problem, j.message = Fault, cause
			}
		}
		if err = cmp.Or(err, w.Write(packets)); err != nil {
			break
		}
	}
	if w != nil {
		err = cmp.Or(err, w.Close())
		r.setLive(j.rec.ID, nil)
	}
	return scrambled, err
}

// rate keeps the highest age rating of what has been recorded, for the parental lock.
func (j *job) rate(ctx context.Context) error {
	e, _ := j.recorder.pool.Receiver().Guide().NowNext(j.rec.Service, j.lastAt)
	if e == nil || e.MinimumAge <= j.rec.MinimumAge {
		return nil
	}
	j.rec.MinimumAge = e.MinimumAge
	return j.recorder.edit(ctx, j.rec.stem, func(r *Recording) { r.MinimumAge = e.MinimumAge })
}

func describe(t Timer, w World) Recording {
	rec := Recording{Timer: t.ID, Service: t.Service, Channel: t.Channel, Title: t.Title, Start: w.Now.Truncate(time.Second), State: Running}
	for _, e := range w.Guide.Events(t.Service, t.Start, t.End) {
		if t.is(&e) {
			rec.Text, rec.MinimumAge = e.Text(), e.MinimumAge
		}
	}
	return rec
}

func (j *job) open(t Timer) (*tape.Writer, error) {
	r := j.recorder
	r.mu.Lock() // two jobs must not pick one name, or each make the box's key
	defer r.mu.Unlock()
	if j.rec == nil {
		w := r.World()
		rec := describe(t, w)
		rec.Protected = j.sealed
		if late := w.Now.Sub(t.Start); late > time.Minute && t.Kind == Manual && j.problem == "" {
			j.problem, j.message = Interrupted, fmt.Sprintf("it began %v late", late.Round(time.Second))
		}
		rec, err := r.add(rec, w.Zone(w.Now))
		if err != nil {
			return nil, err
		}
		j.rec = &rec
	} else if _, err := readRecording(j.rec.stem); err != nil {
		return nil, err
	}
	files, err := r.files(*j.rec)
	if err != nil {
		return nil, err
	}
	return tape.Append(files)
}

// conclude stores how the recording went, and returns that even if it cannot be stored.
func (j *job) conclude(ctx context.Context, w World) (Recording, error) {
	r, problem, message := j.recorder, j.problem, j.message
	switch {
	case errors.Is(j.fault, ErrFull) || errors.Is(j.fault, syscall.ENOSPC) || errors.Is(j.fault, syscall.EDQUOT):
		problem, message = DiskFull, j.fault.Error()
	case j.fault != nil:
		problem, message = Fault, j.fault.Error()
	case j.denied != nil && problem == "":
		problem, message = NoTuner, j.denied.Error()
	}
	if j.rec == nil {
		rec := describe(j.timer, w)
		rec.Start, rec.State, rec.Problem = j.timer.Start, Failed, cmp.Or(problem, Missed)
		rec.Message = cmp.Or(message, j.cause, "the receiver was not running")
		r.mu.Lock()
		defer r.mu.Unlock()
		return r.add(rec, w.Zone(rec.Start))
	}
	if _, err := readRecording(j.rec.stem); err != nil {
		return *j.rec, err
	}
	length, err := r.measure(*j.rec)
	if err != nil {
		length = r.Library.Length(*j.rec)
	}
	if short := w.Now.Sub(j.rec.Start) - length; problem == "" && short > maxShortfall {
		problem, message = Interrupted, fmt.Sprintf("%v is missing: %s", short.Round(time.Second), cmp.Or(j.cause, "the signal was lost"))
	}
	j.rec.Seconds, j.rec.State, j.rec.Problem, j.rec.Message = length.Seconds(), Complete, problem, message
	if problem != "" {
		j.rec.State = Partial
	}
	return *j.rec, errors.Join(r.edit(ctx, j.rec.stem, j.rec.copyEnding), err)
}

func (r *Recording) copyEnding(to *Recording) {
	to.Seconds, to.State, to.Problem, to.Message = r.Seconds, r.State, r.Problem, r.Message
}

// measure mends a recording that a kill has cut short, and returns its length.
func (l *Library) measure(rec Recording) (time.Duration, error) {
	files, err := l.files(rec)
	if err != nil {
		return 0, err
	}
	w, err := tape.Append(files)
	if err != nil {
		return 0, err
	}
	_, length := w.Tape.Span()
	return length, w.Close()
}

// scramblingWatcher finds the signs of a scrambled service. A PMT's CA descriptor counts, since a
// module in the tuner may already have descrambled the packets.
type scramblingWatcher struct {
	pat, pmt ts.Assembler
	pmtPID   uint16
}

func (s *scramblingWatcher) finds(packets []byte) (found bool) {
	hasCA := func(d si.Descriptors) bool {
		for range si.Each[si.CA](d) {
			return true
		}
		return false
	}
	read := func(raw []byte) {
		if section, err := si.ParseSection(raw); err == nil && section.Table == si.TablePAT {
			pat, _ := si.ParsePAT(section)
			for _, p := range pat.Programmes {
				s.pmtPID = p.PID
			}
		} else if err == nil && section.Table == si.TablePMT {
			pmt, _ := si.ParsePMT(section)
			found = found || hasCA(pmt.Descriptors) || slices.ContainsFunc(pmt.Streams, func(s si.Stream) bool { return hasCA(s.Descriptors) })
		}
	}
	for ; len(packets) > 0; packets = packets[ts.PacketSize:] {
		switch p := (*ts.Packet)(packets); {
		case p.Damaged():
		case p.Scrambled():
			return true
		case p.PID() == si.PIDPAT:
			s.pat.Push(p, read)
		case p.PID() == s.pmtPID:
			s.pmt.Push(p, read)
		}
	}
	return found
}
