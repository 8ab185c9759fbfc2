package tape

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// broadcast has 25 pictures a second, which hold their numbers, and a key picture each second.
func broadcast(t testing.TB, firstPTS int64, seconds int) (stream []byte) {
	pat, err := si.PAT{Programmes: []si.Programme{{ServiceID: 1, PID: 0x100}}}.Sections()
	must(t, err)
	pmt, err := si.PMT{ServiceID: 1, PCRPID: 0x101, Streams: []si.Stream{{Type: si.StreamH264, PID: 0x101}}}.Sections()
	must(t, err)
	stream = (&ts.Packetiser{PID: 0x100}).AppendSections(new(ts.Packetiser).AppendSections(nil, pat...), pmt...)
	for n := range 25 * seconds {
		var p ts.Packet
		pts := firstPTS + int64(n)*ts.PTSRate/25
		p.Fill(ts.Header{PID: 0x101, Counter: uint8(n), Start: true, RandomAccess: n%25 == 0, HasPCR: true, PCR: pts * 300},
			ts.AppendPES(nil, 0xe0, pts, []byte{byte(n / 25), byte(n % 25)}))
		stream = append(stream, p[:]...)
	}
	return stream
}

func pictures(t testing.TB, r io.Reader) (all [][]byte) {
	stream, err := io.ReadAll(r)
	must(t, err)
	var a ts.PESAssembler
	take := func(pes ts.PES) { all = append(all, slices.Clone(pes.Data)) }
	for p := range slices.Chunk(stream, ts.PacketSize) {
		if (*ts.Packet)(p).PID() == 0x101 {
			a.Push((*ts.Packet)(p), take)
		}
	}
	a.Flush(take)
	return all
}

func filesIn(dir string, key []byte) Files {
	return Files{filepath.Join(dir, "stream"), filepath.Join(dir, "index"), key}
}

func record(t testing.TB, f Files, stream []byte) *Tape {
	w, err := Append(f)
	must(t, err)
	must(t, w.Write(stream))
	must(t, w.Close())
	tape, err := Open(f)
	must(t, err)
	return tape
}

func TestF11ARecordingSeeksAcrossTheWrap(t *testing.T) {
	for _, key := range [][]byte{nil, make([]byte, 32)} {
		tape := record(t, filesIn(t.TempDir(), key), broadcast(t, ts.PTSWrap-5*ts.PTSRate, 20))
		if _, length := tape.Span(); length != 20*time.Second-40*time.Millisecond {
			t.Errorf("it lasts %v", length)
		}
		for second := range 20 {
			got := pictures(t, tape.Play(t.Context(), time.Duration(second)*time.Second+time.Second/2, 1, false))
			if !bytes.Equal(got[0], []byte{byte(second), 0}) || len(got) != 25*(20-second) {
				t.Errorf("a seek to %d.5 s gives %d pictures from %v", second, len(got), got[0])
			}
		}
		must(t, tape.Close())
	}
}

func TestF11TheClockPassesTwoWraps(t *testing.T) {
	var c clock
	for s := range int64(54*3600 + 1) {
		c.tick(s * ts.ClockRate % ts.ClockWrap)
	}
	if c.elapsed() != 54*time.Hour {
		t.Error(c.elapsed())
	}
}

func TestAPictureFromBeforeThePMTIsLeftOut(t *testing.T) {
	const tables, early = 2 * ts.PacketSize, 10 * ts.PacketSize
	s := broadcast(t, 0, 2)
	tape := record(t, filesIn(t.TempDir(), nil), slices.Concat(s[tables+ts.PacketSize:early], s[:tables], s[early:]))
	if got := pictures(t, tape.Play(t.Context(), 0, 1, false)); len(got) != 25 || !bytes.Equal(got[0], []byte{1, 0}) {
		t.Errorf("it has %d pictures from %v", len(got), got[0])
	}
	must(t, tape.Close())
}

func TestATapeCutAnywhereGoesOn(t *testing.T) {
	for cut := int64(0); cut < 20000; cut += 1777 {
		f := filesIn(t.TempDir(), make([]byte, 32))
		must(t, record(t, f, broadcast(t, 0, 5)).Close())
		must(t, os.Truncate(f.Stream, cut))
		must(t, os.Truncate(f.Index, min(cut/200, 70)&^7))
		tape := record(t, f, broadcast(t, 1<<30, 3))
		if got := pictures(t, tape.Play(t.Context(), 0, 1, false)); len(got) < 75+int(cut/ts.PacketSize)-12 || !bytes.Equal(got[len(got)-75], []byte{0, 0}) {
			t.Errorf("cut at %d, it has %d pictures", cut, len(got))
		}
		must(t, tape.Close())
	}
}

func TestARingKeepsTheLatest(t *testing.T) {
	name := filepath.Join(t.TempDir(), "ring")
	w, err := Ring(name, 20000)
	must(t, err)
	overtaken := w.Tape.Play(t.Context(), 0, 1, false)
	for packets := range slices.Chunk(broadcast(t, 0, 60), 7*ts.PacketSize) {
		must(t, w.Write(packets))
	}
	w.Tape.Hold()
	must(t, w.Close())
	if info, _ := os.Stat(name); info.Size() != 20000 {
		t.Errorf("it has %d bytes", info.Size())
	}
	if got := pictures(t, overtaken); len(got) != 75 || !bytes.Equal(got[0], []byte{57, 0}) {
		t.Errorf("it has %d pictures from %v", len(got), got[0])
	}
	must(t, w.Tape.Close())
}

// FuzzIndex also takes the index's bytes as packets, to be recorded and played.
func FuzzIndex(f *testing.F) {
	f.Add(Entry{376, 2 * time.Second}.append(Entry{188, time.Second}.append(indexHeader())), int64(1000))
	f.Add(broadcast(f, 0, 1)[:5*ts.PacketSize], int64(0))
	f.Fuzz(func(t *testing.T, p []byte, size int64) {
		entries, _ := parseIndex(p, size)
		for i := 1; i < len(entries); i++ {
			if a, b := entries[i-1], entries[i]; b.Offset <= a.Offset || b.Offset > size || b.Time < a.Time {
				t.Fatalf("%v follows %v", b, a)
			}
		}
		w, err := Ring(filepath.Join(t.TempDir(), "ring"), 1<<20)
		must(t, err)
		must(t, w.Write(p))
		w.Tape.Hold()
		must(t, w.Close())
		for _, speed := range []int{1, 2, -2} {
			_, _ = io.Copy(io.Discard, w.Tape.Play(t.Context(), time.Second, speed, false)) // it need only end
		}
		must(t, w.Tape.Close())
	})
}

func TestAKeyPictureIsKnownByItsHeader(t *testing.T) {
	const delimiter = "\x00\x00\x00\x01\x09\xf0"
	for data, want := range map[string]bool{delimiter + startCode + "\x67": true, delimiter + startCode + "\x41": false} {
		var p ts.Packet
		p.Fill(ts.Header{Start: true, RandomAccess: !want}, ts.AppendPES(nil, 0xe0, 0, []byte(data)))
		if isKey(&p, si.StreamH264) != want {
			t.Errorf("%q went by its indicator", data)
		}
	}
}
