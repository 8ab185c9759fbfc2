package recorder

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/pvr"
)

// DK26AccurateRecording books a programme that the guide puts two minutes in the past, while the
// broadcast still calls the one before it present, and then moves the table on.
func DK26AccurateRecording(t T) {
	r := start(t, town)
	// The table is sent as written, in place of the head-end's own, which keeps to its schedule.
	announce := func(version, present, following int) {
		starts := []string{"113000", "115800", "120000", "123000"}
		var sections []string
		for number, id := range []int{present, following} {
			// The day is MJD 0xED12, and each lasts 30 minutes.
			sections = append(sections, fmt.Sprintf(
				`{ pid = 0x12, every = "200ms", table = 0x4e, extension = 3, version = %d, number = %d, last = 1, body = "0002 FF01 01 4E %04X ED12 %s 003000 %X000" }`,
				version, number, 100+id, starts[id], 8-6*number))
		}
		r.change(fmt.Sprintf("multiplex = 2\nset = { every = { eit = \"never\", schedule = \"never\", tdt = \"500ms\" }, section = [%s] }", strings.Join(sections, ", ")))
	}
	announce(10, 0, 1)
	viewer, err := r.Pool.Tap(t.Context(), tuner.TapRequest{Places: r.Pool.Places(r.Channel(3).ID.Stream()), PIDs: noPIDs()})
	r.must(err)
	r.Await("the table", func() bool {
		present, following := r.Pool.Receiver().Guide().PresentFollowing(r.Channel(3).ID)
		return present != nil && following != nil && present.ID == 100 && following.ID == 101
	})
	timer := r.book(object{"kind": "event", "channel": "3", "event_id": 101})
	r.must(viewer.Close())
	booked := r.now()
	r.Await("10 s to pass", func() bool { return r.now().Sub(booked) > 10*time.Second })
	if all := r.recordings(); len(all) > 0 {
		t.Fatalf("it began by the clock, at %v", all[0].Start)
	}
	announce(11, 1, 3)
	r.grown(timer, 5)
	announce(12, 3, 2)
	rec := r.ended(timer)
	t.Logf("booked for %s to %s; recorded from %s for %.1f s", timer.Start.Format(time.TimeOnly), timer.End.Format(time.TimeOnly), rec.Start.Format(time.TimeOnly), rec.Seconds)
	if !r.now().Before(timer.End) {
		t.Errorf("it ended by the clock")
	}
}

// DK38SeriesByID books one series of each kind.
func DK38SeriesByID(t T) {
	r := start(t, town)
	for event, want := range map[int][]string{2: {"One: Bakers", "Two: The final"}, 3: {"One: Local", "One: Local special"}} {
		series := r.book(object{"kind": "series", "channel": "1", "event_id": event})
		var got []string
		for _, timer := range r.timers() {
			if timer.Parent == series.ID {
				got = append(got, timer.Channel+": "+timer.Title)
			}
		}
		if t.Logf("%s books %q", series.Series, got); !slices.Equal(got, want) {
			t.Errorf("want %q", want)
		}
	}
}

// GE104ThreeWaysAndPriority records in each way, on one tuner that a viewer and then a one-touch
// recording are using for another multiplex.
func GE104ThreeWaysAndPriority(t T) {
	r := start(t, town)
	viewer, err := r.Pool.Tap(t.Context(), tuner.TapRequest{Places: r.Pool.Places(r.Channel(1).ID.Stream()), PIDs: noPIDs()})
	r.must(err)
	touch := r.book(object{"kind": "instant", "channel": "3"})
	if r.grown(touch, 2); !errors.Is(viewer.Err(), tuner.ErrPreempted) {
		t.Errorf("the viewer has %v", viewer.Err())
	}
	guide := r.book(object{"kind": "event", "channel": "1", "event_id": 1, "force": true})
	w := r.recorder.World()
	manual := r.book(object{"kind": "manual", "channel": "2", "local": w.Zone(w.Now).Format(pvr.LocalLayout), "duration_s": 3600, "force": true})
	r.grown(guide, 2)
	r.grown(manual, 2)
	held := r.grown(touch, 2)
	for _, timer := range []pvr.Timer{guide, manual} {
		rec := r.finish(timer, 3)
		t.Logf("%s: %q, %.1f s, %s", timer.Kind, rec.File, rec.Seconds, rec.State)
	}
	rec := r.finish(touch, held.Seconds+2)
	if t.Logf("one touch: %q, %s: %s", rec.File, rec.State, rec.Message); rec.Problem != pvr.NoTuner || rec.Title != "Sport" {
		t.Errorf("it should say that it gave way")
	}
}

// GE105OverlapIsTold books across two multiplexes with one tuner, in both orders.
func GE105OverlapIsTold(t T) {
	r := start(t, town)
	scheduled, touch := object{"kind": "event", "channel": "1", "event_id": 2}, object{"kind": "instant", "channel": "3"}
	for _, order := range [][2]object{{scheduled, touch}, {touch, scheduled}} {
		first := r.book(order[0])
		var refusal struct {
			Code, Error string
			With        []pvr.Timer
		}
		status, _ := r.Call("POST", "/api/v1/timers", order[1], &refusal)
		if t.Logf("%s", refusal.Error); status != http.StatusConflict || len(refusal.With) != 1 || refusal.With[0].ID != first.ID || len(r.timers()) != 1 {
			t.Errorf("got %d, %+v", status, refusal)
		}
		r.do("DELETE", fmt.Sprint("timers/", first.ID), nil, nil)
	}
	r.book(scheduled)
	r.book(object{"kind": "instant", "channel": "2"}) // one multiplex needs one tuner
}
