package inspect

import (
	"bytes"
	"encoding/json"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/dvb/ts"
)

var noon = time.Date(2024, 4, 6, 12, 0, 0, 0, time.UTC)

// sender writes tables into an analyser.
type sender struct {
	*Analyser
	t       testing.TB
	writers map[uint16]*ts.Packetiser
}

func newSender(t testing.TB, o Options) *sender {
	return &sender{New(o), t, map[uint16]*ts.Packetiser{}}
}

func (s *sender) send(pid uint16, table interface{ Sections() ([][]byte, error) }) {
	sections, err := table.Sections()
	if err != nil {
		s.t.Fatal(err)
	}
	s.sendSections(pid, sections...)
}

func (s *sender) sendSections(pid uint16, sections ...[]byte) {
	w := entry(s.writers, pid)
	w.PID = pid
	_, _ = s.Write(w.AppendSections(nil, sections...))
}

func (s *sender) finish() *Report {
	null := ts.Null()
	_, _ = s.Write(bytes.Repeat(null[:], 5))
	_ = s.Close()
	return s.Report()
}

func loop(descriptors ...si.Known) si.Descriptors {
	l, err := si.Loop(descriptors...)
	if err != nil {
		panic(err)
	}
	return l
}

func service(id uint16, name string) si.Service {
	return si.Service{ID: id, Descriptors: loop(&si.ServiceInfo{Type: si.TypeTelevision, Name: text.Field(name)})}
}

func eit(table si.TableID, version, number uint8, events ...si.Event) si.EIT {
	return si.EIT{Table: table, ServiceID: 1, Version: version, Number: number, Last: 1, Events: events}
}

func event(id uint16, hours time.Duration, title string, more ...si.Known) si.Event {
	return si.Event{ID: id, Start: noon.Add(hours * time.Hour), Duration: time.Hour,
		Descriptors: loop(append(more, &si.ShortEvent{Language: "eng", Title: text.Field(title)})...)}
}

func channels(r *Report) string {
	var out strings.Builder
	_ = r.WriteChannels(&out)
	return out.String()
}

func TestEmptyReport(t *testing.T) {
	p, _ := json.Marshal(New(Options{}).Report())
	var keys map[string]any
	if err := json.Unmarshal(p, &keys); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"services", "lcns", "events", "errors", "utc"} {
		if _, ok := keys[name]; !ok {
			t.Errorf("no key %s", name)
		}
	}
	if n := bytes.Count(p, []byte("null")); n != 1 || keys["utc"] != nil {
		t.Errorf("only utc may be null: %s", p)
	}
}

func TestChannelTable(t *testing.T) {
	s := newSender(t, Options{Charset: text.GEOSTD8})
	s.send(si.PIDSDT, si.SDT{Services: []si.Service{service(1, "\x15中文"), service(2, "\xc0\xc1"), service(3, "")}})
	var numbers si.Descriptors
	for _, l := range []si.ChannelList{ // F13
		{ID: 2, Country: "FIN", Numbers: []si.ChannelNumber{{ServiceID: 1, Number: 35, Visible: true}}},
		{ID: 1, Country: "DNK", Numbers: []si.ChannelNumber{{ServiceID: 1, Number: 104, Visible: true}, {ServiceID: 2, Number: 7}}},
	} {
		l.Scheme = si.SchemeNorDig2
		d, _ := l.Descriptors()
		numbers = append(numbers, d...)
	}
	s.send(si.PIDNIT, si.NIT{Transports: []si.Transport{{Descriptors: numbers}}})
	s.send(si.PIDEIT, eit(si.TableScheduleActual, 0, 0, event(3, 1, strings.Repeat("Long ", 9)), event(1, -1, "Past"), event(2, 0, "Present")))
	s.send(si.PIDTDT, si.TOT{UTC: noon, Descriptors: loop(&si.LocalTimeOffsets{{Country: "DNK", Offset: time.Hour, Change: noon, Next: 2 * time.Hour}})})
	r := s.finish()
	want := `No.           Channel      Now (UTC+02:00)  Next
  7 (hidden)  აბ           -                -
104           中文         14:00 Present    15:00 Long Long Long Long Long Long Lon…
  -           (service 3)  -                -
`
	if got := channels(r); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	if n := r.LCNs; len(n) != 3 || n[2].Number != 35 || *n[2].List != 2 || n[2].Country != "FIN" {
		t.Errorf("%+v", n)
	}
}

func TestLaterTablesReplaceEarlier(t *testing.T) {
	s := newSender(t, Options{})
	var many []si.Service
	for id := range uint16(200) {
		many = append(many, service(id, "Old"))
	}
	s.send(si.PIDSDT, si.SDT{Version: 31, Services: many})
	s.send(si.PIDSDT, si.SDT{Version: 0, Services: []si.Service{service(1, "New")}})
	early, _ := si.Section{Table: si.TableSDTActual, Long: true, Version: 1, Next: true, Body: []byte{0, 0, 0xff}}.Bytes()
	s.sendSections(si.PIDSDT, early)
	s.send(si.PIDEIT, eit(si.TablePresentActual, 0, 0, event(1, 0, "First")))
	s.send(si.PIDEIT, eit(si.TablePresentActual, 0, 1, event(2, 1, "Second", &si.ExtendedEvent{Text: text.Field("Detail")})))
	s.send(si.PIDEIT, eit(si.TablePresentActual, 1, 0, event(2, 1, "Second")))
	s.send(si.PIDEIT, eit(si.TablePresentActual, 1, 1))
	r := s.finish()
	if len(r.Services) != 1 || len(r.Events) != 2 {
		t.Fatalf("%d services, %d events", len(r.Services), len(r.Events))
	}
	if got := r.Services[0]; got.Name != "New" || got.Now.Title != "Second" || got.Now.Text != "Detail" || got.Next != nil {
		t.Errorf("%+v, now %+v", got, got.Now)
	}
}

func TestPMTBeforeItsPAT(t *testing.T) {
	s := newSender(t, Options{})
	s.send(0x100, si.PMT{ServiceID: 1, Descriptors: loop(&si.CA{System: 0xb00}), Streams: []si.Stream{
		{Type: si.StreamPrivate, PID: 0x101, Descriptors: loop(&si.Languages{{Code: "dan"}}, &si.Descriptor{Tag: 0x6a})},
	}})
	s.send(0x200, si.PMT{ServiceID: 2})
	s.send(si.PIDPAT, si.PAT{TransportStreamID: 5, Programmes: []si.Programme{{ServiceID: 0, PID: 0x10}, {ServiceID: 1, PID: 0x100}}})
	s.send(si.PIDNIT, si.NIT{Transports: []si.Transport{{TransportStreamID: 5, OriginalNetworkID: 6}}})
	want := []Service{{Triplet: Triplet{6, 5, 1}, Actual: true, PMTPID: 0x100, Location: si.NoLocation, ExtendedLocation: si.NoLocation, CASystems: []uint16{0xb00},
		Components: []Component{{PID: 0x101, StreamType: 6, Kind: "audio", Codec: "AC-3", Languages: []string{"dan"}}}}}
	if got := s.finish().Services; !reflect.DeepEqual(got, want) {
		t.Errorf("%+v", got)
	}
}

func checkPrintable(t *testing.T, r *Report) string {
	var out strings.Builder
	if err := r.WriteText(&out); err != nil {
		t.Fatal(err)
	}
	if strings.ContainsFunc(out.String(), func(r rune) bool { return r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl) }) {
		t.Fatalf("%q", out.String())
	}
	return out.String()
}

func TestTextCannotDriveATerminal(t *testing.T) {
	const awkward = "\x15a\x1b]0;b\x07\u009b2J\u202e\ue08a\u2028c"
	s := newSender(t, Options{})
	s.send(si.PIDSDT, si.SDT{Services: []si.Service{service(1, awkward)}})
	s.send(si.PIDEIT, eit(si.TablePresentActual, 0, 0, event(1, 0, awkward)))
	s.send(si.PIDNIT, si.NIT{Descriptors: loop(&si.NetworkName{Name: text.Field(awkward)}), Transports: []si.Transport{{}}})
	if out := checkPrintable(t, s.finish()); strings.Count(out, "a]0;b2J  c") != 4 {
		t.Error(out)
	}
}

func TestEndlessTablesMeetTheLimits(t *testing.T) {
	s := newSender(t, Options{})
	filler := []si.Event{{Descriptors: bytes.Repeat(loop(&si.Descriptor{Tag: 0xc0, Data: make([]byte, 250)}), 16)}}
	for id := range uint16(17000) {
		s.send(si.PIDEIT, si.EIT{Table: si.TableScheduleOther, ServiceID: id, Events: filler})
	}
	services := make([]si.Service, 200)
	for i := range services {
		services[i].ID = uint16(i)
	}
	for id := range uint16(400) {
		s.send(si.PIDSDT, si.SDT{Other: true, TransportStreamID: id, Services: services})
	}
	r := s.finish()
	want := []string{"more than 67108864 bytes of guide", "more than 65536 services"}
	if !slices.Equal(r.LimitsReached, want) || len(r.Services) != maxServices || s.tables.guide.used > maxGuideBytes {
		t.Errorf("%q, %d services", r.LimitsReached, len(r.Services))
	}
}

// The input is taken as packets, and again as the bodies of sections with good CRCs.
func FuzzAnalyser(f *testing.F) {
	f.Add(play(nil, 12))
	f.Add([]byte("\x42\x00\x02\xff\x00\x03\xfd\x90\x07\x48\x05\x01\x01A\x01B|\x00\x00\x03\xe1\x00|\x02\xe1\x01\xf0\x00\x02\xe1\x01\xf0\x00|" +
		"\x40\xf0\x00\xf0\x0c\x00\x03\x00\x02\xf0\x06\x83\x04\x00\x03\xfc\x01|" +
		"\x4e\x00\x03\x00\x02\x01\x4e\x00\x07\xc0\x79\x12\x45\x00\x01\x00\x00\x80\x09\x4d\x07eng\x01A\x01B|\x70\xc0\x79\x12\x45\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		s := newSender(t, Options{})
		_, _ = s.Write(data)
		_ = s.Close()
		for p := range bytes.SplitSeq(data, []byte("|")) {
			for _, pid := range []uint16{si.PIDPAT, 0x100, si.PIDSDT, si.PIDEIT, si.PIDTDT} {
				if len(p) > 0 && belongs(si.TableID(p[0]), pid) {
					section, _ := si.Section{Table: si.TableID(p[0]), Long: p[0] < 0x70, Extension: 3, Body: p[1:]}.Bytes()
					s.sendSections(pid, section)
				}
			}
		}
		r := s.finish()
		checkPrintable(t, r)
		if err := json.NewEncoder(io.Discard).Encode(r); err != nil {
			t.Fatal(err)
		}
	})
}
