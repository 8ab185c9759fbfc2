//go:build unix

package ssu

import (
	"bytes"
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
