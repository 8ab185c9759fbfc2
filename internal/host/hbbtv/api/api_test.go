package api

import (
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/net/html"
)

func TestAFirstPageIsAFileOfItsCarousel(t *testing.T) {
	files := fstest.MapFS{"a/b.html": {}, "a b|.html": {}, "100%.html": {}}
	for signalled, want := range map[string]string{
		"a/b.html?x=1": "a/b.html", "a%2fb.html#x": "a/b.html", "a%20b|.html": "a%20b%7C.html", "100%.html": "100%25.html",
		"a": "", "absent.html": "", "../../api": "", `a\..\..`: "", "%2e%2E/x": "",
	} {
		if got, ok := firstPage(files, signalled); got != want || ok != (want != "") {
			t.Errorf("%q gives %q, want %q", signalled, got, want)
		}
	}
}

func disarmed(page string) string {
	var out strings.Builder
	_ = disarmPage(&out, strings.NewReader(page), "news/index.html") // a builder cannot fail
	return out.String()
}

func TestOnlyLinksWithinTheCarouselAreKept(t *testing.T) {
	for link, want := range map[string]bool{
		"b.html": true, "../sport/b.html?x#y": true, "#top": true,
		"../../b.html": false, "%2e%2e/%2E./x": false, `..\..\x`: false, "a%2fb%2fc/../../../x": false, "/api/v1/markets": false, "//h": false, "a%\t2fb/../../../x": false,
	} {
		if got := disarmed(`<a href="` + link + `">`); strings.Contains(got, "href") != want {
			t.Errorf("%q gives %s", link, got)
		}
	}
}

func TestStylesKeepTheirEscapes(t *testing.T) {
	const styles = `p::before { content: "\2022" }`
	var out strings.Builder
	if err := disarmStyles(&out, strings.NewReader(styles)); err != nil || out.String() != mark+styles {
		t.Errorf("got %q, %v", &out, err)
	}
}

func TestAPageIsAlwaysReadAsUTF8(t *testing.T) {
	if got := disarmed("\xff\xfe<\x00a\x00"); !strings.HasPrefix(got, mark) {
		t.Errorf("UTF-16 gives %q", got)
	}
	if got := disarmed(mark + "<!doctype html>"); got != mark+"<!DOCTYPE html>" {
		t.Errorf("UTF-8 gives %q", got)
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
		out := disarmed(page)
		root, err := html.ParseWithOptions(strings.NewReader(out), html.ParseOptionEnableScripting(false))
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
				t.Errorf("%q is left in %q", n.Data, out)
			}
		}
	})
}
