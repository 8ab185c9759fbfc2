package lineup

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
)

// hardware makes the simulated air a frontend with no clock and no level meter, whose Read blocks.
type hardware struct {
	driver.Frontend
	clock     driver.Clock
	unplugged atomic.Bool
}

var errUnplugged = errors.New("unplugged")

func (h *hardware) Status(ctx context.Context) (driver.Status, error) {
	s, err := h.Frontend.Status(ctx)
	s.HasLevel = false
	return s, err
}

func (h *hardware) Read(ctx context.Context, p []byte) (int, error) {
	for !h.unplugged.Load() {
		before := h.clock.Now()
		n, err := h.Frontend.Read(ctx, p)
		if time.Sleep(h.clock.Now().Sub(before)); n > 0 || err != nil {
			return n, err
		}
	}
	return 0, errUnplugged
}

func TestRunningInRealTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBox(t, georgia, georgianList, mux(474, 1, "", service(1, "One", "number = 1")), mux(482, 2, "", service(2, "Two", "number = 2")))
		var packets, changes atomic.Int64
		var err error
		tuner := &hardware{Frontend: b.air.Frontend, clock: b.air}
		other := b.Receiver // a second process on the same database
		b.Receiver, err = receiver.New(t.Context(), tuner, b.db, receiver.Options{
			Packets:       func(si.Triplet, []byte) { packets.Add(1) },
			LineupChanged: func(*lineup.Lineup) { changes.Add(1) },
		})
		b.must(err)
		ctx, stop := context.WithCancel(t.Context())
		ended := make(chan error)
		go func() { ended <- b.Run(ctx) }()
		flowing := func() bool {
			time.Sleep(3 * time.Second)
			before := packets.Load()
			time.Sleep(time.Second)
			return packets.Load() > before
		}

		took := b.scan(receiver.Search{}).Took
		b.check(took < 5*time.Minute, "with no level meter the search took %v", took) // GE-057
		two, err := b.Key(2)
		b.must(err)
		b.check(flowing(), "no picture: %s", b.Status().Cause)

		tuner.unplugged.Store(true)
		b.check(!flowing() && b.Status().Cause == "unplugged", "unplugged: %+v", b.Status())
		tuner.unplugged.Store(false)
		b.check(flowing() && b.Status().Cause == "", "plugged in again: %s", b.Status().Cause)

		b.must(other.Edit(t.Context(), func(s *lineup.State, _ *lineup.Lineup) error { return s.Move(two.ID, 7) }))
		b.change("service = 2", `name = "Renamed"`)
		b.check(flowing(), "a change stopped the picture")
		b.expect("1 One, 7 Renamed")
		b.update()
		b.check(flowing(), "no picture after a scan")

		b.change("service = 2", "on = false")
		b.check(!flowing() || b.Status().Cause != "", "a service that has gone has no cause")
		b.expect("1 One")
		b.change("service = 2", "on = true")
		b.check(flowing() && b.Status().Programme != nil, "it is not picked up again: %s", b.Status().Cause)
		b.expect("1 One, 7 Renamed")

		b.Standby()
		b.check(!flowing() && changes.Load() >= 4, "in standby, after %d changes", changes.Load())
		stop()
		b.must(<-ended)
	})
}
