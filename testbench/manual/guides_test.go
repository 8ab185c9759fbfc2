//go:build judge && linux

package manual

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// Blocks that need a device are fenced "sh hardware", and so left out.
var commands = regexp.MustCompile("(?ms)^```sh\n(.*?)^```")

// prelude ends a guide at its first failure, and stops any server that it started.
const prelude = "set -exo pipefail; trap 'jobs -p | xargs -r kill; wait' EXIT\n"

func freeAddress(t *testing.T) string {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	return l.Addr().String()
}

func TestGuidesRunAsWritten(t *testing.T) {
	src, err := filepath.Abs(source)
	if err != nil {
		t.Fatal(err)
	}
	bin := t.TempDir()
	if out, err := exec.Command("go", "build", "-o", bin, source+"/tools/aerial").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for name, text := range read(t, "docs/guides/*.md") {
		t.Run(path.Base(name), func(t *testing.T) {
			t.Parallel()
			var script string
			for _, m := range commands.FindAllStringSubmatch(text, -1) {
				script += m[1]
			}
			if script == "" {
				t.Fatal("it has no commands")
			}
			// The default ports may be someone else's.
			address := freeAddress(t)
			script = strings.NewReplacer("aerial serve ", "aerial serve --satip off --listen "+address+" ", "127.0.0.1:8080", address).Replace(script)

			ctx, cancel := context.WithTimeout(t.Context(), 15*time.Minute)
			defer cancel()
			shell := exec.CommandContext(ctx, "bash", "-c", prelude+script)
			shell.Dir, shell.WaitDelay = t.TempDir(), time.Minute
			shell.Env = append(os.Environ(), "SRC="+src, "PATH="+bin+":"+os.Getenv("PATH"), "AERIAL_DATA_DIR="+t.TempDir())
			out, err := shell.CombinedOutput()
			t.Logf("%s", out)
			if err != nil {
				t.Error(err)
			}
		})
	}
}
