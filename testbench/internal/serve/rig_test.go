package serve_test

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/testbench/internal/serve"
)

// town has channels 1 and 2 on one multiplex, and 3 on another. Each service's PMT is on 0x100 or
// 0x110, with its picture and sound on the next two PIDs.
const town = `
bit_rate = 2_000_000
schedule_days = 1
country = "DNK"
every = { nit = "300ms", sdt = "300ms", eit = "300ms", tdt = "500ms", schedule = "1s" }
[[network]]
id = 1
name = "Town"
[[multiplex]]
tsid = 1
frequency = 474
service = [
  { id = 1, name = "One", number = 1, titles = ["News", "Smørrebrød"], pmt_version = 31, component = [{ type = "h264" }, { type = "aac" }] },
  { id = 2, name = "Two", number = 2, titles = ["Film"], component = [{ type = "h264" }, { type = "aac" }] },
]
[[multiplex]]
tsid = 2
frequency = 506
service = [
  { id = 3, name = "Three", number = 3, titles = ["Sport"], component = [{ type = "h264" }, { type = "aac" }] },
  { id = 4, name = "Four", number = 4, on = false },
]
`

const onePicture, oneSound, twoPicture = 0x101, 0x102, 0x111

// quick is a box that does nothing unasked, with time passing ten times as fast.
func quick(air string) serve.Config {
	return serve.Config{
		Air: air, Pool: tuner.Options{Speed: 10, NoIdleWork: true},
		Search: receiver.Search{Plan: []driver.Tuning{{Frequency: 474 * driver.MHz}}},
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contains(t testing.TB, text string, wanted ...string) {
	t.Helper()
	for _, w := range wanted {
		if !strings.Contains(text, w) {
			t.Errorf("%q is not in %.800s", w, text)
		}
	}
}

func patient(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), serve.Patience)
	t.Cleanup(cancel)
	return ctx
}

// send returns the status and the body, which the test's end closes. Headers are pairs.
func send(t testing.TB, r *http.Request, headers ...string) (int, http.Header, io.ReadCloser) {
	t.Helper()
	for ; len(headers) > 0; headers = headers[2:] {
		r.Header.Set(headers[0], headers[1])
	}
	r.Host = r.Header.Get("Host")
	response, err := http.DefaultTransport.RoundTrip(r.WithContext(patient(t)))
	must(t, err)
	t.Cleanup(func() { response.Body.Close() })
	return response.StatusCode, response.Header, response.Body
}

func all(t testing.TB, r io.Reader) string {
	t.Helper()
	text, err := io.ReadAll(r)
	must(t, err)
	return string(text)
}

// viewer reads a stream, and counts the packets that it misses.
type viewer struct {
	io.Closer
	t        testing.TB
	in       *bufio.Reader
	counters map[uint16]*ts.Continuity
	seen     map[uint16]int
	gaps     int
}

func view(t testing.TB, stream io.ReadCloser) *viewer {
	return &viewer{Closer: stream, t: t, in: bufio.NewReader(stream), counters: map[uint16]*ts.Continuity{}, seen: map[uint16]int{}}
}

func watch(t testing.TB, box *serve.Box, path string, headers ...string) *viewer {
	t.Helper()
	status, _, body := send(t, box.Request("GET", path, nil), headers...)
	if status != http.StatusOK {
		t.Fatalf("%s: %d %s", path, status, all(t, body))
	}
	return view(t, body)
}

func subscribe(t testing.TB, box *serve.Box, number int, priority tuner.Priority) *tuner.Subscription {
	t.Helper()
	s, err := box.Pool.Subscribe(patient(t), tuner.Request{Service: box.Channel(number).ID, Priority: priority})
	must(t, err)
	return s
}

func (v *viewer) read() (*ts.Packet, error) {
	p := new(ts.Packet)
	if _, err := io.ReadFull(v.in, p[:]); err != nil {
		return nil, err
	}
	if v.seen[p.PID()]++; v.counters[p.PID()] == nil {
		v.counters[p.PID()] = new(ts.Continuity)
	}
	if p[0] != ts.SyncByte || !v.counters[p.PID()].Check(p) {
		v.gaps++
	}
	return p, nil
}

func (v *viewer) next() *ts.Packet {
	v.t.Helper()
	p, err := v.read()
	must(v.t, err)
	return p
}

// pictures reads until n PES packets have begun on a PID.
func (v *viewer) pictures(pid uint16, n int) *viewer {
	v.t.Helper()
	for n > 0 {
		if p := v.next(); p.PID() == pid && p.Start() {
			n--
		}
	}
	return v
}

// drain reads to the end, and returns why that came.
func (v *viewer) drain() error {
	for {
		if _, err := v.read(); err != nil {
			return err
		}
	}
}

type tunerState struct {
	Activity, Cause string
	Frequency       int64 `json:"frequency_hz"`
	Users           []json.RawMessage
}

func tuners(box *serve.Box) (all []tunerState) {
	box.Call("GET", "/api/v1/tuners", nil, &all)
	return all
}

// listener reads the event stream.
type listener struct {
	t  testing.TB
	in *bufio.Scanner
}

func listen(t testing.TB, box *serve.Box) listener {
	_, _, body := send(t, box.Request("GET", "/api/v1/events", nil))
	l := listener{t, bufio.NewScanner(body)}
	l.await("tuners", "") // the last of those that it opens with
	return l
}

func (l listener) await(name, text string) {
	l.t.Helper()
	for last := ""; l.in.Scan(); last = l.in.Text() {
		if last == "event: "+name && strings.Contains(l.in.Text(), text) {
			return
		}
	}
	l.t.Fatalf("no event %s with %q: %v", name, text, l.in.Err())
}
