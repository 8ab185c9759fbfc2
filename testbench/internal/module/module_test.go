package module

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/host/ci"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/dvb/csa"
	"github.com/aerial/aerial/internal/dvb/en50221"
	"github.com/aerial/aerial/sim/cam"
	"github.com/aerial/aerial/sim/testca"
	"github.com/aerial/aerial/testbench/internal/apicheck"
)

// The PIDs of the pictures of channels 1 and 3.
const picture, unpaidPicture = 0x101, 0x121

func TestGE102DefaultUsageRules(t *testing.T) { t.Parallel(); GE102DefaultUsageRules(t) }

// twin descrambles the stream as it was broadcast, with no host and no module. It returns the
// picture's packets in each of so many crypto-periods.
func twin(v *viewer, count int) (periods [][]*ts.Packet) {
	sections, cipher := map[uint16]*ts.Assembler{}, csa.NewCipher("avx2")
	var ecm *testca.ECM
	var key *csa.Key
	var run []*ts.Packet
	for last := csa.Even; len(periods) < count; {
		p := v.next()
		switch parity, scrambled := csa.ParityOf(p); {
		case !scrambled:
			if sections[p.PID()] == nil {
				sections[p.PID()] = new(ts.Assembler)
			}
			sections[p.PID()].Push(p, func(section []byte) {
				if e, err := testca.ParseECM(section); err == nil {
					ecm = &e
				}
			})
		case p.PID() != picture || ecm == nil:
		case key == nil || parity != last:
			if key != nil {
				cipher.Descramble(key, run)
				periods = append(periods, run)
			}
			key, _ = csa.NewKey(ecm.Words()[parity])
			run, last = []*ts.Packet{p}, parity
		default:
			run = append(run, p)
		}
	}
	return periods
}

func clearOn(pid uint16, p *ts.Packet) bool {
	return p.PID() == pid && len(p.Payload()) > 0 && !p.Scrambled()
}

func TestAHundredKeyChanges(t *testing.T) {
	t.Parallel()
	for name, word := range map[string]string{"EN 50221": "", "CI Plus": Licence} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := start(t, cam.Options{Licence: word})
			v := r.watch(1, tuner.Request{Priority: tuner.Recording})
			v.plays()
			want := slices.Concat(twin(r.watch(1, tuner.Request{Priority: tuner.Recording, Scrambled: true}), 102)[1:]...)
			for first := *want[slices.IndexFunc(want, startsPicture)]; *v.next() != first; {
				continue // a picture's time stamp makes it unique
			}
			want = want[slices.IndexFunc(want, startsPicture)+1:]
			for i := 0; i < len(want); {
				if p := v.next(); p.PID() == picture && len(p.Payload()) > 0 {
					if i++; *p != *want[i-1] {
						t.Fatalf("packet %d of %d differs: %+v", i, len(want), r.status())
					}
				}
			}
			seen, s := r.module.Seen(), r.status()
			if s.Lost != 0 || s.Restarts != 0 || seen.KeyChanges < 100 || (word != "") != (seen.ContentKeys > 1) {
				t.Errorf("%+v, with %+v", s, seen)
			}
			t.Logf("%d packets were all there and right, across 100 key changes and %d content keys", len(want), seen.ContentKeys)
		})
	}
}

func TestTheCAPMTFollowsThePMT(t *testing.T) {
	t.Parallel()
	const moved = 0x300
	r := start(t, cam.Options{})
	v := r.watch(1, tuner.Request{Priority: tuner.Recording})
	v.plays()
	r.must(r.Air[0].Change("service = 1\nset.ecm_pid = 0x300"))
	r.Await("the update", func() bool {
		sent, _ := en50221.ParseCAPMT(r.module.Seen().CAPMT)
		d, _ := si.Find[si.CA](sent.Programme.Descriptors)
		return sent.Place == en50221.ListUpdate && d.PID == moved
	})
	for enough := r.module.Seen().KeyChanges + 3; r.module.Seen().KeyChanges < enough; {
		v.plays()
	}
}

func noneClear(t *testing.T, pid uint16, packets []byte) {
	t.Helper()
	for p := range slices.Chunk(packets, ts.PacketSize) {
		if clearOn(pid, (*ts.Packet)(p)) {
			t.Fatalf("a packet on PID %#x is marked as clear", pid)
		}
	}
}

func TestTheViewerIsToldWhy(t *testing.T) {
	t.Parallel()
	r := start(t, cam.Options{Licence: Licence})
	v, witness := r.watch(3, tuner.Request{}), r.watch(3, tuner.Request{Priority: tuner.Recording})
	t.Log(v.isTold("the subscription does not include this channel"))
	noneClear(t, unpaidPicture, witness.drain())
	if _, text := r.Call(http.MethodGet, "/api/v1/tuners", nil, nil); !strings.Contains(text, "does not include") {
		t.Errorf("the API has %s", text)
	}
	r.must(r.Air[0].Change("service = 3\nset.entitlement = \"granted\""))
	for !clearOn(unpaidPicture, v.next()) {
		continue
	}
	r.Await("the cause to go", func() bool { v.drain(); return v.Status().Cause == "" })
}

func TestAModuleOfAnotherLicenceIsRefused(t *testing.T) {
	t.Parallel()
	r := start(t, cam.Options{Licence: "another"})
	r.watch(1, tuner.Request{}).isTold("authentication has failed: the module's signature is wrong")
	if r.status().Authenticated {
		t.Error("it is said to be authenticated")
	}
}

func TestUsageRulesBindEachUser(t *testing.T) {
	t.Parallel()
	r := start(t, cam.Options{Licence: Licence})
	r.module.Restrict(ciplus.Usage{Version: 2, EMI: ciplus.CopyOnce})
	network := r.watch(1, tuner.Request{})
	screen := r.watch(1, tuner.Request{Protected: true})
	bound := r.watch(1, tuner.Request{Priority: tuner.Recording, Protected: true})
	screen.plays()
	bound.plays()
	noneClear(t, picture, network.drain())
	network.isTold("(copy once) allow only a protected output")

	r.module.Restrict(ciplus.Usage{Version: 2, EMI: ciplus.CopyNever})
	bound.isTold("(copy never) forbid recording")
	screen.plays()
	noneClear(t, picture, append(bound.drain(), network.drain()...))
	r.module.Restrict(ciplus.Usage{Version: 2})
	network.plays()
	bound.plays()
}

func TestARecordingTakesTheModule(t *testing.T) {
	t.Parallel()
	r := start(t, cam.Options{})
	v := r.watch(1, tuner.Request{})
	v.plays()
	recording := r.watch(2, tuner.Request{Priority: tuner.Recording})
	recording.plays()
	v.isTold("in use for another channel")
	r.watch(4, tuner.Request{}).plays()
	r.must(recording.Close())
	v.plays()
}

func TestAModuleIsSlowPulledOutAndNoisy(t *testing.T) {
	t.Parallel()
	r := start(t, cam.Options{Licence: Licence})
	v, free := r.watch(1, tuner.Request{}), r.watch(4, tuner.Request{})
	v.plays()
	r.module.Slow(400 * time.Millisecond)
	v.plays()
	r.module.Slow(0)

	r.module.Pull()
	v.isTold("no conditional access system")
	free.plays()
	r.module.Insert()
	v.plays()

	restarts := r.status().Restarts
	r.module.Behave(cam.Noisy)
	r.Await("a restart", func() bool { return r.status().Restarts > restarts })
	free.plays()
	r.module.Behave(cam.Sound)
	v.plays()
}

func TestMenusAndRestartThroughTheAPI(t *testing.T) {
	t.Parallel()
	r := start(t, cam.Options{})
	api := apicheck.New(t, r.Box)
	open := func(page string, answers ...string) (m ca.Menu) {
		t.Helper()
		api.Do(http.StatusOK, "POST", "/ca/systems/0/menu", ca.MenuRequest{Page: page, Answers: answers}, &m)
		return m
	}
	changePIN := open("").Items[1].Page
	form := open(changePIN)
	if len(form.Fields) != 1 || form.Fields[0] != (ca.MenuField{Label: "Present PIN", Digits: 4, Secret: true}) {
		t.Fatalf("%+v", form)
	}
	api.Do(http.StatusNotFound, "POST", "/ca/systems/0/menu", ca.MenuRequest{Page: changePIN}, nil)
	if again := open(form.Page, "abcde"); again.Page != form.Page || len(again.Lines) != 1 || len(again.Fields) != 1 {
		t.Errorf("after an answer that cannot be sent: %+v", again)
	}
	done := open(open(form.Page, "0000").Page, "4321")
	if done.Lines[0] != "The PIN has been changed" {
		t.Errorf("%+v", done)
	}
	if closed := open(open(done.Items[0].Page).Items[2].Page); len(closed.Items) != 1 {
		t.Errorf("after Cancel: %+v", closed)
	}

	r.module.Announce("Fornyelse påkrævet")
	var slots []ci.Status
	r.Await("the message", func() bool { api.Do(http.StatusOK, "GET", "/ci", nil, &slots); return slots[0].Page != "" })
	if m := open(slots[0].Page); m.Lines[0] != "Fornyelse påkrævet" || r.status().Page != "" {
		t.Errorf("%+v, and then %+v", m, r.status())
	}

	resets := r.module.Seen().Resets
	api.Do(http.StatusNotFound, "POST", "/ci/1/restart", nil, nil)
	api.Do(http.StatusNoContent, "POST", "/ci/0/restart", nil, nil)
	r.Await("a reset", func() bool { return r.module.Seen().Resets > resets })
}
