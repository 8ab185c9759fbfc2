package tuner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/internal/host/monitor"
)

const (
	// lockPatience is how long a multiplex may be out of lock before another copy is tried.
	lockPatience = 3 * time.Second
	// retryAfter is the wait after a frontend has failed.
	retryAfter = time.Second
	// reportEvery bounds how often the state is published, and changed tables are saved.
	reportEvery = 200 * time.Millisecond
	// restAfter is how long a file or a simulation plays on with no user. A real tuner stays on
	// its multiplex, which costs nothing and keeps the clock and the tables fresh.
	restAfter = time.Minute
)

// reception is the state of a tuner's goroutine.
type reception struct {
	dial    monitor.Dial
	pace    *pace
	monitor *monitor.Monitor // nil if it is not tuned
	network uint16           // that the monitor listens for
	outlets outlets

	plannedFor         *lineup.Lineup
	filtered, followed int // the tables' Changes, when the filter was set and the line-up was told
	reported           time.Time
	fault              string // the last one logged
	feeding            *bool  // whether the aerial has power, once that has been set
}

func (t *tuner) run(ctx context.Context) {
	defer t.outlets.arrange(nil, nil)
	for ctx.Err() == nil {
		place, loan, used := t.orders()
		t.powerAntenna(ctx, !used)
		switch {
		case loan != nil:
			t.leave()
			close(loan.granted)
			<-loan.returned
		case place == nil:
			t.leave()
			t.sleep(ctx, time.Second) // in case the preferences change
		default:
			if err := t.receive(ctx, *place); err != nil && ctx.Err() == nil {
				t.fail(ctx, *place, err)
			}
		}
	}
}

// orders takes up what the users now want.
func (t *tuner) orders() (_ *lineup.Place, _ *loan, used bool) {
	p := t.pool
	p.mu.Lock()
	place, loan, stirred := t.place, t.loan, t.stirred
	used = t.rank() != idle || p.time.now().Sub(t.idleSince) < linger
	var users []wish
	if t.stirred = false; stirred {
		for _, s := range t.users {
			users = append(users, wish{s, s.pids})
		}
	}
	p.mu.Unlock()
	if stirred {
		t.outlets.arrange(users, p.options.Descramble)
		t.filtered = -1
	}
	return place, loan, used
}

// powerAntenna keeps the aerial's supply as the viewer has set it (GE-035). An idle tuner is in standby.
func (t *tuner) powerAntenna(ctx context.Context, standby bool) {
	supply, ok := t.Frontend.(driver.AntennaSupply)
	if !ok {
		return
	}
	on := t.pool.box.Settings().PowersAntenna(standby, supply.LoopThrough())
	if t.feeding != nil && *t.feeding == on {
		return
	}
	t.feeding = &on
	if err := supply.PowerAntenna(ctx, on); err != nil && ctx.Err() == nil {
		t.pool.options.Log.Warn("the aerial's supply cannot be switched", "source", t.Name, "cause", err)
	}
}

func (t *tuner) sleep(ctx context.Context, d time.Duration) {
	if d <= 0 {
		return
	}
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-t.wake:
	case <-ctx.Done():
	}
}

func (t *tuner) leave() {
	if t.monitor != nil {
		t.follow()
		t.monitor = nil
	}
}

func (t *tuner) tune(ctx context.Context, place lineup.Place) (err error) {
	t.leave()
	if err := t.pace.rejoin(); err != nil {
		return err
	}
	intake := t.pool.intake
	t.network, t.filtered, t.followed = intake.Network(), -1, 0
	t.monitor, err = t.dial.Tune(ctx, place, monitor.Config{Network: t.network, Other: intake.Section})
	return err
}

// receive does a moment's work.
func (t *tuner) receive(ctx context.Context, place lineup.Place) error {
	if t.monitor == nil || !t.monitor.Place().Same(place) || t.network != t.pool.intake.Network() {
		if err := t.tune(ctx, place); err != nil {
			return err
		}
	}
	m := t.monitor
	news := t.filtered != m.Changes
	if news {
		t.filtered = m.Changes
		pids := t.outlets.pids(m, t.pool.box.Lineup())
		if t.Loop { // a file may have its only PMT just after its PAT, before any filter could follow
			pids = nil
		}
		m.PassPIDs(pids)
		t.outlets.greet(m)
	}
	if now := t.pool.time.now(); news || now.Sub(t.reported) >= reportEvery {
		t.reported = now
		t.report()
		t.follow()
	}
	if early := t.pace.early(); early > 0 {
		t.sleep(ctx, early)
		return nil
	}
	packets, err := m.Step(ctx)
	t.outlets.deliver(m, packets)
	if len(packets) > 0 && t.fault != "" {
		t.fault = ""
		t.pool.options.Log.Info("the source is working again", "source", t.Name)
	}
	return err
}

// fail reports a fault, and waits to tune afresh.
func (t *tuner) fail(ctx context.Context, place lineup.Place, err error) {
	cause := err.Error()
	if errors.Is(err, io.EOF) {
		cause = "the source has ended"
	}
	p := t.pool
	if cause != t.fault {
		t.fault = cause
		p.options.Log.Warn("a source has failed, and will be tried again", "source", t.Name, "cause", cause)
	}
	t.leave()
	p.mu.Lock()
	if t.place != nil && t.place.Same(place) {
		t.signal, t.cause = driver.Status{}, cause
		t.steer(true)
	}
	p.mu.Unlock()
	select { // so that only fresh news cuts the wait short
	case <-t.wake:
	default:
	}
	t.sleep(ctx, p.time.real(retryAfter))
}

// follow hands on what has changed in the tables, once they are all there.
func (t *tuner) follow() {
	m := t.monitor
	if t.followed == m.Changes || !m.Whole() || !t.installed(m.Place()) {
		return
	}
	select {
	case t.pool.heard <- m.Reception(false):
		t.followed = m.Changes
	default: // the store is slow: next time
	}
}

// installed keeps a frequency that a client merely tapped out of the line-up.
func (t *tuner) installed(place lineup.Place) bool {
	l := t.pool.box.Lineup()
	return l.Guide != nil && l.Guide.Same(place) || slices.ContainsFunc(l.Channels, func(c lineup.Channel) bool {
		return slices.ContainsFunc(c.Copies, func(from lineup.Copy) bool { return from.Same(place) })
	})
}

// report publishes the state, and moves on if this place will not do.
func (t *tuner) report() {
	m, p := t.monitor, t.pool
	wrong := false
	for _, f := range t.outlets.feeds {
		stream := f.service.Stream()
		switch f.cause = ""; {
		case f.programme != nil && f.descrambler != nil:
			f.cause = f.descrambler.Cause()
		case f.programme != nil, m.Heard() < monitor.ProgrammeWait:
		case !m.Is(stream):
			f.cause, wrong = fmt.Sprintf("%v does not carry multiplex %v", m.Place(), stream), true
		default:
			f.cause = "the service is not on the air"
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if t.place == nil || !t.place.Same(m.Place()) {
		return
	}
	if t.signal, t.cause = m.Status, ""; !m.Status.Locked {
		t.cause = cmp.Or(m.Status.Cause, t.fault, "no lock")
	}
	for _, f := range t.outlets.feeds {
		for _, s := range f.users {
			s.programme, s.cause = f.programme, f.cause
		}
	}
	if m.Heard() > guideStay {
		p.visited[visitKey(m.Place())] = t.reported
	}
	t.steer(wrong || m.Unlocked() > lockPatience)
}

// steer follows a multiplex that the line-up has moved, and tries its next copy if this one has
// failed. It needs the pool's lock.
func (t *tuner) steer(failed bool) {
	if len(t.users) == 0 {
		if (failed || t.Loop || t.pace.clock != nil) && t.pool.time.now().Sub(t.idleSince) > restAfter {
			t.moveTo(nil)
		}
		return
	}
	if l := t.pool.box.Lineup(); l != t.plannedFor {
		t.plannedFor = l
		for _, s := range t.users {
			if s.feed == nil {
				continue
			}
			// One that has left the line-up waits where it was, in case it comes back.
			if c, listed := l.Service(s.feed.service); listed && len(c.Copies) > 0 {
				s.places = placesOf(c)
			}
		}
	}
	// The choices are those that suit all who count.
	var choices []lineup.Place
	rank, first := min(t.rank(), Viewer), true
	for _, s := range t.users {
		if s.priority < rank {
			continue
		} else if first {
			choices, first = slices.Clone(s.places), false
		}
		choices = slices.DeleteFunc(choices, func(p lineup.Place) bool {
			return p.Recording != t.Recording || !slices.ContainsFunc(s.places, p.Same)
		})
	}
	at := slices.IndexFunc(choices, t.place.Same)
	if len(choices) == 0 || at >= 0 && (!failed || len(choices) == 1) {
		return
	}
	next := choices[(at+1)%len(choices)]
	for _, s := range slices.Clone(t.users) {
		if !slices.ContainsFunc(s.places, next.Same) {
			t.remove(s, fmt.Errorf("%w to %v", ErrPreempted, next))
		}
	}
	t.moveTo(&next)
}
