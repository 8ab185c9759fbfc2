package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aerial/aerial/driver/cislot"
	"github.com/aerial/aerial/host/ci"
	"github.com/aerial/aerial/sim/cam"
)

func TestCIDescribesAModule(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if out, _ := aerial(t, 0, "ci sim"); out != "Aerial test module\nCA systems: [0xfffe]\nCI Plus authenticated: false\n" {
			t.Errorf("described as %q", out)
		}
		var s ci.Status
		out, _ := aerial(t, 0, "ci sim:plus --json")
		if err := json.Unmarshal([]byte(out), &s); err != nil || s.State != ci.StateReady || !s.Authenticated {
			t.Errorf("%s: %v", out, err)
		}
	})
	if _, complaint := aerial(t, 1, "ci sim:typo"); !strings.Contains(complaint, "sim:copy-never") {
		t.Errorf("a wrong slot gives %q", complaint)
	}
	aerial(t, 2, "ci")
}

func TestCIGoesThroughAModulesMenus(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out bytes.Buffer
		root := newRoot()
		root.SetArgs([]string{"ci", "sim", "--menu"})
		root.SetIn(strings.NewReader("2\nabcde\n0000\n4321\n\n\n1\n")) // one empty line goes back, and the next ends it
		root.SetOut(&out)
		root.SetErr(&out)
		err := root.ExecuteContext(t.Context())
		for words, want := range map[string]bool{"at most 4 digits": true, "The PIN has been changed": true, "None has been received": false} {
			if err != nil || strings.Contains(out.String(), words) != want {
				t.Errorf("%q: %v: %s", words, err, &out)
			}
		}
	})
}

func TestCIWaitsForNoModuleForEver(t *testing.T) {
	for want, upset := range map[string]func(*cam.Module){
		"no module":            (*cam.Module).Pull,
		"has not answered":     func(m *cam.Module) { m.Behave(cam.Mute) },
		"signature is wrong":   func(*cam.Module) {},
		"Aerial test module\n": func(m *cam.Module) { m.Announce("Again") },
	} {
		synctest.Test(t, func(t *testing.T) {
			m := cam.New(cam.Options{Licence: "one"})
			host := ci.New([]ci.Slot{{Device: cislot.Link(m), Authenticator: cam.NewCredentials("another")}}, ci.Options{})
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			upset(m)
			go func() { _ = host.Run(ctx) }()
			go func() {
				for tick := time.Tick(time.Second / 2); ; upset(m) {
					select {
					case <-tick:
					case <-ctx.Done():
						return
					}
				}
			}()
			var out strings.Builder
			s, err := awaitModule(ctx, host)
			if err == nil {
				err = describeModule(&out, s)
			}
			if got := fmt.Sprint(&out, err); !strings.Contains(got, want) {
				t.Errorf("%q, want %q", got, want)
			}
		})
	}
}
