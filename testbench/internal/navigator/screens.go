package navigator

import (
	"encoding/json"
	"maps"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/server"
	"github.com/aerial/aerial/testbench/internal/scenario"
	"github.com/aerial/aerial/testbench/internal/serve"
)

const tbilisi = georgia + `start = 2031-03-04T21:30:00Z
local_time = { zone = "Asia/Tbilisi" }
bit_rate = 2_000_000
every = { tdt = "1s" }
[[multiplex]]
tsid = 1
frequency = 474
level = -60
service = [{ id = 1, name = "One", number = 1, titles = "News" }]
`

type status struct {
	Version      string
	Time         time.Time
	Known        bool      `json:"time_known"`
	Local        time.Time `json:"local_time"`
	MenuLanguage string    `json:"menu_language"`
}

func change(t scenario.T, b *serve.Box, text string) {
	t.Helper()
	if err := b.Air[0].Change(text); err != nil {
		t.Fatalf("%v", err)
	}
}

// GE080BannerOnAChange changes to a channel on another multiplex and asks what the banner asks, and
// then reads how long the navigator shows that.
func GE080BannerOnAChange(t scenario.T) {
	b := serve.Config{Pool: tuner.Options{Speed: 4, NoIdleWork: true}, Air: tbilisi + `[[multiplex]]
tsid = 2
frequency = 506
service = [{ id = 2, name = "Two", number = 2, length = "1h", event = [{ title = "Rugby" }, { title = "Opera" }] }]
`}.Start(t)
	for _, c := range []struct {
		number    int
		now, next string
	}{{1, "News", "News"}, {2, "Rugby", "Opera"}} {
		var banner struct{ Now, Next struct{ Title string } }
		watch(t, b, c.number)
		b.Await("now and next", func() bool {
			b.Call(http.MethodGet, "/api/v1/channels/"+strconv.Itoa(c.number), nil, &banner)
			return banner.Now.Title != "" && banner.Next.Title != ""
		})
		if banner.Now.Title != c.now || banner.Next.Title != c.next {
			t.Errorf("channel %d has %+v, want %q and %q", c.number, banner, c.now, c.next)
		}
	}
	shown := declared(t, b, "/pages/watch.js", "zapMs")
	if shown < 1500*time.Millisecond || shown > 3*time.Second {
		t.Errorf("the banner stays for %v", shown)
	}
	t.Logf("after each change of channel the banner is given that channel's now and next; the navigator's script declares that it stays for %v", shown)
}

// GE082Clock reads the date and the local time, on an air that is years from the machine's, and then moves the TDT.
func GE082Clock(t scenario.T) {
	b := serve.Config{Air: tbilisi, Pool: tuner.Options{Speed: 4}}.Start(t)
	watch(t, b, 1)
	var s status
	follows := func(ahead time.Duration) func() bool {
		return func() bool {
			s = get[status](t, b, "status")
			return s.Known && b.Air[0].Now().Add(ahead).Sub(s.Time).Abs() < 3*time.Second
		}
	}
	b.Await("the broadcast's time", follows(0))
	const layout = "2006-01-02 15h -07:00"
	if got, want := s.Local.Format(layout), "2031-03-05 01h +04:00"; got != want {
		t.Errorf("local time is %s, want %s", got, want)
	}
	change(t, b, "multiplex = 1\nset = { clock_error = \"10m\" }")
	b.Await("the clock to follow the TDT", follows(10*time.Minute))
	t.Logf("the screen's clock has the TOT's zone and date, and followed a step of 10 minutes, to %v", s.Local.Format(time.RFC3339))
}

// GE083Navigator fetches each part of the navigator, and what that part shows.
func GE083Navigator(t scenario.T) {
	b := serve.Config{Air: tbilisi, Search: receiver.Search{Guide: 12 * time.Second}}.Start(t)
	if page := file(t, b, "/"); !strings.Contains(page, `src="main.js"`) {
		t.Errorf("the front page is %.200s", page)
	}
	for _, part := range []struct{ name, script, path, shows string }{
		{"service list", "/pages/channels.js", "channels", `"One"`},
		{"guide", "/pages/guide.js", "guide", `"News"`},
		{"system information", "/pages/diagnostics.js", "status", `"version"`},
		{"receiver control", "/pages/settings.js", "preferences", `"antenna-power"`},
		{"subtitles", "/player-subtitles.js", "channels/1", `"teletext":false`},
	} {
		file(t, b, part.script)
		if text := file(t, b, "/api/v1/"+part.path); !strings.Contains(text, part.shows) {
			t.Errorf("the %s lacks %s: %.300s", part.name, part.shows, text)
		}
	}
	call[any](t, b, http.MethodPatch, "preferences", `{"subtitles": "off"}`)
	if !slices.Contains(get[[]struct{ Name, Value string }](t, b, "preferences"), struct{ Name, Value string }{"subtitles", "off"}) {
		t.Errorf("a setting did not change")
	}
	t.Logf("the pages of services, guide, system information and settings, and the subtitle plane, are served with their data")
}

// GE084MenuLanguages reads the menus in each language, and the default before and after Georgia is installed.
func GE084MenuLanguages(t scenario.T) {
	b := serve.Config{Air: tbilisi, NoScan: true}.Start(t)
	wantLanguage := func(want string) {
		t.Helper()
		if got := get[status](t, b, "status").MenuLanguage; got != want {
			t.Errorf("the menus are in %s, want %s", got, want)
		}
	}
	wantLanguage("eng")
	install(t, b, func(scanState) {})
	wantLanguage("kat")

	var keys []string
	for _, language := range []struct {
		code, tag string
		script    *unicode.RangeTable
	}{{"eng", "en", unicode.Latin}, {"kat", "ka", unicode.Georgian}, {"rus", "ru", unicode.Cyrillic}} {
		call[any](t, b, http.MethodPatch, "preferences", map[string]string{"menu-language": language.code})
		wantLanguage(language.code)
		var texts map[string]string
		if err := json.Unmarshal([]byte(file(t, b, "/strings/"+language.tag+".json")), &texts); err != nil {
			t.Fatalf("%v", err)
		}
		if keys == nil {
			keys = slices.Collect(maps.Keys(texts))
		}
		written := 0
		for _, key := range keys {
			if strings.ContainsFunc(texts[key], func(r rune) bool { return unicode.Is(language.script, r) }) {
				written++
			}
		}
		// A few, such as "3D", are the same in all.
		if len(texts) != len(keys) || written == 0 || written < len(keys)*95/100 {
			t.Errorf("%s has %d strings of %d, and %d in its own script", language.code, len(texts), len(keys), written)
		}
	}
	t.Logf("%d strings in each of English, Georgian and Russian (model-made); the default is English, and Georgian in Georgia", len(keys))
}

// GE124Diagnostics reads the version and the AGC's level, and weakens the signal.
func GE124Diagnostics(t scenario.T) {
	b := serve.Config{Air: tbilisi, Pool: tuner.Options{Speed: 4}, Server: server.Options{Version: "7.1.3"}}.Start(t)
	watch(t, b, 1)
	file(t, b, "/pages/diagnostics.js")
	if got := get[status](t, b, "status").Version; got != "7.1.3" {
		t.Errorf("the version is %q", got)
	}
	type signal struct {
		Level    float64 `json:"level_dbm"`
		SSI, SQI int
	}
	at := func(level float64) (s signal) {
		b.Await("the level on the screen", func() bool {
			s = get[struct{ Tuner signal }](t, b, "tuners/0/diagnostics").Tuner
			return math.Abs(s.Level-level) < 1
		})
		return s
	}
	strong := at(-60)
	change(t, b, "multiplex = 1\nset = { level = -76 }")
	weak := at(-76)
	if weak.SSI >= strong.SSI || weak.SQI >= strong.SQI {
		t.Errorf("the indicators went from %+v to %+v", strong, weak)
	}
	t.Logf("the screen has the version, and its level followed the air from %.0f dBm (SSI %d, SQI %d) to %.0f dBm (SSI %d, SQI %d)",
		strong.Level, strong.SSI, strong.SQI, weak.Level, weak.SSI, weak.SQI)
}
