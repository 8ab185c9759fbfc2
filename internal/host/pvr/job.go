package pvr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/dvb/ciplus"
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
	rec       *Recording
	sealed    bool
	usage     *ciplus.Usage // that binds the file in hand
	continued bool          // an earlier file has its beginning
	fault     error
	problem   Problem
	message   string
	cause     string // why its subscription last had none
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
		j.sub, j.cause = nil, cmp.Or(cause, j.cause)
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

// record writes until raw, the stream from before the descrambler, ends. If the service proves to be
// scrambled it goes on from behind the descrambler, in a sealed file, and in another whenever its
// usage rules change.
func (j *job) record(ctx context.Context, raw *tuner.Subscription, t Timer) error {
	keep := context.WithoutCancel(ctx)
	if !j.sealed {
		if more, err := j.recordPart(keep, raw, t); !more {
			return err
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() { // raw stays the job's handle
		defer cancel()
		for err := error(nil); err == nil; {
			_, err = raw.Next(ctx)
		}
	}()
	defer func() { j.source.Load().End(tuner.ErrClosed) }()
	for {
		plain, err := j.recorder.pool.Subscribe(ctx, tuner.Request{Service: t.Service, Priority: tuner.Recording, Name: t.Title, Protected: j.usage != nil})
		if err != nil {
			return nil // the recorder asks again
		}
		if last := j.source.Swap(plain); last != raw {
			last.End(tuner.ErrClosed) // only now, so that the module is never let go
		}
		if more, err := j.recordPart(keep, plain, t); !more {
			return err
		}
	}
}

// recordPart fills one file, and says whether the rest must go into another.
func (j *job) recordPart(ctx context.Context, sub *tuner.Subscription, t Timer) (more bool, err error) {
	if more, err = j.copy(ctx, sub, t); !more || err != nil || j.rec == nil {
		return more && err == nil, err
	}
	if _, err = j.conclude(ctx, j.recorder.World()); err == nil {
		j.rec, j.problem, j.message, j.continued = nil, "", "", true
	}
	return err == nil, err
}

// next returns no packets after a moment without any, as when usage rules withhold them.
func next(ctx context.Context, sub *tuner.Subscription) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, 100*time.Millisecond)
	defer cancel()
	packets, err := sub.Next(ctx)
	if err != nil && sub.Err() == nil {
		return nil, nil
	}
	return packets, err
}

// outgrown says whether the file in hand is of the wrong kind for what now comes, and picks the next.
func (j *job) outgrown(watcher *scramblingWatcher, packets []byte, service si.Triplet) bool {
	if !j.sealed {
		j.sealed = watcher.finds(packets)
		return j.sealed
	}
	had := j.usage
	j.usage = binding(had, j.recorder.usageOf(service))
	return j.usage != had
}

func (j *job) copy(ctx context.Context, sub *tuner.Subscription, t Timer) (outgrown bool, err error) {
	r := j.recorder
	var w *tape.Writer
	var watcher scramblingWatcher
	var start prelude
	var rated, sound time.Time
	for {
		packets, end := next(ctx, sub)
		if end != nil {
			if errors.Is(end, tuner.ErrStalled) {
				j.problem, j.message = Interrupted, "the disk was too slow"
			}
			break
		} else if outgrown = j.outgrown(&watcher, packets, t.Service); outgrown {
			break
		} else if packets == nil {
			j.cause = cmp.Or(sub.Status().Cause, j.cause)
			continue
		}
		if w == nil {
			if packets = start.pass(packets); packets == nil {
				continue
			} else if w, err = j.open(t); err != nil {
				return false, err
			}
			r.setLive(j.rec, w.Tape)
			r.options.Changed(nil)
		}
		if now := r.Clock(); now.Sub(rated).Abs() > r.options.Tick {
			rated, err = now, j.rate(ctx)
			if cause, at := sub.Status().Cause, r.World().Now; cause == "" || sound.IsZero() {
				sound = at
			} else if at.Sub(sound) > maxShortfall { // packets come, but cannot be watched
				j.problem, j.message = Fault, cause
			}
		}
		if err = cmp.Or(err, w.Write(packets)); err != nil {
			break
		}
	}
	if w != nil {
		err = cmp.Or(err, w.Close())
		r.setLive(j.rec, nil)
	}
	return outgrown, err
}

// prelude is the tables that come before the first picture or sound that can be played. They alone
// deserve no file, and nor does what nobody can descramble.
type prelude []byte

// pass returns nil until packets has such a unit, and then all that is to be written.
func (held *prelude) pass(packets []byte) []byte {
	const most = 1024 * ts.PacketSize
	if len(*held) > most {
		*held = nil // the tables come again
	}
	for rest := packets; len(rest) > 0; rest = rest[ts.PacketSize:] {
		if p := (*ts.Packet)(rest); p.Scrambled() {
			continue
		} else if _, timed := p.PTS(); timed {
			return append(*held, rest...)
		}
		*held = append(*held, rest[:ts.PacketSize]...)
	}
	return nil
}

// rate keeps the highest age rating of what has been recorded, for the parental lock.
func (j *job) rate(ctx context.Context) error {
	w := j.recorder.World()
	e, _ := w.Guide.NowNext(j.rec.Service, w.Now)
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
		rec.Protected, rec.Usage = j.sealed, j.usage
		if late := w.Now.Sub(t.Start); late > time.Minute && t.Kind == Manual && j.problem == "" && !j.continued {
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
	case isFull(j.fault):
		problem, message = DiskFull, j.fault.Error()
	case j.fault != nil:
		problem, message = Fault, j.fault.Error()
	case j.denied != nil && problem == "":
		problem, message = NoTuner, j.denied.Error()
	case j.rec == nil && j.cause != "" && problem == "":
		problem, message = Fault, j.cause
	}
	if j.rec == nil {
		rec := describe(j.timer, w)
		rec.Start, rec.State, rec.Problem = j.timer.Start, Failed, cmp.Or(problem, Missed)
		rec.Message = cmp.Or(message, "the receiver was not running")
		r.mu.Lock()
		defer r.mu.Unlock()
		return r.add(rec, w.Zone(rec.Start))
	}
	stored, err := readRecording(j.rec.stem)
	if err != nil {
		return *j.rec, err
	}
	j.rec.Start = stored.Start // the clock may have been set since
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
