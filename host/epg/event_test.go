package epg

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/prefs"
)

// rich returns an event with every descriptor that the guide reads.
func rich() si.Event {
	return show(1, "20h", "1h", "Crème brûlée", about("A cook's story."),
		&si.ShortEvent{Language: "geo", Title: text.Latin.Encode("სამზარეულო"), Text: text.Latin.Encode("მოკლედ")},
		&si.ExtendedEvent{Language: "geo", Text: text.Latin.Encode("ვრცლად")},
		&si.Content{{Code: 0xa5}}, &si.ParentalRatings{{Country: "FRA", Rating: 9}, {Country: "geo", Rating: 13}},
		&si.EventTag{OnDisk: true}, &si.CRIDs{{Type: si.CRIDSeries, ID: []byte("/0415FD79DMASH")}})
}

func only(descriptors ...si.Known) Event {
	return all(guide(eit(actual, 0, show(1, "0h", "1h", "A", descriptors...))))[0]
}

func TestGE079BannerHasAllItsFieldsInTheViewersLanguage(t *testing.T) {
	g := guide(eit(pfActual, 0, rich()))
	for country, want := range map[string]string{
		"AUS": `1 20:00-21:00 Crème brûlée A cook's story. eng ["Leisure hobbies" "Cooking"] 12`,
		"GEO": "1 20:00-21:00 სამზარეულო მოკლედ\nვრცლად kat [\"Leisure hobbies\" \"Cooking\"] 16",
	} {
		g.Configure(must(prefs.Settings{}.Set("country", country)))
		now, _ := g.NowNext(one, at("20h"))
		if got := fmt.Sprintf("%s %s %q %d", brief(now), now.Language, now.GenreNames(), now.MinimumAge); got != want {
			t.Errorf("%s: %s", country, got)
		}
	}
}

func TestGE078MissingDescriptorsAreNoError(t *testing.T) {
	bare := si.Event{ID: 1, Start: at("20h")}
	cut := si.Event{ID: 2, Start: at("22h"), Duration: time.Hour, Descriptors: si.Descriptors("\x4d\x04eng\x09\x54\x01\x10\x4e\xff")}
	g := guide(eit(pfActual, 0, bare), eit(pfActual, 1, cut), eit(actual, 0, si.Event{ID: 3}))
	expectOn(t, g, "21h", "1 20:00-20:00, 2 22:00-23:00")
	checkOutputs(t, listing(g))
}

func TestDK24ExtendedTextOfSixteenParts(t *testing.T) {
	var parts []si.Known
	var want string
	for i := range uint8(16) {
		piece := strings.Repeat(string(rune('a'+i)), 240)
		want += piece
		parts = append([]si.Known{&si.ExtendedEvent{Number: i, Last: 15, Language: "eng", Text: text.Field(piece)}}, parts...)
	}
	if e := only(parts...); e.Description != want || e.Summary != "" {
		t.Errorf("%q", e.Description)
	}
}

func TestDK25EveryContentNibbleIsAccepted(t *testing.T) {
	for code := range 256 {
		e := only(&si.Content{{Code: uint8(code), User: uint8(255 - code)}})
		named := code >= 0x10 && code <= 0xb5
		if len(e.Genres) != 1 || e.Genres[0] != Genre(code) || (e.GenreNames() != nil) != named {
			t.Errorf("%#02x: %v %q", code, e.Genres, e.GenreNames())
		}
	}
}

func TestDK36CatchUpFlags(t *testing.T) {
	for data, want := range map[string]si.EventTag{
		"\x8f": {InRAM: true}, "\x4f": {OnDisk: true}, "\x20": {RAMTrick: true}, "\x10": {DiskTrick: true}, "\xff\xff": {},
	} {
		if got := only(&si.Descriptor{Tag: 0x88, Data: []byte(data)}).CatchUp; got != want {
			t.Errorf("%x: %+v", data, got)
		}
	}
	if only().CatchUp != (si.EventTag{}) || only(new(si.SpecifierUK), &si.EventTag{InRAM: true}).CatchUp.InRAM {
		t.Error("flags without YouSee's descriptor")
	}
}

func TestDK37CRIDsAndSeries(t *testing.T) {
	long := strings.Repeat("x", 54)
	for id, want := range map[string]*Series{
		"\x2F\x30\x34\x31\x35\x46\x44\x37\x39\x44\x4D\x41\x53\x48": {1096800157, false, "MASH"},
		"/10000001f": {31, true, ""}, "/1FFFFFFFF" + long: {1<<32 - 1, true, long},
		"/20000001F": nil, "/0+000001F": nil, "/0123": nil, "": nil,
	} {
		e := only(&si.CRIDs{{Type: si.CRIDProgramme, Location: 1}, {Type: si.CRIDSeries, ID: []byte(id)}})
		if !reflect.DeepEqual(e.Series, want) || e.CRID(si.CRIDSeries) != id || *e.CRIDs[0].Ref != 0 {
			t.Errorf("%q: %+v %+v", id, e.Series, e.CRIDs)
		}
	}
	if got := string(must(json.Marshal(only()))); !strings.Contains(got, `"series":null`) {
		t.Error(got)
	}
}

func TestSearchIgnoresCaseAndAccents(t *testing.T) {
	e := all(guide(eit(actual, 0, rich())))[0]
	e.Summary = "Straße, Søren, ΟΔΟΣ, Новости"
	for query, want := range map[string]bool{
		"CREME brulee": true, "cooking story": true, "cook’s": true, "strasse soren": true, "οδος НОВОСТИ": true, "creme caramel": false, ".*": false,
	} {
		if Search(query)(&e) != want {
			t.Errorf("%q: want %v", query, want)
		}
	}
}

func TestEventsInAWindow(t *testing.T) {
	g := guide(eit(actual, 0, show(1, "0h", "1h", "A"), show(2, "1h", "1h", "B"), show(3, "2h", "1h", "C")))
	for window, want := range map[[2]string]string{{"1h", "2h"}: "B", {"59m", "61m"}: "AB", {"3h", "9h"}: "", {"-1h", "0h"}: ""} {
		got := ""
		for _, e := range g.Events(one, at(window[0]), at(window[1])) {
			got += e.Title
		}
		if got != want {
			t.Errorf("%v: %q", window, got)
		}
	}
}

func listing(g *Guide) *Listing {
	return &Listing{
		Channels: []lineup.Channel{{ID: one, Entry: "1-2-3", Number: 2, Name: "<b>\"One\"\u202e &amp;"}, {ID: one, Entry: "1-2-3.21", Number: 21, Name: "One"}},
		Events:   func(id si.Triplet) []Event { return g.Events(id, time.Time{}, time.Time{}) },
		Local:    time.Time.UTC,
	}
}

// checkOutputs fails unless each format gives back the titles, and the terminal's is harmless.
func checkOutputs(t *testing.T, l *Listing) {
	t.Helper()
	var plain, asJSON, asXML bytes.Buffer
	must(0, l.WriteText(&plain, true))
	must(0, l.WriteJSON(&asJSON))
	must(0, l.WriteXMLTV(&asXML))
	if strings.ContainsFunc(plain.String(), func(r rune) bool { return unicode.IsControl(r) && r != '\n' || unicode.Is(unicode.Bidi_Control, r) }) {
		t.Errorf("for a terminal: %q", &plain)
	}
	var rows []struct{ Title, Channel string }
	var tv struct {
		Titles []string `xml:"programme>title"`
	}
	must(0, json.Unmarshal(asJSON.Bytes(), &rows))
	must(0, xml.Unmarshal(asXML.Bytes(), &tv))
	events := l.Events(one)
	if len(rows) != len(events) || len(tv.Titles) != 2*len(events) {
		t.Fatalf("%d events: %d in JSON, %d in XMLTV under two numbers", len(events), len(rows), len(tv.Titles))
	}
	for i, e := range events {
		if rows[i].Title != e.Title || rows[i].Channel != l.Channels[0].Name || e.Title != "" && tv.Titles[i] != legible(e.Title) {
			t.Errorf("%q became %q and %q", e.Title, rows[i].Title, tv.Titles[i])
		}
	}
}

func TestHostileTextStaysText(t *testing.T) {
	for _, s := range []string{
		"</title><script>alert(1)</script>", "]]>&#0;&x;", "\"';--\\", "\x1b]0;x\a\x1b[2J\u009b", "a\r\nb\u2028c\u0085", "\u202egnp.exe", "%s%!\x00\uffff\xff",
	} {
		field := text.Field("\x15" + s)
		loop := must(si.Loop(&si.ShortEvent{Language: "\"<&", Title: field, Text: field}, &si.CRIDs{{Type: si.CRIDProgramme, ID: field}}))
		checkOutputs(t, listing(guide(eit(actual, 0, si.Event{Start: midnight, Descriptors: loop}))))
	}
}
