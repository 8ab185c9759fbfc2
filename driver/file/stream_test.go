package file

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
)

// recorded has a PCR on PID 1 every 200 ms, across the clock's wrap, and a packet of PID 2 after each.
func recorded(padding int) (stream []byte) {
	for i := range int64(11) {
		for _, h := range []ts.Header{{PID: 1, HasPCR: true, PCR: ts.ClockWrap + (i-5)*ts.ClockRate/5}, {PID: 2}} {
			var p ts.Packet
			p.Fill(h, []byte{byte(i)})
			stream = append(append(stream, p[:]...), make([]byte, padding)...)
		}
	}
	return stream
}

func tempFile(t *testing.T, name string, content []byte) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func tunedStream(t *testing.T, path string) *Stream {
	s, err := OpenStream(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	if _, err := s.Read(t.Context(), make([]byte, ts.PacketSize)); !errors.Is(err, driver.ErrNotTuned) {
		t.Errorf("before tuning: %v", err)
	}
	if err := s.Tune(t.Context(), driver.Tuning{}); err != nil {
		t.Fatal(err)
	}
	return s
}

func drain(t *testing.T, s *Stream) (all []byte, err error) {
	for p := make([]byte, 1000); err == nil; {
		var n int
		before := s.Now()
		n, err = s.Read(t.Context(), p)
		if all = append(all, p[:n]...); s.Now().Sub(before) > driver.MaxStep {
			t.Fatalf("a read took %v", s.Now().Sub(before))
		}
	}
	return all, err
}

func TestF07StreamIsReadInAnyFramingAndKeepsItsTime(t *testing.T) {
	for _, padding := range []int{0, 16} {
		s := tunedStream(t, tempFile(t, "a.ts", recorded(padding)))
		if got, err := drain(t, s); !errors.Is(err, io.EOF) || !bytes.Equal(got, recorded(0)) || !s.Now().Equal(time.Unix(2, 0)) {
			t.Errorf("%d bytes until %v: %v", len(got), s.Now(), err)
		}
		if err := errors.Join(s.SetFilter(t.Context(), driver.PIDs(2)), s.Tune(t.Context(), driver.Tuning{})); err != nil {
			t.Fatal(err)
		}
		if got, _ := drain(t, s); !bytes.Equal(got, driver.PIDs(2).Filter(recorded(0))) || !s.Now().Equal(time.Unix(4, 0)) {
			t.Errorf("the second time, %d bytes until %v", len(got), s.Now())
		}
	}
}

func TestAFileWithNoPacketsSaysSo(t *testing.T) {
	for want, size := range map[string]int{"holds no transport stream": 5000, "in 16 MiB": maxJunk + 1} {
		if _, err := drain(t, tunedStream(t, tempFile(t, "a.ts", make([]byte, size)))); !strings.Contains(err.Error(), want) {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
}

func TestAWaitOnAPipeEndsAndLosesNothing(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	in, p := newInput(r, r), make([]byte, 10)
	brief, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if _, err := in.read(brief, p); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("with nothing written: %v", err)
	}
	if _, err := w.WriteString("late"); err != nil {
		t.Fatal(err)
	}
	if n, err := in.read(t.Context(), p); string(p[:n]) != "late" {
		t.Errorf("%q, %v", p[:n], err)
	}
	time.AfterFunc(time.Millisecond, func() { in.close() })
	if _, err := in.read(t.Context(), p); !errors.Is(err, driver.ErrClosed) {
		t.Errorf("at Close: %v", err)
	}
}

func TestTuningStartsSamplesAgain(t *testing.T) {
	tuner, err := OpenTuner(tempFile(t, "a.cs8", []byte("abcd")), SampleOptions{Rate: 1e7})
	if err != nil {
		t.Fatal(err)
	}
	defer tuner.Close()
	for range 2 {
		p := make([]byte, 2)
		sampling, err := tuner.Tune(t.Context(), 474e6, 8e6)
		if n, _ := tuner.Read(t.Context(), p); err != nil || string(p[:n]) != "ab" || sampling.Rate != 1e7 || sampling.Live {
			t.Errorf("%q, %+v, %v", p, sampling, err)
		}
	}
}
