package airfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/engine/cpu"
)

// settling is the time that a Tune takes.
const settling = 20 * time.Millisecond

// Options set up a frontend.
type Options struct {
	// OpenEngine opens an engine for each tuning to a multiplex that is sent through the physical
	// layer. If it is nil, that is the processor.
	OpenEngine func(context.Context) (engine.Engine, error)
}

// Frontend is a tuner on the air. It implements [driver.Frontend] and [driver.Clock]: its time is
// its own, and passes only in Tune, Read and Skip.
type Frontend struct {
	air     *Air
	options Options
	life    context.Context
	end     context.CancelFunc
	time    atomic.Int64 // since the start; written under mu

	mu      sync.Mutex
	world   *world
	pending []change
	filter  *driver.PIDSet
	rng     *rand.Rand

	tuning           *driver.Tuning // nil until the first Tune
	reception        reception
	lockAt           time.Duration
	player           player // opened by the first Read that needs it
	leftovers        []byte
	packets, flagged int64
}

// NewFrontend returns one at the air's start.
func (a *Air) NewFrontend(o Options) *Frontend {
	if o.OpenEngine == nil {
		o.OpenEngine = func(context.Context) (engine.Engine, error) { return cpu.New(cpu.Options{}), nil }
	}
	f := &Frontend{air: a, options: o, world: a.first, pending: a.changes, rng: rand.New(rand.NewPCG(a.seed, 1))}
	f.life, f.end = context.WithCancel(context.Background())
	return f
}

func (f *Frontend) elapsed() time.Duration { return time.Duration(f.time.Load()) }

// Now implements [driver.Clock]. It is the true time, which a multiplex's TDT may get wrong.
func (f *Frontend) Now() time.Time { return f.air.start.Add(f.elapsed()) }

// locked runs a method of an open frontend.
func (f *Frontend) locked(method func() error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.life.Err() != nil {
		return driver.ErrClosed
	}
	return method()
}

// advance moves the time on, and makes the changes that are due.
func (f *Frontend) advance(to time.Duration) error {
	f.time.Store(int64(max(to, f.elapsed())))
	for len(f.pending) > 0 && f.pending[0].at <= f.elapsed() {
		c := f.pending[0]
		f.pending = f.pending[1:]
		if err := f.change(newReader(&f.air.setting), c); err != nil {
			return err
		}
	}
	return nil
}

func (f *Frontend) change(r *reader, c change) error {
	next := r.apply(c, f.world)
	if err := r.err(); err != nil {
		return err
	}
	if f.world = next; f.tuning == nil {
		return nil
	}
	old := f.reception
	if f.reception = next.receive(*f.tuning); !old.goesOnAs(f.reception) {
		f.lockAt = f.elapsed() + f.air.lockTime
		return f.stop()
	}
	if f.player == nil {
		return nil
	}
	return f.player.update(next, f.reception)
}

// goesOnAs says whether a receiver keeps its lock through a change.
func (r reception) goesOnAs(next reception) bool {
	a, b := r.multiplex, next.multiplex
	return r.cause == "" && next.cause == "" && r.index == next.index && r.offset == next.offset &&
		a.tuning(0) == b.tuning(0) && a.mode.Equal(b.mode) && a.physical == b.physical && a.recording == b.recording &&
		reflect.DeepEqual(a.channel, b.channel) && reflect.DeepEqual(a.samples, b.samples) &&
		(!a.physical || slices.EqualFunc(r.sharing, next.sharing, func(a, b signal) bool {
			return a.index == b.index && a.plp == b.plp && a.recording == b.recording && a.mode.Equal(b.mode)
		}))
}

func (f *Frontend) stop() error {
	p := f.player
	if f.player = nil; p == nil {
		return nil
	}
	return p.close()
}

// Change makes a change now, for this frontend alone. The text is that of a [[change]] table,
// without its heading and its time. After a mistake the air is as it was.
func (f *Frontend) Change(text string) error {
	root, err := parseTree("change", []byte(text))
	if err != nil {
		return err
	}
	return f.locked(func() error {
		r := newReader(&f.air.setting)
		c := r.change(root, false)
		if c.at = f.elapsed(); len(r.mistakes) > 0 {
			return r.err()
		}
		return f.change(r, c)
	})
}

// Skip lets time pass at no cost, and loses the packets that are sent meanwhile.
func (f *Frontend) Skip(d time.Duration) error {
	if d < 0 || d > longest {
		return fmt.Errorf("cannot skip %v: from 0 to %d days", d, longest/day)
	}
	return f.locked(func() error { return errors.Join(f.stop(), f.advance(f.elapsed()+d)) })
}

// Tune implements [driver.Frontend]. If the file asks for leftovers, it breaks that interface's
// promise as some real tuners do: the first packets are of the channel before.
func (f *Frontend) Tune(_ context.Context, tuning driver.Tuning) error {
	return f.locked(func() error {
		var err error
		if f.leftovers = nil; f.air.leftovers > 0 && f.player != nil && f.reception.multiplex.samples == nil {
			f.leftovers, err = f.makeLeftovers()
		}
		f.tuning = nil
		err = errors.Join(err, f.stop(), f.advance(f.elapsed()+settling))
		f.tuning, f.reception, f.lockAt = &tuning, f.world.receive(tuning), f.elapsed()+f.air.lockTime
		f.packets, f.flagged = 0, 0
		return err
	})
}

// makeLeftovers takes them from the start of the tables' cycles, where the PAT and the SDT are.
func (f *Frontend) makeLeftovers() ([]byte, error) {
	source, err := openStream(f.world, f.reception.index, 0, f.Now(), 0)
	if err != nil {
		return nil, err
	}
	packets := make([]byte, f.air.leftovers*ts.PacketSize)
	for packet := range slices.Chunk(packets, ts.PacketSize) {
		if err := source.next(packet); err != nil {
			return nil, errors.Join(err, source.close())
		}
	}
	return packets, source.close()
}

// receiving says whether there is something for a player to do.
func (f *Frontend) receiving() bool {
	return f.reception.cause == "" && (f.reception.multiplex.physical || f.elapsed() >= f.lockAt)
}

// Status implements [driver.Frontend]. At packet level, Packets counts those that passed the filter.
func (f *Frontend) Status(ctx context.Context) (s driver.Status, err error) {
	err = f.locked(func() error {
		if f.tuning == nil {
			return driver.ErrNotTuned
		}
		if p, ok := f.player.(*physical); ok {
			s, err = p.receiver.Status(ctx)
			return err
		}
		r := &f.reception
		s = driver.Status{
			Tuning: *f.tuning, Cause: r.cause, Level: r.level, HasLevel: true, Packets: f.packets, Flagged: f.flagged,
		}
		if f.elapsed() >= f.lockAt {
			s.PLPs = slices.Clone(r.plps)
		}
		if s.Locked = f.receiving() && !r.multiplex.physical; s.Locked {
			r.measure(&s)
		} else if s.Cause == "" {
			s.Cause = "the signal is being acquired"
		}
		return nil
	})
	return s, err
}

// Diagnose implements [driver.Diagnoser]. At packet level there is nothing to show.
func (f *Frontend) Diagnose(ctx context.Context) (d driver.Diagnostics, err error) {
	err = f.locked(func() error {
		if f.tuning == nil {
			return driver.ErrNotTuned
		}
		if p, ok := f.player.(*physical); ok {
			d, err = p.receiver.Diagnose(ctx)
		}
		return err
	})
	return d, err
}

// SetFilter implements [driver.Frontend]. At packet level, what it keeps back costs no work.
func (f *Frontend) SetFilter(ctx context.Context, pids *driver.PIDSet) error {
	return f.locked(func() error {
		if f.filter = pids.Clone(); f.player == nil {
			return nil
		}
		return f.player.setFilter(ctx, pids)
	})
}

// Read implements [driver.Frontend] as a [driver.Clock] does. The air never ends.
func (f *Frontend) Read(ctx context.Context, p []byte) (n int, err error) {
	if p = p[:len(p)-len(p)%ts.PacketSize]; len(p) == 0 {
		return 0, io.ErrShortBuffer
	}
	err = f.locked(func() (err error) {
		if f.tuning == nil {
			return driver.ErrNotTuned
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		n, err = f.read(ctx, p)
		return err
	})
	if f.life.Err() != nil {
		return 0, driver.ErrClosed
	}
	return n, err
}

func (f *Frontend) read(ctx context.Context, p []byte) (int, error) {
	until := f.elapsed() + driver.MaxStep
	if len(f.pending) > 0 {
		until = min(until, f.pending[0].at)
	}
	if !f.receiving() {
		if f.elapsed() < f.lockAt {
			until = min(until, f.lockAt)
		}
		return 0, f.advance(until)
	}
	if f.leftovers = f.filter.Filter(f.leftovers); len(f.leftovers) > 0 {
		n := copy(p, f.leftovers)
		f.leftovers = f.leftovers[n:]
		return n, nil
	}
	if f.reception.multiplex.physical { // only the real receiver can keep a Close waiting
		var cancel context.CancelFunc
		ctx, cancel = context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(f.life, cancel)()
	}
	if err := f.play(ctx); err != nil {
		return 0, err
	}
	n, reached, err := f.player.read(ctx, p, until)
	if err != nil {
		return n, err
	}
	f.damage(p[:n])
	return n, f.advance(reached)
}

func (f *Frontend) play(ctx context.Context) (err error) {
	var p player
	switch {
	case f.player != nil:
		return nil
	case f.reception.multiplex.physical:
		p, err = f.openPhysical(ctx)
	default:
		p, err = openStream(f.world, f.reception.index, 0, f.air.start, f.elapsed())
	}
	if err != nil {
		return err
	}
	f.player = p
	return p.setFilter(ctx, f.filter)
}

// damage spoils and flags a weak signal's share of the packets.
func (f *Frontend) damage(packets []byte) {
	if f.packets += int64(len(packets) / ts.PacketSize); f.reception.damaged == 0 {
		return
	}
	const header = 4
	for p := range slices.Chunk(packets, ts.PacketSize) {
		if f.rng.Float64() < f.reception.damaged {
			(*ts.Packet)(p).SetDamaged()
			p[header+f.rng.IntN(ts.PacketSize-header)] ^= 0xff
			f.flagged++
		}
	}
}

// Close implements [driver.Frontend].
func (f *Frontend) Close() error {
	f.end()
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.stop()
}
