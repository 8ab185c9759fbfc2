package store

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/epg"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/prefs"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func opened(t *testing.T, dir string) *Store {
	s := must(Open(t.Context(), dir))
	t.Cleanup(func() { s.Close() })
	return s
}

func read[T any](t *testing.T, s *Store, f func(*Tx) (T, error)) (v T) {
	t.Helper()
	if err := s.View(t.Context(), func(tx *Tx) (err error) { v, err = f(tx); return err }); err != nil {
		t.Fatal(err)
	}
	return v
}

func setCountry(tx *Tx) error { return tx.SetSettings(must(prefs.Settings{}.Set("country", "GEO"))) }

func country(t *testing.T, s *Store) string { return prefs.Country.Get(read(t, s, (*Tx).Settings)) }

var noon = time.Date(2024, 4, 6, 12, 0, 0, 0, time.UTC)

// heard returns a guide with one event for each of some services.
func heard(start time.Time, sids ...uint16) *epg.Guide {
	g := epg.New(prefs.Settings{})
	for _, sid := range sids {
		eit := si.EIT{Table: si.TablePresentActual, ServiceID: sid, Events: []si.Event{{ID: uint16(start.Hour()), Start: start, Duration: time.Hour}}}
		must(0, g.Add(must(si.ParseSection(must(eit.Sections())[0]))))
	}
	return g
}

func storedGuide(tx *Tx) (*epg.Guide, error) {
	g := epg.New(prefs.Settings{})
	return g, tx.LoadGuide(g)
}

func TestFailedUpdateChangesNothingAndCanBeRepeated(t *testing.T) {
	s, g, refusal := opened(t, t.TempDir()), heard(noon, 1), errors.New("no")
	save := func(end error) error {
		return s.Update(t.Context(), func(tx *Tx) error { return errors.Join(setCountry(tx), tx.SaveGuide(g, noon), end) })
	}
	if err := save(refusal); !errors.Is(err, refusal) || country(t, s) != "" || read(t, s, (*Tx).Revision) != 0 {
		t.Fatalf("%v, country %q", err, country(t, s))
	}
	for range 2 { // the second changes nothing
		if err := save(nil); err != nil || read(t, s, storedGuide).Len() != 1 || read(t, s, (*Tx).Revision) != 1 {
			t.Fatalf("%v, revision %d", err, read(t, s, (*Tx).Revision))
		}
	}
	if err := s.View(t.Context(), (*Tx).FactoryReset); err == nil {
		t.Error("View wrote")
	}
}

func TestTwoGuidesMergeAndOldEventsGo(t *testing.T) {
	s := opened(t, t.TempDir())
	for _, c := range []struct {
		after time.Duration
		sids  []uint16
		want  int
	}{{0, []uint16{1, 2}, 2}, {time.Hour, []uint16{1}, 3}, {25*time.Hour + time.Minute, []uint16{1}, 2}} {
		now := noon.Add(c.after)
		must(0, s.Update(t.Context(), func(tx *Tx) error { return tx.SaveGuide(heard(now, c.sids...), now) }))
		if got := read(t, s, storedGuide).Len(); got != c.want {
			t.Errorf("after %v: %d events, want %d", c.after, got, c.want)
		}
	}
}

func TestManyGuidesInTurnStayBounded(t *testing.T) {
	s := must(OpenMemory(t.Context()))
	defer s.Close()
	must(0, s.Update(t.Context(), func(tx *Tx) error {
		return errors.Join(tx.write(`WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT ?)
			INSERT INTO guide SELECT 100 + i, 1 << 33, 0, x'' FROM n`, epg.MaxServices), tx.SaveGuide(heard(noon, 1), noon))
	}))
	ids := read(t, s, func(tx *Tx) ([]si.Triplet, error) { return archive{tx}.services() })
	if len(ids) != epg.MaxServices || ids[0].SID != 1 {
		t.Errorf("%d services, from %v", len(ids), ids[0])
	}
}

func TestFullDatabaseIsNamed(t *testing.T) {
	s := opened(t, t.TempDir())
	must(s.db.Exec("PRAGMA max_page_count = 8"))
	err := s.Update(t.Context(), func(tx *Tx) error {
		if err := setCountry(tx); err != nil {
			return err
		}
		return tx.SetLineup(lineup.State{Settings: lineup.Settings{Market: strings.Repeat("x", 1<<16)}})
	})
	if !errors.Is(err, ErrFull) || country(t, s) != "" {
		t.Errorf("%v, country %q", err, country(t, s))
	}
}

func TestDamagedGuideIsNamedAndCanBeClearedAlone(t *testing.T) {
	s := opened(t, t.TempDir())
	must(0, s.Update(t.Context(), func(tx *Tx) error { return errors.Join(setCountry(tx), tx.SaveGuide(heard(noon, 1), noon)) }))
	must(s.db.Exec("UPDATE guide SET service = 2"))
	err := s.View(t.Context(), func(tx *Tx) error { return tx.LoadGuide(heard(noon)) })
	must(0, s.Update(t.Context(), (*Tx).ClearLineup))
	if !errors.Is(err, ErrDamaged) || read(t, s, storedGuide).Len() != 0 || country(t, s) != "GEO" {
		t.Error(err)
	}
}

func TestWaitingForAnotherProcessCanBeInterrupted(t *testing.T) {
	dir := t.TempDir()
	holder, waiter := opened(t, dir), opened(t, dir)
	must(0, holder.Update(t.Context(), func(tx *Tx) error {
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		defer cancel()
		if err := waiter.View(ctx, func(*Tx) error { return nil }); !errors.Is(err, context.DeadlineExceeded) {
			t.Error(err)
		}
		return setCountry(tx)
	}))
	if country(t, waiter) != "GEO" {
		t.Error("the other's change is not seen")
	}
}

func TestMigrationsRunOnceAndAllOrNone(t *testing.T) {
	dir := t.TempDir()
	s := opened(t, dir)
	must(0, s.Update(t.Context(), setCountry))
	before := must(os.ReadFile(filepath.Join(dir, File)))
	next := append(slices.Clone(migrations), "CREATE TABLE timers (at INTEGER)")
	if err := s.migrate(t.Context(), append(next, "NONSENSE")); err == nil || !slices.Equal(before, must(os.ReadFile(filepath.Join(dir, File)))) {
		t.Fatalf("a failed migration: %v", err)
	}
	for range 2 {
		must(0, s.migrate(t.Context(), next))
	}
	// This release now meets the later one's database, both while it is open and afresh.
	_, err := Open(t.Context(), dir)
	if running := s.Update(t.Context(), (*Tx).FactoryReset); !errors.Is(err, ErrNewer) || !errors.Is(running, ErrNewer) {
		t.Errorf("%v; %v", err, running)
	}
	must(0, s.transact(t.Context(), false, func(tx *Tx) error {
		if prefs.Country.Get(must(tx.Settings())) != "GEO" {
			t.Error("the migration lost the settings")
		}
		return tx.exec("SELECT at FROM timers")
	}))
}
