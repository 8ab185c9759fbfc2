// Package navigator holds the scenarios of the viewer's screens. Each asks a running server what
// its screen asks. Package browser has tests of the same names, which press the keys and read the screen.
package navigator

import (
	"bufio"
	"encoding/json"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/aerial/aerial/testbench/internal/scenario"
	"github.com/aerial/aerial/testbench/internal/serve"
)

type channel struct {
	ID, Name string
	Number   int
	Visible  bool
}

type regionalList struct {
	ID   int
	Name string
}

type scanState struct {
	State, Error string
	Networks     []string
	Lists        []regionalList
}

// call returns the answer to a request of the API that must succeed.
func call[R any](t scenario.T, b *serve.Box, method, path string, body any) (reply R) {
	t.Helper()
	status, text := b.Call(method, "/api/v1/"+path, body, nil)
	if status >= http.StatusMultipleChoices {
		t.Fatalf("%s %s: %d %s", method, path, status, text)
	}
	if text != "" {
		if err := json.Unmarshal([]byte(text), &reply); err != nil {
			t.Fatalf("%s %s: %v", method, path, err)
		}
	}
	return reply
}

func get[R any](t scenario.T, b *serve.Box, path string) R {
	t.Helper()
	return call[R](t, b, http.MethodGet, path, nil)
}

// file returns one of the navigator's own files.
func file(t scenario.T, b *serve.Box, path string) string {
	t.Helper()
	status, text := b.Call(http.MethodGet, path, nil, nil)
	if status != http.StatusOK {
		t.Fatalf("%s: %d %s", path, status, text)
	}
	return text
}

// declared returns a constant of milliseconds from one of the navigator's scripts.
func declared(t scenario.T, b *serve.Box, script, name string) time.Duration {
	t.Helper()
	found := regexp.MustCompile(`const ` + name + ` = (\d+);`).FindStringSubmatch(file(t, b, script))
	if found == nil {
		t.Fatalf("%s declares no %s", script, name)
	}
	ms, _ := strconv.Atoi(found[1]) // they are digits
	return time.Duration(ms) * time.Millisecond
}

// keyed returns the name of the channel that keying a number tunes, or "".
func keyed(t scenario.T, b *serve.Box, number int) string {
	t.Helper()
	var reply struct{ Channel channel }
	if status, text := b.Call(http.MethodGet, "/api/v1/numbers/"+strconv.Itoa(number), nil, &reply); status != http.StatusOK && status != http.StatusNotFound {
		t.Fatalf("keying %d: %d %s", number, status, text)
	}
	return reply.Channel.Name
}

func wantKeyed(t scenario.T, b *serve.Box, want map[int]string) {
	t.Helper()
	for number, name := range want {
		if got := keyed(t, b, number); got != name {
			t.Errorf("keying %d gives %q, want %q", number, got, name)
		}
	}
}

// watch keeps a tuner on a channel, as a viewer does, until the next or the scenario's end.
func watch(t scenario.T, b *serve.Box, number int) {
	t.Helper()
	stream := open(t, b, "/stream/"+strconv.Itoa(number)+".ts?viewer=screen")
	go func() {
		_, _ = stream.Discard(1 << 30) // it ends when the stream is closed
	}()
}

func open(t scenario.T, b *serve.Box, path string) *bufio.Reader {
	t.Helper()
	response, err := (&http.Client{Timeout: serve.Patience}).Do(b.Request(http.MethodGet, path, nil))
	if err != nil {
		t.Fatalf("%v", err)
	}
	t.Cleanup(func() { response.Body.Close() })
	if response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s", path, response.Status)
	}
	return bufio.NewReader(response.Body)
}

// install starts a scan, and shows each of its events to see until it is done.
func install(t scenario.T, b *serve.Box, see func(scanState)) {
	t.Helper()
	events := open(t, b, "/api/v1/events")
	call[any](t, b, http.MethodPost, "scan", `{"guide_s": 0}`)
	for previous := ""; ; {
		line, err := events.ReadString('\n')
		if err != nil {
			t.Fatalf("following the scan: %v", err)
		}
		if data, ok := strings.CutPrefix(line, "data:"); ok && previous == "event: scan\n" {
			var scan scanState
			if err := json.Unmarshal([]byte(data), &scan); err != nil || scan.State == "failed" {
				t.Fatalf("the scan says %s (error: %v)", data, err)
			}
			if see(scan); scan.State == "done" {
				return
			}
		}
		previous = line
	}
}
