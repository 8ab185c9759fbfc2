//go:build unix

package cli

import (
	"os"
	"testing"
)

func TestLoadCallsOpenFPGALoader(t *testing.T) {
	folder := t.TempDir()
	t.Chdir(folder)
	t.Setenv("PATH", folder)
	write := func(name, text string) {
		if err := os.WriteFile(name, []byte(text), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	write("a.bit", "bits")
	runBoard(t, "board load a.bit", 1, "install it")
	write("openFPGALoader", "#!/bin/sh\necho \"$@\"\n")
	runBoard(t, "board load a.bit --flash --cable-serial K1", 0, "--board=ulx3s --bitstream=a.bit --write-flash --ftdi-serial=K1", "Loaded a.bit")
	write("openFPGALoader", "#!/bin/sh\nexit 1\n")
	runBoard(t, "board load a.bit", 1, "own USB socket")
}
