//go:build unix

package file

import (
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/aerial/aerial/phy/iq"
)

func TestFIFO(t *testing.T) {
	path := filepath.Join(t.TempDir(), "live.cs8")
	if err := unix.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	written := make(chan error, 1)
	go func() { written <- os.WriteFile(path, []byte(signal), 0) }()
	s, err := OpenSamples(path, SampleOptions{})
	if err != nil {
		t.Fatal(err)
	}
	expect(t, s, SampleOptions{iq.CS8, 0}, -1)
	if err := <-written; err != nil {
		t.Error(err)
	}
}
