// Package web is the navigator: the pages that a viewer sees in a browser. They are plain ES modules
// and CSS, embedded in the binary, and speak to the receiver through /api/v1 alone.
package web

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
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

//go:embed static
var embedded embed.FS

// mediaTypes stands in for the system's table, which on Windows may call a script plain text.
var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".svg":  "image/svg+xml",
}

type file struct{ body, mediaType, tag string }

var files = sync.OnceValue(func() map[string]file {
	all := map[string]file{}
	_ = fs.WalkDir(embedded, "static", func(name string, _ fs.DirEntry, _ error) error {
		if mediaType, served := mediaTypes[path.Ext(name)]; served {
			body, _ := embedded.ReadFile(name) // embedded files cannot fail
			sum := sha256.Sum256(body)
			all[strings.TrimPrefix(name, "static")] = file{string(body), mediaType, `"` + base64.RawURLEncoding.EncodeToString(sum[:12]) + `"`}
		}
		return nil
	})
	all["/"] = all["/index.html"]
	return all
})

// Handler serves the navigator. Mount it at the root. Its files hold no secret, so they need no token.
func Handler() http.Handler { return http.HandlerFunc(serve) }

func serve(w http.ResponseWriter, r *http.Request) {
	f, found := files()[r.URL.Path]
	header := w.Header()
	switch {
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
