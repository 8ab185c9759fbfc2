package clock

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/prefs"
)

var (
	noon       = time.Date(2024, 4, 6, 12, 0, 0, 0, time.UTC)
	a, b, late = si.StreamID{ONID: 1, TSID: 1}, si.StreamID{ONID: 1, TSID: 2}, si.StreamID{ONID: 1, TSID: 3}
)

// box is a receiver that starts in 1970, at noon.
type box struct {
	*Clock
	up time.Duration
}

func settings(pairs ...string) prefs.Settings {
	values := map[string]string{}
	for i := 0; i < len(pairs); i += 2 {
		values[pairs[i]] = pairs[i+1]
	}
	return prefs.Restore(values)
}

func newBox(pairs ...string) *box {
	x := new(box)
	x.Clock = New(settings(pairs...), func() time.Time { return time.Unix(0, 0).Add(x.up) })
	return x
}

// hear delivers a multiplex's time, which is off by so much: in a TDT, or in a TOT if there are zones.
func (x *box) hear(from si.StreamID, off time.Duration, zones ...si.LocalTimeOffset) {
	t := noon.Add(x.up + off)
	raw, _ := si.TDT{UTC: t}.Sections()
	if zones != nil {
		loop, _ := si.Loop(new(si.LocalTimeOffsets(zones)))
		raw, _ = si.TOT{UTC: t, Descriptors: loop}.Sections()
	}
	s, _ := si.ParseSection(raw[0])
	x.Observe(from, s)
}

// off returns the clock's error.
func (x *box) off() time.Duration {
	now, _ := x.Now()
	return now.Sub(noon.Add(x.up))
}

func (x *box) shows(t time.Time) string { return x.Local(t).Format("15:04 -0700") }

var denmark = si.LocalTimeOffset{Country: "DNK", Offset: 2 * time.Hour, Change: time.Date(2024, 10, 27, 1, 0, 0, 0, time.UTC), Next: time.Hour}

func TestDK27GE082ClockIsSetByTDTAndTOT(t *testing.T) {
	for _, zones := range [][]si.LocalTimeOffset{nil, {{Country: "FIN", Offset: 3 * time.Hour}, denmark}} {
		x := newBox("country", "DNK")
		if _, known := x.Now(); known {
			t.Error("knows the time unheard")
		}
		x.hear(a, 0, zones...)
		x.up += 90 * time.Second
		if now, known := x.Now(); !known || x.off() != 0 || zones != nil && x.shows(now) != "14:01 +0200" {
			t.Errorf("shows %s, known %v", x.shows(now), known)
		}
	}
}

func TestDK28OffsetChangesThoughTheTOTDoesNot(t *testing.T) {
	x := newBox("country", "DNK")
	for up, want := range map[time.Duration]string{-time.Second: "02:59 +0200", 0: "02:00 +0100", time.Hour: "03:00 +0100"} {
		x.up = denmark.Change.Sub(noon) + up
		x.hear(a, 0, denmark)
		if now, _ := x.Now(); x.shows(now) != want {
			t.Errorf("shows %s, want %s", x.shows(now), want)
		}
	}
}

func TestViewersZoneIsFoundAmongThoseBroadcast(t *testing.T) {
	zones := []si.LocalTimeOffset{
		{Country: "AUS", Region: 3, Offset: 8 * time.Hour}, {Country: "aus", Region: 1, Offset: 10 * time.Hour}, denmark, {Country: "GEO", Offset: 99 * time.Hour},
	}
	for pairs, want := range map[string]string{
		"": "+1000", "region 3": "+0800", "region 9": "+1000", "country DNK region 3": "+0200", "country GEO": "+1000", "time-zone Asia/Tbilisi": "+0400",
	} {
		x := newBox(strings.Fields(pairs)...)
		x.hear(a, 0, zones...)
		x.hear(late, time.Hour, si.LocalTimeOffset{Country: "DNK"})
		if got := x.shows(noon); !strings.HasSuffix(got, want) {
			t.Errorf("%s: %s, want %s", pairs, got, want)
		}
	}
}

func TestF21LocalTimeSentAsUTCIsCorrected(t *testing.T) {
	x := newBox()
	x.hear(a, 11*time.Hour)
	x.Configure(settings("broadcast-zone@1", "Australia/Sydney"))
	if x.hear(a, 11*time.Hour); x.off() != 0 {
		t.Errorf("off by %v", x.off())
	}
}

func TestF22ChangingChannelNeverStepsTheClock(t *testing.T) {
	offs := map[si.StreamID]time.Duration{a: 0, b: 4 * time.Second, late: time.Hour}
	rapid.Check(t, func(t *rapid.T) {
		x := newBox()
		x.hear(a, 0)
		x.hear(late, offs[late])
		for _, from := range rapid.SliceOf(rapid.SampledFrom([]si.StreamID{a, b, late})).Draw(t, "channels") {
			for range rapid.IntRange(1, 200).Draw(t, "tables") {
				before := x.off()
				x.hear(from, offs[from])
				heard := x.off()
				x.up += 20 * time.Second
				if after := x.off(); heard != before || (after-before).Abs() > 20*time.Millisecond || after < 0 || after > 4*time.Second {
					t.Fatalf("off by %v, then %v, then %v", before, heard, after)
				}
			}
		}
		if got := x.Outliers(); len(got) != 1 || got[0].Stream != late || (got[0].Ahead-time.Hour).Abs() > 4*time.Second {
			t.Fatalf("outliers %v", got)
		}
	})
}

func TestAFastCrystalIsSteered(t *testing.T) {
	x := newBox()
	const gain = 6 * time.Millisecond // in 30 s: 200 ppm
	var gained time.Duration
	for range 7 * 24 * 120 {
		x.hear(a, -gained)
		x.up, gained = x.up+30*time.Second+gain, gained+gain
	}
	if off := x.off() + gained; off.Abs() > time.Second {
		t.Errorf("off by %v after a week", off)
	}
}

func TestClockIsSetAgainOnlyOnGoodEvidence(t *testing.T) {
	for _, c := range []struct {
		name  string
		heard []si.StreamID
		moved bool
	}{
		{"a glitch", []si.StreamID{a, a}, false},
		{"the multiplex that set it", []si.StreamID{a, a, a}, true},
		{"one other", []si.StreamID{b, b, b, b}, false},
		{"two that once agreed", []si.StreamID{late, b, b, b}, true},
		{"strangers", []si.StreamID{{}, {}, {}, {TSID: 9}, {TSID: 9}, {TSID: 9}}, false},
	} {
		x := newBox()
		for _, from := range []si.StreamID{a, b, late} {
			x.hear(from, 0)
		}
		for _, from := range c.heard {
			x.hear(from, -8*time.Hour)
		}
		if moved := x.off() != 0; moved != c.moved {
			t.Errorf("%s: off by %v", c.name, x.off())
		}
		x.Reset()
		if x.hear(b, time.Hour); x.off() != time.Hour || x.Outliers() != nil {
			t.Errorf("%s: off by %v after a reset", c.name, x.off())
		}
	}
}

func TestEndlessMultiplexesAndZonesAreBounded(t *testing.T) {
	x := newBox()
	for i := range 3000 {
		x.hear(si.StreamID{TSID: uint16(i)}, 0, si.LocalTimeOffset{Country: fmt.Sprintf("%03x", i)})
	}
	if len(x.sources) != maxSources || len(x.Zones()) != maxZones {
		t.Errorf("%d sources, %d zones", len(x.sources), len(x.Zones()))
	}
}

func FuzzObserve(f *testing.F) {
	f.Add([]byte("\xc0\x79\x12\x45\x00\xf0\x0f\x58\x0dCAN\x07\x03\x30\xc0\x79\x12\x45\x00\x02\x30"))
	f.Fuzz(func(t *testing.T, body []byte) {
		x := newBox()
		x.hear(a, 0)
		x.Observe(b, si.Section{Table: si.TableTOT, Body: body})
		if !x.Local(noon).Equal(noon) || x.off() != 0 {
			t.Errorf("off by %v", x.off())
		}
	})
}
