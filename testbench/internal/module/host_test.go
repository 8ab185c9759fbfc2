package module

import (
	"bytes"
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aerial/aerial/driver/cislot"
	"github.com/aerial/aerial/host/ci"
	"github.com/aerial/aerial/sim/cam"
)

// runHost serves a module with no tuner, until the test ends.
func runHost(t *testing.T, m *cam.Module, o ci.Options) *ci.Host {
	host := ci.New([]ci.Slot{{Device: cislot.Link(m), Authenticator: cam.NewCredentials(Licence)}}, o)
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- host.Run(ctx) }()
	t.Cleanup(func() {
		if cancel(); <-done != nil {
			t.Error("the slot did not close")
		}
	})
	return host
}

func TestBadModulesAreRestartedUntilTheyMend(t *testing.T) {
	for behaviour, fault := range map[cam.Behaviour]string{cam.Mute: "has not answered in 5s", cam.Noisy: "malformed", cam.Babbler: "malformed"} {
		synctest.Test(t, func(t *testing.T) {
			m := cam.New(cam.Options{Licence: Licence})
			m.Behave(behaviour)
			host := runHost(t, m, ci.Options{})
			time.Sleep(2 * time.Minute)
			if s := host.Status()[0]; !strings.Contains(s.Fault, fault) || s.Restarts < 3 || s.Restarts > 20 {
				t.Errorf("behaviour %d: %+v", behaviour, s)
			}
			m.Behave(cam.Sound)
			time.Sleep(20 * time.Second)
			if s := host.Status()[0]; s.State != ci.StateReady || !s.Authenticated {
				t.Errorf("after behaviour %d: %+v", behaviour, s)
			}
		})
	}
}

func TestASlowModuleIsWaitedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := cam.New(cam.Options{Licence: Licence})
		m.Slow(time.Second)
		host := runHost(t, m, ci.Options{})
		time.Sleep(2 * time.Minute)
		if s := host.Status()[0]; s.State != ci.StateReady || !s.Authenticated || s.Restarts > 0 {
			t.Errorf("%+v", s)
		}
	})
}

func TestTheTimeIsSentOnceKnownAndThenAsAsked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// The example of EN 300 468, annex C, is 12:45:00 UTC on 13 October 1993.
		began, example := time.Now(), time.Date(1993, 10, 13, 9, 15, 0, 0, time.FixedZone("", -210*60))
		m := cam.New(cam.Options{})
		runHost(t, m, ci.Options{Now: func() (time.Time, bool) {
			return example.Add(time.Since(began)), time.Since(began) >= 10*time.Second
		}})
		for _, want := range [][]byte{nil, {0xc0, 0x79, 0x12, 0x45, 0x10, 0xff, 0x2e}, {0xc0, 0x79, 0x12, 0x46, 0x10, 0xff, 0x2e}} {
			if time.Sleep(9 * time.Second); !bytes.Equal(m.Seen().Time, want) {
				t.Errorf("after %v the module has % x, want % x", time.Since(began), m.Seen().Time, want)
			}
			if want != nil {
				time.Sleep(time.Minute)
			}
		}
	})
}
