package monitor

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/dvb/dsmcc"
)

func TestATableThatNeverComesIsHeldToBeAbsent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := New(si.Triplet{})
		waitsFor := func(table string) {
			_, early := m.Signalled()
			time.Sleep(patience + time.Second)
			if _, late := m.Signalled(); early || !late {
				t.Errorf("with no %s, it is known at once: %t, and later: %t", table, early, late)
			}
		}
		waitsFor("PMT")
		stream, _ := si.Loop(new(si.ApplicationSignalling))
		pmt, _ := si.PMT{Streams: []si.Stream{{PID: 0x20, Descriptors: stream}}}.Sections()
		m.push(0x100, pmt[0])
		waitsFor("AIT")
	})
}

func FuzzMonitor(f *testing.F) {
	stream, _ := si.Loop(new(si.ApplicationSignalling), new(si.ComponentTag(1)))
	app, _ := si.Loop(&si.ApplicationInfo{Labels: []byte{1}}, &si.ApplicationTransport{Protocol: si.ProtocolCarousel, Label: 1, Component: 1})
	pmt, _ := si.PMT{Streams: []si.Stream{{Type: dsmcc.StreamAny, PID: 0x20, Descriptors: stream}}}.Sections()
	ait, _ := si.AIT{Applications: []si.Application{{Descriptors: app}}}.Sections()
	event, _ := dsmcc.Event{ID: si.ApplicationHbbTV}.Section()
	body := func(raw []byte) []byte { return raw[8 : len(raw)-4] }
	f.Add(body(pmt[0]), body(ait[0]), body(event))
	f.Fuzz(func(_ *testing.T, pmt, ait, data []byte) {
		m := New(si.Triplet{SID: si.ApplicationHbbTV})
		for _, s := range []si.Section{{Table: si.TablePMT, Body: pmt}, {Table: si.TableAIT, Body: ait}, {Table: dsmcc.TableControl, Body: data}, {Table: dsmcc.TableEvents, Body: data}} {
			s.Long, s.Extension = true, si.ApplicationHbbTV
			raw, _ := s.Bytes()
			m.push(0x20, raw)
		}
		m.Carousels()
	})
}
