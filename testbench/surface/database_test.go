package surface

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/tools/cli"
)

// Package store compares each fixture with its description. Here the commands read one, and write to it.
func TestTheFirstReleasesDatabaseOpensWhole(t *testing.T) {
	dir, packed := t.TempDir(), must(os.ReadFile("../../host/store/testdata/v1-whole.db.gz"))
	must(0, os.WriteFile(filepath.Join(dir, store.File), must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(packed))))), 0o600))
	for _, c := range [][2]string{
		{"channels 5", "Inland TV"},
		{"channels 8", "Wattle HD"},
		{"channels --favourites", "Commonwealth Jazz"},
		{"epg 2 --search sand --from 2027-01-02T00:00:00Z", "Gardening on Sand"},
		{"prefs get hdmi-video", "720p50"},
		{"prefs set parental-age 12 --pin 2580", ""},
		{"record timers", "Mon Tue Wed Thu Fri"},
		{"record timers --json", `"event_id": 16354`},
		{"record storage", "watched"},
	} {
		var out bytes.Buffer
		if cli.Run(t.Context(), append(strings.Fields(c[0]), "--data-dir", dir), &out, &out) != 0 || !strings.Contains(out.String(), c[1]) {
			t.Errorf("aerial %s does not show %q:\n%s", c[0], c[1], &out)
		}
	}
}
