package serve_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/internal/host/server"
	"github.com/aerial/aerial/testbench/internal/serve"
)

const token = "a-token-for-the-tests"

// status makes a request with no token but what the headers give.
func status(t *testing.T, box *serve.Box, request string, headers ...string) int {
	t.Helper()
	method, path, _ := strings.Cut(request, " ")
	r := box.Request(method, path, "{}")
	r.Header.Del("Authorization")
	status, _, body := send(t, r, headers...)
	body.Close()
	return status
}

func TestEveryRouteAsksForTheTokenUnlessItIsMeantNotTo(t *testing.T) {
	t.Parallel()
	public := regexp.MustCompile(`/healthz|/openapi.json|DELETE /api/v1/session`)
	viewing := regexp.MustCompile(`^GET|/unlock|/lineup.post`)
	for _, open := range []bool{false, true} {
		c := quick(town)
		c.Server = server.Options{Token: token, Open: open}
		box := c.Start(t)
		var state struct {
			Base string `json:"player_base"`
		}
		box.Call("GET", "/api/v1/status", nil, &state)
		key := strings.TrimPrefix(state.Base, box.URL)
		if strings.Contains(key, token) || open != (key == "") {
			t.Errorf("players are given %q", key)
		}
		for _, route := range append(box.Server.Routes(), "GET /?freq=474&pids=0") {
			request := regexp.MustCompile(`\{\w+\}`).ReplaceAllString(route, "1")
			free, viewable := public.MatchString(route), public.MatchString(route) || viewing.MatchString(route)
			for name, c := range map[string]struct {
				got     int
				allowed bool
			}{
				"nothing":       {status(t, box, request), free || open && viewable},
				"a wrong token": {status(t, box, request, "Authorization", "Bearer "+token+"x", "Cookie", "aerial-token=x"), free || open && viewable},
				"the key":       {status(t, box, strings.Replace(request, " ", " "+key, 1)), viewable},
				"a wrong key":   {status(t, box, strings.Replace(request, " ", " /key/0123", 1)), open && viewable},
			} {
				if (c.got != http.StatusUnauthorized) != c.allowed {
					t.Errorf("open %t: %s with %s: %d", open, route, name, c.got)
				}
			}
		}
		_, playlist := box.Call("GET", "/playlist.m3u", nil, nil)
		stream := strings.TrimPrefix(strings.Split(playlist, "\n")[2], box.URL)
		_, header, _ := send(t, box.Request("GET", "/?token="+token, nil))
		cookie := header.Get("Set-Cookie")
		contains(t, cookie, "HttpOnly", "SameSite=Strict")
		got := fmt.Sprint(status(t, box, "GET "+stream), status(t, box, "PATCH /api/v1/channels/1", "Cookie", cookie),
			status(t, box, "POST /lineup.post?scan=start"))
		if _, scan := box.Call("GET", "/api/v1/scan", nil, nil); !strings.HasPrefix(got, "200 200") || !strings.Contains(scan, "idle") {
			t.Errorf("open %t: %s, %s", open, got, scan)
		}
	}
}

func TestOtherSitesPagesAreRefused(t *testing.T) {
	t.Parallel()
	c := quick(town)
	c.Server.Hosts = []string{"TV.example"}
	box := c.Start(t)
	for _, c := range []struct {
		want    int
		request string
		headers []string
	}{
		{200, "GET /api/v1/status", []string{"Host", "localhost:1"}},
		{200, "GET /api/v1/status", []string{"Host", "[::1]:1"}},
		{200, "GET /api/v1/status", []string{"Host", "tv.example."}},
		{403, "GET /api/v1/status", []string{"Host", "rebound.example"}},
		{403, "GET /", []string{"Host", "localhost.example"}},
		{200, "PATCH /api/v1/channels/1", []string{"Origin", box.URL, "Sec-Fetch-Site", "same-origin"}},
		{200, "PATCH /api/v1/channels/1", []string{"Host", "tv.example", "Origin", "https://tv.example"}},
		{403, "PATCH /api/v1/channels/1", []string{"Origin", "http://127.0.0.1:1"}},
		{403, "POST /api/v1/scan", []string{"Origin", "null"}},
		{403, "POST /api/v1/session", []string{"Origin", "http://other.example"}},
		{403, "POST /lineup.post?scan=start", []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document"}},
		{403, "GET /stream/1.ts", []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "video"}},
		{200, "GET /playlist.m3u", []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document"}},
	} {
		if got := status(t, box, c.request, c.headers...); got != c.want {
			t.Errorf("%s with %q: %d", c.request, c.headers, got)
		}
	}
	for _, path := range []string{"/", "/missing", "/api/v1/channels", "/xmltv.xml", "/stream/1.ts"} {
		_, header, _ := send(t, box.Request("GET", path, nil))
		contains(t, header.Get("Content-Security-Policy")+header.Get("X-Content-Type-Options"), "default-src 'none'", "nosniff")
	}
}

// abroad is a listener on loopback that claims another address.
type abroad struct{ net.Listener }

func (abroad) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1), Port: 8080} }

func TestWithoutATokenItListensOnlyOnLoopback(t *testing.T) {
	t.Parallel()
	box := serve.Config{NoScan: true}.Start(t)
	l, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	s, err := server.New(box.Pool, server.Options{})
	must(t, err)
	contains(t, fmt.Sprint(s.Serve(patient(t), abroad{l})), "needs a token")
	for want, o := range map[string]server.Options{"at least 16": {Token: "short"}, "know no token": {Token: token, SSDP: true}} {
		_, err := server.New(box.Pool, o)
		contains(t, fmt.Sprint(err), want)
	}
}

func TestClientsAreLimited(t *testing.T) {
	t.Parallel()
	c := quick(town)
	c.Server.MaxStreams = 2
	box := c.Start(t)
	first := watch(t, box, "/stream/1.ts")
	watch(t, box, "/?freq=474&pids=0")
	code, text := box.Call("GET", "/stream/2.ts", nil, nil)
	contains(t, fmt.Sprint(code, text), "503", "too-many-clients")
	first.Close()
	box.Await("room for another", func() bool { return status(t, box, "GET /stream/2.ts") == http.StatusOK })
	for range 64 {
		listen(t, box)
	}
	if events, long := status(t, box, "GET /api/v1/events"), status(t, box, "GET /", "X-Long", strings.Repeat("x", 30_000)); events != 503 || long != 431 {
		t.Errorf("one listener too many gets %d, and a long header %d", events, long)
	}
}

func TestTheParentalLockHoldsOnEveryWayOut(t *testing.T) {
	t.Parallel()
	c := quick(town)
	c.Search.Guide = time.Second
	box := c.Start(t)
	before := watch(t, box, "/stream/2.ts")
	box.Call("PATCH", "/api/v1/preferences", `{"parental-age": "16"}`, nil)
	box.Call("PUT", "/api/v1/pin", `{"pin": "1234"}`, nil)
	parent := watch(t, box, "/stream/2.ts", "X-Aerial-PIN", "1234")
	must(t, box.Air[0].Change(`service = 2
unset = ["titles"]
set = { repeat = true, event = [{ title = "Grim", age = 18 }] }`))
	if err := before.drain(); errors.Is(err, context.DeadlineExceeded) {
		t.Error("a stream went on into a programme that is blocked")
	}
	parent.pictures(twoPicture, before.seen[twoPicture]/2+100)

	for _, request := range []string{"GET /stream/2.ts", "GET /?service=65281-1-2"} {
		if got := status(t, box, request); got != http.StatusForbidden {
			t.Errorf("%s: %d", request, got)
		}
	}
	if raw := watch(t, box, "/?freq=474&pids=257,273").pictures(onePicture, 25); raw.seen[twoPicture] > 0 {
		t.Error("SAT>IP gave the blocked picture")
	}
	for request, body := range map[string]string{
		"PATCH /api/v1/preferences": `{" Parental-Age": "0"}`, "POST /api/v1/scan": `{"preferences": {"parental-age": "0"}}`,
		"PATCH /api/v1/channels/1": `{"locked": false}`, "PUT /api/v1/pin": `{"pin": "0000"}`, "DELETE /api/v1/installation?factory": "",
	} {
		method, path, _ := strings.Cut(request, " ")
		_, text := box.Call(method, path, body, nil)
		contains(t, request+text, "pin-needed")
	}
	var got []int
	for _, pin := range []string{"1", "2", "3", "4", "5", "1234"} {
		got = append(got, status(t, box, "GET /stream/2.ts", "X-Aerial-PIN", pin))
	}
	if fmt.Sprint(got) != "[403 403 403 403 403 429]" {
		t.Errorf("guessing gives %v", got)
	}
}

func TestAPathThatClimbsIsNotRedirected(t *testing.T) {
	t.Parallel()
	box := quick(town).Start(t)
	for _, path := range []string{"/a/../api/v1/markets", "/a/|%2f..%2f..%2fapi/v1/markets", "/a/|/%2e%2E", "/a/.."} {
		r := box.Request("GET", "/", nil)
		r.URL.Opaque = path // as a browser sends it
		if got, _, _ := send(t, r); got != http.StatusNotFound {
			t.Errorf("%s: %d", path, got)
		}
	}
}
