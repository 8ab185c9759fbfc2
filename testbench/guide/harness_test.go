package guide

import (
	"bufio"
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/epg"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/tools/cli"
)

// asCommand, in the environment, makes the test binary the aerial command.
const asCommand = "GUIDE_TEST_AS_AERIAL"

// aroundCommand lets a platform's tests limit or measure that process.
var aroundCommand = func(run func() int) int { return run() }

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		os.Exit(aroundCommand(cli.Main))
	}
	os.Exit(m.Run())
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// box is a data directory, on which commands are run.
type box struct {
	testing.TB
	dir string
}

func newBox(t testing.TB) box { return box{t, filepath.Join(t.TempDir(), "data 100%?#")} }

func (b box) try(args ...string) (code int, stdout, stderr string) {
	var out, errs strings.Builder
	code = cli.Run(b.Context(), append(args, "--data-dir", b.dir), &out, &errs)
	return code, out.String(), errs.String()
}

func (b box) run(args ...string) string {
	b.Helper()
	code, stdout, stderr := b.try(args...)
	if code != 0 {
		b.Fatalf("aerial %q: exit %d: %s", args, code, stderr)
	}
	return stdout
}

// expect runs a command whose output must have each of some strings.
func (b box) expect(command string, want ...string) {
	b.Helper()
	got := b.run(strings.Fields(command)...)
	for _, w := range want {
		if !strings.Contains(got, w) {
			b.Errorf("aerial %s lacks %q:\n%s", command, w, got)
		}
	}
}

func (b box) fails(code int, cause string, args ...string) {
	b.Helper()
	if got, _, stderr := b.try(args...); got != code || !strings.Contains(stderr, cause) {
		b.Errorf("aerial %q: exit %d, %q; want exit %d, %q", args, got, stderr, code, cause)
	}
}

// process returns the command as a process of its own.
func (b box) process(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(b.Context(), must(os.Executable()), append(args, "--data-dir", b.dir)...)
	cmd.Env = append(os.Environ(), asCommand+"=1")
	return cmd
}

type event struct {
	SID         uint16
	ID          uint16 `json:"event_id"`
	Start       time.Time
	Seconds     int `json:"duration_s"`
	Title, Text string
}

func (b box) events(args ...string) (all []event) {
	b.Helper()
	must(0, json.Unmarshal([]byte(b.run(append([]string{"epg", "--json"}, args...)...)), &all))
	return all
}

// state returns all that a viewer can see of the directory.
func (b box) state() string {
	b.Helper()
	return b.run("channels", "--json") + b.run("epg", "--xmltv") + b.run("prefs", "get")
}

var midnight = time.Date(2024, 4, 6, 0, 0, 0, 0, time.UTC)

const onid = 7

// recording is a file of one multiplex's tables.
type recording struct {
	tsid uint16
	file *os.File
	out  *bufio.Writer
	pids map[uint16]*ts.Packetiser
}

// record starts a recording of a multiplex whose services, from id 1, have these names.
func record(t testing.TB, tsid uint16, names ...string) *recording {
	f := must(os.Create(filepath.Join(t.TempDir(), "multiplex.ts")))
	r := &recording{tsid, f, bufio.NewWriter(f), map[uint16]*ts.Packetiser{}}
	pat, sdt := si.PAT{TransportStreamID: tsid}, si.SDT{OriginalNetworkID: onid, TransportStreamID: tsid}
	for i, name := range names {
		sid := uint16(i + 1)
		pat.Programmes = append(pat.Programmes, si.Programme{ServiceID: sid, PID: 0x100 + sid})
		sdt.Services = append(sdt.Services, si.Service{ID: sid, Descriptors: loop(&si.ServiceInfo{Type: si.TypeTelevision, Name: text.Latin.Encode(name)})})
	}
	null := ts.Null()
	r.out.Write(bytes.Repeat(null[:], 8))
	return r.send(si.PIDPAT, pat).send(si.PIDSDT, sdt)
}

func (r *recording) send(pid uint16, table interface{ Sections() ([][]byte, error) }) *recording {
	if r.pids[pid] == nil {
		r.pids[pid] = &ts.Packetiser{PID: pid}
	}
	r.out.Write(r.pids[pid].AppendSections(nil, must(table.Sections())...))
	return r
}

// guide sends a section about a service of multiplex 1.
func (r *recording) guide(table si.TableID, sid uint16, number uint8, events ...si.Event) *recording {
	return r.send(si.PIDEIT, si.EIT{
		Table: table, OriginalNetworkID: onid, TransportStreamID: 1, ServiceID: sid,
		Number: number, SegmentLast: number, Last: number, LastTable: table, Events: events,
	})
}

func (r *recording) path() string {
	must(0, r.out.Flush())
	must(0, r.file.Close())
	return r.file.Name()
}

func loop(descriptors ...si.Known) si.Descriptors { return must(si.Loop(descriptors...)) }

func show(id uint16, start, length time.Duration, title string, more ...si.Known) si.Event {
	short := &si.ShortEvent{Language: "eng", Title: text.Field(title)}
	return si.Event{ID: id, Start: midnight.Add(start), Duration: length, Descriptors: loop(append([]si.Known{short}, more...)...)}
}

func about(s string) si.Known { return &si.ExtendedEvent{Language: "eng", Text: text.Field(s)} }

// guide returns the stored guide.
func (b box) guide() *epg.Guide {
	db := must(store.Open(b.Context(), b.dir))
	defer db.Close()
	g := epg.New(prefs.Settings{})
	must(0, db.View(b.Context(), func(tx *store.Tx) error { return tx.LoadGuide(g) }))
	return g
}
