//go:build campaign

package conformance

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestSabotageIsNoticed builds the command as it is, and again with all the breaks at once.
func TestSabotageIsNoticed(t *testing.T) {
	sound, broken := verdictsOf(t, nil), verdictsOf(t, sabotaged(t))
	for _, s := range sabotages {
		before, after := sound[s.id], broken[s.id]
		first, _, _ := strings.Cut(after.Evidence, "\n")
		t.Logf("%-9s %-6s %s, then %s: %.120s", after.Area, s.id, before.Verdict, after.Verdict, first)
		if before.Verdict != Pass {
			t.Errorf("%s does not pass unbroken:\n%s", s.id, before.Evidence)
		}
		if after.Verdict != Fail || !strings.Contains(after.Evidence, s.says) {
			t.Errorf("%s should fail with %q:\n%s", s.id, s.says, after.Evidence)
		}
	}
}

// verdictsOf runs aerial conformance on the sabotaged rows, built with these texts in place of the tree's.
func verdictsOf(t *testing.T, files map[string]string) map[string]Result {
	dir, replace := t.TempDir(), map[string]string{}
	write := func(name string, content []byte) string {
		path := filepath.Join(dir, strings.ReplaceAll(name, "/", "-"))
		if err := os.WriteFile(path, content, 0o666); err != nil {
			t.Fatal(err)
		}
		return path
	}
	for name, text := range files {
		replace[name] = write(name, []byte(text))
	}
	overlay, _ := json.Marshal(map[string]any{"Replace": replace}) // plain data
	program := filepath.Join(dir, "aerial.exe")
	build := exec.CommandContext(t.Context(), "go", "build", "-overlay", write("overlay.json", overlay), "-o", program, "./tools/aerial")
	build.Dir = moduleRoot
	if text, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, text)
	}

	run := exec.CommandContext(t.Context(), program, "conformance", "--json")
	for _, s := range sabotages {
		run.Args = append(run.Args, "--only", s.id)
	}
	run.Stderr = t.Output()
	text, err := run.Output()
	var report Report
	if jsonErr := json.Unmarshal(text, &report); jsonErr != nil {
		t.Fatal(errors.Join(err, jsonErr))
	}
	if failed := report.Count(Fail); (err != nil) != (failed > 0) {
		t.Errorf("%d rows failed, and the command's error is %v", failed, err)
	}
	results := map[string]Result{}
	for _, r := range report.Results {
		results[r.ID] = r
	}
	return results
}
