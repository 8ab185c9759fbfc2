// Package web is the navigator: the pages that a viewer sees in a browser. They are plain ES modules
// and CSS, embedded in the binary, and speak to the receiver through /api/v1 alone.
package web

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"
)

// ContentSecurityPolicy is sent with every file. It allows no inline code, nothing from another
// origin, and no string to become markup.
const ContentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; " +
	"img-src 'self' blob: data:; media-src 'self' blob:; frame-src 'self'; manifest-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

//go:embed static strings
var embedded embed.FS

// mediaTypes stands in for the system's table, which on Windows may call a script plain text.
var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".json": "application/json",
	".svg":  "image/svg+xml",
}

type file struct{ body, mediaType, tag string }

// files returns all that is served, by path.
var files = sync.OnceValues(func() (map[string]file, error) {
	all := map[string]file{}
	add := func(name string, body []byte) {
		sum := sha256.Sum256(body)
		all[name] = file{string(body), mediaTypes[path.Ext(name)], `"` + base64.RawURLEncoding.EncodeToString(sum[:12]) + `"`}
	}
	texts, err := gatherStrings(embedded)
	if err != nil {
		return nil, err
	}
	for language, byKey := range texts {
		body, _ := json.Marshal(byKey) // a map of strings cannot fail
		add("/strings/"+language+".json", body)
	}
	err = fs.WalkDir(embedded, "static", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		body, err := embedded.ReadFile(name)
		add(strings.TrimPrefix(name, "static"), body)
		return err
	})
	all["/"] = all["/index.html"]
	return all, err
})

// Handler serves the navigator. Mount it at the root. Its files hold no secret, so they need no token.
func Handler() http.Handler { return http.HandlerFunc(serve) }

func serve(w http.ResponseWriter, r *http.Request) {
	all, err := files()
	f, found := all[r.URL.Path]
	header := w.Header()
	switch {
	case err != nil:
		http.Error(w, err.Error(), http.StatusInternalServerError)
	case !found:
		http.NotFound(w, r)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		header.Set("Allow", "GET, HEAD")
		http.Error(w, "the navigator's files can only be read", http.StatusMethodNotAllowed)
	default:
		header.Set("Content-Type", f.mediaType)
		header.Set("Content-Security-Policy", ContentSecurityPolicy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "no-referrer")
		// A browser asks each time, so that it never runs old modules after a software update.
		header.Set("Cache-Control", "no-cache")
		header.Set("ETag", f.tag)
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(f.body))
	}
}
