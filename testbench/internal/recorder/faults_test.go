package recorder

import (
	"bufio"
	"fmt"
	"math"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/pvr"
	"github.com/aerial/aerial/testbench/internal/apicheck"
	"github.com/aerial/aerial/testbench/internal/serve"
)

func asIs(*pvr.Library) {}

// TestVictim is the process that killed starts. It prints the time stamp of each picture that a
// viewer is given.
func TestVictim(t *testing.T) {
	dir := os.Getenv("AERIAL_TEST_VICTIM")
	if dir == "" {
		t.Skip("only as another test's child")
	}
	r := startWith(t, serve.Config{Air: town, Dir: dir}, asIs)
	r.grown(r.touch("1"), 5)
	viewer, err := r.Pool.Subscribe(t.Context(), tuner.Request{Service: r.Channel(1).ID})
	for ; err == nil; time.Sleep(time.Millisecond) {
		var packets []byte
		packets, err = viewer.Next(t.Context())
		for p := range slices.Chunk(packets, ts.PacketSize) {
			if pts, ok := (*ts.Packet)(p).PTS(); ok && (*ts.Packet)(p).PID() == onePicture {
				fmt.Println(pts)
			}
		}
	}
}

// killed kills a recording process, and starts the box again some minutes later by the air's time.
func killed(t *testing.T) (r *rig, rec pvr.Recording, lost float64) {
	dir := t.TempDir()
	victim := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestVictim$")
	victim.Env = append(os.Environ(), "AERIAL_TEST_VICTIM="+dir, "TMPDIR="+t.TempDir())
	out, err := victim.StdoutPipe()
	if err != nil || victim.Start() != nil {
		t.Fatal("cannot start the victim", err)
	}
	var last int64
	for lines, n := bufio.NewScanner(out), 0; lines.Scan(); n++ {
		if last, err = strconv.ParseInt(lines.Text(), 10, 64); err != nil {
			t.Fatal(lines.Text())
		} else if n == 60 {
			_ = victim.Process.Kill() // Wait tells
		}
	}
	if victim.Wait() == nil {
		t.Fatal("it was not killed")
	}
	all, err := pvr.NewLibrary(nil, dir).Recordings()
	if err != nil || len(all) != 1 {
		t.Fatal(all, err)
	}
	before, err := os.ReadFile(dir + "/recordings/" + all[0].File)
	if err != nil {
		t.Fatal(err)
	}
	pictures := surveyOf(before).units[onePicture]
	lost = secondsBetween(pictures[len(pictures)-1], ts.PES{PTS: last})

	r = startWith(t, serve.Config{Air: strings.Replace(town, "T12:00:00Z", "T12:20:00Z", 1), Dir: dir, NoScan: true}, asIs)
	return r, r.finish(r.timers()[0], float64(len(pictures))/25+5), lost
}

func TestAKillLosesLittleAndRecordingResumes(t *testing.T) {
	t.Parallel()
	r, rec, lost := killed(t)
	s := surveyOf(r.file(rec))
	t.Logf("lost %.2f s; %q then has %.1f s and %d breaks, and is %s: %s", lost, rec.File, rec.Seconds, s.breaks, rec.State, rec.Message)
	if lost > 2 || len(r.recordings()) != 1 || rec.Problem != pvr.Interrupted || s.breaks > 0 || math.Abs(float64(len(s.units[onePicture]))/25-rec.Seconds) > 3 {
		t.Errorf("with %d pictures", len(s.units[onePicture]))
	}
}

func TestAFullDiskStopsOnlyTheRecording(t *testing.T) {
	t.Parallel()
	var full atomic.Bool
	r := startWith(t, serve.Config{Air: town}, func(l *pvr.Library) {
		l.Free = func(string) (int64, error) {
			return map[bool]int64{false: 1 << 40, true: pvr.Reserve - 1}[full.Load()], nil
		}
	})
	old := r.finish(r.touch("2"), 1)
	viewer, err := r.Pool.Tap(t.Context(), tuner.TapRequest{Places: r.Pool.Places(r.Channel(1).ID.Stream()), PIDs: noPIDs()})
	r.must(err)
	later := r.book(object{"kind": "event", "channel": "1", "event_id": 4})
	timer := r.touch("1")
	r.grown(timer, 3)
	full.Store(true)
	rec := r.ended(timer)
	if rec.State != pvr.Partial || rec.Problem != pvr.DiskFull || !strings.Contains(rec.Message, "the disk is full") || len(surveyOf(r.file(rec)).units[onePicture]) < 25 {
		t.Errorf("got %+v", rec)
	}
	if next := r.ended(r.touch("2")); next.State != pvr.Failed || next.Problem != pvr.DiskFull {
		t.Errorf("the next is %+v", next)
	}
	r.Await("only the later timer to be left", func() bool { all := r.timers(); return len(all) == 1 && all[0].ID == later.ID })
	if viewer.Err() != nil || int64(len(r.file(old))) != old.Bytes {
		t.Errorf("something else was harmed: %v", viewer.Err())
	}
}

func TestTheQuotaDeletesByTheRule(t *testing.T) {
	t.Parallel()
	r := start(t, town)
	kept, unwatched, watched := r.finish(r.touch("1"), 2), r.finish(r.touch("2"), 2), r.finish(r.touch("4"), 2)
	r.do("PATCH", "recordings/"+kept.ID, object{"keep": true, "watched": true}, nil)
	r.do("PATCH", "recordings/"+watched.ID, object{"watched": true}, nil)
	for _, step := range []struct {
		rule  string
		stays bool
	}{{"watched", true}, {"oldest", false}} {
		r.do("PATCH", "storage", object{"delete": step.rule, "quota_bytes": kept.Bytes + unwatched.Bytes + 1000}, nil)
		rec := r.ended(r.touch("1"))
		has := func(o pvr.Recording) bool { _, err := r.recorder.Recording(o.ID); return err == nil }
		if !strings.Contains(rec.Message, "quota") || !has(kept) || has(watched) || has(unwatched) != step.stays {
			t.Errorf("%s left %+v", step.rule, r.recordings())
		}
	}
}

func TestAServiceThatTurnsScrambledGoesOnSealed(t *testing.T) {
	t.Parallel()
	r := start(t, town)
	timer := r.touch("2")
	open := r.grown(timer, 3)
	r.change("service = 2\nset = { scrambling = \"cissa\" }")
	sealed := r.await(timer, "go on", func(rec pvr.Recording) bool { return rec.Protected && rec.Seconds > 3 })
	if s := surveyOf(r.file(open)); s.scrambled > 0 || len(s.versions) != 1 || open.ID == sealed.ID {
		t.Errorf("the clear file has %d scrambled packets, and the PMTs %v", s.scrambled, s.versions)
	}
}

func TestF16ASeriesOutlivesItsServicesAbsence(t *testing.T) {
	t.Parallel()
	r := start(t, town)
	series := r.book(object{"kind": "series", "channel": "1", "event_id": 3})
	before := fmt.Sprint(len(r.timers()), r.timers()[0])
	for _, on := range []bool{false, true} {
		r.change(fmt.Sprintf("service = 1\nset = { on = %v }", on))
		_, err := r.Pool.Scan(t.Context(), tuner.Scan, plan)
		r.must(err)
		if _, installed := r.Pool.Receiver().Lineup().Service(series.Service); installed != on {
			t.Fatalf("installed: %v", installed)
		}
		r.finish(r.touch("2"), 1) // the recorder has been round
	}
	if after := fmt.Sprint(len(r.timers()), r.timers()[0]); after != before {
		t.Errorf("%s became %s", before, after)
	}
}

func TestF19ATimerFollowsItsRewrittenEvent(t *testing.T) {
	t.Parallel()
	r := start(t, town)
	r.touch("2") // keeps the tuner there
	r.book(object{"kind": "series", "channel": "1", "event_id": 2})
	r.change("service = 1\nset = { event = [{ id = 1, start = 2025-01-15T11:30:00Z, duration = \"64m\", title = \"News\" }, " +
		"{ id = 207, title = \"Bakers\", series = \"/00000002ABakers\" }] }")
	var bakers []pvr.Timer
	r.Await("the timer to move", func() bool {
		bakers = slices.DeleteFunc(r.timers(), func(o pvr.Timer) bool { return o.Kind != pvr.Event || o.Channel != "One" })
		return slices.ContainsFunc(bakers, func(o pvr.Timer) bool { return *o.EventID == 207 })
	})
	if len(bakers) != 1 || bakers[0].Start.Format(time.TimeOnly) != "12:34:00" {
		t.Errorf("got %+v", bakers)
	}
}

func TestF22AWrongClockFiresNoTimer(t *testing.T) {
	t.Parallel()
	r := start(t, town)
	r.change("multiplex = 2\nset = { clock_error = \"1h\" }")
	timer := r.book(object{"kind": "manual", "channel": "3", "local": "2025-01-15T13:45", "duration_s": 3600})
	r.finish(r.book(object{"kind": "instant", "channel": "3", "duration_s": 600}), 10)
	if all := r.timers(); len(r.Pool.Receiver().Clock().Outliers()) != 1 || len(all) != 1 || all[0].ID != timer.ID || len(r.recordings()) != 1 {
		t.Errorf("the timers are %+v, and the recordings %+v", all, r.recordings())
	}
}

func TestF22NoTimerIsJudgedBeforeTheTimeIsKnown(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	r := startWith(t, serve.Config{Air: town, Dir: dir}, asIs)
	missed := r.book(object{"kind": "event", "channel": "1", "event_id": 2})
	kept := r.book(object{"kind": "event", "channel": "1", "event_id": 4})
	r.halt()
	// By the machine's clock both are long over. By the air's, only the first is.
	r = startWith(t, serve.Config{Air: strings.Replace(town, "T12:00:00Z", "T13:05:00Z", 1), Dir: dir, NoScan: true}, asIs)
	r.Await("the recorder to run", func() bool { _, err := os.Stat(r.recorder.Dir + "/.lock"); return err == nil && len(r.timers()) == 2 })
	_, err := r.Pool.Tap(t.Context(), tuner.TapRequest{Places: r.Pool.Places(r.Channel(1).ID.Stream()), PIDs: noPIDs()})
	r.must(err)
	if rec, all := r.ended(missed), r.timers(); rec.Problem != pvr.Missed || len(all) != 1 || all[0].ID != kept.ID {
		t.Errorf("got %+v, and the timers %+v", rec, all)
	}
}

func TestTheAPIKeepsToItsDescription(t *testing.T) {
	t.Parallel()
	r := start(t, town)
	c := apicheck.New(t, r.Box)
	var timer pvr.Timer
	var shift pvr.Shift
	c.Do(200, "POST", "/timers", object{"kind": "series", "channel": "1", "event_id": 2}, nil)
	c.Do(200, "POST", "/timers", object{"kind": "manual", "channel": "1", "local": "2025-01-16T08:00", "days": []int{1, 4}, "duration_s": 60}, &timer)
	c.Do(409, "POST", "/timers", object{"kind": "instant", "channel": "3"}, nil)
	for _, bad := range []object{{"kind": "event"}, {"kind": "soon"}, {"kind": "manual", "local": "8 pm", "duration_s": 1}, {"kind": "instant", "duration_s": 1e300}, {"kind": "series", "event_id": 1}} {
		bad["channel"] = "1"
		c.Do(400, "POST", "/timers", bad, nil)
	}
	c.Do(200, "GET", "/timers", nil, nil)
	c.Do(204, "DELETE", fmt.Sprint("/timers/", timer.ID), nil, nil)
	timer = r.touch("1")
	rec := "/recordings/" + r.grown(timer, 1).ID
	c.Do(204, "POST", rec+"/stop", nil, nil)
	if name := r.ended(timer).File; !strings.HasSuffix(name, " - One - News .. at noon.ts") {
		t.Errorf("the file is %q", name)
	}
	c.Do(200, "GET", "/recordings", nil, nil)
	c.Do(200, "GET", rec, nil, nil)
	c.Do(400, "GET", rec+"/watch?speed=65", nil, nil)
	c.Do(200, "GET", "/storage", nil, nil)
	c.Do(400, "PATCH", "/storage", object{"delete": "all"}, nil)
	c.Do(200, "POST", "/timeshift", object{"channel": "1"}, &shift)
	c.Do(200, "GET", "/timeshift/"+shift.ID, nil, nil)

	r.do("PUT", "pin", object{"pin": "2580"}, nil)
	request := r.Request("PATCH", "/api/v1/channels/1", object{"locked": true})
	request.Header.Set("X-Aerial-PIN", "2580")
	r.Server.ServeHTTP(httptest.NewRecorder(), request)
	for _, path := range []string{rec + "/watch", rec + "/stream", "/timeshift/" + shift.ID + "/watch"} {
		c.Do(403, "GET", path, nil, nil)
	}
	c.Do(403, "DELETE", "/storage", nil, nil)
	c.Do(204, "DELETE", rec, nil, nil)
	c.Do(404, "GET", rec, nil, nil)
}

func TestF22TimersOutliveAStartIn1970(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	r := startWith(t, serve.Config{Air: town, Dir: dir}, asIs)
	manual := r.book(object{"kind": "manual", "channel": "2", "local": "2025-01-15T13:30", "duration_s": 3600})
	later := r.book(object{"kind": "event", "channel": "1", "event_id": 4})
	r.halt()

	var ahead atomic.Int64
	switchedOn := time.Now()
	air := strings.NewReplacer("T12:00:00Z", "T12:30:00Z", `tdt = "500ms"`, `tdt = "never"`).Replace(town)
	r = startWith(t, serve.Config{Air: air, Dir: dir, NoScan: true}, func(l *pvr.Library) {
		l.Clock = func() time.Time { return time.Unix(ahead.Load(), 0).Add(time.Since(switchedOn)) }
	})
	r.finish(r.touch("1"), 1)
	ahead.Store(600) // long past its patience
	brief, touch := r.book(object{"kind": "instant", "channel": "2", "duration_s": 300}), r.touch("1")
	r.grown(brief, 1)
	ahead.Store(900)
	r.ended(brief)
	if all := r.timers(); len(all) != 3 || len(r.recordings()) != 3 || touch.Start.Year() != 1970 {
		t.Fatalf("in 1970 the timers are %+v, and the recordings %+v", all, r.recordings())
	}

	r.change("multiplex = 1\nset = { every = { tdt = \"500ms\" } }")
	r.grown(manual, 1)
	rec := r.finish(touch, r.grown(touch, 0).Seconds+3)
	if age := r.now().Sub(rec.Start); age < 5*time.Minute || age > time.Hour || len(r.recordings()) != 4 {
		t.Errorf("the one-touch recording is %+v", rec)
	}
	if !slices.ContainsFunc(r.timers(), func(o pvr.Timer) bool { return o.ID == later.ID }) {
		t.Errorf("the later timer is lost")
	}
}

func TestAScheduledRecordingGoesOnWhenThereIsRoom(t *testing.T) {
	t.Parallel()
	var free atomic.Int64
	free.Store(1 << 40)
	r := startWith(t, serve.Config{Air: town}, func(l *pvr.Library) {
		l.Free = func(string) (int64, error) { return free.Load(), nil }
	})
	timer := r.book(object{"kind": "event", "channel": "2", "event_id": 1})
	r.grown(timer, 2)
	free.Store(pvr.Reserve)
	first := r.ended(timer)
	free.Store(pvr.Reserve + 1<<20) // too little to be worth a file
	r.finish(r.touch("1"), 5)
	if first.Problem != pvr.DiskFull || len(r.recordings()) != 2 {
		t.Fatalf("got %+v", r.recordings())
	}
	free.Store(1 << 40)
	r.await(timer, "go on", func(rec pvr.Recording) bool { return rec.ID != first.ID && rec.Seconds > 2 })
}

func TestWhatWasMissedIsToldOnceAndAwaitsARepeat(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	r := startWith(t, serve.Config{Air: town, Dir: dir}, asIs)
	daily := r.book(object{"kind": "manual", "channel": "1", "local": "2025-01-15T20:00", "days": []int{0, 1, 2, 3, 4, 5, 6}, "duration_s": 60})
	r.book(object{"kind": "series", "channel": "1", "event_id": 3})
	r.halt()
	r = startWith(t, serve.Config{Air: strings.Replace(town, "2025-01-15T12:00:00Z", "2025-02-15T12:00:00Z", 1), Dir: dir, NoScan: true}, asIs)
	_, err := r.Pool.Tap(t.Context(), tuner.TapRequest{Places: r.Pool.Places(r.Channel(1).ID.Stream()), PIDs: noPIDs()})
	r.must(err)
	r.ended(daily)
	r.finish(r.touch("2"), 2) // the recorder has been round
	missed := slices.DeleteFunc(r.recordings(), func(rec pvr.Recording) bool { return rec.Problem != pvr.Missed })
	if all := r.timers(); len(missed) != 3 || len(all) != 2 || len(all[0].Done) > 0 || all[1].Local != "2025-02-15T20:00" {
		t.Errorf("the timers are %+v, and %d were missed", all, len(missed))
	}
}

func TestWhatCannotBeDescrambledLeavesNoFile(t *testing.T) {
	t.Parallel()
	r := start(t, strings.Replace(town, `scrambling = "csa2"`, "scrambling = \"csa2\"\nentitlement = \"withheld\"", 1))
	rec := r.ended(r.book(object{"kind": "instant", "channel": "4", "duration_s": 30}))
	if t.Log(rec.Message); rec.State != pvr.Failed || rec.Problem != pvr.Fault || rec.Bytes > 0 {
		t.Errorf("got %+v", rec)
	}
}
