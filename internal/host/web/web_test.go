package web

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"unicode"

	"github.com/aerial/aerial/host/epg"
	"github.com/aerial/aerial/host/prefs"
)

func served(t *testing.T) map[string]file {
	t.Helper()
	all, err := files()
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func texts(t *testing.T) map[string]map[string]string {
	t.Helper()
	all, err := gatherStrings(embedded)
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// matches returns the first group of each match.
func matches(pattern, text string) (found []string) {
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, m[1])
	}
	return found
}

func scripts(t *testing.T) string {
	t.Helper()
	var all strings.Builder
	for name, f := range served(t) {
		if path.Ext(name) == ".js" {
			all.WriteString(f.body)
		}
	}
	return all.String()
}

func TestHandler(t *testing.T) {
	ask := func(method, target, tag string) *httptest.ResponseRecorder {
		w, r := httptest.NewRecorder(), httptest.NewRequest(method, target, nil)
		r.Header.Set("If-None-Match", tag)
		Handler().ServeHTTP(w, r)
		return w
	}
	for name := range served(t) {
		w := ask(http.MethodGet, name, "")
		if h := w.Header(); w.Code != http.StatusOK || h.Get("Content-Type") == "" || h.Get("Content-Security-Policy") != ContentSecurityPolicy {
			t.Errorf("%s: status %d, headers %v", name, w.Code, h)
		}
		if again := ask(http.MethodGet, name, w.Header().Get("ETag")); again.Code != http.StatusNotModified {
			t.Errorf("%s is sent again, with status %d", name, again.Code)
		}
	}
	for _, target := range []string{"/lib", "/lib/", "/../web.go", "/strings/common.json"} {
		if w := ask(http.MethodGet, target, ""); w.Code != http.StatusNotFound {
			t.Errorf("%s: status %d", target, w.Code)
		}
	}
	if w := ask(http.MethodPost, "/", ""); w.Code != http.StatusMethodNotAllowed {
		t.Errorf("POST: status %d", w.Code)
	}
}

func TestAllThatIsLoadedIsEmbedded(t *testing.T) {
	all := served(t)
	for name, f := range all {
		for _, wanted := range matches(`(?:\bfrom "|import\("|(?:href|src)="|url\("?)([^")]+)`, f.body) {
			if _, there := all[path.Join(path.Dir(name), wanted)]; !there {
				t.Errorf("%s loads %s", name, wanted)
			}
		}
		if sinks := matches(`\b(innerHTML|outerHTML|insertAdjacentHTML|document\.write|srcdoc)\b`, f.body); sinks != nil {
			t.Errorf("%s makes markup of strings: %v", name, sinks)
		}
	}
}

func TestNoStringIsMissingOrUnused(t *testing.T) {
	english, code := texts(t)["en"], scripts(t)
	needed := matches(`\bt\("([^"]+)"`, code)
	for name := range served(t) {
		if id, isPage := strings.CutPrefix(strings.TrimSuffix(name, ".js"), "/pages/"); isPage && path.Ext(name) == ".js" && id != "index" {
			needed = append(needed, id+".title")
		}
	}
	for _, p := range prefs.Catalogue() {
		if p.Scope != prefs.ScopeService {
			needed = append(needed, "preference."+p.Name)
		}
	}
	for code := range 256 {
		if g := epg.Genre(code); g.Name() != "" && (g == g.Broad() || g.Name() != g.Broad().Name()) {
			needed = append(needed, fmt.Sprintf("genre.%x", code))
		}
	}
	for _, key := range needed {
		if english[key] == "" {
			t.Errorf("no string %s", key)
		}
	}

	families := matches("`([a-z-]+\\.)\\$\\{", code) // as in t(`list.${name}`)
	for key := range english {
		inFamily := slices.ContainsFunc(families, func(prefix string) bool { return strings.HasPrefix(key, prefix) })
		if !inFamily && !slices.Contains(needed, key) && !strings.Contains(code, `"`+key+`"`) {
			t.Errorf("nothing uses the string %s", key)
		}
	}
}

func TestTranslationsFitTheirOriginals(t *testing.T) {
	all := texts(t)
	if offered := matches(`tag: "(\w+)"`, served(t)["/lib/i18n.js"].body); !slices.Equal(offered, languages) {
		t.Errorf("the menus offer %v, and there are strings in %v", offered, languages)
	}
	holes := func(text string) []string { return slices.Sorted(slices.Values(matches(`\{(\w+)\}`, text))) }
	wrongScripts := map[string][]*unicode.RangeTable{
		"en": {unicode.Georgian, unicode.Cyrillic}, "da": {unicode.Georgian, unicode.Cyrillic}, "ka": {unicode.Cyrillic}, "ru": {unicode.Georgian},
	}
	for language, byKey := range all {
		for key, text := range byKey {
			if !slices.Equal(holes(text), holes(all["en"][key])) || strings.ContainsFunc(text, func(r rune) bool { return unicode.In(r, wrongScripts[language]...) }) {
				t.Errorf("%s in %s is %q", key, language, text)
			}
		}
		if days, months := strings.Fields(byKey["time.weekdays"]), strings.Fields(byKey["time.months"]); len(days) != 7 || len(months) != 12 {
			t.Errorf("%s has the days %v and the months %v", language, days, months)
		}
	}
}

func TestTranslationsAreMarkedAsModelMade(t *testing.T) {
	names, _ := fs.Glob(embedded, "strings/*")
	for _, name := range names {
		var f stringsFile
		data, _ := embedded.ReadFile(name)
		if err := json.Unmarshal(data, &f); err != nil || !slices.Equal(f.ModelMade, languages[1:]) {
			t.Errorf("%s marks %v (error: %v)", name, f.ModelMade, err)
		}
	}
}

func TestFaultyStringsAreNamed(t *testing.T) {
	const whole = `{"strings": {"k": {"en": "a", "ka": "b", "ru": "c", "da": "d"}}}`
	for want, second := range map[string]string{
		"strings/b.json: k is in another file too": whole,
		"strings/b.json: j has no text in ka":      `{"strings": {"j": {"en": "a"}}}`,
		"strings/b.json: unexpected end":           `{`,
	} {
		all, err := gatherStrings(fstest.MapFS{"strings/a.json": {Data: []byte(whole)}, "strings/b.json": {Data: []byte(second)}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v and the error %v, want %q", slices.Collect(maps.Keys(all)), err, want)
		}
	}
}
