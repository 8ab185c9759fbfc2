package streams

import (
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/host/inspect"
	"github.com/aerial/aerial/internal/sim/headend"
)

var noon = time.Date(2024, 4, 6, 12, 0, 0, 0, time.UTC)

func play(t rapid.TB, m headend.Multiplex, o headend.Options, seconds float64) []byte {
	t.Helper()
	source, err := headend.NewSource(m, o)
	if err != nil {
		t.Fatal(err)
	}
	stream := make([]byte, int(seconds*o.BitRate/8/ts.PacketSize)*ts.PacketSize)
	if _, err := io.ReadFull(source, stream); err != nil {
		t.Fatal(err)
	}
	return stream
}

func analyse(stream []byte) *inspect.Report {
	a := inspect.New(inspect.Options{})
	_, _ = a.Write(stream)
	_ = a.Close()
	return a.Report()
}

func TestDemoIsWholeInAnyTenthOfASecond(t *testing.T) {
	stream := play(t, headend.Demo(noon), headend.Options{BitRate: 2e6, Start: noon, Intervals: headend.Every(50 * time.Millisecond)}, 1)
	const tenth = 2e6 / 8 / 10
	for at := 0; at+tenth < len(stream); at += 7001 {
		r := analyse(stream[at : at+tenth])
		if len(r.Services) != 6 || len(r.LCNs) != 6 || len(r.Events) != 12 || r.UTC == nil || r.Errors != (inspect.Errors{}) {
			t.Fatalf("from byte %d: %+v", at, r)
		}
	}
}

func TestPresentAndFollowingMoveOn(t *testing.T) {
	m := headend.Multiplex{Services: []headend.Service{{ID: 1, Events: []headend.Event{
		{ID: 2, Title: "B", Start: noon.Add(4 * time.Second), Duration: 2 * time.Second},
		{ID: 1, Title: "A", Start: noon, Duration: 2 * time.Second},
	}}}}
	title := func(e *inspect.Event) string {
		if e == nil {
			return "-"
		}
		return e.Title
	}
	for seconds, want := range map[float64]string{1.5: "AB", 3.5: "-B", 5.5: "B-", 7.5: "--"} {
		s := analyse(play(t, m, headend.Options{BitRate: 1e5, Start: noon}, seconds)).Services[0]
		if got := title(s.Now) + title(s.Next); got != want {
			t.Errorf("after %v s: %s, want %s", seconds, got, want)
		}
	}
}

func TestAnyMultiplexIsFaultlessAndReadBack(t *testing.T) {
	words := func(most int) *rapid.Generator[string] {
		return rapid.StringOfN(rapid.SampledFrom([]rune("aZøČЖაბ&\"<中")), 1, most, -1)
	}
	types := rapid.SampledFrom([]si.StreamType{si.StreamMPEG2Video, si.StreamMPEG1Audio, si.StreamPrivate})
	schemes := rapid.SampledFrom([]si.Scheme{si.SchemeBare, si.SchemeEACEM, si.SchemeNorDig1, si.SchemeNorDig2, si.SchemeUK})
	rapid.Check(t, func(t *rapid.T) {
		m := headend.Multiplex{OriginalNetworkID: 7, TransportStreamID: 8}
		m.Network.Numbering.Scheme = schemes.Draw(t, "scheme")
		for i := range rapid.Uint16Range(1, 8).Draw(t, "services") {
			s := headend.Service{ID: i + 1, Number: 10 + i, Hidden: rapid.Bool().Draw(t, "hidden"), Name: words(40).Draw(t, "name")}
			for _, kind := range rapid.SliceOfN(types, 0, 2).Draw(t, "components") {
				s.Components = append(s.Components, headend.Component{Type: kind})
			}
			s.Events = []headend.Event{{
				Start: noon, Duration: time.Hour, Title: words(40).Draw(t, "title"),
				Description: strings.Repeat(words(20).Draw(t, "description"), 30),
			}}
			m.Services = append(m.Services, s)
		}
		rate := float64(len(m.Services)) * rapid.Float64Range(6e5, 1e6).Draw(t, "rate")
		r := analyse(play(t, m, headend.Options{BitRate: rate, Start: noon}, 3.2))
		if r.Errors != (inspect.Errors{}) || r.BrokenSections > 0 || r.BitRate > 0 && (!r.ConstantRate || math.Abs(float64(r.BitRate)-rate) > 1) {
			t.Fatalf("%+v", r)
		}
		for i, want := range m.Services {
			got, n := r.Services[i], r.LCNs[i]
			if got.Name != want.Name || len(got.Components) != len(want.Components) || n.Number != want.Number ||
				n.Visible == want.Hidden || n.Triplet != got.Triplet ||
				got.Now.Title != want.Events[0].Title || got.Now.Text != want.Events[0].Description {
				t.Fatalf("%+v, %+v, %+v", got, n, got.Now)
			}
		}
	})
}
