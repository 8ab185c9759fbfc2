package airfile_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/internal/sim/headend"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/sim/airfile/examples"
)

func TestEveryExampleLocksEverywhere(t *testing.T) {
	for _, text := range []string{examples.Australia, examples.YouSee, examples.Georgia} {
		r := start(t, text)
		for _, sent := range r.Transmissions() {
			if s := r.tune(sent.Tuning, si.PIDPAT).status(); !s.Locked || s.Tuning != sent.Tuning || s.Packets == 0 || s.Flagged > 0 {
				t.Errorf("%+v: %+v", sent, s)
			}
		}
	}
}

func TestWhatLocks(t *testing.T) {
	r := start(t, small+`
[[multiplex]]
tsid = 2
frequency = 490
level = -85
[[multiplex]]
tsid = 3
frequency = 143
standard = "c"
[[multiplex]]
tsid = 4
frequency = 506
[[multiplex]]
tsid = 5
frequency = 506
level = -70
`)
	for _, c := range []struct {
		tuning driver.Tuning
		cause  string
	}{
		{at(474), ""}, {at(474.2), ""}, {at(474.3), "off this frequency"}, {at(482), "no signal"}, {at(490), "too weak"},
		{at(506), "C/N is 10.0 dB"}, {at(143), ""},
		{driver.Tuning{Frequency: 474e6, Standard: driver.DVBT}, "not DVB-T"},
		{driver.Tuning{Frequency: 474e6, Bandwidth: 7e6}, "not 7 MHz"},
		{driver.Tuning{Frequency: 143e6, QAM: 256}, "another constellation"},
	} {
		s := r.tune(c.tuning, si.PIDPAT).status()
		if s.Locked != (c.cause == "") || s.Locked != (s.Packets > 0) || !strings.Contains(s.Cause, c.cause) {
			t.Errorf("%+v: %+v, want cause %q", c.tuning, s, c.cause)
		}
	}
	if s := r.tune(at(482)).status(); !s.HasLevel || math.Abs(s.Level+99.2) > 0.05 {
		t.Errorf("an empty channel has %.2f dBm", s.Level)
	}
}

func TestQualityFallsWithTheLevel(t *testing.T) {
	r := start(t, small).tune(at(474), si.PIDPAT, si.PIDSDT)
	last := driver.Status{SSI: 100, SQI: 100}
	for _, level := range []float64{-50, -76, -78, -81} {
		r.must(r.Change(fmt.Sprintf("multiplex = 'a'\nset.level = %v", level)))
		r.sections(5 * time.Second)
		s := r.status()
		if !s.Locked || s.SSI >= last.SSI || s.SQI > last.SQI || (s.Flagged > 0) != (level == -81) {
			t.Errorf("at %v dBm: %+v", level, s)
		}
		last = s
	}
}

func TestF15PLPs(t *testing.T) {
	r := start(t, `multiplex = [{tsid = 12, frequency = 474, plp = 2}, {tsid = 11, frequency = 474, plp = 1}]`)
	for asked, want := range map[int]uint16{-1: 11, 0: 0, 1: 11, 2: 12} {
		s := r.tune(driver.Tuning{Frequency: 474e6, PLP: uint8(max(asked, 0)), HasPLP: asked >= 0}, si.PIDPAT).status()
		if !slices.Equal(s.PLPs, []uint8{1, 2}) || s.Locked != (want != 0) {
			t.Errorf("PLP %d: %+v", asked, s)
		}
		if want != 0 && latest(t, r.sections(time.Second)[si.TablePAT], si.ParsePAT).TransportStreamID != want {
			t.Errorf("PLP %d is not stream %d", asked, want)
		}
	}
}

func TestF09LeftoversComeOnlyIfAskedFor(t *testing.T) {
	for leftovers, want := range map[int][]uint16{0: {2}, 200: {1, 2}} {
		r := start(t, fmt.Sprint("leftovers = ", leftovers, small, "[[multiplex]]\ntsid = 2\nfrequency = 482"))
		r.tune(at(474), si.PIDPAT).status()
		got := r.tune(at(482), si.PIDPAT, si.PIDSDT).sections(2 * time.Second)
		for _, table := range []si.TableID{si.TablePAT, si.TableSDTActual} {
			var streams []uint16
			for _, s := range got[table] {
				streams = append(streams, s.Extension)
			}
			if streams = slices.Compact(streams); !slices.Equal(streams, want) {
				t.Errorf("%d leftovers: table %#x is of streams %v", leftovers, table, streams)
			}
		}
	}
}

func TestTheFrontendContract(t *testing.T) {
	r, ctx, p := start(t, small), t.Context(), make([]byte, ts.PacketSize)
	if _, err := r.Read(ctx, p); !errors.Is(err, driver.ErrNotTuned) {
		t.Errorf("before tuning: %v", err)
	}
	if _, err := r.tune(at(474)).Read(ctx, p[1:]); !errors.Is(err, io.ErrShortBuffer) {
		t.Errorf("with no room: %v", err)
	}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := r.Read(cancelled, p); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	r.must(r.Close())
	_, readErr := r.Read(ctx, p)
	_, statusErr := r.Status(ctx)
	for _, err := range []error{readErr, statusErr, r.Tune(ctx, at(474)), r.SetFilter(ctx, nil), r.Skip(1)} {
		if !errors.Is(err, driver.ErrClosed) {
			t.Errorf("after Close: %v", err)
		}
	}
}

func TestTheBitRateIsTheModesAndTheBytesRepeat(t *testing.T) {
	var runs [2][]byte
	for i := range runs {
		r := start(t, small+"mode = 'uk-40'\nerrors = '1 %'\nservice = {id = 1, titles = 'x'}").tune(at(474))
		r.packets(250*time.Millisecond, func(*ts.Packet) {})
		r.packets(time.Second, func(p *ts.Packet) { runs[i] = append(runs[i], p[:]...) })
	}
	if rate := float64(8 * len(runs[0])); math.Abs(rate/40.2146e6-1) > 0.005 || !bytes.Equal(runs[0], runs[1]) {
		t.Errorf("%.0f bit/s; the same twice: %v", rate, bytes.Equal(runs[0], runs[1]))
	}
}

// lightMode is cheap to send and to receive.
const lightMode = "t2:bw=1.7,fft=2k,gi=1/8,pp=2,qam=16,rate=2/3,frame=short,symbols=40"

var light = driver.Tuning{Frequency: 474e6, Bandwidth: 1.7e6}

func TestDVBTAndDVBCGoThroughThePhysicalLayer(t *testing.T) {
	for standard, keys := range map[driver.Standard]string{
		driver.DVBT: "standard = 't'\nqam = 16\nbandwidth = 5\ndc = -10\npal = '0:-15:5'\nsample_rate = 8e6",
		driver.DVBC: "standard = 'c'\nqam = 32\nsymbol_rate = 3e6\ntilt = 3\nphase_noise = ['10k:-90', '1M:-120']",
	} {
		r := start(t, small+keys+"\nphysical = true\ncn = 28\nevery.sdt = '100ms'\nservice = {id = 1, name = 'One'}")
		tuning := driver.Tuning{Frequency: 474e6, Bandwidth: r.Transmissions()[0].Tuning.Bandwidth}
		name := nameOf(t, r.tune(tuning, si.PIDSDT).sections(400*time.Millisecond))
		s, err := r.Status(t.Context())
		d, _ := r.Diagnose(t.Context())
		if name != "One" || err != nil || !s.Locked || s.Tuning.Standard != standard || s.MER < 15 || s.SSI == 0 || len(d.Cells) == 0 {
			t.Errorf("%v: %q, %d cells, %+v, %v", standard, name, len(d.Cells), s, err)
		}
	}
}

func TestThePhysicalLayerFollowsChanges(t *testing.T) {
	r := start(t, small+`physical = true
mode = "`+lightMode+`"
cn = 25
echoes = "20:-10"
every.sdt = "100ms"
service = {id = 1, name = "Old"}`)
	offset := light
	offset.Frequency += 20e3
	r.tune(offset, si.PIDSDT).status()
	check := func(name string, cn float64) {
		t.Helper()
		if s := r.status(); !s.Locked || math.Abs(s.CN-cn) > 1.5 || s.Flagged+s.Dropped+int64(r.jumps) > 0 {
			t.Errorf("at %v dB: %+v, %d jumps", cn, s, r.jumps)
		}
		if got := nameOf(t, r.sections(time.Second)); got != name {
			t.Errorf("the name is %q, want %q", got, name)
		}
	}
	check("Old", 25)
	r.must(r.Change("service = 1\nset.name = 'New'"))
	r.must(r.Change("multiplex = 'a'\nset.cn = 16"))
	r.status()
	check("New", 16)
	r.must(r.Change("multiplex = 'a'\nset.cn = -10"))
	r.status()
	if s := r.status(); s.Locked {
		t.Errorf("at -10 dB: %+v", s)
	}
}

func nameOf(t *testing.T, sections map[si.TableID][]si.Section) string {
	t.Helper()
	info, _ := si.Find[si.ServiceInfo](latest(t, sections[si.TableSDTActual], si.ParseSDT).Services[0].Descriptors)
	return info.Name.String()
}

func TestRecordingsLoopAtTheirOwnPace(t *testing.T) {
	mode, err := air.ParseMode(lightMode)
	if err != nil {
		t.Fatal(err)
	}
	source, err := headend.NewSource(headend.Demo(noon), headend.Options{BitRate: mode.BitRate(), Start: noon, Intervals: headend.Every(100 * time.Millisecond)})
	if err != nil {
		t.Fatal(err)
	}
	stream, _ := io.ReadAll(io.LimitReader(source, int64(mode.BitRate()/8))) // a second
	signal, err := air.NewSignal(mode, source.Next, 10, air.Channel{}, iq.CS8)
	if err != nil {
		t.Fatal(err)
	}
	samples, _ := io.ReadAll(signal)
	dir := t.TempDir()
	for _, c := range []struct {
		name, keys string
		content    []byte
		least      int
	}{
		{"a.ts", "", stream, 18}, {"b.ts", "physical = true", stream, 18}, {"c.cs8", "", samples, 12},
	} {
		path := filepath.Join(dir, c.name)
		if err := os.WriteFile(path, c.content, 0o600); err != nil {
			t.Fatal(err)
		}
		r := start(t, fmt.Sprintf("%smode = %q\nrecording = %q\n%s", small, lightMode, path, c.keys)).tune(light, si.PIDSDT)
		r.status()
		got := r.sections(2 * time.Second)
		if n := len(got[si.TableSDTActual]); n < c.least || n > 23 || nameOf(t, got) != "Aerial One" {
			t.Errorf("%s: %d SDTs in two seconds", c.name, n)
		}
	}
}
