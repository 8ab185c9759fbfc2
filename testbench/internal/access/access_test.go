package access

import (
	"net/http"
	"testing"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/internal/dvb/csa"
	"github.com/aerial/aerial/internal/sim/headend"
	"github.com/aerial/aerial/internal/testbench/testcard"
	"github.com/aerial/aerial/testbench/internal/apicheck"
)

func TestDK08EMMsThroughTheCAT(t *testing.T)  { t.Parallel(); DK08EMMsThroughTheCAT(t) }
func TestDK09ECMsFromEitherLoop(t *testing.T) { t.Parallel(); DK09ECMsFromEitherLoop(t) }
func TestDK48CardMenus(t *testing.T)          { t.Parallel(); DK48CardMenus(t) }

// The second service is the first one's twin, in the clear.
func TestAHundredKeyChangesLoseNoPacket(t *testing.T) {
	t.Parallel()
	for _, algorithm := range []string{"csa2", "cissa"} {
		t.Run(algorithm, func(t *testing.T) {
			t.Parallel()
			const twinOffset = 0x10
			b := start(t, `service = [
  { id = 1, number = 1, component = [{ type = "video" }, { type = "audio" }], key_period = "`+(2*headend.MinKeyPeriod).String()+`", scrambling = "`+algorithm+`" },
  { id = 2, number = 2, component = [{ type = "video" }, { type = "audio" }] },
]`, testcard.New())
			twin, v := watch(t, b, 2, false), watch(t, b, 1, false)
			twin.begins(picture + twinOffset)
			v.begins(picture, sound)
			air := watch(t, b, 1, true)
			changes, last := -1, csa.Parity(2)
			air.until("the key changes", func(p *ts.Packet) bool {
				if parity, scrambled := csa.ParityOf(p); scrambled && parity != last {
					changes, last = changes+1, parity
				}
				return changes > 102
			})
			// Every picture is the same but for its time stamp, which is in its first packet.
			known := map[string]bool{}
			twin.until("the twin", func(p *ts.Packet) bool {
				known[string(p.Payload())] = true
				return len(known) > 200
			})
			const pictures = 100 * 5
			seen, packets, counters := 0, 0, map[uint16]*ts.Continuity{picture: {}, sound: {}}
			v.until("the pictures", func(p *ts.Packet) bool {
				if c := counters[p.PID()]; c != nil {
					if packets++; p.Scrambled() || !c.Check(p) || p.Start() && !clearStart(p) || !p.Start() && !known[string(p.Payload())] {
						t.Fatalf("packet %d is scrambled, wrong or out of turn", packets)
					}
				}
				if p.PID() == picture && p.Start() {
					seen++
				}
				return seen > pictures
			})
			t.Logf("%d packets over 100 key changes", packets)
		})
	}
}

func TestEntitlementsChange(t *testing.T) {
	t.Parallel()
	b := start(t, `service = [
  { id = 1, number = 1, scrambling = "csa2", key_period = "1s", entitlement = "withheld" },
  { id = 2, number = 2, scrambling = "csa2", ca_system = 0x0B00 },
]`, testcard.New())
	v := watch(t, b, 1, false)
	awaitCause(b, v, "does not include")
	awaitCause(b, watch(t, b, 2, false), "no conditional access system")

	client := apicheck.New(t, b)
	var status ca.Status
	client.Do(http.StatusOK, http.MethodGet, "/ca", nil, &status)
	if len(status.Services) != 2 || status.Services[0].Components[0].Denial.Reason != ca.NotEntitled || status.Systems[0].EMMs == 0 {
		t.Errorf("the status is %+v", status)
	}
	client.Do(http.StatusOK, http.MethodPost, "/ca/systems/0/menu", ca.MenuRequest{}, nil)
	client.Do(http.StatusOK, http.MethodPost, "/ca/systems/0/menu", ca.MenuRequest{Page: "pin", Answers: []string{"0000", "x"}}, nil)
	client.Do(http.StatusNotFound, http.MethodPost, "/ca/systems/0/menu", ca.MenuRequest{Page: "none"}, nil)
	client.Do(http.StatusNotFound, http.MethodPost, "/ca/systems/1/menu", ca.MenuRequest{}, nil)

	must(t, b.Air[0].Change("service = 1\nset.entitlement = 'granted'"))
	v.begins(picture)
	client.Do(http.StatusOK, http.MethodGet, "/ca", nil, nil)
	must(t, b.Air[0].Change("service = 1\nset.entitlement = 'expired'"))
	awaitCause(b, v, "has expired")
	must(t, b.Air[0].Change("service = 1\nset.scrambling = 'none'"))
	b.Await("the cause to go", func() bool { return v.Status().Cause == "" })
}
