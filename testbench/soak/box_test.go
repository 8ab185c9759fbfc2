package soak

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"testing"
	"testing/synctest"
	"time"
	_ "time/tzdata" // for a machine that has no zones

	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/pvr"
)

var length = flag.Duration("length", 0, "the least simulated time for which the box runs")

// quota holds about eight recordings, so that older ones are deleted all day.
const quota = 12 << 20

// TestBox installs a box, and then lives with it through its server. One viewer stays on a channel
// throughout, so that what a stream gathers as it goes is seen too.
func TestBox(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, g := newBox(t), gauge{}
		b.call(http.MethodPost, "scan", object{}, nil)
		b.await("the installation", 10*time.Minute, func() bool { return get[struct{ State string }](b, "scan").State == "done" })
		b.call(http.MethodPatch, "storage", object{"quota_bytes": quota, "delete": pvr.DeleteOldest}, nil)
		leave := b.watch(b.services[undisturbed-1])
		for round := 0; round < fewestReadings || time.Since(b.began) < *length; round++ {
			b.evening(round)
			b.standby(round)
			synctest.Wait()
			g.read()
		}
		leave(harm{})
		t.Logf("%v on the air", time.Since(b.began).Round(time.Second))
		for _, what := range slices.Sorted(maps.Keys(b.did)) {
			t.Logf("%8d %s", b.did[what], what)
		}
		g.requireFlat(t)
	})
}

// evening makes one recording, zaps while it runs, and has an upset befall it. The counts of kinds
// and of upsets have no common factor, so each meets each.
func (b *box) evening(round int) {
	var events []byte
	stop := b.follow("/api/v1/events", func(r io.Reader) { events, _ = io.ReadAll(r) })
	u := upsets[round%len(upsets)]
	s := b.pick(u.suits)
	timer := b.book([]pvr.Kind{pvr.Instant, pvr.Event, pvr.Manual}[round%3], s)
	b.zap(timer.Start.Add(5 * time.Second))

	leave := b.watch(s)
	time.Sleep(5 * time.Second)
	h := u.befall(b, s)
	time.Sleep(6 * time.Second)
	leave(h)
	b.did[u.name]++

	s.favourite = !s.favourite
	b.call(http.MethodPatch, "channels/"+s.entry(), object{"favourite": s.favourite}, nil)
	b.zap(timer.End.Add(3 * time.Second))
	rec := b.judgeRecording(timer, s, h)
	if stop(); !bytes.Contains(events, fmt.Appendf(nil, `"id":%q`, rec.ID)) {
		b.errorf("no event told of the end of %s", rec.File)
	}
}

func (b *box) book(kind pvr.Kind, s *service) (timer pvr.Timer) {
	const duration = 90 * time.Second
	booking := object{"kind": kind, "channel": s.entry()}
	var start, end time.Time
	switch kind {
	case pvr.Event:
		next := get[struct{ Next programme }](b, "channels/"+s.entry()).Next
		booking["event_id"] = next.ID
		start = b.now().Truncate(programmeLength).Add(programmeLength)
		end = start.Add(programmeLength)
	case pvr.Manual:
		start = b.now().Truncate(time.Minute).Add(time.Minute)
		end = start.Add(duration)
		booking["local"], booking["duration_s"] = start.In(denmark).Format(pvr.LocalLayout), duration.Seconds()
	default:
		start, end, booking["duration_s"] = b.now(), b.now().Add(duration), duration.Seconds()
	}
	b.call(http.MethodPost, "timers", booking, &timer)
	if timer.Start.Sub(start).Abs() > 2*time.Second || timer.End.Sub(end).Abs() > 2*time.Second {
		b.failf("%v gives %+v, not %v to %v", booking, timer, start, end)
	}
	return timer
}

// judgeRecording plays a timer's recording, and holds its description to what it has.
func (b *box) judgeRecording(timer pvr.Timer, s *service, h harm) pvr.Recording {
	all := get[[]pvr.Recording](b, "recordings")
	all = slices.DeleteFunc(all, func(r pvr.Recording) bool { return r.Timer != timer.ID })
	if len(all) != 1 {
		b.failf("%+v left %+v", timer, all)
	}
	rec, w := all[0], &witness{service: s, from: timer.Start}
	playback, err := b.recorder.Play(b.Context(), rec.ID, pvr.Cue{})
	b.must(err)
	defer playback.Close()
	if err := w.read(playback); !errors.Is(err, io.EOF) {
		b.errorf("playing %s: %v", rec.File, err)
	}
	if err := w.judge(timer.End, h); err != nil {
		b.errorf("in %s: %v", rec.File, err)
	}
	// It is partial if more than 10 s are missing, give or take its ends.
	fits := map[pvr.State]bool{pvr.Complete: w.missing() < 13*time.Second, pvr.Partial: w.missing() > 7*time.Second}
	if !fits[rec.State] || rec.Protected != s.paid {
		b.errorf("%v is missing from %+v", w.missing(), rec)
	}
	b.did[string(rec.State)+" recordings"]++
	b.did["pictures"] += w.pictures
	return rec
}

// standby leaves the box to its own work, and then asks what it knows.
func (b *box) standby(round int) {
	if round%16 == 5 {
		b.moveMultiplex()
	}
	time.Sleep(b.between(15*time.Second, time.Minute))
	b.awaitLineup(0)
	b.judgeGuide()
	if timers, storage := get[[]pvr.Timer](b, "timers"), get[pvr.Storage](b, "storage"); len(timers) > 0 || storage.Used > quota+quota/100 {
		b.failf("it is left with %+v, and %+v", timers, storage)
	}
	for _, t := range b.pool.Tuners() {
		for _, user := range t.Users {
			if user.Priority > tuner.Guide && (user.Service == nil || user.Service.SID != undisturbed || len(t.Users) > 1) {
				b.failf("a tuner is still held for %+v", user)
			}
		}
	}
}

// awaitLineup requires the list of channels to be just what is on the air.
func (b *box) awaitLineup(patience time.Duration) {
	b.Helper()
	type channel struct {
		ID, Name  string
		Number    int
		Favourite bool
		Hertz     int64 `json:"frequency_hz"`
	}
	var want []channel
	for _, s := range b.services {
		if s.on {
			want = append(want, channel{s.entry(), s.name, s.number, s.favourite, int64(s.mhz) * 1e6})
		}
	}
	slices.SortFunc(want, func(a, b channel) int { return a.Number - b.Number })
	for end := time.Now().Add(patience); ; time.Sleep(time.Second) {
		got := get[[]channel](b, "channels")
		if slices.Equal(got, want) {
			return
		} else if !time.Now().Before(end) {
			b.failf("after %v the channels are\n%+v, not\n%+v", patience, got, want)
		}
	}
}

type programme struct {
	ID    int `json:"event_id"`
	Start time.Time
	Title string
}

var denmark = must(time.LoadLocation("Europe/Copenhagen"))

// judgeGuide requires the right local time, and the right programme on each channel.
func (b *box) judgeGuide() {
	// Away from a junction, where a clock that is a moment out would give the other programme.
	if b.now().Sub(b.now().Round(programmeLength)).Abs() < 4*time.Second {
		time.Sleep(8 * time.Second)
	}
	const zone = "-07:00"
	local := get[struct {
		Time time.Time `json:"local_time"`
	}](b, "status").Time
	if local.Sub(b.now()).Abs() > 2*time.Second || local.Format(zone) != b.now().In(denmark).Format(zone) {
		b.errorf("its clock shows %v", local)
	}
	start := b.now().Truncate(programmeLength)
	rows := get[[]struct {
		ID  string
		Now programme
	}](b, "now")
	if len(rows) == 0 {
		b.failf("nothing is on")
	}
	for _, row := range rows {
		if !row.Now.Start.Equal(start) || row.Now.Title != title(row.ID) {
			b.errorf("%s has %+v on, not its programme of %v", row.ID, row.Now, start)
		}
	}
}
