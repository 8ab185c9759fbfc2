package guide

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/si"
)

const hour = time.Hour

// awkward returns a recording of the text that has broken other guides.
func awkward(t testing.TB) string {
	return record(t, 1, `News, "Live"`, "</tv><b>&amp;\n#EXTINF", "Silent").
		guide(si.TablePresentActual, 1, 0, show(1, 0, hour, "Tom\x1a & \x86Jerry\x87", about("One\x8aTwo"),
			&si.Content{{Code: 0x55}}, &si.ParentalRatings{{Country: "GEO", Rating: 9}}, &si.CRIDs{{Type: si.CRIDSeries, ID: []byte("/<&>")}})).
		guide(si.TablePresentActual, 1, 1, show(2, hour, hour, "\x01"+strings.Repeat("\xb6", 240))).
		guide(si.TableScheduleActual, 2, 0,
			show(1, 0, hour, "\x15\x1b[2J]]>\xff]\u009b'; DROP TABLE guide;--", about(" \x8a ")), show(2, hour, 0, " "), show(3, 2*hour, hour, "\x15ï¿½ &x;")).
		path()
}

func TestF18AwkwardTextSurvivesStorageAndExport(t *testing.T) {
	b := newBox(t)
	b.run("scan", awkward(t))
	var tv struct {
		Channels []struct {
			Names []string `xml:"display-name"`
		} `xml:"channel"`
		Titles []string `xml:"programme>title"`
		Descs  []string `xml:"programme>desc"`
	}
	must(0, xml.Unmarshal([]byte(b.run("epg", "--xmltv")), &tv))
	want := []string{"Tom & Jerry", strings.Repeat("Ж", 240), "[2J]]>?]'; DROP TABLE guide;--", "(no title)", "? &x;"}
	if !slices.Equal(tv.Titles, want) || !slices.Equal(tv.Descs, []string{"One\nTwo"}) || len(tv.Channels) != 3 || tv.Channels[0].Names[0] != `News, "Live"` {
		t.Errorf("%q", tv)
	}
	if out := b.run("epg", "--long"); strings.ContainsAny(out, "\x1a\x1b\u009b") || strings.Contains(out, "\n#EXTINF") {
		t.Errorf("%q", out)
	}
}

func TestF24PlaylistIDsAreInTheXMLTV(t *testing.T) {
	b := newBox(t)
	b.run("scan", awkward(t))
	for strict, id := range map[string]string{"off": `"7-1-1"`, "on": `"7-1-1.aerial"`} {
		b.run("prefs", "set", "strict-xmltv", strict)
		b.expect("channels --m3u", "tvg-id="+id)
		b.expect("epg --xmltv", "<channel id="+id, " channel="+id)
	}
}

func TestF17TableSetAfterTheScanApplies(t *testing.T) {
	b := newBox(t)
	b.run("scan", record(t, 1, "One").guide(si.TablePresentActual, 1, 0, show(1, 0, hour, "Espa\xf1a")).path())
	b.run("prefs", "set", "charset@8", "iso-8859-1")
	b.expect("epg", "Espaæa")
	b.run("prefs", "set", "charset@7", "iso-8859-1")
	b.expect("epg --search espana", "España")
}

func TestF19PlaceholderLosesBeforeAndAfterARestart(t *testing.T) {
	drama := func(id uint16, late time.Duration) string {
		return record(t, 1, "One").guide(si.TableScheduleActual, 1, 48, show(id, 20*hour+30*time.Minute+late, hour, "Drama", about("Part one"))).path()
	}
	filler := show(1, 0, 24*hour, "No information")
	neighbour := record(t, 2, "Two").guide(si.TableScheduleOther, 1, 0, filler).guide(si.TablePresentOther, 1, 0, filler).path()
	b := newBox(t)
	b.run("scan", neighbour, drama(100, 0))
	for _, scan := range [][]string{{"scan", drama(207, 4*time.Minute), neighbour}, {"scan", "--add", neighbour}} {
		b.run(scan...)
		want := event{1, 207, midnight.Add(20*hour + 34*time.Minute), 3600, "Drama", "Part one"}
		if got := b.events(); len(got) != 1 || got[0] != want {
			t.Errorf("%+v", got)
		}
	}
}

func TestF21RegionsAcrossAChangeOfOffset(t *testing.T) {
	tot := si.TOT{UTC: midnight.Add(12 * hour), Descriptors: loop(&si.LocalTimeOffsets{
		{Country: "AUS", Region: 1, Offset: 10 * hour, Change: midnight.Add(16 * hour), Next: 10 * hour},
		{Country: "AUS", Region: 2, Offset: 11 * hour, Change: midnight.Add(16 * hour), Next: 10 * hour},
	})}
	b := newBox(t)
	b.run("scan", "--market", "au", record(t, 1, "One").send(si.PIDTDT, tot).
		guide(si.TableScheduleActual, 1, 40, show(1, 31*hour/2, hour, "First"), show(2, 33*hour/2, hour, "Second")).path())
	b.expect("epg", "01:30-02:30  First", "02:30-03:30  Second")
	b.run("prefs", "set", "region", "2")
	b.expect("epg", "02:30-02:30  First", "02:30-03:30  Second")
	abroad := b.process("epg", "--xmltv")
	abroad.Env = append(abroad.Env, "TZ=America/Los_Angeles")
	if got := string(must(abroad.Output())); !strings.Contains(got, `start="20240407023000 +1100" stop="20240407023000 +1000"`) || got != b.run("epg", "--xmltv") {
		t.Error(got)
	}
	b.run("prefs", "set", "broadcast-zone@7", "+10:00")
	if got := b.events()[0].Start; !got.Equal(midnight.Add(11 * hour / 2)) {
		t.Errorf("corrected to %v", got)
	}
}

func TestF22MultiplexAnHourOutIsReported(t *testing.T) {
	at := func(tsid uint16, off time.Duration) *recording {
		return record(t, tsid, fmt.Sprint("Channel ", tsid)).send(si.PIDTDT, si.TDT{UTC: midnight.Add(off)})
	}
	b := newBox(t)
	_, _, warnings := b.try("scan", at(1, 0).guide(si.TablePresentActual, 1, 0, show(1, 0, hour, "On")).path(), at(2, 4*time.Second).path(), at(3, hour).path())
	if strings.Count(warnings, "the time on multiplex") != 1 || !strings.Contains(warnings, "7-3 is 1h0m0s ahead") || len(b.events()) != 1 {
		t.Error(warnings)
	}
}

func TestChoosingWhatToList(t *testing.T) {
	b := newBox(t)
	b.fails(0, "run 'aerial scan'", "epg")
	b.run("scan", record(t, 1, "One", "Two").
		guide(si.TableScheduleActual, 1, 56, show(1, 21*hour, hour, "A"), show(2, 22*hour, hour, "B"), show(3, 23*hour, hour, "C")).
		guide(si.TableScheduleActual, 2, 56, show(1, 21*hour, 3*hour, "D", about("Cycling"))).path())
	b.run("prefs", "set", "time-zone=+02:00")
	for args, want := range map[string]string{
		"": "ABCD", "two 1 7-1-2": "DABC", "--at 2024-04-06T23:30": "ABD", "1 --at 2024-04-06T22:00:00Z": "BC", "--now": "",
		"1 --from 2024-04-06T23:00 --to 1:00": "AB", "--to 2024-04-07": "AD", "--search CYCLING": "D",
	} {
		got := ""
		for _, e := range b.events(strings.Fields(args)...) {
			got += e.Title
		}
		if got != want {
			t.Errorf("epg %s: %q, want %q", args, got, want)
		}
	}
	b.fails(0, "runs from 2024-04-06 23:00 to 2024-04-07 02:00", "epg", "--now")
	b.fails(1, "no such channel", "epg", "Three")
	b.fails(2, "2024-04-06", "epg", "--from", "01/02/2024")
	b.fails(2, "before", "epg", "--from", "2024-04-07", "--to", "2024-04-06")
}
