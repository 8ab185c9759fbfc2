package ip

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
)

// expect reads until as many bytes have come as are wanted.
func expect(t *testing.T, f driver.Frontend, want []byte) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	got := make([]byte, len(want))
	for at := 0; at < len(got); {
		n, err := f.Read(ctx, got[at:])
		if at += n; err != nil {
			t.Fatalf("after %d bytes: %v", at, err)
		}
	}
	if !bytes.Equal(got, want) {
		t.Fatal("other packets came")
	}
}

// tuned returns a frontend, and a function that waits for it to report something.
func tuned(t *testing.T, name string) (*Frontend, func(phrase string)) {
	a, err := Parse(name)
	if err != nil {
		t.Fatal(err)
	}
	reports := make(chan string, 100)
	f := Open(a, func(message string) { reports <- message })
	t.Cleanup(func() { f.Close() })
	if err := f.Tune(t.Context(), driver.Tuning{}); err != nil {
		t.Fatal(err)
	}
	return f, func(phrase string) {
		t.Helper()
		for message := ""; !strings.Contains(message, phrase); {
			select {
			case message = <-reports:
			case <-time.After(time.Minute):
				t.Fatalf("it did not say %q", phrase)
			}
		}
	}
}

func TestDatagramsAreFilteredAndTheirEndIsReported(t *testing.T) {
	t.Parallel()
	free, err := net.ListenPacket("udp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	free.Close()
	f, hear := tuned(t, fmt.Sprint("rtp://", free.LocalAddr()))
	sender, err := net.Dial("udp4", free.LocalAddr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer sender.Close()
	send := func(datagram []byte) {
		if _, err := sender.Write(datagram); err != nil {
			t.Fatal(err)
		}
	}
	send(inRTP(1, packets(0, 7)))
	send(inRTP(3, packets(14, 7)))
	expect(t, f, slices.Concat(packets(0, 7), packets(14, 7)))
	if s, err := f.Status(t.Context()); err != nil || s.Dropped != 7 || s.Packets != 14 || !strings.HasPrefix(s.Mode, "RTP") {
		t.Errorf("%+v: %v", s, err)
	}

	send([]byte("hello"))
	for s := (driver.Status{}); s.Locked || !strings.Contains(s.Cause, "datagrams"); s, _ = f.Status(t.Context()) {
		hear("still trying")
	}
	odd := driver.PIDs(0x101)
	if err := f.SetFilter(t.Context(), odd); err != nil {
		t.Fatal(err)
	}
	for i := range 3 {
		send(inRTP(uint16(4+i), packets(21+7*i, 7)))
	}
	expect(t, f, odd.Filter(packets(21, 14)))
	hear("the stream is arriving")

	if err := Open(f.address, nil).Tune(t.Context(), driver.Tuning{}); err == nil {
		t.Error("a port is bound twice")
	}
	go f.Close()
	for err = nil; err == nil; {
		_, err = f.Read(t.Context(), make([]byte, ts.PacketSize))
	}
	if !errors.Is(err, driver.ErrClosed) {
		t.Error(err)
	}
}

func TestAFullQueueOverflows(t *testing.T) {
	r := &reception{Frontend: &Frontend{}}
	for range queueSize/ts.PacketSize + 5 {
		r.take(new(ts.Null()))
	}
	if r.status.Overflowed != 5 || r.queue.Len() != queueSize {
		t.Errorf("%d bytes wait: %+v", r.queue.Len(), r.status)
	}
}

func TestHTTPStreamIsFetchedAgain(t *testing.T) {
	t.Parallel()
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		n := int(requests.Add(1))
		if _, password, _ := r.BasicAuth(); n == 2 || password != "secret" {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		w.(http.Flusher).Flush()
		_, _ = w.Write(packets(100*n, 20))
	}))
	t.Cleanup(server.Close)
	f, hear := tuned(t, strings.Replace(server.URL, "//", "//user:secret@", 1))
	expect(t, f, slices.Concat(packets(100, 20), packets(300, 20)))
	hear("has ended the stream")
	hear("503")
	hear("the stream is arriving")
}

func TestHTTPFileLosesNothingAndOtherAnswersAreRefused(t *testing.T) {
	t.Parallel()
	long := packets(0, 2*queueSize/ts.PacketSize)
	bodies := map[string][]byte{"/a.ts": long, "/a.m3u8": []byte("#EXTM3U\n"), "/index": []byte("<html>")}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if body, ok := bodies[r.URL.Path]; ok {
			http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(body))
		} else {
			http.NotFound(w, r)
		}
	}))
	t.Cleanup(server.Close)
	f, _ := tuned(t, server.URL+"/a.ts")
	expect(t, f, long)
	if _, err := f.Read(t.Context(), long); !errors.Is(err, io.EOF) || !f.Finite() {
		t.Errorf("at the end: %v", err)
	}
	for path, want := range map[string]string{"/a.m3u8": "HLS", "/index": "text/html", "/none": "404 Not Found"} {
		f, _ := tuned(t, server.URL+path)
		if _, err := f.Read(t.Context(), long); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", path, err)
		}
	}
}
