package store

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/host/clock"
	"github.com/aerial/aerial/host/epg"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
	"github.com/aerial/aerial/host/prefs"
)

var describeNew = flag.Bool("describe", false, "write the description of each fixture that has none")

// fixturePIN is the PIN of every fixture.
const fixturePIN = "2580"

// describe returns what a viewer would miss if it were lost.
func describe(tx *Tx) (string, error) {
	var out strings.Builder
	settings, state, guide := must(tx.Settings()), must(tx.Lineup()), must(storedGuide(tx))
	for _, v := range settings.All() {
		if v.IsSet {
			fmt.Fprintln(&out, v.Name, v.Value)
		}
	}
	_, err := settings.CheckPIN(fixturePIN, time.Now())
	fmt.Fprintln(&out, "pin", settings.HasPIN(), err)
	zones := clock.New(settings, nil)
	must(0, tx.LoadClock(zones))
	guide.Configure(settings)
	for _, c := range must(market.Build(&state, lineup.Viewer{Country: prefs.Country.Get(settings), Charset: settings.Charset})).Channels {
		events := guide.Events(c.ID, time.Time{}, time.Time{})
		fmt.Fprintf(&out, "%d %s %q visible %v, favourite %v, %d streams, %d events", c.Number, c.Entry, c.Name, c.Visible, c.Favourite, len(c.Streams), len(events))
		for _, from := range c.Copies {
			fmt.Fprintf(&out, ", %d Hz PLP %d", int64(from.Tuning.Frequency), from.Tuning.PLP)
		}
		for _, e := range events[max(len(events)-1, 0):] {
			fmt.Fprintf(&out, ", until %s %q", zones.Local(e.End).Format(time.RFC3339), e.Title)
		}
		fmt.Fprintln(&out)
	}
	if timers := must(tx.Recorder()); timers != nil {
		fmt.Fprintf(&out, "recorder %s\n", timers)
	}
	// A field that has been renamed would be dropped in silence.
	strict := json.NewDecoder(bytes.NewReader(must(tx.document(docLineup))))
	strict.DisallowUnknownFields()
	return out.String(), strict.Decode(new(lineup.State))
}

// unpacked returns a fixture's database.
func unpacked(path string) []byte {
	return must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(must(os.ReadFile(path)))))))
}

// unpackedDir returns a data directory that holds it.
func unpackedDir(t *testing.T, path string) string {
	dir := t.TempDir()
	must(0, os.WriteFile(filepath.Join(dir, File), unpacked(path), 0o600))
	return dir
}

func TestDatabasesOfEveryReleaseOpen(t *testing.T) {
	for version := 1; version <= len(migrations); version++ {
		fixtures := must(filepath.Glob(fmt.Sprintf("testdata/v%d-*.db.gz", version)))
		if len(fixtures) == 0 {
			t.Errorf("version %d has no fixture: see docs/storage.md", version)
		}
		for _, path := range fixtures {
			description := strings.TrimSuffix(path, ".db.gz") + ".txt"
			got := read(t, opened(t, unpackedDir(t, path)), describe)
			want, err := os.ReadFile(description)
			if err != nil && *describeNew {
				must(0, os.WriteFile(description, []byte(got), 0o644))
			} else if got != string(want) {
				t.Errorf("%s now reads:\n%s", path, got)
			}
		}
	}
}

func TestAFixtureOfTodayFillsEveryTable(t *testing.T) {
	s := opened(t, unpackedDir(t, fmt.Sprintf("testdata/v%d-whole.db.gz", len(migrations))))
	must(0, s.View(t.Context(), func(tx *Tx) error {
		var tables string
		must(0, tx.row("SELECT group_concat(name, ' ') FROM sqlite_schema WHERE type = 'table'").Scan(&tables))
		for table := range strings.FieldsSeq(tables) {
			if err := tx.row("SELECT 1 FROM " + table).Scan(new(int)); err != nil {
				t.Errorf("the table %s: %v", table, err)
			}
		}
		for _, name := range documents {
			if must(tx.document(name)) == nil {
				t.Errorf("there is no document %s", name)
			}
		}
		return nil
	}))
}

// A change anywhere in the file is refused, or makes no difference to the settings or the line-up.
func FuzzDamage(f *testing.F) {
	good := unpacked("testdata/v1-dk-yousee.db.gz")
	contents := func(t testing.TB, file []byte) (all []byte, err error) {
		dir := t.TempDir()
		must(0, os.WriteFile(filepath.Join(dir, File), file, 0o600))
		s, err := OpenExisting(t.Context(), dir)
		if err != nil {
			return nil, err
		}
		defer s.Close()
		err = s.View(t.Context(), func(tx *Tx) error {
			all = must(json.Marshal([]any{must(tx.Settings()).Stored(), must(tx.Lineup())}))
			return tx.LoadGuide(epg.New(prefs.Settings{}))
		})
		return all, err
	}
	want := must(contents(f, good))
	for at := 16; at < len(good); at += 4093 {
		f.Add(uint32(at), byte(0x41))
	}
	f.Fuzz(func(t *testing.T, at uint32, flip byte) {
		bad := bytes.Clone(good)
		bad[at%uint32(len(bad))] ^= flip
		if got, err := contents(t, bad); err == nil && !bytes.Equal(got, want) {
			t.Errorf("read %s", got)
		}
	})
}
