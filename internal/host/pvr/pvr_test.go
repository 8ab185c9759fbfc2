package pvr

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/store"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestADailyTimerKeepsToTheWallClock(t *testing.T) {
	for _, c := range []struct{ zone, local, want string }{
		{"Europe/Copenhagen", "2025-03-29T20:00", "29 19:00, 30 18:00, 31 18:00"},
		{"Europe/Copenhagen", "2025-03-29T02:30", "29 01:30, 30 01:30, 31 00:30"}, // skipped on the 30th
		{"Europe/Copenhagen", "2025-10-25T02:30", "25 00:30, 26 00:30, 27 01:30"}, // twice on the 26th
		{"Australia/Sydney", "2025-04-05T06:00", "04 19:00, 05 20:00, 06 20:00"},
		{"Australia/Lord_Howe", "2025-10-04T06:00", "03 19:30, 04 19:00, 05 19:00"},
	} {
		zone, err := time.LoadLocation(c.zone)
		must(t, err)
		d := document{Timers: []Timer{{ID: 1, Local: c.local, Days: []time.Weekday{0, 1, 2, 3, 4, 5, 6}, End: time.Time{}.Add(time.Hour)}}}
		var got []string
		for range 3 {
			timer := d.find(1)
			timer.settle(time.Time.UTC) // as before the broadcast has given its zone
			timer.settle(func(t time.Time) time.Time { return t.In(zone) })
			for at, want := range map[time.Duration]phase{-time.Second: idle, 0: due, time.Hour - 1: due, time.Hour: over} {
				if timer.phase(World{Now: timer.Start.Add(at)}) != want {
					t.Errorf("%s, %v after its start: not %v", timer.Local, at, want)
				}
			}
			got = append(got, timer.Start.Format("02 15:04"))
			d.retire(1)
		}
		if strings.Join(got, ", ") != c.want {
			t.Errorf("%s in %s fires at %v UTC", c.local, c.zone, got)
		}
	}
}

func TestAnyTitleMakesASafeName(t *testing.T) {
	at := time.Date(2025, 1, 15, 20, 30, 0, 0, time.UTC)
	if got := fileStem(at, "DR1/HD", "ქართული: \"Smørrebrød\"\n$(rm)\u202e."); got != "2025-01-15 20.30 - DR1 HD - ქართული Smørrebrød rm" {
		t.Error(got)
	}
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Repeat(rapid.String().Draw(t, "text"), 9)
		if name := fileStem(at, text, text+"x"); len(name) > 220 || !utf8.ValidString(name) || !filepath.IsLocal(name) || strings.ContainsAny(name, "/\\:*?\"<>|$`\x00\n\x1b") {
			t.Fatalf("%q", name)
		}
	})
}

// testdata/v1 was written by the first release's recorder, with a clear and a scrambled service.
func TestVersion1StillReads(t *testing.T) {
	db, err := store.OpenMemory(t.Context())
	must(t, err)
	defer db.Close()
	stored, err := os.ReadFile("testdata/v1/timers.json")
	must(t, err)
	must(t, db.Update(t.Context(), func(tx *store.Tx) error { return tx.SetRecorder(stored) }))
	l := NewLibrary(db, "testdata/v1")
	d, err := l.load(t.Context())
	must(t, err)
	if again, _ := json.Marshal(d); string(again) != strings.TrimSpace(string(stored)) {
		t.Errorf("the timers read as %s", again)
	}

	all, err := l.Recordings()
	if must(t, err); len(all) != 2 {
		t.Fatal(all)
	}
	r := NewRecorder(l, nil, Options{})
	for _, rec := range all {
		p, err := r.Play(t.Context(), rec.ID, Cue{From: time.Second * 3 / 2})
		must(t, err)
		stream, err := io.ReadAll(p)
		must(t, errors.Join(err, p.Close()))
		if p.From == 0 || len(stream) == 0 || rec.State != Complete || slices.ContainsFunc(slices.Collect(slices.Chunk(stream, ts.PacketSize)), func(p []byte) bool { return p[0] != ts.SyncByte }) {
			t.Errorf("%+v plays %d bytes from %v", rec, len(stream), p.From)
		}
	}
	l.Secret = func() ([]byte, error) { return make([]byte, 32), nil }
	if _, err := r.Play(t.Context(), all[slices.IndexFunc(all, func(r Recording) bool { return r.Protected })].ID, Cue{}); !errors.Is(err, ErrProtected) {
		t.Errorf("another box gets %v", err)
	}

	must(t, db.Update(t.Context(), func(tx *store.Tx) error { return tx.SetRecorder([]byte(`{"version": 2}`)) }))
	if err := l.Cancel(t.Context(), 1); !errors.Is(err, store.ErrNewer) {
		t.Errorf("a later version gets %v", err)
	}
}

func TestTheDefaultSecretNeedsItsMachine(t *testing.T) {
	here, elsewhere := []byte("this machine's id"), []byte("another's")
	name := filepath.Join(t.TempDir(), "recorder.key")
	made, err := storedSecret(name, here)
	must(t, err)
	again, err := storedSecret(name, here)
	must(t, err)
	taken, err := storedSecret(name, elsewhere)
	must(t, err)
	if _, err := storedSecret(name, nil); !bytes.Equal(again, made) || bytes.Equal(taken, made) || !errors.Is(err, ErrProtected) {
		t.Errorf("it does not depend on the machine; with none: %v", err)
	}
	for _, text := range []string{"", "{}", `{"version":2,"secret":"0123456789abcdef"}`} {
		must(t, os.WriteFile(name, []byte(text), 0o600))
		if _, err := storedSecret(name, here); err == nil {
			t.Errorf("%q is taken for a key", text)
		}
	}
}

// The key was derived apart, with Python's hmac.
func TestVersion1KeysARestrictedRecordingAsBefore(t *testing.T) {
	l := Library{Secret: func() ([]byte, error) { return storedSecret("testdata/v1/machine.key", []byte("0123456789abcdef")) }}
	rec, err := readRecording("testdata/v1/restricted")
	must(t, err)
	key, err := l.key(rec)
	if must(t, err); hex.EncodeToString(key) != "c7fab383a0528f03547507786e3c0dff30a2a217ea87ba5e8fd457c4cc30c077" {
		t.Errorf("%+v has the key %x", rec, key)
	}
}

func TestStoppingTwiceSparesTheNextShowing(t *testing.T) {
	db, err := store.OpenMemory(t.Context())
	must(t, err)
	defer db.Close()
	l, start := NewLibrary(db, t.TempDir()), time.Date(2025, 1, 15, 20, 0, 0, 0, time.UTC)
	must(t, l.change(t.Context(), func(d *document) error {
		d.add(Timer{Local: "2025-01-15T20:00", Days: []time.Weekday{0, 1, 2, 3, 4, 5, 6}, Start: start, End: start.Add(time.Hour)})
		return os.Mkdir(l.Dir, 0o700)
	}))
	rec, err := l.add(Recording{Timer: 1, Start: start, State: Running}, start)
	must(t, err)
	must(t, errors.Join(l.Stop(t.Context(), rec.ID), l.Stop(t.Context(), rec.ID), l.Delete(t.Context(), rec.ID)))
	d, err := l.load(t.Context())
	if must(t, err); d.Timers[0].Local != "2025-01-16T20:00" {
		t.Errorf("it next fires at %s", d.Timers[0].Local)
	}
}

func TestOnlyTheLatestFailuresAreKept(t *testing.T) {
	db, err := store.OpenMemory(t.Context())
	must(t, err)
	defer db.Close()
	l := Library{Dir: t.TempDir(), db: db}
	for n := range maxFailures + 3 {
		text := fmt.Appendf(nil, `{"version": 1, "id": "%d", "start": "%d-01-01T00:00:00Z", "state": %q}`, n, 2000+n, map[bool]State{true: Complete, false: Failed}[n == 0])
		must(t, os.WriteFile(filepath.Join(l.Dir, fmt.Sprint(n, extAbout)), text, 0o600))
	}
	must(t, l.forgetFailures(t.Context()))
	all, err := l.Recordings()
	if must(t, err); len(all) != maxFailures+1 || all[maxFailures-1].ID != "3" || all[maxFailures].ID != "0" {
		t.Errorf("%d are left", len(all))
	}
}
