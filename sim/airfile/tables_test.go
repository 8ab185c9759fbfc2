package airfile_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/sim/airfile/examples"
)

var tablePIDs = []uint16{si.PIDPAT, si.PIDCAT, si.PIDNIT, si.PIDSDT, si.PIDEIT, si.PIDTDT, 0x100}

// The bytes are worked out from EN 300 468 and the markets' texts, not by package si.
func TestNITEntries(t *testing.T) {
	const service = "\nservice = {id = 10, number = [1, 21]}"
	for _, c := range []struct{ network, multiplex, want string }{
		{"", "standard = 't'\nbandwidth = 7\ntranslator.frequency = 571.5",
			"5A 0B 02 D3 44 40 3F 82 0B FF FF FF FF 62 05 FF 03 68 0A 30 41 03 00 0A 01 83 08 00 0A FC 01 00 0A FC 15"},
		{"numbering = ['yousee', 'nordig-v1']", "standard = 'c'\nqam = 256",
			"44 0B 04 74 00 00 FF F2 05 00 68 75 0F 41 03 00 0A 01 5F 04 00 00 00 31 82 08 00 0A 00 01 00 0A 00 15 " +
				"5F 04 00 00 00 29 83 08 00 0A C0 01 00 0A C0 15"},
		{"list = {scheme = 'bare-lists', id = 2, name = 'W', country = 'geo'}", "nit_frequency = 0\nplp = 3",
			"7F 04 04 03 00 01 41 03 00 0A 01 87 0F 02 01 57 47 45 4F 08 00 0A FC 01 00 0A FC 15"},
		{"numbering = []", "nit_frequency = 490\nnit_descriptors = ['83 04', '000AFC07']",
			"7F 0D 04 00 00 01 03 34 00 00 02 EB AE 40 00 41 03 00 0A 01 83 04 00 0A FC 07"},
		{"without = 10\nlist = {scheme = 'bare', specifier = 0x3200}", "nit_delivery = false", "5F 04 00 00 32 00"},
	} {
		r := start(t, "[[network]]\nid = 1\n"+c.network+small+c.multiplex+service)
		got := r.tune(r.Transmissions()[0].Tuning, si.PIDNIT).sections(3 * time.Second)
		if loop := fmt.Sprintf("% X", []byte(latest(t, got[si.TableNITActual], si.ParseNIT).Transports[0].Descriptors)); loop != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.multiplex, loop, c.want)
		}
	}
}

func TestALongEntryIsSplitAndKeepsItsSpecifier(t *testing.T) {
	text := "network = {id = 1, numbering = 'nordig-v1'}" + small + "bit_rate = 100e6\n"
	for id := 1; id <= 600; id++ {
		text += fmt.Sprintf("[[multiplex.service]]\nid = %d\nnumber = %d\ntype = 'radio'\n", id, 2000+id)
	}
	numbers := map[uint16]uint16{}
	for _, s := range start(t, text).tune(at(474), si.PIDNIT).sections(3 * time.Second)[si.TableNITActual] {
		for _, entry := range latest(t, []si.Section{s}, si.ParseNIT).Transports {
			for _, list := range entry.Descriptors.ChannelLists() {
				for _, n := range list.Numbers {
					numbers[n.ServiceID] = n.Number
				}
			}
		}
	}
	for id := uint16(1); id <= 600; id++ {
		if numbers[id] != 2000+id {
			t.Fatalf("service %d has number %d", id, numbers[id])
		}
	}
}

func extensions(sections []si.Section) (all []uint16) {
	for _, s := range sections {
		all = append(all, s.Extension)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func TestTheHomingChannelDescribesTheWholeNetwork(t *testing.T) {
	got := start(t, examples.YouSee+"[[bouquet]]\nid = 9").tune(at(143), tablePIDs...).sections(26 * time.Second)
	others := []uint16{1101, 1102, 1103, 1201, 1202, 1301, 1302}
	for table, want := range map[si.TableID][]uint16{
		si.TableNITActual: {1}, si.TableNITOther: {100, 110, 120, 130, 999}, si.TableBAT: {9},
		si.TableSDTActual: {1020}, si.TableSDTOther: {1030, 1040, 1050},
		si.TablePresentActual: {1001}, si.TablePresentOther: others,
		si.TableScheduleActual + 1: {1001}, si.TableScheduleOther: others, si.TableScheduleOther + 1: others,
	} {
		if ids := extensions(got[table]); !slices.Equal(ids, want) {
			t.Errorf("table %#x has %v, want %v", table, ids, want)
		}
	}
	regions, _ := si.Find[si.LocalTimeOffsets](latest(t, got[si.TableTOT], si.ParseTOT).Descriptors)
	want := si.LocalTimeOffset{Country: "DNK", Offset: 2 * time.Hour, Change: time.Date(2024, 10, 27, 1, 0, 0, 0, time.UTC), Next: time.Hour}
	if !slices.Equal(regions, si.LocalTimeOffsets{want}) {
		t.Errorf("the TOT has %+v", regions)
	}
}

func TestTheScheduleIsWholeAndMovesOnAtMidnight(t *testing.T) {
	r := start(t, small+"service = {id = 1, length = '2m', repeat = true, event = {description = '"+strings.Repeat("x", 150)+"'}}")
	r.tune(at(474), si.PIDEIT)
	var versions []uint8
	for days := range 2 {
		got, starts := r.sections(31*time.Second), map[time.Time]bool{}
		midnight := noon.Truncate(24*time.Hour).AddDate(0, 0, days)
		for _, s := range slices.Concat(got[si.TableScheduleActual], got[si.TableScheduleActual+1]) {
			eit := latest(t, []si.Section{s}, si.ParseEIT)
			segment := midnight.Add(time.Duration(int(s.Table-si.TableScheduleActual)*32+int(s.Number/8)) * 3 * time.Hour)
			if eit.SegmentLast != s.Number&^7+3 || s.Last != 251 || eit.LastTable != si.TableScheduleActual+1 {
				t.Fatalf("section %d of %d ends its segment at %d", s.Number, s.Last, eit.SegmentLast)
			}
			for _, e := range eit.Events {
				if starts[e.Start] = true; !e.Start.Truncate(3 * time.Hour).Equal(segment) {
					t.Fatalf("an event of %v is in the segment of %v", e.Start, segment)
				}
			}
			versions = append(versions, s.Version)
		}
		if len(starts) != 8*24*30 {
			t.Errorf("day %d: %d events", days, len(starts))
		}
		r.must(r.Skip(24 * time.Hour))
	}
	if versions = slices.Compact(versions); len(versions) != 2 || (versions[0]+1)%32 != versions[1] {
		t.Errorf("versions %v", versions)
	}
}

func TestAChangeRevisesOnlyTheTablesThatDiffer(t *testing.T) {
	r := start(t, small+`version = 31
service = [{id = 1, name = "One", number = 1, pmt_version = 31, event = {id = 5, title = "x"}}, {id = 2, on = false}]`)
	r.tune(at(474), append(tablePIDs, 0x101, 0x102)...)
	tables := []si.TableID{si.TablePAT, si.TablePMT, si.TableSDTActual, si.TableNITActual, si.TablePresentActual, si.TableScheduleActual}
	versions := func() (all []uint8) {
		got := r.sections(11 * time.Second)
		for _, table := range tables {
			all = append(all, got[table][len(got[table])-1].Version)
		}
		return all
	}
	for _, c := range []struct {
		change string
		steps  []uint8
	}{
		{"service = 1\nset.name = 'Uno'", []uint8{0, 0, 1, 0, 0, 0}},
		{"service = 1\nset.number = 2", []uint8{0, 0, 0, 1, 0, 0}},
		{"service = 1\nunset = 'number'", []uint8{0, 0, 0, 1, 0, 0}},
		{"service = 2\nset.on = true", []uint8{1, 0, 1, 1, 0, 0}},
		{"service = 1\nset.component = [{type = 'video', pid = 0x201}, {type = 'audio', pid = 0x101}]", []uint8{0, 1, 0, 0, 0, 0}},
		{"service = 1\nevent = 5\nset.duration = '40m'", []uint8{0, 0, 0, 0, 1, 1}},
		{"multiplex = 1\nset.level = -65", []uint8{0, 0, 0, 0, 0, 0}},
	} {
		before := versions()
		r.must(r.Change(c.change))
		for i, v := range versions() {
			if v != (before[i]+c.steps[i])%32 {
				t.Errorf("%q: table %#x goes from version %d to %d", c.change, tables[i], before[i], v)
			}
		}
	}
	if r.jumps > 0 {
		t.Errorf("%d continuity errors", r.jumps)
	}
}

func TestChangesComeOnTimeAndCutNoPicture(t *testing.T) {
	text := small + "bit_rate = '1 Mbit/s'\nevery.sdt = '100ms'\nservice = {id = 1, name = '0'}\n"
	steady := start(t, text).tune(at(474))
	for i := 40; i > 0; i-- {
		text += fmt.Sprintf("[[change]]\nat = '%dms'\nservice = 1\nset.name = '%d'\n", 1000+13*i, i)
	}
	r := start(t, text).tune(at(474))
	picturesOf := func(r *rig) (pictures [][]byte) {
		if name := nameOf(t, r.sections(900*time.Millisecond)); name != "0" {
			t.Errorf("before the changes the name is %q", name)
		}
		var a ts.PESAssembler
		r.packets(1500*time.Millisecond, func(p *ts.Packet) {
			if p.PID() == 0x101 {
				a.Push(p, func(pes ts.PES) { pictures = append(pictures, pes.Append(nil)) })
			}
		})
		return pictures
	}
	pictures := picturesOf(r)
	if !slices.EqualFunc(pictures, picturesOf(steady), bytes.Equal) {
		t.Error("a picture is damaged or lost")
	}
	if name := nameOf(t, r.sections(time.Second)); name != "40" || r.jumps > 0 || len(pictures) < 24 {
		t.Errorf("after the changes the name is %q; %d jumps, %d pictures", name, r.jumps, len(pictures))
	}
}

func TestAWrongChangeLeavesTheAirAsItWas(t *testing.T) {
	r := start(t, small+"service = {id = 1, name = 'One'}").tune(at(474), si.PIDSDT)
	if err := r.Change("service = 1\nset = {name = 'Two', number = 1024}"); err == nil || !strings.HasPrefix(err.Error(), "change:2: set.number: ") {
		t.Errorf("the error is %v", err)
	}
	if name := nameOf(t, r.sections(2*time.Second)); name != "One" {
		t.Errorf("the name is %q", name)
	}
}

func TestFaultsOfAHeadEnd(t *testing.T) {
	got := start(t, small+`clock_error = "1h"
every.nit = "never"
section = {pid = 0x12, table = 0x50, extension = 77, number = 8, body = "0001 FF01 08 50"}
service = [{id = 1, pmt = false, name.hex = "47 72 C8 75 6E", ca_system = 0x500}, {id = 2, in_pat = false, in_sdt = false}]
`).tune(at(474), tablePIDs...).sections(5500 * time.Millisecond)
	if len(got[si.TablePMT])+len(got[si.TableNITActual]) > 0 || nameOf(t, got) != "Grün" {
		t.Errorf("%d PMTs, %d NITs, name %q", len(got[si.TablePMT]), len(got[si.TableNITActual]), nameOf(t, got))
	}
	pat, sdt := latest(t, got[si.TablePAT], si.ParsePAT), latest(t, got[si.TableSDTActual], si.ParseSDT)
	ca, _ := si.Find[si.CA](latest(t, got[si.TableCAT], si.ParseCAT).Descriptors)
	if len(pat.Programmes) != 2 || len(sdt.Services) != 1 || !sdt.Services[0].Scrambled || ca.System != 0x500 {
		t.Errorf("%+v, %+v, %+v", pat, sdt, ca)
	}
	if eit := latest(t, got[si.TableScheduleActual], si.ParseEIT); eit.ServiceID != 77 || eit.Number != 8 {
		t.Errorf("the section is %+v", eit)
	}
	if tdt := latest(t, got[si.TableTDT], si.ParseTDT); !tdt.UTC.Equal(noon.Add(time.Hour + 5*time.Second)) {
		t.Errorf("the TDT says %v", tdt.UTC)
	}
}
