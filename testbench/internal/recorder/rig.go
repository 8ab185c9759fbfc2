// Package recorder holds the scenarios for the recorder. Each runs the real server on the simulated
// air, and is named after the requirements that it shows.
package recorder

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/cislot"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/host/ci"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/pvr"
	"github.com/aerial/aerial/internal/host/pvr/api"
	"github.com/aerial/aerial/internal/testbench/testcard"
	"github.com/aerial/aerial/sim/cam"
	"github.com/aerial/aerial/testbench/internal/scenario"
	"github.com/aerial/aerial/testbench/internal/serve"
)

// T runs a scenario.
type T = scenario.T

type object = map[string]any

// town has channels 1, 2 and the scrambled 4 on one multiplex, and 3 on another.
const town = `
start = 2025-01-15T12:00:00Z
bit_rate = 3_000_000
schedule_days = 1
country = "DNK"
local_time = { zone = "Europe/Copenhagen" }
every = { nit = "300ms", sdt = "300ms", eit = "300ms", tdt = "500ms", schedule = "1s" }
[[network]]
id = 1
[[multiplex]]
tsid = 1
frequency = 474
[[multiplex.service]]
id = 1
name = "One"
number = 1
pmt_version = 31
component = [{ type = "h264" }, { type = "adts", language = "dan" }, { type = "adts", language = "eng" }, { type = "subtitles" }]
event = [
  { id = 1, start = 2025-01-15T11:30:00Z, duration = "1h", title = "News: ../at <noon>?" },
  { id = 2, title = "Bakers", series = "/00000002ABakers" },
  { id = 3, title = "Local", series = "/10000002BLocal" },
  { id = 4, title = "Local special", series = "/10000002BAnother name" },
]
[[multiplex.service]]
id = 2
name = "Two"
number = 2
component = [{ type = "h264" }, { type = "adts" }]
event = [
  { id = 1, start = 2025-01-15T11:30:00Z, duration = "3h", title = "Film" },
  { id = 2, title = "The final", series = "/00000002AThe final" },
  { id = 3, title = "Local", series = "/10000002BLocal" },
  { id = 4, title = "Bakers", series = "/00000002CBakers" },
]
[[multiplex.service]]
id = 4
name = "Pay"
number = 4
scrambling = "csa2"
titles = ["Match"]
component = [{ type = "h264" }, { type = "adts" }]
[[multiplex]]
tsid = 2
frequency = 506
service = [{ id = 3, name = "Three", number = 3, titles = ["Sport"], length = "2h", component = [{ type = "h264" }, { type = "adts" }] }]
`

const onePicture, oneDanish, oneEnglish, oneSubtitles = 0x101, 0x102, 0x103, 0x104

const (
	licence   = "test"
	ownPlayer = "X-Own-Player" // a header that marks a protected player's requests
)

// rig is a box with a recorder and the test card, or else modules, on which time passes ten times as fast.
type rig struct {
	*serve.Box
	recorder *pvr.Recorder
	t        T
	dir      string
	// halt stops the recorder and the box.
	halt func()
}

var plan = receiver.Search{Plan: []driver.Tuning{{Frequency: 474 * driver.MHz}}, Guide: 3 * time.Second}

func start(t T, air string) *rig { return startWith(t, serve.Config{Air: air}, func(*pvr.Library) {}) }

func startWith(t T, c serve.Config, adjust func(*pvr.Library), modules ...*cam.Module) *rig {
	t.Helper()
	r, hub := &rig{t: t, dir: c.Dir}, ca.NewHub(testcard.New())
	if r.dir == "" {
		r.dir = t.TempDir()
	}
	var slots []ci.Slot
	for _, m := range modules {
		slots = append(slots, ci.Slot{Name: "sim", Device: cislot.Link(m), Authenticator: cam.NewCredentials(licence)})
	}
	host, descramble := ci.New(slots, ci.Options{Patience: serve.Patience}), hub.Descrambler
	if len(modules) > 0 {
		descramble = host.Descramble(nil)
	}
	options := api.Options{Recorder: pvr.Options{Tick: 20 * time.Millisecond, Modules: host.Status}}
	c.Server.Protected = func(r *http.Request) bool { return r.Header.Get(ownPlayer) != "" }
	c.Search, c.Pool = plan, tuner.Options{Speed: 10, NoIdleWork: true, Descramble: descramble, Patience: serve.Patience}
	c.Extend = func(b *serve.Box) {
		library := pvr.NewLibrary(b.Store, r.dir)
		library.Free = func(string) (int64, error) { return 1 << 40, nil }
		adjust(library)
		var err error
		r.recorder, err = api.Add(b.Server, b.Pool, library, options)
		r.must(err)
	}
	r.Box = c.Start(t)
	ctx, cancel := context.WithCancel(context.WithoutCancel(t.Context()))
	var running sync.WaitGroup
	for _, run := range []func(context.Context) error{hub.Run, host.Run, r.recorder.Run} {
		running.Go(func() {
			if err := run(ctx); err != nil && ctx.Err() == nil {
				t.Errorf("%v", err)
			}
		})
	}
	r.halt = func() {
		cancel()
		running.Wait()
		r.Stop()
	}
	t.Cleanup(r.halt)
	return r
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatalf("%v", err)
	}
}

// do makes a request that must succeed.
func (r *rig) do(method, path string, body, reply any) {
	r.t.Helper()
	if status, text := r.Call(method, "/api/v1/"+path, body, reply); status >= 300 {
		r.t.Fatalf("%s %s: %d %s", method, path, status, text)
	}
}

func (r *rig) book(body object) (timer pvr.Timer) {
	r.t.Helper()
	r.do("POST", "timers", body, &timer)
	return timer
}

func (r *rig) timers() (all []pvr.Timer) {
	r.do("GET", "timers", nil, &all)
	return all
}

func (r *rig) recordings() (all []pvr.Recording) {
	r.do("GET", "recordings", nil, &all)
	return all
}

// await returns a timer's recording once a condition holds of it.
func (r *rig) await(timer pvr.Timer, what string, holds func(pvr.Recording) bool) (found pvr.Recording) {
	r.t.Helper()
	r.Await(fmt.Sprintf("%q to %s", timer.Title, what), func() bool {
		time.Sleep(20 * time.Millisecond)
		return slices.ContainsFunc(r.recordings(), func(rec pvr.Recording) bool {
			found = rec
			return rec.Timer == timer.ID && holds(rec)
		})
	})
	return found
}

func (r *rig) grown(timer pvr.Timer, seconds float64) pvr.Recording {
	r.t.Helper()
	return r.await(timer, fmt.Sprintf("last %.0f s", seconds), func(rec pvr.Recording) bool { return rec.Seconds >= seconds })
}

func (r *rig) ended(timer pvr.Timer) pvr.Recording {
	r.t.Helper()
	return r.await(timer, "end", func(rec pvr.Recording) bool { return rec.State != pvr.Running })
}

func (r *rig) touch(channel string) pvr.Timer {
	r.t.Helper()
	return r.book(object{"kind": "instant", "channel": channel, "duration_s": 7200})
}

// finish stops a recording once it has so many seconds.
func (r *rig) finish(timer pvr.Timer, seconds float64) pvr.Recording {
	r.t.Helper()
	r.do("POST", "recordings/"+r.grown(timer, seconds).ID+"/stop", nil, nil)
	return r.ended(timer)
}

func (r *rig) path(rec pvr.Recording) string { return filepath.Join(r.recorder.Dir, rec.File) }

func (r *rig) file(rec pvr.Recording) []byte {
	r.t.Helper()
	content, err := os.ReadFile(r.path(rec))
	r.must(err)
	return content
}

// play returns the first bytes of a playback, or all if there are fewer.
func (r *rig) play(id string, c pvr.Cue, most int64) []byte {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), serve.Patience)
	defer cancel()
	p, err := r.recorder.Play(ctx, id, c)
	r.must(err)
	defer p.Close()
	content, err := io.ReadAll(io.LimitReader(p, most*ts.PacketSize))
	r.must(err)
	return content
}

const whole = 1 << 30

func (r *rig) get(path string) io.ReadCloser {
	r.t.Helper()
	response, err := (&http.Client{Timeout: serve.Patience}).Do(r.Request("GET", "/api/v1/"+path, nil))
	if r.must(err); response.StatusCode != http.StatusOK {
		r.t.Fatalf("GET %s: %s", path, response.Status)
	}
	return response.Body
}

func (r *rig) change(text string) {
	r.t.Helper()
	for _, air := range r.Air {
		r.must(air.Change(text))
	}
}

func (r *rig) now() time.Time { return r.recorder.World().Now }

// survey is what a stream holds.
type survey struct {
	units             map[uint16][]ts.PES // with their data
	versions          []uint8             // of the PMT, as it changes
	scrambled, breaks int
}

func surveyOf(stream []byte) survey {
	s := survey{units: map[uint16][]ts.PES{}}
	type pid struct {
		ts.Continuity
		pes      ts.PESAssembler
		sections ts.Assembler
	}
	pids := map[uint16]*pid{}
	for ; len(stream) >= ts.PacketSize; stream = stream[ts.PacketSize:] {
		p := (*ts.Packet)(stream)
		id := p.PID()
		if id == ts.NullPID {
			continue
		} else if pids[id] == nil {
			pids[id] = new(pid)
		}
		if p[0] != ts.SyncByte || !pids[id].Check(p) {
			s.breaks++
		}
		if p.Scrambled() {
			s.scrambled++
		}
		pids[id].pes.Push(p, func(pes ts.PES) {
			pes.Data = slices.Clone(pes.Data)
			s.units[id] = append(s.units[id], pes)
		})
		pids[id].sections.Push(p, func(raw []byte) {
			if section, err := si.ParseSection(raw); err == nil && section.Table == si.TablePMT {
				s.versions = slices.Compact(append(s.versions, section.Version))
			}
		})
	}
	return s
}

func secondsBetween(a, b ts.PES) float64 { return float64(ts.PTSDistance(a.PTS, b.PTS)) / ts.PTSRate }
