package monitor

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/lineup"
)

type writable interface{ Sections() ([][]byte, error) }

type sent struct {
	pid uint16
	raw []byte
}

func on(t testing.TB, pid uint16, tables ...writable) (all []sent) {
	for _, table := range tables {
		sections, err := table.Sections()
		if err != nil {
			t.Fatal(err)
		}
		for _, raw := range sections {
			all = append(all, sent{pid, raw})
		}
	}
	return all
}

func (t *Tables) send(sections ...sent) {
	for _, s := range sections {
		// A counter that jumps keeps a repeated section from passing for a doubled packet.
		w := ts.Packetiser{PID: s.pid, Counter: uint8(3*t.Packets) & 0xf}
		for p := range slices.Chunk(w.AppendSections(nil, s.raw), ts.PacketSize) {
			t.Push((*ts.Packet)(p))
		}
	}
}

func sdt(tsid uint16, version uint8, services int) si.SDT {
	t := si.SDT{OriginalNetworkID: 9, TransportStreamID: tsid, Version: version}
	for i := range services {
		t.Services = append(t.Services, si.Service{ID: uint16(i + 1)})
	}
	return t
}

// stream has an SDT of three sections.
func stream(t testing.TB, tsid uint16) []sent {
	other := sdt(tsid+100, 0, 2)
	other.Other = true
	return slices.Concat(
		on(t, si.PIDPAT, si.PAT{TransportStreamID: tsid, Programmes: []si.Programme{{ServiceID: 1, PID: 0x100}}}),
		on(t, 0x100, si.PMT{ServiceID: 1, PCRPID: 0x200 + tsid}),
		on(t, si.PIDNIT, si.NIT{NetworkID: tsid}, si.NIT{NetworkID: 100, Other: true}, si.NIT{NetworkID: 110, Other: true}),
		on(t, si.PIDSDT, sdt(tsid, 0, 500), other, si.BAT{BouquetID: tsid}),
		on(t, si.PIDCAT, si.CAT{}))
}

func heard(sections ...sent) lineup.Reception {
	tables := NewTables(Config{Network: 100})
	tables.send(sections...)
	return tables.Reception(false)
}

func TestOrderOfSectionsDoesNotMatter(t *testing.T) {
	all := stream(t, 1)
	want := heard(all...)
	if len(want.SDT.Services) != 500 || len(want.Programmes) != 1 || want.Network.NetworkID != 100 || want.CAT == nil || len(want.Bouquets) != 1 {
		t.Fatalf("got %+v", want)
	}
	r := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		r.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		if got := heard(slices.Concat(all, all)...); !reflect.DeepEqual(got, want) { // a PMT counts only after its PAT
			t.Fatalf("got %+v", got)
		}
	}
}

func TestAnotherStreamLeavesNothingBehind(t *testing.T) {
	b := stream(t, 2)
	for cut := range b {
		if got := heard(slices.Concat(stream(t, 1), b[cut:], b)...); !reflect.DeepEqual(got, heard(b...)) {
			t.Errorf("joining at section %d: %+v", cut, got.Networks)
		}
	}
}

func TestAVersionCountsOnlyWhenWhole(t *testing.T) {
	tables, next := NewTables(Config{}), on(t, si.PIDSDT, sdt(1, 0, 450))
	tables.send(on(t, si.PIDSDT, sdt(1, 31, 500))...)
	for i, want := range []int{500, 500, 450} {
		tables.send(next[i])
		if got := len(tables.Reception(true).SDT.Services); got != want {
			t.Errorf("after %d sections there are %d services, not %d", i+1, got, want)
		}
	}
	tables.send(on(t, si.PIDSDT, sdt(1, 0, 449))...)
	if got := len(tables.Reception(true).SDT.Services); got != 449 {
		t.Errorf("a change under the same version was missed: %d services", got)
	}
}

func TestTheTimeWaitsForItsStream(t *testing.T) {
	var from []si.StreamID
	tables := NewTables(Config{Other: func(id si.StreamID, _ si.Section) { from = append(from, id) }})
	tables.send(slices.Concat(on(t, si.PIDTDT, si.TDT{UTC: time.Unix(1e9, 0)}), on(t, si.PIDSDT, sdt(4, 0, 1)))...)
	if !slices.Equal(from, []si.StreamID{{ONID: 9, TSID: 4}}) {
		t.Errorf("the TDT came from %v", from)
	}
}

func TestHostileTablesMeetTheLimits(t *testing.T) {
	for limit, flood := range map[string]func(i int) writable{
		"1024 services in an SDT": func(i int) writable { return sdt(1, uint8(i%32), max(3000-3000*i, 1)) },
		"256 tables with id 0x4A": func(i int) writable { return si.BAT{BouquetID: uint16(i)} },
		"2048 tables with id 0x46": func(i int) writable {
			return si.SDT{Other: true, TransportStreamID: uint16(i)}
		},
		"4 MiB of tables": func(i int) writable {
			t := sdt(uint16(i), 0, 600)
			t.Other = true
			return t
		},
	} {
		tables := NewTables(Config{})
		for i := 0; i < 2100 && tables.Limit == ""; i++ {
			if tables.send(on(t, si.PIDSDT, flood(i))...); i == 0 {
				tables.Reception(true)
			}
		}
		tables.send(on(t, si.PIDSDT, sdt(1, 7, 3))...)
		if got := tables.Reception(false); !strings.Contains(tables.Limit, limit) || len(got.SDT.Services) != 3 {
			t.Errorf("want the limit of %s and the stream's own SDT, got %q", limit, tables.Limit)
		}
	}
}

// FuzzTables cuts its input into sections, and mends their CRCs so that they get in.
func FuzzTables(f *testing.F) {
	var seed []byte
	for _, s := range stream(f, 1) {
		if len(s.raw) < 200 {
			seed = append(append(seed, byte(s.pid), byte(len(s.raw)-7), s.raw[0]), s.raw[3:len(s.raw)-4]...)
		}
	}
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		tables := NewTables(Config{Network: 100, Other: func(si.StreamID, si.Section) {}})
		for len(data) >= 8 {
			p := data[3:min(len(data), 3+max(int(data[1]), 5))]
			raw, err := si.Section{Table: si.TableID(data[2]), Long: true, Extension: uint16(p[0])<<8 | uint16(p[1]),
				Version: p[2] >> 1 & 31, Number: p[3], Last: p[4], Body: p[5:]}.Bytes()
			if err == nil {
				tables.send(sent{uint16(data[0]), raw}, sent{0x100, raw})
			}
			data = data[3+len(p):]
			tables.Described()
		}
		for _, rules := range []lineup.Rules{{}, {Network: 100}} {
			var state lineup.State
			state.Install(rules, []lineup.Reception{tables.Reception(true)})
			state.Follow(rules, tables.Reception(false))
			lineup.Build(&state, rules, lineup.Viewer{})
		}
		if tables.size < 0 || tables.size > 2*maxBytes {
			t.Errorf("%d bytes are held", tables.size)
		}
	})
}
