//go:build unix

package ssu

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestTheLauncherFallsBack(t *testing.T) {
	for name, bad := range map[string]string{"exits": "#!/bin/sh\nexit 1\n", "hangs": "#!/bin/sh\nexec sleep 600\n", "is no program": "\x7fELF"} {
		s := Slots{Dir: t.TempDir()}
		check(s.Init(device, Release{Version: 5}, []byte("#!/bin/sh\necho \"$1 in $"+SlotVariable+"\"\n")))
		install(s, must(Pack(manifest(6, 0), []byte(bad), maker)))
		var out bytes.Buffer
		err := Launcher{Slots: s, Args: []string{"serve"}, Stdout: &out, TrialTime: time.Millisecond}.Run(t.Context())
		if state := must(s.State()); err != nil || strings.TrimSpace(out.String()) != "serve in a" || len(state.Failed) != 1 {
			t.Errorf("software that %s: %v, %q, %+v", name, err, &out, state)
		}
	}
}

// A folder in the way of the state stands for a full disk.
func TestAnUpdateThatCannotBeCountedLeavesTheOldSoftwareRunning(t *testing.T) {
	s := Slots{Dir: t.TempDir()}
	check(s.Init(device, Release{Version: 5}, []byte("#!/bin/sh\necho old\n")))
	install(s, pack(6, 0))
	check(os.Mkdir(filepath.Join(s.Dir, stateFile+".new"), 0o700))
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var out bytes.Buffer
	if err := (Launcher{Slots: s, Stdout: &out}).Run(ctx); err != nil || out.String() != "old\n" {
		t.Errorf("it was started %d times: %v", strings.Count(out.String(), "old"), err)
	}
}

func TestTheLauncherRestartsIntoAnUpdate(t *testing.T) {
	s := Slots{Dir: t.TempDir()}
	check(s.Init(device, Release{Version: 5}, []byte("#!/bin/sh\necho old\nexec sleep 600\n")))
	out, in := io.Pipe()
	ctx, stop := context.WithCancel(t.Context())
	go func() { in.CloseWithError(Launcher{Slots: s, Stdout: in}.Run(ctx)) }()
	lines := bufio.NewReader(out)
	first := must(lines.ReadString('\n'))
	install(s, must(Pack(manifest(6, 0), []byte("#!/bin/sh\necho new\nexec sleep 600\n"), maker)))
	if second := must(lines.ReadString('\n')); first+second != "old\nnew\n" {
		t.Errorf("%q and then %q ran", first, second)
	}
	stop()
	must(io.ReadAll(lines))
}
