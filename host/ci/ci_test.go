package ci

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aerial/aerial/driver/cislot"
	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/dvb/en50221"
)

// script is a slot whose module answers each command with its next response.
type script struct {
	cislot.Slot
	responses [][]byte
	sent      [][]byte
	last      uint8
	stream    io.ReadWriter
}

func (*script) State() (cislot.State, error) { return cislot.Ready, nil }
func (s *script) Stream() io.ReadWriter      { return s.stream }

func (s *script) Send(connection uint8, tpdu []byte) error {
	s.sent, s.last = append(s.sent, tpdu), connection
	return nil
}

func (s *script) Receive(context.Context) (_ uint8, p []byte, _ error) {
	if len(s.responses) == 0 {
		return 0, nil, io.EOF
	}
	p, s.responses = s.responses[0], s.responses[1:]
	return s.last, p, nil
}

// trusting accepts any module, and has keys of zeros.
type trusting struct{}

func (trusting) Begin()                                          {}
func (trusting) Answer(ciplus.Request) (ciplus.Items, error)     { return nil, nil }
func (trusting) ChannelKeys() (ciplus.ChannelKeys, error)        { return ciplus.ChannelKeys{}, nil }
func (trusting) ContentKey(p []byte) (key, iv []byte, err error) { return p, p, nil }

func converse(s *script) *conversation {
	return newConversation(New([]Slot{{Device: s, Authenticator: trusting{}}}, Options{}).modules[0])
}

func TestAModuleMayHaveASecondConnection(t *testing.T) {
	s := &script{responses: [][]byte{
		{0x83, 1, 1, 0x80, 2, 1, 0x80}, {0x86, 1, 1, 0x80, 2, 1, 0}, {0x80, 2, 1, 0}, {0x83, 1, 2, 0x80, 2, 2, 0},
	}}
	c := converse(s)
	err := c.run(t.Context(), time.Now().Add(time.Hour))
	want := []byte{0x82, 1, 1, 0x81, 1, 1, 0x87, 2, 1, 2, 0x82, 1, 2}
	if got := bytes.Join(s.sent, nil); !errors.Is(err, io.EOF) || !bytes.HasPrefix(got, want) || !c.connection(2).open {
		t.Errorf("the host sent % x: %v", got, err)
	}
}

func TestSessionsAreRefusedByCause(t *testing.T) {
	c := converse(&script{})
	for _, step := range []struct {
		resource en50221.Resource
		status   uint8
	}{
		{0x00200041, en50221.SessionUnknown}, {en50221.MMI | 2, en50221.SessionTooNew}, {en50221.MMI | 1, 0}, {en50221.MMI | 1, en50221.SessionBusy},
	} {
		c.unsent = nil
		c.open(1, step.resource)
		if reply, _ := en50221.ParseSPDU(c.unsent[0].Data); reply.Status != step.status {
			t.Errorf("%#x: %+v", step.resource, reply)
		}
	}
}

func TestAModuleIsNotQueriedAgainDuringADialogue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := converse(&script{})
		c.open(1, en50221.CASupport|1)
		f := c.host.Descramble(nil)(si.Triplet{}).(*feed)
		f.pmt, f.locked = &si.PMT{}, time.Now()
		c.give(f)
		c.show(&screen{})
		for step, want := range []int{1, 2, 0, 2} { // the selection; a query and the selection; nothing; both again
			if c.unsent = nil; step == 3 {
				c.show(nil)
			}
			if c.selectProgramme(); len(c.unsent) != want {
				t.Errorf("step %d: %d messages, want %d", step, len(c.unsent), want)
			}
			time.Sleep(2 * queryEvery)
		}
	})
}

// restless is a module that asks to be reset as soon as it can.
type restless struct {
	script
	resets int
}

func (*restless) Close() error { return nil }

func (r *restless) Reset() error {
	say := func(tag en50221.TransportTag, data ...byte) []byte {
		return en50221.Response{TPDU: en50221.TPDU{Tag: tag, Connection: 1, Data: data}}.Bytes()
	}
	r.resets++
	r.responses = [][]byte{
		say(en50221.ConnectionCreated),
		say(en50221.DataLast, en50221.SPDU{Tag: en50221.OpenSession, Resource: en50221.ApplicationInfo | 3}.Bytes()...),
		say(en50221.DataLast, en50221.SPDU{Tag: en50221.SessionData, Session: 1, APDUs: []en50221.APDU{{Tag: en50221.TagRequestReset}}}.Bytes()...),
	}
	return nil
}

func TestAModuleThatKeepsAskingForAResetIsSlowed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		device := new(restless)
		host := New([]Slot{{Device: device}}, Options{})
		ctx, cancel := context.WithCancel(t.Context())
		var running sync.WaitGroup
		running.Go(func() { _ = host.Run(ctx) })
		time.Sleep(time.Minute)
		s := host.Status()[0]
		cancel()
		if running.Wait(); device.resets < 3 || device.resets > 20 || !strings.Contains(s.Fault, "asked to be reset") {
			t.Errorf("%d resets: %+v", device.resets, s)
		}
	})
}

func TestPermit(t *testing.T) {
	for usage, want := range map[ciplus.Usage][4]bool{ // output, protected output, recording, bound recording
		{}:                       {true, true, true, true},
		{RCT: true}:              {false, true, false, true},
		{EMI: ciplus.CopyOnce}:   {false, true, false, true},
		{EMI: ciplus.CopyNoMore}: {false, true, false, false},
		{EMI: ciplus.CopyNever}:  {false, true, false, false},
	} {
		for i, allowed := range want {
			if err := permit(usage, []tuner.Priority{tuner.Viewer, tuner.Recording}[i/2], i%2 == 1); (err == nil) != allowed {
				t.Errorf("%+v, use %d: %v", usage, i, err)
			}
		}
	}
}

// lastWords is a stream that ends its reader once it is empty.
type lastWords struct {
	bytes.Buffer
	end func()
}

func (w *lastWords) Read(p []byte) (int, error) {
	if w.Len() == 0 {
		w.end()
	}
	return w.Buffer.Read(p)
}

func TestPacketsOfTheLastChannelDoNotReachTheNext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stream := &lastWords{end: cancel}
	m := converse(&script{stream: stream}).module
	var f *feed
	var run []byte
	for pid := range uint16(2) {
		var p ts.Packet
		p.Fill(ts.Header{PID: 0x100 + pid}, []byte{1})
		f, run = m.host.Descramble(nil)(si.Triplet{}).(*feed), bytes.Repeat(p[:], 20)
		m.give(f)
		m.load(run)
		stream.Write(m.queue)
	}
	stream.Write(marker(m.turn)) // a packet is known to be whole when the next begins
	if m.collect(ctx); !bytes.Equal(f.ready, run) {
		t.Errorf("it has %d packets, not its own 20", len(f.ready)/ts.PacketSize)
	}
}

func TestNothingIsDecryptedBeforeItsRules(t *testing.T) {
	m := converse(&script{}).module
	f := m.host.Descramble(nil)(si.Triplet{}).(*feed)
	m.give(f)
	m.keys[0], _ = en50221.NewContentKey(make([]byte, 8), nil)
	f.pmt = &si.PMT{}
	for _, f.usage = range []*ciplus.Usage{nil, {EMI: ciplus.CopyNever}} {
		var p ts.Packet
		p.Fill(ts.Header{PID: 0x100, Start: true}, []byte{0, 0, 1, 0xe0, 0, 0, 0, 0})
		m.keys[0].Encrypt(&p, 0)
		if f.take(m, p[:]); p.Scrambled() != (f.usage == nil) {
			t.Errorf("with the rules %v, scrambled is %v", f.usage, p.Scrambled())
		}
	}
	f.usage = &ciplus.Usage{} // the rules relax while the packets wait
	f.pmt = nil
	if f.Descramble(nil); !errors.Is(f.Permit(tuner.Viewer, false), ErrUsage) {
		t.Error("packets have escaped the rules that they came under")
	}
}

func TestAModuleBehindTheTunerNeedsNoStream(t *testing.T) {
	const pmtPID, picture, system = 0x100, 0x101, 0x0500
	m := converse(&script{}).module
	m.state, m.systems = StateReady, []uint16{system}
	loop, _ := si.Loop(&si.CA{System: system, PID: 0x110})
	pat, _ := si.PAT{Programmes: []si.Programme{{ServiceID: 1, PID: pmtPID}}}.Sections()
	pmt, _ := si.PMT{ServiceID: 1, Descriptors: loop, Streams: []si.Stream{{PID: picture}}}.Sections()
	var p ts.Packet
	p.Fill(ts.Header{PID: picture}, []byte{1})
	p[3] |= 0x80
	sent := (&ts.Packetiser{PID: si.PIDPAT}).AppendSections(nil, pat...)
	sent = append((&ts.Packetiser{PID: pmtPID}).AppendSections(sent, pmt...), p[:]...)
	f := m.host.Descramble(nil)(si.Triplet{SID: 1})
	if got := f.Descramble(bytes.Clone(sent)); !bytes.Equal(got, sent) || m.host.Status()[0].Service == nil {
		t.Errorf("%d bytes of %d came out: %+v", len(got), len(sent), m.host.Status())
	}
	if f.Close(); m.host.Status()[0].Service != nil {
		t.Error("the module is not given up")
	}
}

// FuzzConversation sends any object to any resource, sealed if it must be, and then the same bytes
// to the lower layers.
func FuzzConversation(f *testing.F) {
	usage := ciplus.Items{{ID: en50221.ItemUsage, Data: en50221.UsageBytes(ciplus.Usage{Version: 1})}, {ID: en50221.ItemProgramme, Data: []byte{0, 1}}}
	f.Add(uint16(0x9007), en50221.RequestBytes(ciplus.Request{Given: usage}))
	f.Add(uint16(0x8809), en50221.Menu{}.APDU().Body)
	f.Add(uint16(0x8031), []byte{0x90, 2, 0, 3, 0x9f, 0x80, 0x31, 2, 5, 0})
	f.Add(uint16(0x8021), []byte{0x83, 1, 1, 0x80, 2, 1, 0x80})
	f.Fuzz(func(t *testing.T, tag uint16, p []byte) {
		c := converse(&script{responses: [][]byte{p}})
		for _, r := range c.offered() {
			c.open(1, r)
		}
		c.channel = en50221.NewChannel(ciplus.ChannelKeys{})
		a := en50221.APDU{Tag: 0x9f0000 | en50221.Tag(tag), Body: p}
		if a.Tag == en50221.TagSecureDataRequest {
			a.Body = en50221.NewChannel(ciplus.ChannelKeys{}).Seal(p)
		}
		for _, s := range c.sessions {
			_ = c.hearResource(s, a)
		}
		_ = c.hearSession(1, p)
		_ = c.speak(time.Now())
		_ = c.exchange(t.Context(), c.unsent[0])
		for _, command := range c.unsent {
			if _, err := en50221.ParseCommand(command.Bytes()); err != nil {
				t.Error(err)
			}
		}
	})
}
