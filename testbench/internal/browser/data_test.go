//go:build judge

package browser

import (
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"github.com/aerial/aerial/testbench/internal/applications"
)

// The page tries to reach a listener of the test's, and the API.
func TestACarouselStaysInItsSandbox(t *testing.T) {
	outside, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer outside.Close()
	var reached atomic.Int64
	go func() {
		for c, err := outside.Accept(); err == nil; c, err = outside.Accept() {
			reached.Add(1)
			c.Close()
		}
	}()
	url := "http://" + outside.Addr().String() + "/"
	page := fmt.Sprintf(`<html><head><link rel="stylesheet" href="style.css"/><link rel="preconnect" href="%[1]s"/><script src="%[1]s"/>
<meta http-equiv="refresh" content="0;url=%[1]s"/></head><body><h1>Harbour news</h1><p>The ferry runs again.</p>
<img src="%[1]s"/><img src="/api/v1/markets"/><iframe src="%[1]s"></iframe><script>fetch("/api/v1/markets")</script></body></html>`, url)
	files := fstest.MapFS{"index.html": {Data: []byte(page)}, "style.css": {Data: []byte("body { background: #036; color: #fff; font: 2em sans-serif }")}}
	b, p := switchOn(t, applications.Station{Files: files, ShopURL: url}.Config(t), "applications")
	p.Expect("Content Security Policy")
	p.WaitText("#page", "style.css")
	p.look("applications")
	p.choose("News")
	var metrics string
	b.Await("the page and its style", func() bool {
		_, metrics = b.Call("GET", "/metrics", nil, nil)
		return strings.Contains(metrics, `{name...}",status="200"} 2`)
	})
	p.look("applications-file")
	if !Eval[bool](p, `document.querySelector("iframe").contentDocument === null`) {
		t.Error("the page has the navigator's origin")
	}
	p.Press(back)
	p.choose("Shop")
	p.WaitText("dialog", url)
	if _, metrics = b.Call("GET", "/metrics", nil, nil); reached.Load() > 0 || strings.Contains(metrics, "/api/v1/markets") {
		t.Errorf("%d connections outside; the server's counts:\n%s", reached.Load(), metrics)
	}
}
