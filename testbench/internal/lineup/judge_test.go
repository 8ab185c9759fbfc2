//go:build judge

package lineup_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/internal/host/dvbv5"
	"github.com/aerial/aerial/sim/airfile/examples"
)

// convert passes a file through libdvbv5, and reports whether that could read it.
func convert(t *testing.T, path string) ([]byte, bool) {
	tool, err := exec.LookPath("dvb-format-convert")
	if err != nil {
		t.Fatal(err)
	}
	out := filepath.Join(t.TempDir(), "out")
	if exec.CommandContext(t.Context(), tool, "-I", "DVBV5", "-O", "DVBV5", path, out).Run() != nil {
		return nil, false
	}
	p, err := os.ReadFile(out)
	return p, err == nil
}

func TestJudgeExportIsReadByLibdvbv5(t *testing.T) {
	for _, air := range []string{examples.Australia, examples.YouSee, examples.Georgia} {
		s := newShell(t)
		s.write("air.toml", air)
		s.run(0, "scan", "air.toml", "--guide", "0s")
		ours, _ := s.run(0, "channels", "--dvbv5")
		s.write("ours", ours)
		if theirs, ok := convert(t, "ours"); !ok || string(theirs) != ours {
			t.Errorf("libdvbv5 made\n%s\nof\n%s", theirs, ours)
		}
	}
}

var frequencyLine = regexp.MustCompile(`(?m)^\tFREQUENCY = (\d+)$`)

// Every frequency that libdvbv5 finds in dtv-scan-tables is read, or passed over with a note.
func TestJudgeScanTables(t *testing.T) {
	paths, err := filepath.Glob("/usr/share/dvb/dvb-[tc]/*")
	if err != nil || len(paths) < 100 {
		t.Fatalf("dtv-scan-tables is not installed: %d files, %v", len(paths), err)
	}
	read := 0
	for _, path := range paths {
		p, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		plan, notes, err := dvbv5.Read(bytes.NewReader(p))
		theirs, ok := convert(t, path)
		if err == nil {
			read++
		} else if t.Logf("%s: %v", path, err); strings.Contains(err.Error(), "passed over") {
			continue
		}
		if !ok {
			continue
		}
		for _, match := range frequencyLine.FindAllSubmatch(theirs, -1) {
			if len(notes) == 0 && !slices.ContainsFunc(plan, func(t driver.Tuning) bool { return fmt.Sprint(int64(t.Frequency)) == string(match[1]) }) {
				t.Errorf("%s: %s Hz is missing (%v)", path, match[1], err)
			}
		}
	}
	t.Logf("%d of %d files read", read, len(paths))
}
