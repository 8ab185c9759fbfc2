package lineup_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/sim/airfile"
	"github.com/aerial/aerial/sim/airfile/examples"
	"github.com/aerial/aerial/testbench/internal/lineup"
	"github.com/aerial/aerial/tools/cli"
)

var mux, service = lineup.Mux, lineup.Service

// shell runs the aerial command in a directory of its own.
type shell struct{ *testing.T }

func newShell(t *testing.T) shell {
	t.Chdir(t.TempDir())
	return shell{t}
}

func (s shell) run(exit int, args ...string) (stdout, stderr string) {
	s.Helper()
	var out, errs bytes.Buffer
	if got := cli.Run(s.Context(), append(args, "--data-dir", "data"), &out, &errs); got != exit {
		s.Fatalf("aerial %q: exit %d, not %d\n%s%s", args, got, exit, &out, &errs)
	}
	return out.String(), errs.String()
}

// says runs a command line, and looks for text in what it prints.
func (s shell) says(exit int, line, want string) {
	s.Helper()
	if out, errs := s.run(exit, strings.Fields(line)...); !strings.Contains(out+errs, want) {
		s.Errorf("aerial %s does not say %q:\n%s%s", line, want, out, errs)
	}
}

type channel struct {
	ID, Entry, Name string
	Number, Type    int
	ONID, TSID, SID int
	Visible         bool
}

func (s shell) channels(args ...string) (all []channel) {
	s.Helper()
	out, _ := s.run(0, append([]string{"channels", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(out), &all); err != nil || all == nil {
		s.Fatalf("%v in %s", err, out)
	}
	return all
}

func (s shell) expect(want string, args ...string) {
	s.Helper()
	var all []string
	for _, c := range s.channels(args...) {
		all = append(all, fmt.Sprint(c.Number, " ", c.Name))
	}
	if got := strings.Join(all, ", "); got != want {
		s.Errorf("the line-up is %s, not %s", got, want)
	}
}

func (s shell) write(name, content string) {
	s.Helper()
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		s.Fatal(err)
	}
}

// record returns a second of the multiplex on 474 MHz.
func (s shell) record(parts ...string) string {
	s.Helper()
	a, err := airfile.Parse("record.toml", []byte("lock_time = 0\nbit_rate = 3e6\nevery = {nit = 0.1, sdt = 0.1}\n"+strings.Join(parts, "")))
	if err != nil {
		s.Fatal(err)
	}
	f := a.NewFrontend(airfile.Options{})
	defer f.Close()
	var all []byte
	err = f.Tune(s.Context(), driver.Tuning{Frequency: 474 * driver.MHz})
	for buffer := make([]byte, 100*ts.PacketSize); err == nil && f.Now().Sub(a.Start()) < time.Second; {
		var n int
		n, err = f.Read(s.Context(), buffer)
		all = append(all, buffer[:n]...)
	}
	if err != nil {
		s.Fatal(err)
	}
	return string(all)
}

func TestScanFiles(t *testing.T) {
	s := newShell(t)
	s.expect("")
	a := s.record(mux(474, 1, "", service(1, "A", "number = 2"), service(2, "Secret", "number = 9; hidden = true")))
	s.write("a.ts", a)
	s.write("b.ts", s.record(mux(474, 2, "", service(1, "B", "number = 2"))))
	s.write("junk.ts", strings.Repeat("not a stream\n", 1000))

	s.says(0, "scan a.ts b.ts --market AU", "Market au: 2 channels; 1 hidden")
	s.expect("2 A, 350 B")
	s.says(0, "channels --explain 350", `It loses 2 to "A" (65281-1-1), the one from the source named first. [OP-41 3.2.3]`)
	if got, want := s.channels("--all")[1], (channel{"65281-1-2", "65281-1-2", "Secret", 9, 1, 65281, 1, 2, false}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	s.says(0, "scan b.ts junk.ts a.ts", "warning: junk.ts: no transport stream packets")
	s.expect("2 B, 350 A")

	s.says(1, "scan junk.ts", "no service found, so the line-up stays as it was")
	s.says(1, "scan a.ts missing.ts", "missing.ts")
	s.says(1, "scan a.ts --market dk-yousee", "no NIT other with network id 100; it carries none")
	s.says(2, "scan a.ts --market mars", "choose from")
	s.says(2, "scan a.ts --network-id 100", "means nothing in market au")
	s.says(2, "scan a.ts --channel-list 256", "from 0 to 255")
	s.says(2, "scan a.ts --charset klingon", "--charset")
	s.says(2, "scan a.ts --frequency 474M", "can be tuned")
	s.says(2, "scan a.ts --add --market ge", "only a full scan")
	s.expect("2 B, 350 A")

	s.run(0, "scan", "a.ts")
	s.run(0, "scan", "b.ts", "--add")
	s.expect("2 A, 350 B")
}

func TestF09LeftoversInARecording(t *testing.T) {
	s := newShell(t)
	a := s.record(mux(474, 1, "", service(1, "A", "number = 1")))
	s.write("b.ts", a[:400*ts.PacketSize]+s.record(mux(474, 2, "", service(1, "B", "number = 2"))))
	s.run(0, "scan", "b.ts")
	s.expect("2 B")
}

func TestF13InspectShowsEveryList(t *testing.T) {
	s := newShell(t)
	s.write("a.ts", s.record(mux(474, 1, `nit_descriptors = "5F 04 00000029 87 0A 01 00 444E4B 04 0001 FC 68 87 0A 02 00 46494E 04 0001 FC 23"`, service(1, "One", ""))))
	for market, want := range map[string]string{"generic": "{[{104 1} {35 2}] [{35}]}", "au": "{[] [{350}]}"} {
		out, _ := s.run(0, "inspect", "a.ts", "--json", "--market", market, "--channel-list", "2")
		var report struct {
			LCNs     []struct{ LCN, List int }
			Channels []struct{ Number int }
		}
		if err := json.Unmarshal([]byte(out), &report); err != nil || fmt.Sprint(report) != want {
			t.Errorf("%s: %v, %v; want %s", market, report, err, want)
		}
	}
	if _, err := os.Stat("data"); err == nil {
		t.Error("inspect stored something")
	}
}

func TestF17NamesInAnUnannouncedTable(t *testing.T) {
	s := newShell(t)
	s.write("a.ts", s.record(mux(474, 1, `charset = "iso-8859-1"`, service(1, "España", ""))))
	s.run(0, "scan", "a.ts")
	s.expect("1 Espaæa")
	s.run(0, "scan", "a.ts", "--charset", "ISO-8859-1")
	s.expect("1 España")
	s.says(0, "inspect a.ts --charset iso-8859-1", "España")
}

func TestScanSamples(t *testing.T) {
	s := newShell(t)
	s.write("a.ts", s.record(mux(474, 1, "", service(1, "Noisy", "number = 1"))))
	s.write("b.ts", s.record(mux(474, 2, "", service(1, "Clean", "number = 1"))))
	for name, cn := range map[string]string{"a": "7", "b": "25"} {
		s.run(0, "modulate", name+".ts", "-o", name+".cs8", "--mode", "t2:fft=2k,gi=1/8,pp=2,qam=4,rate=1/2,frame=short,l1=2,symbols=100", "--seconds", "0.15", "--cn", cn)
	}
	s.run(0, "scan", "a.cs8", "b.cs8")
	s.expect("1 Clean, 2 Noisy")
}

func TestViewersChoices(t *testing.T) {
	s := newShell(t)
	s.write("air.toml", `market = "au"`+"\nbandwidth = 7\n"+
		mux(177.5, 1, "level = -50", service(1, "Near", "number = 2"), service(2, "Kids", "number = 22"))+mux(184.5, 2, "level = -70", service(1, "Far", "number = 2")))
	s.run(0, "scan", "air.toml", "--guide", "0s")
	s.says(0, "channels clashes", `claimed by "Far"`)
	s.says(0, "channels prefer far 2", "350  Near")
	s.says(1, "channels prefer kids 2", "not in a clash")
	s.run(0, "channels", "move", "22", "1")
	s.says(2, "channels move Kids 100000", "from 1 to 99999")
	s.run(0, "channels", "favourite", "Kids", "65281-2-1")
	s.says(1, "channels hide Near Nobody", `no such channel: "Nobody"`)
	s.expect("1 Kids, 2 Far, 350 Near")
	s.run(0, "channels", "hide", "Near")
	s.run(0, "scan", "air.toml", "--guide", "0s")
	s.expect("1 Kids, 2 Far")
	s.run(0, "channels", "unfavourite", "Far")
	s.expect("1 Kids", "--favourites")
	s.run(0, "channels", "reset", "Kids", "Far", "Near")
	s.expect("2 Near, 22 Kids, 350 Far")
}

func TestRegionsFromTheCommandLine(t *testing.T) {
	s := newShell(t)
	s.write("air.toml", examples.Georgia)
	s.says(0, "scan air.toml --guide 0s", `the others are 2 "Kutaisi", 3 "Batumi"`)
	first := s.channels()
	s.says(1, "scan air.toml --guide 0s --channel-list 9", "the lists are 1")
	s.run(0, "channels", "region", "batumi")
	s.says(0, "channels region", `3 "Batumi"  (in use)`)
	chosen := s.channels()
	s.run(0, "scan", "air.toml", "--guide", "0s", "--channel-list", "0x03")
	if again := s.channels(); slices.Equal(first, chosen) || !slices.Equal(chosen, again) {
		t.Errorf("list 1: %v\nlist 3: %v\nlist 3 by a scan: %v", first, chosen, again)
	}
}

func TestTuningFilesAndManualScans(t *testing.T) {
	s := newShell(t)
	s.write("air.toml", mux(474, 1, "nit_delivery = false", service(1, "A", "number = 1"))+
		mux(300, 2, "nit_delivery = false; plp = 4", service(2, "Off the plan", "number = 2")))
	s.run(0, "scan", "air.toml", "--guide", "0s")
	s.expect("1 A")
	s.says(1, "scan air.toml --frequency 308M", "nothing locked on 308 MHz")
	s.says(2, "scan air.toml --frequency 300", "no television channel")
	s.run(0, "scan", "air.toml", "--frequency", "300 MHz", "--bandwidth", "8", "--guide", "0s")
	s.expect("1 A, 2 Off the plan")
	exported, _ := s.run(0, "channels", "--dvbv5")
	s.write("channels.conf", exported)
	if err := os.Remove(filepath.Join("data", "aerial.db")); err != nil {
		t.Fatal(err)
	}
	s.run(0, "scan", "air.toml", "--tuning-file", "channels.conf", "--guide", "0s")
	s.expect("1 A, 2 Off the plan")
}
