package headend

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

var noon = time.Date(2024, 4, 6, 12, 0, 0, 0, time.UTC)

func source(t *testing.T, o Options) *Source {
	s, err := NewSource(Demo(noon), o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestReadGivesThePacketsOfNext(t *testing.T) {
	o := Options{BitRate: 2e6, Start: noon}
	byPacket, byByte, s := make([]byte, 500*ts.PacketSize), make([]byte, 500*ts.PacketSize), source(t, o)
	for p := range slices.Chunk(byPacket, ts.PacketSize) {
		s.Next(p)
	}
	if _, err := io.ReadFull(iotest.OneByteReader(source(t, o)), byByte); err != nil || !bytes.Equal(byPacket, byByte) {
		t.Errorf("the streams differ (%v)", err)
	}
}

func TestIntervals(t *testing.T) {
	const ms = time.Millisecond
	s := source(t, Options{BitRate: 3008e3, Start: noon, Intervals: Intervals{
		PAT: 50 * ms, PMT: 100 * ms, SDT: 200 * ms, NIT: 400 * ms, EIT: 500 * ms, TDT: 250 * ms,
	}})
	assemblers := map[uint16]*ts.Assembler{si.PIDPAT: {}, firstPID: {}, si.PIDSDT: {}, si.PIDNIT: {}, si.PIDEIT: {}, si.PIDTDT: {}}
	counts := map[si.TableID]int{}
	for range 4000 { // two seconds
		var p ts.Packet
		if s.Next(p[:]); assemblers[p.PID()] != nil {
			assemblers[p.PID()].Push(&p, func(section []byte) { counts[si.TableID(section[0])]++ })
		}
	}
	for table, want := range map[si.TableID]int{
		si.TablePAT: 40, si.TablePMT: 20, si.TableSDTActual: 10, si.TableNITActual: 5, si.TablePresentActual: 4 * 12,
		si.TableTDT: 8, si.TableTOT: 8,
	} {
		if counts[table] != want {
			t.Errorf("table %#x: %d sections, want %d", table, counts[table], want)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*Multiplex, *Options){
		"and has 100000":              func(_ *Multiplex, o *Options) { o.BitRate = 1e5 },
		"and has NaN":                 func(_ *Multiplex, o *Options) { o.BitRate = math.NaN() },
		"negative":                    func(_ *Multiplex, o *Options) { o.Intervals.SDT = -1 },
		"start time":                  func(_ *Multiplex, o *Options) { o.Start = time.Time{} },
		"year 2224":                   func(_ *Multiplex, o *Options) { o.Start = noon.AddDate(200, 0, 0) },
		"service 257: its id":         func(m *Multiplex, _ *Options) { m.Services[1].ID = 257 },
		"service 257: descriptor 0x4": func(m *Multiplex, _ *Options) { m.Services[0].Name = strings.Repeat("x", 256) },
		"1024 in 10 bits":             func(m *Multiplex, _ *Options) { m.Services[0].Number = 1024 },
		"no PIDs":                     func(m *Multiplex, _ *Options) { m.Services[0].Components = make([]Component, 8000) },
		"service 257: event 7":        func(m *Multiplex, _ *Options) { m.Services[0].Events = []Event{{ID: 7, Language: "en"}} },
	} {
		m, o := Demo(noon), Options{BitRate: 2e6, Start: noon}
		spoil(&m, &o)
		if _, err := NewSource(m, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}
