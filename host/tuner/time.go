package tuner

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/host/monitor"
)

// timebase is the pool's own time. It is real time, but for its speed, and for the air time that
// searches of a simulation have passed over.
type timebase struct {
	start   time.Time
	speed   float64
	skipped atomic.Int64
}

func newTimebase(speed float64) *timebase { return &timebase{start: time.Now(), speed: speed} }

// elapsed never jumps.
func (b *timebase) elapsed() time.Duration {
	return time.Duration(float64(time.Since(b.start)) * b.speed)
}

func (b *timebase) now() time.Time {
	return b.start.Add(b.elapsed() + time.Duration(b.skipped.Load()))
}

func (b *timebase) real(d time.Duration) time.Duration { return time.Duration(float64(d) / b.speed) }

// maxLag is how far a frontend may fall behind and still catch up, as after a busy moment.
const maxLag = 5 * time.Second

// pace holds a frontend that has a time of its own to the pool's.
type pace struct {
	base   *timebase
	clock  driver.Clock  // nil if it is live
	skew   time.Duration // by which a simulation's time is ahead of the pool's
	origin time.Time     // the clock's time at which base.elapsed was 0
}

// skipper is a simulation whose time can pass at no cost.
type skipper interface{ Skip(time.Duration) error }

func newPace(base *timebase, f driver.Frontend) *pace {
	p := &pace{base: base}
	if p.clock, _ = f.(driver.Clock); p.clock != nil {
		p.skew = p.clock.Now().Sub(base.now())
	}
	return p
}

// rejoin lets the time pass for a simulation that has been at rest, and starts the pace anew.
func (p *pace) rejoin() (err error) {
	if p.clock == nil {
		return nil
	}
	if s, ok := p.clock.(skipper); ok && p.ahead() < 0 {
		err = s.Skip(-p.ahead())
	}
	p.origin = p.clock.Now().Add(-p.base.elapsed())
	return err
}

func (p *pace) ahead() time.Duration { return p.clock.Now().Sub(p.base.now()) - p.skew }

// lead takes the pool's time along with a simulation that a search is reading at full speed.
func (p *pace) lead() {
	if _, ok := p.clock.(skipper); ok {
		p.base.skipped.Add(int64(max(p.ahead(), 0)))
	}
}

// early returns how much real time must pass before the next Read.
func (p *pace) early() time.Duration {
	if p.clock == nil {
		return 0
	}
	early := p.clock.Now().Sub(p.origin) - p.base.elapsed()
	if early < -maxLag {
		p.origin = p.origin.Add(early + maxLag)
	} else if early > maxLag { // its time has leapt
		p.origin, early = p.origin.Add(early), 0
	}
	return p.base.real(early)
}

// splice is the pause between a recording's end and its next start. It stands for the packets
// before the first PCR and after the last, so that no time stamp comes twice.
const splice = 2 * driver.MaxStep

// looping plays a recording for ever. Its continuity counters jump at each splice, which tells a
// decoder not to join the two ends' pictures.
type looping struct {
	driver.Frontend
	tuning        driver.Tuning
	tuned         time.Time
	shift         int64 // of the time stamps
	pause, paused time.Duration
}

type loopingClock struct{ *looping }

func (l loopingClock) Now() time.Time { return l.now() }

func loop(f driver.Frontend) driver.Frontend {
	l := &looping{Frontend: f}
	if _, ok := f.(driver.Clock); ok {
		return loopingClock{l}
	}
	return l
}

func (l *looping) now() time.Time { return monitor.Now(l.Frontend).Add(l.paused) }

func (l *looping) Tune(ctx context.Context, tuning driver.Tuning) error {
	l.tuning, l.tuned, l.shift, l.pause = tuning, l.now(), 0, 0
	return l.Frontend.Tune(ctx, tuning)
}

func (l *looping) Read(ctx context.Context, p []byte) (int, error) {
	if step := min(l.pause, driver.MaxStep); step > 0 {
		l.pause, l.paused = l.pause-step, l.paused+step
		return 0, nil
	}
	n, err := l.Frontend.Read(ctx, p)
	for at := 0; l.shift != 0 && at+ts.PacketSize <= n; at += ts.PacketSize {
		(*ts.Packet)(p[at:]).Shift(l.shift)
	}
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	if _, ok := l.Frontend.(driver.Clock); ok {
		l.pause = splice
	}
	l.shift = (l.now().Sub(l.tuned) + l.pause).Microseconds() * ts.PTSRate / 1e6
	// The context is that of a moment's wait, which tuning may outlast.
	return n, l.Frontend.Tune(context.WithoutCancel(ctx), l.tuning)
}
