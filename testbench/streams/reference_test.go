//go:build reference

package streams

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/testbench/internal/reference"
)

func capture(t testing.TB, name string) []byte {
	t.Helper()
	p, err := os.ReadFile(reference.Path(t, "streams/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

type object = map[string]any

// values are the keys that a report and expected.json share.
type values struct {
	Services, LCNs, Events []object
	UTC                    string
	UTCRange               []string `json:"utc_range"`
}

func missing(have, want []object) []object {
	return slices.DeleteFunc(slices.Clone(want), func(w object) bool {
		return slices.ContainsFunc(have, func(h object) bool {
			for key, value := range w {
				if h[key] != value {
					return false
				}
			}
			return true
		})
	})
}

// framings returns a stream in each of the shapes of F07 that lose nothing.
func framings(stream []byte) map[string][]byte {
	var stamped, coded []byte
	for p := range slices.Chunk(stream, ts.PacketSize) {
		stamped = append(binary.BigEndian.AppendUint32(stamped, uint32(len(stamped))), p...)
		coded = append(append(coded, p...), p[100:116]...)
	}
	all := map[string][]byte{"188": stream, "192": stamped, "204": coded, "late start": slices.Concat(stream[100:ts.PacketSize], stream)}
	if middle := len(stream) / ts.PacketSize / 2; middle >= 5 {
		all["FF"] = slices.Insert(slices.Clone(stream), middle*ts.PacketSize, bytes.Repeat([]byte{0xff}, 5*ts.PacketSize)...)
	}
	return all
}

func TestExpectedValues(t *testing.T) {
	var expected map[string]values
	if err := json.Unmarshal(capture(t, "expected.json"), &expected); err != nil || len(expected) == 0 {
		t.Fatal("no expected values: ", err)
	}
	checked := 0
	for name, want := range expected {
		checked += len(want.Services) + len(want.LCNs) + len(want.Events)
		if want.UTCRange == nil {
			want.UTCRange = []string{want.UTC, want.UTC}
		}
		for shape, stream := range framings(capture(t, name)) {
			var got values
			p, _ := json.Marshal(analyse(stream))
			if err := json.Unmarshal(p, &got); err != nil {
				t.Fatal(err)
			}
			for _, o := range slices.Concat(missing(got.Services, want.Services), missing(got.LCNs, want.LCNs), missing(got.Events, want.Events)) {
				t.Errorf("%s, %s: lacks %v", name, shape, o)
			}
			if got.UTC < want.UTCRange[0] || got.UTC > want.UTCRange[1] {
				t.Errorf("%s, %s: time %q, want %q", name, shape, got.UTC, want.UTCRange)
			}
		}
	}
	t.Logf("%d values in %d files", checked, len(expected))
}

func TestKnownCounts(t *testing.T) {
	if n := len(analyse(capture(t, "cz-dtt-eit.ts")).Events); n != 573 {
		t.Errorf("%d Czech events", n)
	}
	if r := analyse(capture(t, "fr-dtt-si.ts")); r.Errors.CRC != 1 || len(r.LCNs) != 59 {
		t.Errorf("%d French numbers, %+v", len(r.LCNs), r.Errors)
	}
}

// Broadcasters' tables, read and written again, are the same bytes but for their place in the
// table and the CRC that covers it.
func TestRealSectionsAreWrittenAsSent(t *testing.T) {
	var sections [][]byte
	for p := capture(t, "hotbird-ssu.sections"); len(p) > 0; {
		size := 3 + int(binary.BigEndian.Uint16(p[1:])&0xfff)
		sections, p = append(sections, p[:size]), p[size:]
	}
	for _, name := range []string{"cz-dtt-eit.ts", "cz-dtt-ssu-linkage.ts", "it-sat-mhp.ts", "au-dtt-nit.ts", "uk-dtt-subtitles.ts"} {
		var assemblers [si.PIDTDT + 1]ts.Assembler
		for p := range slices.Chunk(capture(t, name), ts.PacketSize) {
			if packet := (*ts.Packet)(p); packet.PID() <= si.PIDTDT {
				assemblers[packet.PID()].Push(packet, func(s []byte) { sections = append(sections, bytes.Clone(s)) })
			}
		}
	}
	tables := map[string]int{}
	for _, raw := range sections {
		s, err := si.ParseSection(raw)
		if err != nil {
			t.Fatal(err)
		}
		for _, parse := range parsers {
			table, err := parse(s)
			if err != nil {
				continue
			}
			tables[fmt.Sprintf("%T", table)]++
			written, err := table.Sections()
			if err != nil {
				t.Fatal(err)
			}
			again, _ := si.ParseSection(written[0])
			again.Number, again.Last = s.Number, s.Last
			if p, _ := again.Bytes(); !bytes.Equal(p, raw) {
				t.Errorf("sent % x\nwrote % x", raw[:min(len(raw), 24)], p[:min(len(p), 24)])
			}
		}
	}
	if t.Log(tables); len(tables) < 8 {
		t.Error("some kinds of table were not met")
	}
}

type table interface{ Sections() ([][]byte, error) }

func parser[T table](parse func(si.Section) (T, error)) func(si.Section) (table, error) {
	return func(s si.Section) (table, error) { return parse(s) }
}

var parsers = []func(si.Section) (table, error){
	parser(si.ParsePAT), parser(si.ParseCAT), parser(si.ParsePMT), parser(si.ParseNIT), parser(si.ParseBAT),
	parser(si.ParseSDT), parser(si.ParseEIT), parser(si.ParseTDT), parser(si.ParseTOT),
}
