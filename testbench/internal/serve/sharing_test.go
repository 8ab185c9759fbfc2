package serve_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/scan"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/sim/airfile"
	"github.com/aerial/aerial/testbench/internal/serve"
)

func TestOnlyAHigherPriorityTakesATuner(t *testing.T) {
	t.Parallel()
	box := quick(town).Start(t)
	priorities := []tuner.Priority{tuner.Background, tuner.Viewer, tuner.Recording}
	for _, holder := range priorities {
		for _, asker := range priorities {
			held := subscribe(t, box, 1, holder)
			asked, err := box.Pool.Subscribe(patient(t), tuner.Request{Service: box.Channel(3).ID, Priority: asker})
			switch {
			case asker > holder && err == nil && errors.Is(view(t, held).drain(), tuner.ErrPreempted):
				contains(t, held.Err().Error(), "Three", asker.String())
				view(t, asked).pictures(onePicture, 1).Close()
			case asker <= holder && errors.Is(err, tuner.ErrBusy):
				view(t, held).pictures(onePicture, 1).Close()
			default:
				t.Fatalf("%v asks while %v holds: %v, %v", asker, holder, err, held.Err())
			}
		}
	}
}

func TestASecondTunerIsTakenOnlyForAnotherMultiplex(t *testing.T) {
	t.Parallel()
	c := quick(town)
	c.Tuners = 2
	box := c.Start(t)
	one, two, three := subscribe(t, box, 1, tuner.Viewer), subscribe(t, box, 2, tuner.Recording), subscribe(t, box, 3, tuner.Viewer)
	view(t, three).pictures(onePicture, 1)
	if a, b, c := one.Status().Tuner, two.Status().Tuner, three.Status().Tuner; a != b || a == c {
		t.Errorf("the tuners are %d, %d and %d", a, b, c)
	}
	// A scan takes the viewer's tuner, and not the one that is also recording.
	_, err := box.Pool.Scan(t.Context(), tuner.Scan, c.Search)
	if must(t, err); !errors.Is(three.Err(), tuner.ErrPreempted) || one.Err() != nil {
		t.Errorf("the scan left %v and %v", three.Err(), one.Err())
	}
	subscribe(t, box, 3, tuner.Recording)
	if _, err := box.Pool.Scan(t.Context(), tuner.Scan, c.Search); !errors.Is(err, tuner.ErrBusy) {
		t.Errorf("a scan with two recordings under way: %v", err)
	}
}

func TestAViewerZapsToAnotherMultiplexOnOneTuner(t *testing.T) {
	t.Parallel()
	box := quick(town).Start(t)
	old := watch(t, box, "/stream/1.ts?viewer=sofa")
	watch(t, box, "/stream/3.ts?viewer=sofa").pictures(onePicture, 1)
	if err := old.drain(); errors.Is(err, context.DeadlineExceeded) {
		t.Error(err)
	}
}

func TestASearchInTheBackgroundGivesWay(t *testing.T) {
	t.Parallel()
	box := quick(town).Start(t)
	var viewer *tuner.Subscription
	search := receiver.Search{Mode: receiver.Update, Progress: func(scan.Progress) {
		if viewer == nil {
			viewer = subscribe(t, box, 3, tuner.Viewer)
		}
	}}
	before := box.Pool.Receiver().Lineup()
	if _, err := box.Pool.Scan(t.Context(), tuner.Background, search); !errors.Is(err, tuner.ErrPreempted) || box.Pool.Receiver().Lineup() != before {
		t.Errorf("the search ended with %v", err)
	}
	view(t, viewer).pictures(onePicture, 1)
}

func TestIdleTunersCollectTheGuideAndFollowTheNetwork(t *testing.T) {
	t.Parallel()
	c := quick(strings.Replace(town, `schedule = "1s"`, `schedule = "20s"`, 1) + `
[[multiplex]]
tsid = 3
frequency = 538
on = false
service = [{ id = 5, name = "Five", number = 5 }]`)
	c.Pool = tuner.Options{Speed: 100}
	box := c.Start(t)
	guide := box.Pool.Receiver().Guide()
	box.Await("both multiplexes' schedules", func() bool { return guide.Complete(box.Channel(1).ID) && guide.Complete(box.Channel(3).ID) })
	// A viewer keeps the tuner on the air while the NIT changes, and only then is it free to search.
	v := watch(t, box, "/stream/1.ts")
	must(t, box.Air[0].Change("multiplex = 3\nset = { on = true }"))
	v.pictures(onePicture, 25*10).Close()
	box.Await("the new multiplex", func() bool { return len(box.Pool.Receiver().Lineup().Channels) == 4 })
}

func TestALostSignalIsNamedAndAnotherCopyIsTried(t *testing.T) {
	t.Parallel()
	c := quick(strings.Replace(town, "frequency = 474\n", "frequency = 474\ntranslator = [{ frequency = 602, level = -75 }]\n", 1))
	box := c.Start(t)
	s := subscribe(t, box, 1, tuner.Viewer)
	v := view(t, s).pictures(onePicture, 1)
	must(t, box.Air[0].Change("multiplex = 1\nset = { level = -120 }"))
	box.Await("the translator", func() bool { return s.Status().Signal.Locked && s.Status().Place.Tuning.Frequency == 602*driver.MHz })
	v.pictures(onePicture, 100)
	must(t, box.Air[0].Change("multiplex = 1\ntranslator = 602\nset = { level = -120 }"))
	box.Await("a cause", func() bool { return s.Status().Cause != "" })
	box.Await("health to show it", func() bool {
		_, text := box.Call("GET", "/healthz", nil, nil)
		return strings.Contains(text, "degraded")
	})
	s.Close()
	status, text := box.Call("GET", "/stream/1.ts", nil, nil)
	contains(t, fmt.Sprint(status, text), "503", "no-signal")
}

// flaky is an aerial whose program can die, and that has a supply for an amplifier.
type flaky struct {
	*airfile.Frontend
	dead, powered atomic.Bool
}

func (f *flaky) Read(ctx context.Context, p []byte) (int, error) {
	if f.dead.Load() {
		return 0, errors.New("the capture program has died")
	}
	return f.Frontend.Read(ctx, p)
}

func (f *flaky) LoopThrough() bool { return false }
func (f *flaky) PowerAntenna(_ context.Context, on bool) error {
	f.powered.Store(on)
	return nil
}

func startFlaky(t *testing.T) (*serve.Box, *flaky) {
	air, err := airfile.Parse("air", []byte(town))
	must(t, err)
	c, f := quick(""), &flaky{Frontend: air.NewFrontend(airfile.Options{})}
	c.Sources = []tuner.Source{{Name: "flaky", Frontend: f}}
	return c.Start(t), f
}

func TestASourceThatFailsIsReportedAndRetried(t *testing.T) {
	t.Parallel()
	box, source := startFlaky(t)
	s := subscribe(t, box, 1, tuner.Viewer)
	must(t, s.Wait(patient(t)))
	source.dead.Store(true)
	box.Await("the cause", func() bool { return strings.Contains(tuners(box)[0].Cause, "has died") })
	for spent, cancel := context.WithCancel(t.Context()); ; {
		if cancel(); s.Wait(spent) != nil {
			break
		}
		_, err := s.Next(spent)
		must(t, err)
	}
	source.dead.Store(false)
	view(t, s).pictures(onePicture, 25)
	box.Await("the cause to go", func() bool { return s.Status().Cause == "" })
}

func TestGE035TheAerialHasPowerWhileItsTunerIsInUse(t *testing.T) {
	t.Parallel()
	box, source := startFlaky(t)
	v := watch(t, box, "/stream/1.ts")
	if source.powered.Load() {
		t.Error("it has power unasked")
	}
	box.Call("PATCH", "/api/v1/preferences", `{"antenna-power": "on"}`, nil)
	box.Await("power", source.powered.Load)
	v.Close()
	box.Await("standby", func() bool { return !source.powered.Load() })
}

// marker stands in for a descrambler, and marks the packets that it has seen.
type marker struct{ open *atomic.Int32 }

const priorityBit = 0x20

func (m marker) Cause() string { return "no entitlement" }
func (m marker) Close()        { m.open.Add(-1) }
func (m marker) Descramble(packets []byte) []byte {
	for p := range slices.Chunk(packets, ts.PacketSize) {
		p[1] |= priorityBit
	}
	return packets
}

func TestOneDescramblerServesAllViewersOfAService(t *testing.T) {
	t.Parallel()
	var open atomic.Int32
	c := quick(town)
	c.Pool.Descramble = func(si.Triplet) tuner.Descrambler {
		open.Add(1)
		return marker{&open}
	}
	box := c.Start(t)
	raw, err := box.Pool.Subscribe(patient(t), tuner.Request{Service: box.Channel(1).ID, Scrambled: true})
	must(t, err)
	a, b, recorder := watch(t, box, "/stream/1.ts"), watch(t, box, "/stream/1.ts"), view(t, raw)
	for range 100 {
		if a.next()[1]&b.next()[1]&priorityBit == 0 || recorder.next()[1]&priorityBit != 0 {
			t.Fatal("a packet took the wrong way")
		}
	}
	if open.Load() != 1 {
		t.Errorf("%d descramblers", open.Load())
	}
	box.Await("the viewer to be told", func() bool {
		_, text := box.Call("GET", "/api/v1/tuners", nil, nil)
		return strings.Contains(text, "no entitlement")
	})
	a.Close()
	b.Close()
	box.Await("it to be closed", func() bool { return open.Load() == 0 })
}

func TestATapGivesTheSectionsOfItsPIDs(t *testing.T) {
	t.Parallel()
	box := quick(town).Start(t)
	tap, err := box.Pool.Tap(patient(t), tuner.TapRequest{
		Places: box.Pool.Places(box.Channel(3).ID.Stream()), PIDs: driver.PIDs(si.PIDNIT), Priority: tuner.Background, Name: "a download",
	})
	must(t, err)
	var tables []si.TableID
	must(t, tap.Sections(patient(t), func(_ uint16, section []byte) bool {
		tables = slices.Compact(append(tables, si.TableID(section[0])))
		tap.SetPIDs(driver.PIDs(0x100))
		return len(tables) < 2
	}))
	if !slices.Equal(tables, []si.TableID{si.TableNITActual, si.TablePMT}) {
		t.Errorf("the tables are %v", tables)
	}
}

func TestAQueueIsBoundedInBytesToo(t *testing.T) {
	t.Parallel()
	c := quick(strings.Replace(town, "2_000_000", "40_000_000", 1))
	c.Pool.Speed, c.Pool.Patience = 100, time.Hour
	box := c.Start(t)
	tap, err := box.Pool.Tap(patient(t), tuner.TapRequest{Places: box.Pool.Places(box.Channel(1).ID.Stream())})
	must(t, err)
	if <-tap.Done(); !errors.Is(tap.Err(), tuner.ErrStalled) {
		t.Fatal(tap.Err())
	}
	contains(t, tap.Err().Error(), "32 MiB")
}

func TestStoppingEndsEveryStream(t *testing.T) {
	t.Parallel()
	box := quick(town).Start(t)
	v, s, events := watch(t, box, "/stream/1.ts"), subscribe(t, box, 2, tuner.Recording), listen(t, box)
	box.Stop()
	if a, b := v.drain(), view(t, s).drain(); !errors.Is(a, io.EOF) || !errors.Is(b, tuner.ErrStopped) {
		t.Errorf("they ended with %v and %v", a, b)
	}
	for events.in.Scan() {
		continue
	}
	must(t, events.in.Err())
}

// lagging keeps so many packets back, as a module or a wait for a key does.
type lagging struct {
	packets int
	held    []byte
}

func (l *lagging) Descramble(packets []byte) []byte {
	l.held = append(l.held, packets...)
	ready := slices.Clip(l.held[:max(0, len(l.held)-l.packets*ts.PacketSize)])
	l.held = l.held[len(ready):]
	return ready
}

func (*lagging) Cause() string { return "" }
func (*lagging) Close()        {}

func TestWhoJoinsBehindADescramblerBeginsWithThePATAndThePMT(t *testing.T) {
	t.Parallel()
	c := quick(town)
	c.Pool.Descramble = func(si.Triplet) tuner.Descrambler { return &lagging{packets: 30} }
	box := c.Start(t)
	last := view(t, subscribe(t, box, 1, tuner.Viewer)).pictures(onePicture, 1)
	for range 10 {
		v := view(t, subscribe(t, box, 1, tuner.Viewer))
		if first, second := v.next().PID(), v.next().PID(); first != si.PIDPAT || second != 0x100 || v.pictures(onePicture, 7).gaps > 0 {
			t.Fatalf("it begins with PIDs %#x and %#x, and has %d gaps", first, second, v.gaps)
		}
		must(t, last.Close())
		last = v
	}
}
