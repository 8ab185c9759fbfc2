//go:build reference

package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestExtractTurnsACaptureIntoItsClearTwin(t *testing.T) {
	streams := filepath.Join(os.Getenv("AERIAL_REFERENCE"), "streams")
	scrambled, twin := readFile(t, filepath.Join(streams, "fr-dtt-csa.ts")), readFile(t, filepath.Join(streams, "fr-dtt-clear.ts"))
	t.Chdir(t.TempDir())
	writeFile(t, "scrambled.ts", scrambled)
	for _, word := range []string{"0123456989ABCD01", "01234589ABCD"} {
		if aerial(t, 0, "extract scrambled.ts -o "+word+".ts --control-word "+word); !bytes.Equal(readFile(t, word+".ts"), twin) {
			t.Errorf("with %d digits, it differs", len(word))
		}
	}
}
