//go:build reference

package conformance

import (
	"os"
	"strings"
	"testing"

	"github.com/aerial/aerial/testbench/internal/reference"
)

func TestTheListAgreesWithTheReference(t *testing.T) {
	text, err := os.ReadFile(reference.Path(t, "requirements.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	lines, ours := strings.Split(strings.TrimSpace(string(text)), "\n")[1:], requirements()
	if len(lines) != len(ours) {
		t.Fatalf("%d requirements, not %d", len(ours), len(lines))
	}
	for i, r := range ours {
		if !strings.HasPrefix(lines[i], strings.Join([]string{r.ID, r.Clause, r.Area, r.Level, r.Kind, ""}, "\t")) {
			t.Errorf("%+v is not %q", r, lines[i])
		}
	}
}
