package lineup_test

import (
	"encoding/json"
	"errors"
	"regexp"
	"strings"
	"testing"
	"unicode"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
	"github.com/aerial/aerial/internal/host/listing"
)

// named returns a line-up whose services have the given names, after the UTF-8 selector, and a NIT loop.
func named(name string, loop si.Descriptors, names ...string) *lineup.Lineup {
	sdt := si.SDT{OriginalNetworkID: 1, TransportStreamID: 2}
	for i, name := range names {
		field := append(text.Field{0x15}, name[:min(len(name), 100)]...)
		sdt.Services = append(sdt.Services, si.Service{ID: uint16(i + 1), Descriptors: must(si.Loop(&si.ServiceInfo{Type: 1, Name: field, Provider: field}))})
	}
	nit := si.NIT{NetworkID: 100, Descriptors: loop, Transports: []si.Transport{{OriginalNetworkID: 1, TransportStreamID: 2, Descriptors: loop}}}
	state := lineup.State{Settings: lineup.Settings{Market: name}}
	state.Install(must(market.Lookup(name)).Rules(state.Settings), []lineup.Reception{{Network: &nit, Multiplex: lineup.Multiplex{
		Place: lineup.Place{Recording: "a\x1b[2J\n.ts"}, Stream: si.StreamID{ONID: 1, TSID: 2}, SDT: &sdt, Networks: []si.NIT{nit},
	}}})
	return must(market.Build(&state, lineup.Viewer{}))
}

func playlist(t *testing.T, l *lineup.Lineup) string {
	var out strings.Builder
	if err := listing.WriteM3U(&out, l.Channels, "http://127.0.0.1:1/", func(entry string) string { return entry }); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestF18PlaylistKeepsItsAttributesAndTheWholeName(t *testing.T) {
	want := `#EXTM3U url-tvg="http://127.0.0.1:1/xmltv.xml"
#EXTINF:-1 tvg-id="1-2-1" tvg-chno="1" tvg-name="News 'Live'",News, "Live"
http://127.0.0.1:1/stream/1-2-1.ts
`
	if got := playlist(t, named("generic", nil, `News, "Live"`)); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestFindAndStep(t *testing.T) {
	l := named("au", si.Descriptors{0x83, 16, 0, 1, 0xfc, 2, 0, 1, 0xfc, 21, 0, 2, 0x7c, 5, 0, 3, 0xfc, 9}, "One", "Twin", "twin")
	for name, want := range map[string]int{" one ": 2, "21": 21, "021": 21, "1-2-1": 2, "1-2-1.21": 21, "5": 5} {
		if c, err := l.Find(name); err != nil || c.Number != want {
			t.Errorf("Find(%q) = %d, %v; want %d", name, c.Number, err, want)
		}
	}
	if _, err := l.Find("Twin"); err == nil || !strings.Contains(err.Error(), "1-2-3") {
		t.Errorf("two of one name: %v", err)
	}
	if _, err := l.Find("0"); !errors.Is(err, lineup.ErrNoChannel) {
		t.Errorf("number 0: %v", err)
	}
	for _, step := range [][3]int{{2, 1, 9}, {2, -1, 21}, {21, 1, 2}, {5, 1, 9}, {5, -1, 2}, {9, 5, 2}} {
		from, _ := l.Key(step[0], lineup.Television)
		if step[0] == 5 {
			from = must(l.Find("5"))
		}
		if to, _ := l.Step(from, step[1]); to.Number != step[2] {
			t.Errorf("%+d from %d is %d, not %d", step[1], step[0], to.Number, step[2])
		}
	}
}

var m3uEntry = regexp.MustCompile(`^#EXTINF:-1( [a-z-]+="[^",]*")+,.+$`)

// FuzzBuild gives every market arbitrary descriptors and names, which must stay text in every output.
func FuzzBuild(f *testing.F) {
	f.Add([]byte{0x83, 8, 0, 1, 0xfc, 1, 0, 2, 0xfc, 1}, "a\x1b]0;b\a\ue08a#EXTINF:\u202e<b>&")
	f.Add([]byte{0x41, 3, 0, 1, 1, 0x87, 13, 1, 3, 0x1b, 0x8a, '"', 'G', 'E', 'O', 4, 0, 1, 0xfc, 7}, `x" tvg-id="9,`)
	f.Add([]byte{0x5f, 4, 0, 0, 0, 0x28, 0x83, 4, 0, 1, 0xfc, 1, 0x88, 4, 0, 2, 0xfc, 1}, "\ue08a")
	f.Add([]byte{}, "x tvg-id=")
	f.Add([]byte{}, "\u061c")
	f.Fuzz(func(t *testing.T, loop []byte, name string) {
		for _, m := range market.Names() {
			l := named(m, loop, name, name)
			var table, reasons strings.Builder
			if err := errors.Join(listing.WriteText(&table, l.Channels), listing.WriteReasons(&reasons, l.Channels)); err != nil {
				t.Fatal(err)
			}
			m3u := playlist(t, l)
			if out := table.String() + reasons.String() + m3u; strings.ContainsFunc(out, func(r rune) bool {
				return r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control)
			}) {
				t.Errorf("a control character in %q", out)
			}
			lines := strings.Split(m3u, "\n")
			if len(lines) != 2*len(l.Channels)+2 || strings.Count(table.String(), "\n") != len(l.Channels)+1 {
				t.Fatalf("stray lines in\n%s%s", m3u, table.String())
			}
			for i := range l.Channels {
				if line := lines[1+2*i]; !m3uEntry.MatchString(line) || strings.Count(line, `tvg-id="`) != 1 {
					t.Errorf("a broken entry: %q", line)
				}
			}
			if _, err := json.Marshal(l.Channels); err != nil {
				t.Error(err)
			}
		}
	})
}
