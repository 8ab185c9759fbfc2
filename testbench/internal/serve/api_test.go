package serve_test

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/server"
	"github.com/aerial/aerial/sim/airfile"
	"github.com/aerial/aerial/testbench/internal/apicheck"
	"github.com/aerial/aerial/testbench/internal/serve"
)

// regions has two lists, a clash over number 1 in the second, and a change of the clocks.
const regions = `
start = 2025-03-28T12:00:00Z
country = "GEO"
schedule_days = 2
every = { nit = "300ms", sdt = "300ms", eit = "300ms", tdt = "500ms", schedule = "1s" }
local_time = { zone = "Europe/Copenhagen" }
[[network]]
id = 1
onid = 0x210C
name = "Regions"
list = [{ scheme = "bare-lists", key = "east", id = 1, name = "East" }, { scheme = "bare-lists", key = "west", id = 2, name = "West" }]
[[multiplex]]
tsid = 1
frequency = 474
translator = [{ frequency = 602, level = -75 }]
service = [
  { id = 1, name = "One", number = 1, titles = ["News", "Smørrebrød"], genre = 0x20, component = [{ type = "h264" }, { type = "aac" }, { type = "subtitles" }] },
  { id = 2, name = "Two", numbers = { east = 2, west = 1 }, repeat = true, event = [{ title = "Film", summary = "Grim", age = 18 }] },
  { id = 3, name = "Data", number = 9, hidden = true },
]`

// probed is an aerial whose measurements are as awkward as they can be.
type probed struct{ *airfile.Frontend }

func (probed) Diagnose(context.Context) (driver.Diagnostics, error) {
	curve := driver.Curve{First: -4e6, Step: 2e3, DB: make([]float64, 4000)}
	curve.DB[0], curve.DB[7] = math.Inf(-1), math.NaN()
	cells := make([]complex64, 50_000)
	cells[0] = complex(float32(math.Inf(1)), float32(math.NaN()))
	return driver.Diagnostics{Spectrum: curve, Impulse: curve, Cells: cells, Counters: map[string]int64{"ldpc_cycles": 7}}, nil
}

func TestEveryOperationDoesItsJobAsDescribed(t *testing.T) {
	t.Parallel()
	air, err := airfile.Parse("air", []byte(regions))
	must(t, err)
	c := quick("")
	c.NoScan, c.Server.Market, c.Sources = true, "ge", []tuner.Source{{Name: "air", Frontend: probed{air.NewFrontend(airfile.Options{})}}}
	box := c.Start(t)
	api, events := apicheck.New(t, box), listen(t, box)
	do := func(status int, request string, body any, wanted ...string) string {
		t.Helper()
		method, path, _ := strings.Cut(request, " ")
		text := api.Do(status, method, path, body, nil)
		contains(t, text, wanted...)
		return text
	}
	count := func(path string, want int) {
		t.Helper()
		var all []any
		if api.Do(200, "GET", path, nil, &all); len(all) != want {
			t.Errorf("%s has %d items, not %d", path, len(all), want)
		}
	}

	do(200, "GET /openapi.json", nil)
	do(204, "POST /session", `{"token": "none is needed"}`)
	do(204, "DELETE /session", nil)
	do(200, "GET /status", nil, `"installed":false`, `"time_known":false`)
	do(200, "GET /markets", nil, "dk-yousee")
	do(200, "GET /installation", nil, `"suggested_market":"ge"`, `"questions":["country"`)
	count("/channels", 0)

	do(409, "PUT /scan/list", `{"id": 1}`)
	do(202, "POST /scan", `{"guide_s": 2}`)
	events.await("scan", `"state":"choosing"`)
	do(409, "POST /scan", `{}`, "under way")
	do(200, "DELETE /scan", nil, "cancelled")
	count("/channels", 0)
	do(202, "POST /scan", `{"preferences": {"menu-language": "en"}, "guide_s": 2}`)
	events.await("scan", `"state":"choosing"`)
	do(200, "GET /scan", nil, `"networks":["Regions"]`, `"name":"West"`, `{"name":"One","kind":"tv"}`)
	do(400, "PUT /scan/list", `{"id": 7}`, "no channel list 7")
	do(204, "PUT /scan/list", `{"id": 1}`)
	events.await("lineup", "")
	do(200, "GET /status", nil, `"channels":2`, `"utc_offset_s":3600`, `[{"from":"2025-03-30T01:00:00Z","utc_offset_s":7200}]`)

	count("/channels?all=true", 3)
	count("/clashes", 0)
	do(200, "PATCH /installation", `{"channel_list": 2}`, `"list":{"id":2`)
	count("/clashes", 1)
	do(409, "PUT /clashes/1", `{"id": "8460-1-3"}`)
	do(200, "PUT /clashes/1", `{"id": "8460-1-2"}`)
	do(200, "GET /numbers/1", nil, `"name":"Two"`)
	do(200, "GET /numbers/9", nil, `"name":"Data"`, `"hidden":false`)
	do(404, "GET /numbers/77", nil)
	do(200, "PATCH /channels/8460-1-1", `{"number": 12345, "favourite": true}`, `"number":12345`)
	count("/channels?favourites=true", 1)
	do(200, "PATCH /channels/1", `{"hidden": true}`, `"hidden":true`)
	count("/channels?kind=tv", 1)
	do(200, "PATCH /channels/8460-1-2", `{"reset": true}`, `"visible":true`)

	do(200, "GET /now?channels=8460-1-2,gone", nil, `"title":"Film"`, `"minimum_age":18`)
	var window struct {
		Total int
		Rows  []struct {
			Events []struct {
				ID int `json:"event_id"`
			}
		}
	}
	api.Do(200, "GET", "/guide?from=2025-03-29T10:10:00Z&to=2025-03-29T12:00:00Z&offset=1&limit=5", nil, &window)
	if window.Total != 2 || len(window.Rows) != 1 || len(window.Rows[0].Events) != 4 {
		t.Fatalf("%+v", window)
	}
	do(200, fmt.Sprint("GET /channels/12345/events/", window.Rows[0].Events[0].ID), nil, `"start":"2025-03-29T10:00:00Z"`)
	do(200, "GET /guide/search?q=SM%C3%98RRE&limit=1", nil, "Smørrebrød")

	v := watch(t, box, "/stream/12345.ts").pictures(onePicture, 10)
	events.await("tuners", `"locked":true`)
	do(200, "GET /channels/12345", nil, `"tuner":0`, `"codec":"aac"`, `"teletext":false`)
	do(200, "GET /tuners", nil, `"activity":"viewer"`, `"level_dbm":-60`)
	do(200, "GET /tuners/0/diagnostics", nil, `"span_hz":8000000`, `{"name":"ldpc_cycles","value":7}`, `"constellation":[[`)
	do(404, "GET /tuners/1/diagnostics", nil)
	v.Close()

	do(400, "PATCH /preferences", `{"subtitles": "off", "hdmi-delay": "9999"}`, "hdmi-delay")
	if box.Pool.Receiver().Settings().IsSet("subtitles") {
		t.Error("half of a change was made")
	}
	do(200, "PATCH /preferences", `{"parental-age": "16", "menu-language": null}`)
	events.await("preferences", "")
	do(200, "GET /preferences", nil, `"value":"16"`)
	do(204, "PUT /pin", `{"pin": "1234"}`)
	do(200, "GET /channels/8460-1-2", nil, `"blocked":true`)
	do(403, "DELETE /pin", nil, "pin-needed")
	do(403, "POST /unlock", `{"pin": "0000"}`, "wrong-pin")
	do(204, "POST /unlock", `{"pin": "1234"}`)
	do(200, "GET /channels/8460-1-2", nil, `"blocked":false`)
	do(200, "PATCH /channels/12345", `{"locked": true}`, `"locked":true`)
	do(204, "DELETE /unlock", nil)
	do(403, "DELETE /installation", nil, "pin-needed")
	do(204, "POST /unlock", `{"pin": "1234"}`)
	do(204, "DELETE /pin", nil)

	do(204, "DELETE /installation", nil)
	count("/channels?all=true", 0)
	do(202, "POST /scan", `{"mode": "manual", "frequency_hz": 700000000}`)
	events.await("scan", `"state":"failed"`)
	do(200, "GET /scan", nil, "no service found")
	do(204, "DELETE /installation?factory=true", nil)
	if box.Pool.Receiver().Settings().IsSet("parental-age") {
		t.Error("a preference outlived the factory reset")
	}
	if unseen := api.Unseen(); len(unseen) > 0 {
		t.Errorf("never tried: %q", unseen)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	t.Parallel()
	box := quick(town).Start(t)
	for _, c := range []struct{ request, body, want string }{
		{"GET /api/v1/nothing", "", "404 no such path"},
		{"PUT /api/v1/scan", "", "405 GET, POST, DELETE"},
		{"GET /stream/99.ts", "", "404 no such channel"},
		{"GET /api/v1/channels?all=perhaps", "", "400 all must be true or false"},
		{"GET /playlist.m3u?kind=film", "", "400 kind must be"},
		{"GET /api/v1/guide?from=today", "", "400 from must be a time"},
		{"GET /api/v1/guide?to=2001-01-01T00:00:00Z", "", "400 to must be later"},
		{"GET /api/v1/guide?to=9000-01-01T00:00:00Z", "", "400 too many"},
		{"GET /api/v1/guide?offset=-1", "", "400 offset must be"},
		{"GET /api/v1/guide/search", "", "400 q must be"},
		{"GET /api/v1/tuners/-1/diagnostics", "", "400 whole number"},
		{"GET /?freq=474&msys=dvbs", "", "400 Out-of-Range: msys"},
		{"PATCH /api/v1/channels/1", "", "400 needs a JSON object"},
		{"PATCH /api/v1/channels/1", `{"favorite": true}`, "400 unknown field"},
		{"PATCH /api/v1/channels/1", `{"number": "2"}`, "400 number cannot be this string"},
		{"PATCH /api/v1/channels/1", `{"number": 100000}`, "400 from 1 to 99999"},
		{"PATCH /api/v1/channels/1", `{} {}`, "400 more after"},
		{"PATCH /api/v1/channels/1", "\ufeff{}\r\n", "200 One"},
		{"PATCH /api/v1/channels/1", strings.Repeat(" ", 70_000), "413 64 KiB"},
		{"PATCH /api/v1/preferences", strings.Repeat("[", 60_000), "400 invalid"},
		{"PATCH /api/v1/preferences", `{"pin": "1234"}`, "400 no such setting"},
		{"PUT /api/v1/pin", `{"pin": "12"}`, "400 4 to 12 digits"},
		{"POST /api/v1/scan", `{"settings": {"market": "mars"}}`, "400 unknown market"},
		{"POST /api/v1/scan", `{"mode": "update", "settings": {"market": "au"}}`, "400 only a full scan"},
		{"POST /api/v1/scan", `{"mode": "manual", "frequency_hz": 538}`, "400 no television channel"},
	} {
		method, path, _ := strings.Cut(c.request, " ")
		status, text := box.Call(method, path, c.body, nil)
		if want, words, _ := strings.Cut(c.want, " "); fmt.Sprint(status) != want || !strings.Contains(text, words) {
			t.Errorf("%s %.30s: %d %s", c.request, c.body, status, text)
		}
	}
}

func TestAnotherPackageAddsARouteAndAnEvent(t *testing.T) {
	t.Parallel()
	const fragment = `
paths:
  /api/v1/bell:
    post:
      responses:
        "200": {description: Rung, content: {application/json: {schema: {$ref: "#/components/schemas/Bell"}}}}
components: {schemas: {Bell: {type: object, properties: {at: {type: string, format: date-time}}}}}`
	c := quick(town)
	c.NoScan, c.Extend = true, func(box *serve.Box) {
		must(t, box.Server.Describe([]byte(fragment)))
		box.Server.Handle("POST /api/v1/bell", server.Change, func(w http.ResponseWriter, _ *http.Request) error {
			box.Server.Publish("bell", "ding\ndong")
			return server.Reply(w, http.StatusOK, map[string]any{"at": time.Now()})
		})
		if err := box.Server.Describe([]byte(fragment)); err == nil {
			t.Error("a path was described twice")
		}
	}
	box := c.Start(t)
	events := listen(t, box)
	apicheck.New(t, box).Do(200, "POST", "/bell", nil, nil)
	events.await("bell", `"ding\ndong"`)
}
