package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/dvb/t2mi"
	"github.com/aerial/aerial/internal/host/inspect"
)

const twoMultiplexes = `
start = 2024-04-06T12:00:00Z
bit_rate = 2e6

[[multiplex]]
name = "a"
tsid = 1
frequency = 474
service = [
  { id = 1, name = "One", number = 1, titles = "News", pmt_descriptors = "87 04 0000002A 92 06 00000007 0064" },
  { id = 2, name.hex = "45 73 70 61 F1 61", event.title.hex = "1F 02 50" },
  { id = 3, pmt = false },
]

[[multiplex]]
tsid = 2
frequency = 482
service = { id = 4, name = "Four", number = 4 }

[[change]]
at = "1h"
multiplex = 2
set.level = -95
`

func inFolderWithAir(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv(dataDirVariable, "data")
	writeFile(t, "air.toml", []byte(twoMultiplexes))
}

type airReport struct {
	inspect.Report
	Multiplexes []heardMultiplex
	Channels    []struct{ Number int }
}

func inspected(t *testing.T, arguments string) (r airReport, warnings string) {
	t.Helper()
	out, warnings := aerial(t, 0, "inspect --json "+arguments)
	if err := json.Unmarshal([]byte(out), &r); err != nil {
		t.Fatal(err)
	}
	return r, warnings
}

func TestInspectAnAirFile(t *testing.T) {
	inFolderWithAir(t)
	r, _ := inspected(t, "air.toml --market generic")
	if len(r.Multiplexes) != 2 || len(r.Services) != 4 || !r.Services[3].Actual || len(r.LCNs) != 2 || len(r.Channels) != 4 {
		t.Errorf("%+v", r)
	}
	if out, _ := aerial(t, 0, "inspect air.toml --at 2h --duration 2s"); !strings.Contains(out, "no lock: the signal is too weak") || !strings.Contains(out, "14:00 News") {
		t.Error(out)
	}
	if r, _ := inspected(t, "air.toml --multiplex 482"); len(r.Multiplexes) != 1 || r.BitRate == 0 || len(r.PIDs) == 0 || r.Errors != (inspect.Errors{}) {
		t.Errorf("%+v", r)
	}
	writeFile(t, "wrong.toml", []byte(strings.Replace(twoMultiplexes, "482", "'high'", 1)))
	if _, message := aerial(t, 1, "inspect wrong.toml"); !strings.Contains(message, "wrong.toml:17: multiplex.frequency: ") {
		t.Error(message)
	}
	aerial(t, 1, "inspect air.toml --multiplex absent")
	aerial(t, 2, "inspect some.ts --at 1s")
}

func TestDK34DK35LocationsAreReported(t *testing.T) {
	inFolderWithAir(t)
	r, _ := inspected(t, "air.toml --duration 2s")
	for i, want := range []string{"42 7 [100]", "-1 -1 []"} {
		if s := r.Services[i]; fmt.Sprint(s.Location, s.ExtendedLocation, s.LocationNetworks) != want {
			t.Errorf("%+v, want %s", s, want)
		}
	}
}

func TestF17InspectTakesTheTableForUnmarkedText(t *testing.T) {
	inFolderWithAir(t)
	for flag, want := range map[string]string{"": "Espaæa", "--charset latin1": "España"} {
		if r, _ := inspected(t, "air.toml --duration 2s "+flag); r.Services[1].Name != want {
			t.Errorf("%q: %q", flag, r.Services[1].Name)
		}
	}
}

func TestGE092TablesComeFromTheDataDirectory(t *testing.T) {
	inFolderWithAir(t)
	if err := os.MkdirAll("data/huffman", 0o700); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ table, title, warning string }{
		{"", "[compressed text]", "2.txt"},
		{"START:0:B:\nB:one:B:\n", "[compressed text]", "2.txt: line 2"},
		{"START:0:B:\nB:1:B:\nB:0:C:\nC:1:STOP:\n", "BBC", ""},
	} {
		if c.table != "" {
			writeFile(t, "data/huffman/2.txt", []byte(c.table))
		}
		r, warnings := inspected(t, "air.toml --duration 2s")
		if r.Services[1].Now.Title != c.title || !strings.Contains(warnings, c.warning) || strings.Count(warnings, "\n") != min(1, len(c.warning)) {
			t.Errorf("%q: the title is %q; %s", c.table, r.Services[1].Now.Title, warnings)
		}
	}
}

func TestF07ExtractReadsEveryFraming(t *testing.T) {
	inFolderWithAir(t)
	aerial(t, 0, "extract air.toml --service 4 --duration 6s -o four.ts")
	if r, _ := inspected(t, "four.ts"); len(r.Services) != 1 || r.Services[0].Name != "Four" || r.UTC == nil || r.Errors != (inspect.Errors{}) {
		t.Errorf("%+v", r)
	}
	want := readFile(t, "four.ts")
	for _, padding := range [][2]int{{0, 0}, {4, 0}, {0, 16}} {
		framed := make([]byte, 88)
		for p := range slices.Chunk(want, ts.PacketSize) {
			framed = append(framed, slices.Concat(make([]byte, padding[0]), p, make([]byte, padding[1]))...)
		}
		writeFile(t, "framed.ts", framed)
		if got, _ := aerial(t, 0, "extract framed.ts --service 0x4 -o -"); got != string(want) {
			t.Errorf("with padding %v, %d bytes become %d", padding, len(want), len(got))
		}
	}
}

func TestExtractFromT2MI(t *testing.T) {
	inFolderWithAir(t)
	stream, _ := aerial(t, 0, "extract air.toml --service 1 --duration 2s -o -")
	rest, null := []byte(stream), ts.Null()
	packer := bbframe.NewPacker(func(p []byte) { copy(p, null[:]); rest = rest[copy(p[:ts.PacketSize], rest):] }, bbframe.PackOptions{})
	var feed []byte
	w := ts.Packetiser{PID: 0x40}
	for count, more := uint8(0), true; more; count++ {
		more = len(rest) > 0
		b := t2mi.Baseband{PLP: 9, Frame: make([]byte, 4026)}
		packer.Pack(b.Frame)
		feed, _ = t2mi.Packet{Count: count, Payload: b.Payload()}.AppendTo(feed, &w)
	}
	writeFile(t, "feed.ts", feed)
	if got, _ := aerial(t, 0, "extract feed.ts --t2mi 0x40 --plp 9 --service 1 -o -"); got != stream {
		t.Errorf("%d bytes become %d", len(stream), len(got))
	}
	writeFile(t, "cut.ts", slices.Delete(bytes.Clone(feed), 50*ts.PacketSize, 51*ts.PacketSize))
	if _, message := aerial(t, 0, "extract cut.ts --t2mi 64 -o inner.ts"); !strings.Contains(message, "packets are missing") {
		t.Error(message)
	}

	for arguments, want := range map[string]string{
		"feed.ts --t2mi 0x40 --plp 1": "the feed has PLPs [9]", "feed.ts --t2mi 0x41": "no T2-MI baseband frame on PID 0x0041",
		"feed.ts --service 1": "no PAT", "air.toml --duration 1s --service 9": "the services are [1 2 3 4]",
		"air.toml --duration 1s --service 3": "its PMT never comes",
	} {
		_, message := aerial(t, 1, "extract -o none.ts "+arguments)
		if _, err := os.Stat("none.ts"); err == nil || !strings.Contains(message, want) {
			t.Errorf("%s: %s", arguments, message)
		}
	}
	aerial(t, 2, "extract feed.ts --t2mi 0x40 -o feed.ts")
	aerial(t, 2, "extract feed.ts -o none.ts")
}
