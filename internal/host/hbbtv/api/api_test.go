package api

import (
	"strings"
	"testing"

	"golang.org/x/net/html"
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
