package ssu

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/dvb/dsmcc"
)

// The rhythms of an [Updater].
const (
	// CheckEvery is how often it looks, when the NIT's linkages have not changed.
	CheckEvery = time.Hour
	retryAfter = time.Minute // when no tuner was free
	// defaultPatience outlasts the minute that may pass between two UNTs.
	defaultPatience = 90 * time.Second
	// maxIdleTurns is how often a carousel may go round and give nothing new.
	maxIdleTurns = 3
)

// Options adjust an [Updater].
type Options struct {
	// Now is the time that spaces the checks. The default is [time.Now].
	Now func() time.Time
	// Tick is how often it sees whether there is anything to do. The default is a second.
	Tick time.Duration
	// Patience is how long a search or download may hear nothing of use. The default is 90 s.
	Patience time.Duration
	// Restarts says that a [Launcher] will start what has been installed. Otherwise the viewer must.
	Restarts bool
	// Changed, if not nil, is given each new status. It must not wait.
	Changed func(Status)
}

// Status is what the viewer is told.
type Status struct {
	// State is "unset", "idle", "checking", "downloading", "offered", "installing" or "installed".
	State   string   `json:"state"`
	Percent int      `json:"percent"`
	Current *Release `json:"current"`
	// Next is what is being downloaded, offered or installed, and Notice what is said of it.
	Next   *Release `json:"next"`
	Notice string   `json:"notice"`
	// Ask says that the viewer is to be asked now.
	Ask      bool `json:"ask"`
	Restarts bool `json:"restarts"`
	// Failed is the latest release that did not come up.
	Failed  *Release   `json:"failed"`
	Checked *time.Time `json:"checked"`
	// Cause says why the last check or installation gave nothing, and Refusal names it if a package was refused.
	Cause   string  `json:"cause"`
	Refusal Refusal `json:"refusal"`
}

// Updater fetches updates with a tuner that nobody needs, and installs them when it is told to.
// It is safe for concurrent use.
type Updater struct {
	pool    *tuner.Pool
	slots   Slots
	options Options
	asked   chan struct{}
	// partial is a download that has lost its tuner, and from is where that was.
	partial *download
	from    si.Triplet

	installing sync.Mutex
	mu         sync.Mutex
	work       Status  // State is empty, "checking", "downloading" or "installing"
	postponed  Release // until the next wake
	told       Status
}

// New returns an updater that does nothing until [Updater.Run].
func New(pool *tuner.Pool, slots Slots, o Options) *Updater {
	if o.Patience = cmp.Or(o.Patience, defaultPatience); o.Now == nil {
		o.Now = time.Now
	}
	return &Updater{pool: pool, slots: slots, options: o, asked: make(chan struct{}, 1)}
}

// Status returns the state of the slots and of the work in hand.
func (u *Updater) Status() Status { return u.update(func() {}) }

// update makes a change under the lock, and tells of the result.
func (u *Updater) update(change func()) Status {
	u.mu.Lock()
	defer u.mu.Unlock()
	change()
	s := u.work
	s.Restarts = u.options.Restarts
	if state, err := u.slots.State(); errors.Is(err, ErrNotSetUp) {
		s = Status{State: "unset"}
	} else if err != nil {
		s.State, s.Cause = "unset", err.Error()
	} else {
		u.describe(&s, state)
	}
	if !reflect.DeepEqual(s, u.told) && u.options.Changed != nil {
		u.options.Changed(s)
	}
	u.told = s
	return s
}

func (u *Updater) describe(s *Status, state *State) {
	if s.Current = new(state.Current()); len(state.Failed) > 0 {
		s.Failed = &state.Failed[len(state.Failed)-1]
	}
	switch offer := state.Offer; {
	case s.State == "installing" || s.State == "downloading":
	case offer != nil:
		s.State, s.Next, s.Ask = "offered", &offer.Release, offer.Release != u.postponed
		s.Notice = offer.Notice(prefs.MenuLanguage.Get(u.pool.Receiver().Settings()))
	case state.Trial:
		s.State, s.Next = "installed", state.Slots[state.spare()]
	default:
		s.State = cmp.Or(s.State, "idle")
	}
}

// Notice returns the text in a language, or else in English, or else in any.
func (m Manifest) Notice(language string) string {
	first := ""
	for other := range m.Notices {
		if first == "" || other < first {
			first = other
		}
	}
	return cmp.Or(m.Notices[language], m.Notices["eng"], m.Notices[first])
}

// Check has it look now, even if the viewer has turned downloads off.
func (u *Updater) Check() Status {
	return u.update(func() {
		select {
		case u.asked <- struct{}{}:
		default:
		}
		u.work.State = cmp.Or(u.work.State, "checking")
	})
}

// Postpone stops the asking until [Updater.Wake], a restart, or another offer.
func (u *Updater) Postpone() Status {
	return u.update(func() {
		if u.told.State == "offered" {
			u.postponed = *u.told.Next
		}
	})
}

// Wake says that the box has left standby, so that the viewer is reminded (DK-45).
func (u *Updater) Wake() Status { return u.update(func() { u.postponed = Release{} }) }

// Offer takes a package from a file.
func (u *Updater) Offer(r io.Reader) (Status, error) {
	if _, err := u.slots.Offer(r); err != nil {
		return Status{}, err
	}
	return u.update(func() { u.postponed = Release{}; u.conclude(nil) }), nil
}

// Install puts the offer in the spare slot.
func (u *Updater) Install() (Status, error) {
	u.installing.Lock()
	defer u.installing.Unlock()
	next, shown := u.Status().Next, -1
	err := u.slots.Install(func(share float64) {
		if percent := int(100 * share); percent != shown {
			shown = percent
			u.update(func() { u.work.State, u.work.Next, u.work.Percent = "installing", next, percent })
		}
	})
	return u.update(func() { u.work.State, u.work.Next, u.work.Percent = "", nil, 0; u.conclude(err) }), err
}

func (u *Updater) conclude(err error) {
	u.work.Cause, u.work.Refusal = "", ""
	if err != nil && !errors.Is(err, ErrNoUpdate) && !errors.Is(err, ErrInstalled) && !errors.Is(err, ErrNoOffer) {
		u.work.Cause = err.Error()
		errors.As(err, &u.work.Refusal)
	}
}

// report tells of a search, unless an installation has the screen.
func (u *Updater) report(state string, next *Release, percent int) {
	if u.work.State != "installing" {
		u.work.State, u.work.Next, u.work.Percent = state, next, percent
	}
}

// Run works until ctx ends, and then returns nil. It may be called once.
func (u *Updater) Run(ctx context.Context) error {
	tick := time.NewTicker(cmp.Or(u.options.Tick, time.Second))
	defer tick.Stop()
	var due, nextInstall time.Time
	var known []lineup.UpdateService
	for wanted := false; ; {
		select {
		case <-ctx.Done():
			return nil
		case <-u.asked:
			wanted, due = true, time.Time{}
		case <-tick.C:
		}
		box, now := u.pool.Receiver(), u.options.Now()
		links := box.Lineup().Updates
		if (wanted || prefs.UpdateDownload.Get(box.Settings())) && (!now.Before(due) || !reflect.DeepEqual(links, known)) {
			wait, err := u.check(ctx, links)
			known, due, wanted = links, u.options.Now().Add(wait), wanted && wait == retryAfter
			u.update(func() { u.report("", nil, 0); u.work.Checked = new(u.broadcastTime()); u.conclude(err) })
		}
		if u.Status().Ask && prefs.UpdateInstall.Get(box.Settings()) && !u.inUse() && !now.Before(nextInstall) {
			if _, err := u.Install(); err != nil { // the status has the cause
				nextInstall = now.Add(CheckEvery)
			}
		}
	}
}

func (u *Updater) broadcastTime() time.Time {
	now, _ := u.pool.Receiver().Clock().Now()
	return now
}

func (u *Updater) inUse() bool {
	return slices.ContainsFunc(u.pool.Tuners(), func(t tuner.State) bool { return len(t.Users) > 0 && t.Users[0].Priority > tuner.Background })
}

// check tries each service that the NIT names for this maker, and says when to look again.
func (u *Updater) check(ctx context.Context, links []lineup.UpdateService) (wait time.Duration, outcome error) {
	state, err := u.slots.State()
	if errors.Is(err, ErrNotSetUp) {
		return retryAfter, nil
	} else if err != nil {
		return CheckEvery, err
	}
	wait = CheckEvery
	partial, from, kept := u.partial, u.from, int64(0)
	u.partial = nil
	for _, link := range links {
		if !slices.ContainsFunc(link.OUIs, state.Device.answersTo) {
			continue
		}
		d := newDownload(state, link.Service.SID)
		if partial != nil && from == link.Service && reflect.DeepEqual(partial.state, state) {
			d = partial
		}
		u.update(func() { u.report("checking", nil, 0) })
		err := u.listen(ctx, link, d)
		if err == nil {
			if _, err = d.deliver(u.slots); err == nil {
				return CheckEvery, nil
			}
		}
		lost := errors.Is(err, tuner.ErrBusy) || errors.Is(err, tuner.ErrPreempted) || errors.Is(err, tuner.ErrStalled)
		if have, _ := d.progress(); have > kept && (lost || errors.Is(err, dsmcc.ErrIncomplete)) {
			kept = have
			u.partial, u.from = d, link.Service
		}
		if lost {
			wait = retryAfter
		} else if !d.later.IsZero() {
			wait = min(wait, max(d.later.Sub(d.now), time.Second))
		}
		if outcome == nil || !errors.Is(err, ErrNoUpdate) {
			outcome = err
		}
	}
	return wait, outcome
}

// listen feeds a download until it is settled, or has long gained nothing.
func (u *Updater) listen(ctx context.Context, link lineup.UpdateService, d *download) error {
	places := append([]lineup.Place{link.Place}, u.pool.Places(link.Service.Stream())...)
	tap, err := u.pool.Tap(ctx, tuner.TapRequest{Places: places, PIDs: d.pids, Priority: tuner.Background, Name: "a software update"})
	if err != nil {
		return err
	}
	defer tap.Close()
	quiet := errors.New("nothing more comes")
	watchdog := time.AfterFunc(u.options.Patience, func() { tap.End(quiet) })
	defer watchdog.Stop()
	if now, known := u.pool.Receiver().Clock().Now(); known {
		d.now = now
	}
	var had int64
	passed, gained := d.passed, d.passed
	shown := -1
	err = tap.Sections(ctx, func(pid uint16, section []byte) bool {
		if d.push(pid, section); d.morePIDs {
			d.morePIDs = false
			tap.SetPIDs(d.pids)
		}
		have, total := d.progress()
		// A block that was missed is a whole turn of the carousel away, which may take hours.
		if d.passed != passed && d.passed-gained <= maxIdleTurns*total {
			passed = d.passed
			watchdog.Reset(u.options.Patience)
		}
		if have != had && total > 0 {
			had, gained = have, d.passed
			if percent := int(100 * have / total); percent != shown {
				shown = percent
				u.update(func() { u.report("downloading", &d.chosen.header.Release, percent) })
			}
		}
		return !d.settled()
	})
	if !errors.Is(err, quiet) {
		return err
	} else if !d.programme {
		return fmt.Errorf("the update service %v is not received at %v", link.Service, link.Place)
	}
	return nil
}
