package cli

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aerial/aerial/internal/host/pvr"
)

const recordAir = `start = 2025-01-15T12:00:00Z
schedule_days = 1
country = "DNK"
local_time = { zone = "Europe/Copenhagen" }
bit_rate = 2e6
every = { nit = "300ms", sdt = "300ms", eit = "300ms", tdt = "300ms", schedule = "1s" }
[[multiplex]]
tsid = 1
frequency = 474
[[multiplex.service]]
id = 1
name = "One"
number = 1
component = [{ type = "h264" }]
event = [
  { id = 1, start = 2025-01-15T11:30:00Z, duration = "1h", title = "News" },
  { id = 2, title = "Bakers", series = "/00000002ABakers" },
  { id = 3, title = "Quiz" },
]
[[multiplex.service]]
id = 2
name = "Pay"
number = 2
component = [{ type = "h264" }]
scrambling = "csa2"
[[multiplex]]
tsid = 2
frequency = 506
service = [{ id = 3, name = "Three", number = 3 }]
`

// serveUntil starts the server, and returns what stops it.
func serveUntil(t *testing.T, line string) (stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	out, stdout := io.Pipe()
	var log bytes.Buffer
	exit := make(chan int, 1)
	go func() {
		defer stdout.Close()
		exit <- Run(ctx, strings.Fields(line+" --listen 127.0.0.1:0"), stdout, &log)
	}()
	stop = sync.OnceFunc(func() {
		if cancel(); <-exit != 0 {
			t.Errorf("%s: %s", line, &log)
		}
	})
	t.Cleanup(stop)
	if _, err := bufio.NewReader(out).ReadString('\n'); err != nil {
		t.Fatal(err)
	}
	return stop
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for end := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func says(t *testing.T, exit int, line, want string) {
	t.Helper()
	if out, log := aerial(t, exit, line); !strings.Contains(out+log, want) {
		t.Errorf("aerial %s: no %q in:\n%s%s", line, want, out, log)
	}
}

func TestRecordCommands(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv(dataDirVariable, "data")
	var asked atomic.Bool
	RegisterRecorderKey(func() ([]byte, error) { asked.Store(true); return make([]byte, 16), nil })
	defer RegisterRecorderKey(nil)
	writeFile(t, "air.toml", []byte(recordAir))
	says(t, 0, "record list --json", "[]")
	says(t, 1, "record now 1", "no such channel")
	aerial(t, 0, "scan air.toml")
	stop := serveUntil(t, "serve air.toml")
	var all []pvr.Recording
	listed := func(state pvr.State) func() bool {
		return func() bool {
			out, _ := aerial(t, 0, "record list --json")
			all = nil
			return json.Unmarshal([]byte(out), &all) == nil && len(all) == 2 &&
				!slices.ContainsFunc(all, func(r pvr.Recording) bool {
					return (r.State == pvr.Running) != (state == pvr.Running) || r.Seconds == 0
				})
		}
	}
	// These are booked before the server has heard the time, and so by the machine's.
	eventually(t, "the server", pvr.NewLibrary(nil, "data").Served)
	says(t, 0, "record now 1 1h", "instant")
	says(t, 0, "record now pay 1h", "instant")
	eventually(t, "two recordings", listed(pvr.Running))
	aerial(t, 0, "record stop "+all[0].ID+" "+all[1].ID)
	eventually(t, "their ends", listed(pvr.Complete))
	if _, err := os.Stat("data/recorder.key"); err == nil || !asked.Load() {
		t.Error("the product's key was not used")
	}
	stop()

	for _, step := range []struct {
		exit       int
		line, want string
	}{
		{0, "list", " - Pay"},
		{0, "keep " + all[0].ID, ""},
		{0, "list", ", kept"},
		{0, "programme 1 bakers --series", "nothing is recorded until"},
		{0, "timers", "13:30-14:00  One      Bakers  of series 3"},
		{0, "programme one 14:10", "Quiz"},
		{1, "programme 1 opera", "nothing to come"},
		{1, "programme 1 quiz --series", "names no series"},
		{1, "timer 3 13:40 10m", `overlaps "Bakers"`},
		{0, "timer 3 13:40 10m --force --title Sport", "conflicts with 4"},
		{0, "timer 1 06:00 45m --days weekdays", "Thu 2025-01-16 06:00-06:45"},
		{0, "timer 1 07:00 1h --days sat,sun --json", `"2025-01-18T07:00"`},
		{1, "timer 1 2025-01-14T07:00 1h", "it is over"},
		{1, "timer 1 07:00 25h", "at most 24h"},
		{2, "timer 1 6.00 45m", "not a time"},
		{2, "timer 1 06:00 45", "not a length"},
		{2, "timer 1 06:00 45m --days someday", "write daily"},
		{0, "cancel 3 5 6 7 8", ""},
		{0, "timers --json", "[]"},
		{1, "cancel 3", "not found"},
		{2, "cancel bakers", "not the number of a timer"},
		{0, "storage --quota 1.5 --delete watched", "1.5 GB"},
		{0, "storage", "watched"},
		{2, "storage --quota -1", "from 0"},
		{0, "delete " + all[1].ID, ""},
		{1, "delete " + all[1].ID, "not found"},
		{2, "format", "add --yes"},
		{0, "format --yes", ""},
		{0, "list --json", "[]"},
		{2, "lsit", "unknown command"},
	} {
		says(t, step.exit, "record "+step.line, step.want)
	}
}
