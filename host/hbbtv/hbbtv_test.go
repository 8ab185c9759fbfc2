package hbbtv

import (
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/dvb/dsmcc"
)

func TestAFirstPageStaysInItsCarousel(t *testing.T) {
	for name, want := range map[string]bool{"a/b.html": true, "a.html#x": true, "../../api": false, `a\..\..`: false, "%2e%2E/x": false, "..#": false} {
		if staysInside(name) != want {
			t.Errorf("%q: want %v", name, want)
		}
	}
}

// A browser's parser must find no hint, frame or foreign link in a disarmed page.
func FuzzDisarm(f *testing.F) {
	for _, page := range []string{
		`<link rel=preconnect href=//h><a href=" http://h">x</a><a href="\\h"><a href=///h><iframe src=//h></iframe><meta http-equiv=refresh>`,
		`<svg><style><link rel=preconnect></style></svg><noscript><link rel="stylesheet preconnect"></noscript><script src=a /><p>a&lt;b`,
	} {
		f.Add(page)
	}
	f.Fuzz(func(t *testing.T, page string) {
		var out strings.Builder
		_ = disarm(&out, strings.NewReader(page))
		root, err := html.ParseWithOptions(strings.NewReader(out.String()), html.ParseOptionEnableScripting(false))
		if err != nil {
			return
		}
		for n := range root.Descendants() {
			bad := n.Type == html.ElementNode && (n.Data == "iframe" || n.Data == "meta" || n.Data == "script")
			for _, a := range n.Attr {
				bad = bad || a.Key == "rel" && !strings.EqualFold(a.Val, "stylesheet") ||
					a.Key == "href" && (strings.HasPrefix(a.Val, "//") || strings.HasPrefix(strings.TrimSpace(a.Val), "http:"))
			}
			if bad {
				t.Errorf("%q is left in %q", n.Data, &out)
			}
		}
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
		l := leased{monitor: monitor{service: si.Triplet{SID: si.ApplicationHbbTV}}}
		for _, s := range []si.Section{{Table: si.TablePMT, Body: pmt}, {Table: si.TableAIT, Body: ait}, {Table: dsmcc.TableControl, Body: data}, {Table: dsmcc.TableEvents, Body: data}} {
			s.Long, s.Extension = true, si.ApplicationHbbTV
			raw, _ := s.Bytes()
			l.push(0x20, raw)
		}
		l.listing("eng")
	})
}
