package airfile

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/sim/headend"
)

// player gives the packets of one multiplex. Its times count from the air's start.
type player interface {
	// read gives what is received up to a time at most, and returns the time that it has reached.
	read(ctx context.Context, p []byte, until time.Duration) (int, time.Duration, error)
	setFilter(ctx context.Context, pids *driver.PIDSet) error
	// update follows a change that leaves the multiplex on the air as it was sent.
	update(w *world, r reception) error
	close() error
}

// stream is a player that a transmitter can use.
type stream interface {
	player
	// next fills the next packet at the multiplex's bit rate.
	next(packet []byte) error
}

// openStream plays the ith multiplex at a bit rate, or with 0 at its own.
func openStream(w *world, i int, bitRate float64, start time.Time, now time.Duration) (stream, error) {
	m := w.multiplexes[i]
	if m.plan != nil {
		o := w.playout(i, start)
		o.Join, o.BitRate = now, cmp.Or(bitRate, o.BitRate)
		source, err := m.plan.Play(o)
		return &generated{source: source, index: i, bitRate: bitRate, start: start}, m.blame(err)
	}
	recorded, err := file.OpenStream(m.recording)
	if err != nil {
		return nil, m.blame(err)
	}
	r := &replay{Stream: recorded, multiplex: m, bitRate: cmp.Or(bitRate, m.bitRate), now: now}
	return r, r.rewind(context.Background())
}

// blame gives an error that arises while a multiplex is played its place in the file.
func (m *multiplex) blame(err error) error {
	if err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return cmp.Or(m.node.fields["recording"], m.node).mistake("%v", err)
}

type generated struct {
	source  *headend.Source
	index   int // of the multiplex
	bitRate float64
	start   time.Time
}

func (g *generated) read(_ context.Context, p []byte, until time.Duration) (int, time.Duration, error) {
	n := g.source.Fill(p, until)
	if n+ts.PacketSize <= len(p) {
		return n, until, nil
	}
	return n, min(until, g.source.Elapsed()), nil
}

func (g *generated) next(packet []byte) error {
	g.source.Next(packet)
	return nil
}

func (g *generated) setFilter(_ context.Context, pids *driver.PIDSet) error {
	g.source.SetFilter(pids)
	return nil
}

func (g *generated) update(w *world, _ reception) error {
	m, o := w.multiplexes[g.index], w.playout(g.index, g.start)
	o.BitRate = cmp.Or(g.bitRate, o.BitRate)
	return m.blame(g.source.Switch(m.plan, o))
}

func (*generated) close() error { return nil }

// replay plays a recorded stream at its own pace, again and again.
type replay struct {
	*file.Stream
	multiplex *multiplex
	bitRate   float64
	now       time.Duration
	began     time.Duration // this round
	origin    time.Time     // what the stream's clock showed then
	sent      int64         // by next
	lead      time.Duration // of the stream over what next has sent
}

// shortestRound keeps a recording of a few packets from being sent at an absurd rate.
const shortestRound = 100 * time.Millisecond

func (r *replay) rewind(ctx context.Context) error {
	r.began, r.origin = r.now, r.Now()
	return r.Tune(ctx, driver.Tuning{})
}

// step reads once. That may take the recording's time up to one step past the air's.
func (r *replay) step(ctx context.Context, p []byte) (int, error) {
	n, err := r.Read(ctx, p)
	if r.now = r.began + r.Now().Sub(r.origin); errors.Is(err, io.EOF) {
		r.now = max(r.now, r.began+shortestRound)
		err = r.rewind(ctx)
	}
	return n, r.multiplex.blame(err)
}

func (r *replay) read(ctx context.Context, p []byte, until time.Duration) (n int, _ time.Duration, err error) {
	if r.now < until {
		n, err = r.step(ctx, p)
	}
	return n, min(r.now, until), err
}

func (r *replay) next(packet []byte) error {
	sentBy := func(packets int64) time.Duration {
		return time.Duration(float64(packets) * 8 * ts.PacketSize / r.bitRate * float64(time.Second))
	}
	r.lead -= sentBy(r.sent+1) - sentBy(r.sent)
	r.sent++
	if before := r.now; r.lead <= 0 {
		n, err := r.step(context.Background(), packet[:ts.PacketSize])
		if r.lead += r.now - before; n > 0 || err != nil {
			return err
		}
	}
	*(*ts.Packet)(packet) = ts.Null()
	return nil
}

func (r *replay) setFilter(ctx context.Context, pids *driver.PIDSet) error {
	return r.SetFilter(ctx, pids)
}

func (*replay) update(*world, reception) error { return nil }
func (r *replay) close() error                 { return r.Close() }
