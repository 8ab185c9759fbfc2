// Package surface holds the test of what Aerial promises. Each part of the surface is described
// as a set of facts, one a line, and testdata has those that were released. A fact that has gone
// is a break. So whatever would break a user must change a line, and a harmless addition only add one.
package surface

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var recordNew = flag.Bool("record", false, "add new facts to testdata; none is ever dropped")

// facts is a set of lines.
type facts map[string]bool

func (f facts) add(format string, args ...any) { f[fmt.Sprintf(format, args...)] = true }

// onlyOn ends a fact that does not hold on every platform, before the platform's name.
const onlyOn = " // on "

// compare returns the recorded facts that no longer hold, and those that are not recorded.
func compare(recorded, now facts) (broken, added []string) {
	for _, line := range slices.Sorted(maps.Keys(recorded)) {
		if everywhere, _, _ := strings.Cut(line, onlyOn); !now[line] && !now[everywhere] {
			broken = append(broken, line)
		}
	}
	for _, line := range slices.Sorted(maps.Keys(now)) {
		if !recorded[line] {
			added = append(added, line)
		}
	}
	return broken, added
}

// verify compares facts with a file. With extend, it adds the new ones to it, unless one is broken.
func verify(path string, now facts, extend bool) error {
	text, err := os.ReadFile(path)
	if err != nil && (!extend || !errors.Is(err, fs.ErrNotExist)) {
		return err
	}
	recorded := facts{}
	for line := range strings.Lines(string(text)) {
		recorded[strings.TrimSpace(line)] = true
	}
	switch broken, added := compare(recorded, now); {
	case len(broken) > 0:
		return fmt.Errorf("%s: promised, and no longer so:\n%s\n\nnew:\n%s", path, strings.Join(broken, "\n"), strings.Join(added, "\n"))
	case len(added) == 0:
		return nil
	case !extend:
		return fmt.Errorf("%s: new, and promised for good by `go test ./testbench/surface -record`:\n%s", path, strings.Join(added, "\n"))
	}
	maps.Copy(recorded, now)
	return os.WriteFile(path, []byte(strings.Join(slices.Sorted(maps.Keys(recorded)), "\n")+"\n"), 0o644)
}

// hold fails the test unless the facts are those of a file in testdata.
func hold(t *testing.T, name string, now facts) {
	t.Helper()
	if err := verify(filepath.Join("testdata", name+".txt"), now, *recordNew && !t.Failed()); err != nil {
		t.Error(err)
	}
}

// edit replaces some text. It is a break, or else it adds to the surface, or else it is invisible.
type edit struct {
	old, new string
	effect   effect
}

type effect string

const (
	breaks    effect = "a break"
	adds      effect = "an addition"
	invisible effect = "invisible"
)

func effectOf(before, after facts) effect {
	switch broken, added := compare(before, after); {
	case len(broken) > 0:
		return breaks
	case len(added) > 0:
		return adds
	}
	return invisible
}

// try checks what each edit of a text does to the facts that describe it.
func try(t *testing.T, text string, describe func(string) facts, edits ...edit) {
	t.Helper()
	before := describe(text)
	for _, e := range edits {
		if !strings.Contains(text, e.old) {
			t.Fatalf("there is no %q to edit", e.old)
		}
		if got := effectOf(before, describe(strings.ReplaceAll(text, e.old, e.new))); got != e.effect {
			t.Errorf("%q to %q is %s, not %s", e.old, e.new, got, e.effect)
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestTheRecordOnlyGrows(t *testing.T) {
	path := filepath.Join(t.TempDir(), "record.txt")
	for i, step := range []struct {
		now           facts
		extend, holds bool
		file          string
	}{
		{facts{"b": true}, true, true, "b\n"},
		{facts{"b": true}, false, true, "b\n"},
		{facts{"a": true, "b": true}, false, false, "b\n"},
		{facts{"a": true, "b": true}, true, true, "a\nb\n"},
		{facts{"a": true}, false, false, "a\nb\n"},
		{facts{"a": true, "c": true}, true, false, "a\nb\n"},
	} {
		err := verify(path, step.now, step.extend)
		if file := string(must(os.ReadFile(path))); (err == nil) != step.holds || file != step.file {
			t.Errorf("step %d leaves %q: %v", i, file, err)
		}
	}
}
