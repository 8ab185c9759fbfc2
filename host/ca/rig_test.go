package ca

import (
	"bytes"
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/dvb/csa"
)

const (
	pmtPID, video, audio, subtitles = 0x100, 0x101, 0x102, 0x103
	ecmPID, otherECMPID             = 0x110, 0x111
	systemID, otherSystemID         = 0x0500, 0x0b00
	tick                            = 50 * time.Millisecond
)

func word(family byte, period int) []byte { return []byte{family, byte(period), 2, 3, 4, 5, 6, 7} }

// fake reads ECMs that hold a family of keys and a period.
type fake struct {
	delay time.Duration
	fail  func(Message) error
	ecms  int
	emms  int
}

func (*fake) Info() Info                           { return Info{"fake", []uint16{systemID, otherSystemID}} }
func (f *fake) EMM(context.Context, Message) error { f.emms++; return nil }
func (*fake) Menu(context.Context, MenuRequest) (Menu, error) {
	return Menu{}, ErrNoPage
}

func (f *fake) ECM(ctx context.Context, m Message) (Keys, error) {
	f.ecms++
	select {
	case <-time.After(f.delay):
	case <-ctx.Done():
		return Keys{}, ctx.Err()
	}
	if len(m.Section) != 5 {
		return Keys{Even: NewControlWord(m.Section)}, nil
	} else if f.fail != nil && f.fail(m) != nil {
		return Keys{}, f.fail(m)
	}
	family, period := m.Section[3], int(m.Section[4])
	return Keys{NewControlWord(word(family, period+period&1)), NewControlWord(word(family, period|1))}, nil
}

// rig is a head-end and a descrambler, in a bubble's time.
type rig struct {
	t *testing.T
	tuner.Descrambler
	hub              *Hub
	cipher           *csa.Cipher
	writers          map[uint16]*ts.Packetiser
	air, sent, plain []byte
	got              []byte
}

func start(t *testing.T, systems ...System) *rig {
	hub := NewHub(systems...)
	go func() { _ = hub.Run(t.Context()) }()
	return &rig{t: t, Descrambler: hub.Descrambler(si.Triplet{SID: 1}), hub: hub, cipher: csa.NewCipher("generic"), writers: map[uint16]*ts.Packetiser{}}
}

func (r *rig) writer(pid uint16) *ts.Packetiser {
	if r.writers[pid] == nil {
		r.writers[pid] = &ts.Packetiser{PID: pid}
	}
	return r.writers[pid]
}

func (r *rig) sections(pid uint16, sections ...[]byte) {
	packets := r.writer(pid).AppendSections(nil, sections...)
	r.air, r.plain = append(r.air, packets...), append(r.plain, packets...)
}

func loop(descriptors ...si.CA) (all si.Descriptors) {
	for _, d := range descriptors {
		one, _ := si.Loop(&d)
		all = append(all, one...)
	}
	return all
}

var (
	usual = si.CA{System: systemID, PID: ecmPID}
	other = si.CA{System: otherSystemID, PID: otherECMPID}
)

func (r *rig) pmt(programme, ofAudio si.Descriptors) {
	pat, _ := si.PAT{Programmes: []si.Programme{{ServiceID: 1, PID: pmtPID}}}.Sections()
	pmt, _ := si.PMT{ServiceID: 1, Descriptors: programme, Streams: []si.Stream{{PID: video}, {PID: audio, Descriptors: ofAudio}, {PID: subtitles}}}.Sections()
	r.sections(si.PIDPAT, pat...)
	r.sections(pmtPID, pmt...)
}

func (r *rig) ecm(pid uint16, family byte, period int) {
	r.sections(pid, []byte{0x80 | byte(period&1), 0x70, 2, family, byte(period)})
}

func (r *rig) content(pid uint16, family byte, period int) {
	p := r.writer(pid).AppendPES(nil, bytes.Repeat([]byte{byte(period)}, 40), false)
	r.plain = append(r.plain, p...)
	key, _ := csa.NewKey(word(family, period))
	r.cipher.Scramble(key, csa.Parity(period&1), []*ts.Packet{(*ts.Packet)(p)})
	r.air = append(r.air, p...)
}

// send hands over what has been made, and lets a tick pass.
func (r *rig) send() {
	r.sent = append(r.sent, r.air...)
	r.got, r.air = append(r.got, r.Descramble(r.air)...), nil
	time.Sleep(tick)
	synctest.Wait()
}

// play sends whole periods of a second, with ECMs on these PIDs.
func (r *rig) play(first, last int, pids ...uint16) {
	for i := first * 20; i < (last+1)*20; i++ {
		r.content(video, 0, i/20)
		for _, pid := range pids {
			r.ecm(pid, 0, i/20)
		}
		r.content(audio, 0, i/20)
		r.send()
	}
}

// finish returns how many packets stayed scrambled. Every other must be clear, and all in order.
func (r *rig) finish() (scrambled int) {
	r.t.Helper()
	for range 2 * maxWait / tick {
		r.send()
	}
	if len(r.got) != len(r.plain) {
		r.t.Fatalf("%d bytes came out of %d", len(r.got), len(r.plain))
	}
	for at := 0; at < len(r.got); at += ts.PacketSize {
		switch p := r.got[at:][:ts.PacketSize]; {
		case slices.Equal(p, r.plain[at:][:ts.PacketSize]):
		case slices.Equal(p, r.sent[at:][:ts.PacketSize]):
			scrambled++
		default:
			r.t.Fatalf("packet %d had the wrong key", at/ts.PacketSize)
		}
	}
	return scrambled
}

func (r *rig) wantScrambled(least, most int) {
	r.t.Helper()
	if n := r.finish(); n < least || n > most {
		r.t.Errorf("%d packets stayed scrambled, want %d to %d", n, least, most)
	}
}

func (r *rig) wantReason(reason Reason) {
	r.t.Helper()
	got := r.hub.Status().Services[0].Components[0].Denial
	if got.Reason != reason || reason != "" && r.Cause() != got.Error() || reason == "" && r.Cause() != "" {
		r.t.Errorf("denied with %q and the cause %q, want %q", got.Reason, r.Cause(), reason)
	}
}
