package ca

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

func TestNoPacketIsLostWheneverTheECMChangesAndHoweverSlowTheCard(t *testing.T) {
	const periods, ticks = 8, 10
	for _, delay := range []time.Duration{0, 120 * time.Millisecond, 480 * time.Millisecond, 900 * time.Millisecond} {
		for _, lead := range []int{-3, 0, 3} { // of the ECM's change, before the key's
			t.Run(fmt.Sprint(delay, lead), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					card := &fake{delay: delay}
					r := start(t, card)
					r.pmt(loop(usual), nil)
					for i := 4; i < periods*ticks-4; i++ {
						r.content(video, 0, i/ticks)
						r.ecm(ecmPID, 0, (i+lead)/ticks)
						r.content(audio, 0, (i-1)/ticks) // it changes key later
						if i%23 == 5 {
							r.content(subtitles, 0, i/ticks) // it misses whole periods
						}
						r.send()
					}
					if r.wantScrambled(0, 0); card.ecms != periods {
						t.Errorf("the card had %d ECMs in %d periods", card.ecms, periods)
					}
				})
			})
		}
	}
}

func TestAKnownKeyIsNotHeldUpByTheNextECM(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, &fake{delay: 600 * time.Millisecond})
		r.pmt(loop(usual), nil)
		r.play(0, 1, ecmPID)
		r.ecm(ecmPID, 0, 2)
		r.content(video, 0, 2)
		if r.send(); len(r.got) != len(r.plain) {
			t.Error("packets are held")
		}
	})
}

func TestPacketsOfThePeriodBeforeTheFirstECMStayScrambled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, &fake{})
		r.pmt(loop(usual), nil)
		r.content(video, 0, 1)
		r.ecm(ecmPID, 0, 2)
		r.play(2, 3, ecmPID)
		r.wantScrambled(1, 1)
	})
}

func TestAComponentWithItsOwnKeysIsDeniedAlone(t *testing.T) {
	for _, entitled := range []bool{true, false} {
		synctest.Test(t, func(t *testing.T) {
			r := start(t, &fake{fail: denyIf(func(m Message) bool { return !entitled && m.Descriptor.PID == otherECMPID })})
			r.pmt(loop(usual), loop(other))
			for i := range 60 {
				r.ecm(ecmPID, 0, i/10)
				r.ecm(otherECMPID, 1, i/7)
				r.content(video, 0, i/10)
				r.content(audio, 1, i/7)
				r.send()
			}
			want := map[bool]int{false: 60}[entitled]
			r.wantScrambled(want, want)
		})
	}
}

func denyIf(denied func(Message) bool) func(Message) error {
	return func(m Message) error {
		if denied(m) {
			return &Denial{NotEntitled, "Ring 123"}
		}
		return nil
	}
}

func TestSimulcryptFindsTheSystemThatIsEntitled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, &fake{delay: tick, fail: denyIf(func(m Message) bool { return m.Descriptor.PID == ecmPID == (m.Section[4] < 3) })})
		r.pmt(loop(si.CA{System: 0x1811, PID: 0x120}, usual, other), nil)
		for period, want := range []uint16{otherSystemID, otherSystemID, otherSystemID, systemID, systemID, systemID} {
			r.play(period, period, ecmPID, otherECMPID)
			if got := r.hub.Status().Services[0].Components[0].System; got != want {
				t.Errorf("period %d is descrambled by system %#x", period, got)
			}
		}
		r.wantScrambled(0, 0)
	})
}

func TestAChangeOfSystemLosesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, &fake{delay: 300 * time.Millisecond})
		r.pmt(loop(usual), nil)
		r.play(0, 1, ecmPID)
		r.pmt(loop(other, usual), nil)
		r.play(2, 2, ecmPID, otherECMPID)
		r.pmt(loop(other), nil)
		r.play(3, 6, otherECMPID)
		r.wantScrambled(0, 0)
	})
}

func TestTheViewerIsToldWhyAndThePictureReturns(t *testing.T) {
	for reason, failure := range map[Reason]error{Expired: fmt.Errorf("card: %w", &Denial{Reason: Expired}), Fault: errors.New("reader unplugged")} {
		synctest.Test(t, func(t *testing.T) {
			r := start(t, &fake{fail: func(m Message) error { return map[byte]error{1: failure, 2: failure}[m.Section[4]] }})
			r.pmt(loop(usual), nil)
			r.play(0, 2, ecmPID)
			r.wantReason(reason)
			r.play(3, 5, ecmPID)
			r.wantReason("")
			lost := map[Reason]int{Expired: 80, Fault: 40}[reason] // the last keys outlive a fault
			r.wantScrambled(lost-4, lost+4)
			if r.Close(); len(r.hub.Status().Services) > 0 {
				t.Error("a closed service is listed")
			}
		})
	}
}

func TestAnOldKeyIsNotUsedWhenECMsStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, &fake{})
		r.pmt(loop(usual), nil)
		r.play(0, 1, ecmPID)
		r.play(2, 9)
		r.wantReason(NoKey)
		r.play(10, 11, ecmPID)
		r.wantReason("")
		r.wantScrambled(7*40, 7*40+4)
	})
}

func TestAServiceWithNoKeysPassesUnchanged(t *testing.T) {
	for reason, systems := range map[Reason][]System{NoSystem: nil, NoKey: {&fake{delay: time.Hour}}} {
		synctest.Test(t, func(t *testing.T) {
			r := start(t, systems...)
			r.pmt(loop(usual), nil)
			r.play(0, 5, ecmPID)
			r.wantReason(reason)
			r.wantScrambled(240, 240)
		})
	}
}

func TestASlowDenialDoesNotFillTheCardsQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, &fake{delay: 3 * retryEvery, fail: denyIf(func(Message) bool { return true })})
		r.pmt(loop(usual), nil)
		for range time.Minute / tick {
			r.ecm(ecmPID, 0, 0)
			r.content(video, 0, 0)
			r.send()
		}
		if r.wantReason(NotEntitled); len(r.hub.cards[0].ecms) > 0 {
			t.Errorf("%d repeats of one ECM are waiting", len(r.hub.cards[0].ecms))
		}
	})
}

func TestACardThatIsBusyWithECMsStillGetsItsEMM(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		card := &fake{delay: 3*tick + 1}
		card.fail = func(Message) error {
			if card.emms == 0 {
				return &Denial{Reason: NoKey}
			}
			return nil
		}
		r := start(t, card)
		r.pmt(loop(usual, other), nil)
		r.play(0, 0, ecmPID, otherECMPID)
		const emmPID = 0x120
		cat, _ := si.CAT{Descriptors: loop(si.CA{System: systemID, PID: emmPID})}.Sections()
		r.sections(si.PIDCAT, cat...)
		r.sections(emmPID, []byte{0x82, 0x70, 1, 0})
		r.play(1, 40, ecmPID, otherECMPID)
		r.wantReason("")
	})
}

// keyless answers each ECM with neither keys nor an error.
type keyless struct{ fake }

func (*keyless) ECM(context.Context, Message) (Keys, error) { return Keys{}, nil }

func TestAnAnswerWithNoKeysHoldsPacketsOnlyOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, new(keyless))
		r.pmt(loop(usual), nil)
		r.play(0, 7, ecmPID)
		if r.wantReason(NoKey); len(r.got) != len(r.plain) {
			t.Error("packets are held")
		}
	})
}

func TestAControlWordCannotBeShown(t *testing.T) {
	keys := Keys{Even: NewControlWord([]byte("SECRETSS"))}
	encoded, _ := json.Marshal(keys)
	shown := bytes.NewBuffer(encoded)
	fmt.Fprintf(shown, "%v %+v %#v %x", keys, keys, keys, any(keys))
	slog.New(slog.NewTextHandler(shown, nil)).Info("", "keys", keys)
	for _, form := range []string{"SECRET", "534543", "83 69 67", "0x53, 0x45", "U0VDUkVU"} {
		if strings.Contains(shown.String(), form) {
			t.Errorf("shown as %s", shown)
		}
	}
}

// FuzzDescrambler lets the data direct a head-end, so that it gets past the tables' CRCs.
func FuzzDescrambler(f *testing.F) {
	f.Add([]byte{0, 1, 1, 0, 2, 0, 3, 0, 2, 1, 0, 14, 1, 3, 4, 0x82, 5, 3, 6, 9, 2, 2})
	f.Fuzz(func(t *testing.T, script []byte) {
		synctest.Test(t, func(t *testing.T) {
			r := start(t, &fake{delay: tick, fail: denyIf(func(m Message) bool { return m.Section[4]%5 == 4 })})
			loops := []si.Descriptors{nil, loop(usual), loop(other), loop(usual, other)}
			for script = script[:min(len(script), 400)]; len(script) >= 2; script = script[2:] {
				switch v := script[1]; script[0] % 7 {
				case 0:
					r.pmt(loops[v&3], loops[v>>2&3])
				case 1:
					r.ecm(ecmPID+uint16(v&1), 0, int(v>>1))
				case 2:
					r.content(video+uint16(v%3), 0, int(v/3))
				case 3:
					r.send()
				case 4:
					r.sections(ecmPID, append([]byte{v, 0x70, v % 16}, make([]byte, v%16)...))
				case 5:
					cat, _ := si.CAT{Descriptors: append(loop(usual), script[:min(len(script), int(v))]...)}.Sections()
					r.sections(si.PIDCAT, cat...)
				case 6:
					p := ts.Packet{ts.SyncByte, 1}
					copy(p[2:], script[1:])
					r.air = append(r.air, p[:]...)
				}
			}
			for i := 0; len(r.air) > 0 || len(r.got) < len(r.sent); i++ {
				if r.send(); i > 200 {
					t.Fatalf("%d bytes came out of %d", len(r.got), len(r.sent))
				}
				time.Sleep(maxWait)
			}
		})
	})
}
