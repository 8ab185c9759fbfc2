package pvr

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/ci"
	"github.com/aerial/aerial/host/epg"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/disk"
	"github.com/aerial/aerial/internal/host/pvr/internal/tape"
)

// Options adjust a [Recorder].
type Options struct {
	// Tick is how often the timers are looked at. The default is half a second.
	Tick time.Duration
	// ShiftBytes is the size of each time-shift buffer. The default is 2 GiB.
	ShiftBytes int64
	// Changed, if not nil, is told that the timers or the recordings have changed, and of the
	// recording that has just ended, if one has. It must not wait.
	Changed func(ended *Recording)
	// Modules, if not nil, is [ci.Host.Status], which has the usage rules.
	Modules func() []ci.Status
	Log     *slog.Logger
}

// Recorder carries out a library's timers. It is safe for concurrent use.
type Recorder struct {
	*Library
	pool    *tuner.Pool
	options Options

	// These belong to Run.
	jobs                      map[showing]*job
	spent                     map[showing]bool  // given up, though the database may be too full to say so
	starved                   map[showing]int64 // stopped by a full disk, with the room that there was
	touched                   map[int]time.Time // see [Recorder.untimed]
	lastSeen                  int               // the id of the latest timer
	unsaved                   []Recording       // whose endings the disk had no room for
	began, measured, relieved time.Time
	near, far                 time.Time // when the guide was last searched for episodes
	seen                      []byte
	listed                    time.Time
	lastComplaint             string
	recordingsLoaded          bool

	mu     sync.Mutex
	live   map[liveKey]*tape.Tape
	shifts map[string]*shift
}

// showing is one firing of a timer.
type showing struct {
	timer int
	local string
}

// NewRecorder returns one that does nothing until [Recorder.Run].
func NewRecorder(l *Library, pool *tuner.Pool, o Options) *Recorder {
	o.Tick, o.ShiftBytes = cmp.Or(o.Tick, time.Second/2), cmp.Or(o.ShiftBytes, 2<<30)
	if o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler)); o.Changed == nil {
		o.Changed = func(*Recording) {}
	}
	if o.Modules == nil {
		o.Modules = func() []ci.Status { return nil }
	}
	return &Recorder{
		Library: l, pool: pool, options: o,
		jobs: map[showing]*job{}, spent: map[showing]bool{}, starved: map[showing]int64{}, touched: map[int]time.Time{},
		live: map[liveKey]*tape.Tape{}, shifts: map[string]*shift{},
	}
}

// World returns the receiver's, as it is now.
func (r *Recorder) World() World {
	w, _ := r.world()
	return w
}

// world also says whether a broadcast has given the time.
func (r *Recorder) world() (w World, known bool) {
	box := r.pool.Receiver()
	w = World{Zone: box.Clock().Zone(), Lineup: box.Lineup(), Guide: box.Guide()}
	if w.Now, known = box.Clock().Now(); !known {
		w.Now = r.Clock().UTC()
	}
	return w, known
}

// Run records until ctx ends, and leaves what is running to be resumed by the next Run. It logs
// faults and rides them out. While another process records in the same folder, it waits.
func (r *Recorder) Run(ctx context.Context) error {
	ticker := time.NewTicker(r.options.Tick)
	defer ticker.Stop()
	var lock *os.File
	for r.began = r.Clock(); ctx.Err() == nil; {
		var err error
		if lock == nil {
			if d, err := r.load(ctx); err == nil { // if not, the step says why
				r.lastSeen = d.LastID
			}
			lock, err = r.takeFolder()
		}
		if err == nil {
			err = r.step(ctx)
		}
		if complaint := fmt.Sprint(err); complaint != r.lastComplaint && ctx.Err() == nil {
			if r.lastComplaint = complaint; err != nil {
				r.options.Log.Warn("the recorder is held up", "cause", err)
			}
		}
		r.endShifts(shiftPatience)
		r.expireShifts()
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
	for _, j := range r.jobs {
		j.halt()
	}
	if r.endShifts(-1); lock != nil {
		return lock.Close()
	}
	return nil
}

func (r *Recorder) takeFolder() (*os.File, error) {
	if err := os.MkdirAll(r.Dir, 0o755); err != nil {
		return nil, err
	}
	lock, err := os.OpenFile(filepath.Join(r.Dir, lockFile), os.O_RDWR|os.O_CREATE, 0o644)
	if err != nil {
		return nil, err
	} else if !disk.TryLock(lock) {
		return nil, errors.Join(fmt.Errorf("another server is recording in %s", r.Dir), lock.Close())
	}
	r.removeStaleShifts()
	return lock, nil
}

// clockPatience is how long a broadcast's time is awaited before the machine's is believed. A TDT
// comes at least every 30 s (TR 101 211, 4.4).
const clockPatience = 45 * time.Second

func (r *Recorder) step(ctx context.Context) error {
	w, known := r.world()
	known = known || r.Clock().Sub(r.began) > clockPatience && w.Now.Year() >= 2025 // not 1970 (F22)
	d, err := r.load(ctx)
	if err != nil {
		return err
	}
	if !r.recordingsLoaded {
		if err := r.adopt(d); err != nil {
			return err
		}
	}
	gone := func(key showing) bool { // a factory reset gives out its id again
		t := d.find(key.timer)
		return t == nil || t.Local != key.local
	}
	maps.DeleteFunc(r.spent, func(key showing, _ bool) bool { return gone(key) })
	maps.DeleteFunc(r.starved, func(key showing, _ int64) bool { return gone(key) })
	var phases map[int]phase
	var ended []Timer
	var unstored error
	if r.noteTouches(d); known {
		unstored = r.retime(ctx, d, w.Now)
		before, _ := json.Marshal(d) // plain data
		episodes := d.episodes(w, r.searchSpan(w.Now))
		phases, ended = r.advance(d, w, episodes)
		if after, _ := json.Marshal(d); !bytes.Equal(before, after) {
			// If this fails, the recordings still go by the copy in hand.
			err = r.change(ctx, func(d *document) error {
				r.advance(d, w, episodes)
				return nil
			})
		}
	} else {
		phases, err = r.untimed(ctx, d, w)
	}
	for _, t := range ended {
		key := showing{t.ID, t.Local}
		if _, told := r.starved[key]; r.jobs[key] == nil && !r.spent[key] && !told {
			r.jobs[key] = &job{recorder: r, timer: t}
		}
	}
	for key, j := range r.jobs {
		t := d.find(key.timer)
		if stays := t != nil && t.Local == key.local; !stays || j.failure() != nil {
			expired := slices.ContainsFunc(ended, func(t Timer) bool { return t.ID == key.timer })
			r.finish(ctx, key, w, expired)
		} else if !known && j.fresh {
			phases[t.ID] = due // it was running a moment ago, and cannot wait for the time
		}
	}
	r.drive(ctx, d, w, phases)
	r.unsaved = slices.DeleteFunc(r.unsaved, func(rec Recording) bool {
		err := r.edit(ctx, rec.stem, rec.copyEnding)
		return err == nil || errors.Is(err, os.ErrNotExist)
	})
	r.report(d)
	return errors.Join(unstored, err, r.awaitRepeats(ctx, w, ended))
}

// awaitRepeats lets a series book again each episode that is over, and of which nothing was recorded.
func (r *Recorder) awaitRepeats(ctx context.Context, w World, ended []Timer) error {
	ended = slices.DeleteFunc(ended, func(t Timer) bool { return t.Parent == 0 || w.Now.Before(t.End) })
	if len(ended) == 0 {
		return nil
	}
	all, err := r.Recordings()
	if err != nil {
		return err
	}
	return r.change(ctx, func(d *document) error {
		for _, t := range ended {
			recorded := slices.ContainsFunc(all, func(rec Recording) bool { return rec.Timer == t.ID && rec.Bytes > 0 })
			if series := d.find(t.Parent); series != nil && !recorded {
				series.Done = slices.DeleteFunc(series.Done, func(episode string) bool { return episode == t.episode() })
			}
		}
		return nil
	})
}

// searchSpan says how much of the guide is due to be searched, since all of it is slow to decode.
func (r *Recorder) searchSpan(now time.Time) time.Duration {
	switch {
	case now.Sub(r.far).Abs() > 5*time.Minute:
		r.far, r.near = now, now
		return horizon
	case now.Sub(r.near).Abs() > 10*time.Second:
		r.near = now
		return time.Hour
	}
	return 0
}

// advance brings the timers up to date, and returns what each needs, and those whose time is over.
func (r *Recorder) advance(d *document, w World, episodes []epg.Event) (phases map[int]phase, ended []Timer) {
	d.Tuners = max(len(slices.DeleteFunc(r.pool.Tuners(), func(s tuner.State) bool { return s.Recording != "" })), 1)
	if ahead := w.Now.Unix() - r.Clock().Unix(); max(ahead-d.Ahead, d.Ahead-ahead) > 30 {
		d.Ahead = ahead
	}
	for i := range d.Timers {
		t := &d.Timers[i]
		if t.settle(w.Zone); t.EventID != nil && (len(episodes) > 0 || r.far.Equal(w.Now) || t.Start.Sub(w.Now) < time.Hour) {
			t.follow(w)
		}
	}
	d.bookEpisodes(w, episodes)
	phases = map[int]phase{}
	for i := range d.Timers {
		t := &d.Timers[i]
		if phases[t.ID] = t.phase(w); phases[t.ID] == over || r.spent[showing{t.ID, t.Local}] {
			phases[t.ID], ended = idle, append(ended, *t)
		}
	}
	for _, t := range ended {
		d.retire(t.ID)
		if next := d.find(t.ID); next != nil { // a month switched off is one missed showing
			next.catchUp(w)
		}
	}
	return phases, ended
}

// adopt makes jobs of the recordings that an earlier run left unfinished.
func (r *Recorder) adopt(d *document) error {
	const moment = 10 * time.Minute
	all, err := r.Recordings()
	for _, rec := range all {
		if rec.State != Running {
			continue
		}
		j := &job{recorder: r, rec: &rec, sealed: rec.Protected, usage: rec.Usage, problem: Interrupted, message: "the receiver was stopped"}
		key := showing{-len(r.jobs) - 1, ""} // of no timer, so it is finished at once
		if t := d.find(rec.Timer); t != nil && t.Service == rec.Service && r.jobs[showing{t.ID, t.Local}] == nil && rec.Start.After(t.Start.Add(-maxOverrun)) {
			key, j.timer = showing{t.ID, t.Local}, *t
		}
		if info, err := os.Stat(rec.stream()); err == nil {
			j.fresh = r.Clock().Sub(info.ModTime()).Abs() < moment
		}
		r.jobs[key] = j
	}
	r.recordingsLoaded = err == nil
	return err
}

// drive gives each timer what it needs.
func (r *Recorder) drive(ctx context.Context, d *document, w World, phases map[int]phase) {
	r.relieve(d.Settings)
	timers := slices.DeleteFunc(slices.Clone(d.Timers), func(t Timer) bool {
		_, starved := r.starved[showing{t.ID, t.Local}]
		return starved || r.spent[showing{t.ID, t.Local}]
	})
	rank := map[Kind]int{Instant: 1}
	slices.SortStableFunc(timers, func(a, b Timer) int { return cmp.Compare(rank[a.Kind], rank[b.Kind]) })
	var full error
	starting := func(t Timer) bool { return phases[t.ID] == due && r.jobs[showing{t.ID, t.Local}].idle() }
	if slices.ContainsFunc(timers, starting) || len(r.jobs) > 0 && time.Since(r.measured) > 4*r.options.Tick {
		r.measured = time.Now()
		if slices.ContainsFunc(timers, func(t Timer) bool { return phases[t.ID] == due }) {
			full = r.makeRoom(ctx, d.Settings, func(old Recording) { r.options.Log.Info("deleted a recording to make room", "file", old.File) })
		}
	}
	for _, t := range timers {
		key, need := showing{t.ID, t.Local}, phases[t.ID]
		j := r.jobs[key]
		if j == nil && need != idle {
			j = &job{recorder: r}
			r.jobs[key] = j
		} else if j == nil {
			continue
		}
		if j.timer = t; need == due && errors.Is(full, ErrFull) {
			j.halt()
			j.fault = full
			r.finish(ctx, key, w, false)
		} else if err := r.supply(ctx, j, need); err != nil && need >= waiting && ctx.Err() == nil {
			j.denied = err
		}
	}
}

// relieve lets go on what a full disk has stopped, once somebody has made room. It deletes nothing
// itself, or a recording would eat its own beginning.
func (r *Recorder) relieve(settings Settings) {
	if len(r.starved) == 0 || time.Since(r.relieved) < 4*r.options.Tick {
		return
	}
	r.relieved = time.Now()
	if all, err := r.Recordings(); err == nil {
		room := r.storage(settings, all).Room
		maps.DeleteFunc(r.starved, func(_ showing, had int64) bool { return room >= had+relief })
	}
}

// supply gets a job the subscription that its phase needs.
func (r *Recorder) supply(ctx context.Context, j *job, need phase) error {
	if j.phase == need && !j.idle() {
		return nil
	} else if need == idle || j.phase == due {
		if j.halt(); need == idle || j.fault != nil {
			return j.fault
		}
	}
	t := j.timer
	ask := func() (*tuner.Subscription, error) {
		if need == due {
			// An ordinary file is only ever given the stream from before the descrambler (GE-101).
			return r.pool.Subscribe(ctx, tuner.Request{Service: t.Service, Priority: tuner.Recording, Name: t.Title, Scrambled: true})
		}
		priority := map[phase]tuner.Priority{listening: tuner.Background, waiting: tuner.Recording}[need]
		return r.pool.Tap(ctx, tuner.TapRequest{Places: r.pool.Places(t.Service.Stream()), PIDs: new(driver.PIDSet), Priority: priority, Name: t.Title})
	}
	sub, err := ask()
	if errors.Is(err, tuner.ErrBusy) && need >= waiting && t.Kind != Instant && r.giveWay(t) {
		sub, err = ask()
	}
	if err == nil {
		j.halt() // only now, so that the tuner is never let go
		j.start(ctx, sub, need)
	}
	return err
}

// giveWay frees a tuner that only one-touch recordings are using. They go on when one is free.
func (r *Recorder) giveWay(to Timer) bool {
	for _, j := range r.jobs {
		var sharers []*job
		for _, o := range r.jobs {
			if !o.idle() && o.phase >= waiting && o.timer.Service.Stream() == j.timer.Service.Stream() {
				sharers = append(sharers, o)
			}
		}
		if len(sharers) == 0 || slices.ContainsFunc(sharers, func(o *job) bool { return o.timer.Kind != Instant }) {
			continue
		}
		for _, o := range sharers {
			o.halt()
			o.problem, o.message = NoTuner, fmt.Sprintf("the tuner was needed for %q", to.Title)
		}
		return true
	}
	return false
}

// finish ends a job, and leaves word of how it went. A timer that was cancelled before
// it recorded anything leaves none.
func (r *Recorder) finish(ctx context.Context, key showing, w World, expired bool) {
	j := r.jobs[key]
	delete(r.jobs, key)
	if j.halt(); !expired && isFull(j.fault) && j.timer.Kind != Instant {
		s, _ := r.Storage(ctx) // at worst it has no room
		r.starved[key] = s.Room
	} else if expired || j.fault != nil {
		r.spent[key] = true
	} else if j.rec == nil {
		return
	}
	rec, err := j.conclude(ctx, w)
	if errors.Is(err, os.ErrNotExist) { // it has been deleted
		return
	} else if err != nil {
		r.unsaved = append(r.unsaved, rec)
		r.options.Log.Warn("cannot yet store how a recording ended", "title", rec.Title, "cause", err)
	}
	if err := r.forgetFailures(ctx); err != nil {
		r.options.Log.Warn("cannot delete the entries of old failures", "cause", err)
	}
	if rec.State == Complete {
		r.options.Log.Info("recorded", "title", rec.Title, "file", rec.stream())
	} else {
		r.options.Log.Warn("a recording is not complete", "title", rec.Title, "cause", rec.Message)
	}
	r.options.Changed(&rec)
}

// report tells of a change, whichever process has made it.
func (r *Recorder) report(d *document) {
	text, _ := json.Marshal([]any{d.Timers, d.Settings}) // plain data
	if info, err := os.Stat(r.Dir); err == nil && (!bytes.Equal(text, r.seen) || !info.ModTime().Equal(r.listed)) {
		r.seen, r.listed = text, info.ModTime()
		r.options.Changed(nil)
	}
}
