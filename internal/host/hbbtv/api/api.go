// Package api lets a server list a channel's applications, and show their carousels' files in a sandbox.
package api

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	_ "embed"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/hbbtv/monitor"
	"github.com/aerial/aerial/internal/host/server"
)

//go:embed openapi.yaml
var openAPI []byte

const (
	lease     = 30 * time.Second // for which a channel is followed after it was last asked about
	maxLeases = 2
	maxListed = 1000 // files of a carousel
)

// Listing is what a service signals.
type Listing struct {
	// Known says that the PMT and every AIT have come, or have had their time.
	Known        bool                `json:"known"`
	Applications []ListedApplication `json:"applications"`
	Carousels    []ListedCarousel    `json:"carousels"`
	Events       []monitor.Event     `json:"events"` // the latest, oldest first
}

// ListedApplication is an entry of a [Listing].
type ListedApplication struct {
	ID      string `json:"id"`
	Name    string `json:"name"`
	Control string `json:"control"`
	// URL is its preferred source, which is only text.
	URL string `json:"url"`
	// Page is the path on this server of its first page, if a whole carousel has that.
	Page string `json:"page"`
}

// ListedCarousel is an entry of a [Listing].
type ListedCarousel struct {
	Component si.ComponentTag `json:"component"`
	PID       uint16          `json:"pid"`
	Percent   int             `json:"percent"`
	Cause     string          `json:"cause"` // why it cannot be read
	Base      string          `json:"base"`  // the path on this server of its root
	Files     []string        `json:"files"`
}

// viewer serves a channel's applications, and the files of their carousels.
type viewer struct {
	pool   *tuner.Pool
	server *server.Server

	mu     sync.Mutex
	leases []*leased // the least recently used first
}

// leased is a service that is being followed.
type leased struct {
	*monitor.Monitor
	// key is in the path of its files, since a sandboxed page sends no cookie.
	key    string
	tap    *tuner.Subscription
	expiry *time.Timer
	ended  chan struct{}
}

// Add adds the routes, before the server serves. Their work ends with the pool's.
func Add(s *server.Server, pool *tuner.Pool) error {
	v := &viewer{pool: pool, server: s}
	s.Handle("GET /api/v1/channels/{id}/applications", server.View, v.getApplications)
	s.Handle("GET /carousel/{key}/{component}/{name...}", server.Public, v.getFile)
	return s.Describe(openAPI)
}

// lease has a service followed for a while longer.
func (v *viewer) lease(service si.Triplet) (*leased, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	l := &leased{Monitor: monitor.New(service), key: rand.Text()}
	if i := slices.IndexFunc(v.leases, func(l *leased) bool { return l.Service() == service }); i >= 0 {
		l = v.leases[i]
		v.leases = slices.Delete(v.leases, i, i+1)
	} else if len(v.leases) == maxLeases {
		v.leases[0].expiry.Reset(0)
		v.leases = slices.Delete(v.leases, 0, 1)
	}
	if l.tap == nil || l.tap.Err() != nil {
		tap, err := l.Tap(context.Background(), v.pool)
		if err != nil {
			return nil, err
		}
		if l.tap != nil {
			l.expiry.Stop()
			<-l.ended
		}
		ended := make(chan struct{})
		l.tap, l.ended, l.expiry = tap, ended, time.AfterFunc(lease, func() { v.expire(l, tap) })
		go func() {
			defer close(ended)
			_ = l.Follow(context.Background(), tap, func(monitor.News) {}) // the next request asks for a tuner again
		}()
	}
	l.expiry.Reset(lease)
	v.leases = append(v.leases, l)
	return l, nil
}

func (v *viewer) expire(l *leased, tap *tuner.Subscription) {
	tap.End(tuner.ErrClosed)
	v.mu.Lock()
	defer v.mu.Unlock()
	v.leases = slices.DeleteFunc(v.leases, func(other *leased) bool { return other == l && l.tap == tap })
}

func (l *leased) base(tag si.ComponentTag) string {
	return "/carousel/" + l.key + "/" + strconv.Itoa(int(tag)) + "/"
}

func (l *leased) listing(language string) Listing {
	applications, known := l.Signalled()
	out := Listing{Known: known, Applications: []ListedApplication{}, Carousels: []ListedCarousel{}, Events: l.Events()}
	for _, a := range applications {
		listed := ListedApplication{ID: a.ID.String(), Control: a.Control.String(), Name: a.Names[language]}
		for _, other := range slices.Sorted(maps.Keys(a.Names)) {
			listed.Name = cmp.Or(listed.Name, a.Names[other])
		}
		for _, source := range a.Sources {
			listed.URL = cmp.Or(listed.URL, source.URL)
			if tree, _ := l.Files(source.Component); source.Broadcast && tree != nil {
				if name, ok := firstPage(tree, source.Path); ok {
					listed.Page = cmp.Or(listed.Page, l.base(source.Component)+name)
				}
			}
		}
		out.Applications = append(out.Applications, listed)
	}
	for _, c := range l.Carousels() {
		listed := ListedCarousel{Component: c.Component, PID: c.PID, Percent: int(100 * c.Have / max(c.Total, 1)), Base: l.base(c.Component), Files: []string{}}
		if c.Fault != nil {
			listed.Cause = c.Fault.Error()
		}
		if c.Tree != nil {
			_ = fs.WalkDir(c.Tree, ".", func(name string, entry fs.DirEntry, _ error) error { // a tree cannot fail
				if len(listed.Files) == maxListed {
					return fs.SkipAll
				} else if !entry.IsDir() {
					listed.Files = append(listed.Files, name)
				}
				return nil
			})
		}
		out.Carousels = append(out.Carousels, listed)
	}
	return out
}

// firstPage returns the file that a path from the air names, escaped anew, if the carousel has it.
func firstPage(files fs.FS, signalled string) (escaped string, ok bool) {
	if end := strings.IndexAny(signalled, "?#"); end >= 0 {
		signalled = signalled[:end]
	}
	name, err := url.PathUnescape(signalled)
	if err != nil {
		name = signalled // it has a bare percent sign
	}
	if info, err := fs.Stat(files, name); err != nil || info.IsDir() {
		return "", false
	}
	return (&url.URL{Path: name}).EscapedPath(), true
}

func (v *viewer) getApplications(w http.ResponseWriter, r *http.Request) error {
	channel, err := v.server.Channel(r.PathValue("id"))
	if err != nil {
		return err
	}
	if box := v.pool.Receiver(); !prefs.HbbTV.Get(box.Settings()) {
		return server.Errorf(http.StatusConflict, "hbbtv-off", "applications are turned off: see the preference hbbtv")
	} else if box.Blocks(channel.ID) {
		if err := v.server.NeedPIN(r); err != nil {
			return err
		}
	}
	l, err := v.lease(channel.ID)
	if err != nil {
		return err
	}
	return server.Reply(w, http.StatusOK, l.listing(prefs.MenuLanguage.Get(v.pool.Receiver().Settings())))
}

// mediaTypes are all that a file is sent as. XHTML is sent as HTML, which forgives more.
var mediaTypes = map[string]string{
	".html": "text/html", ".htm": "text/html", ".xhtml": "text/html", ".cehtml": "text/html", ".hbbtv": "text/html", ".css": "text/css",
	".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".gif": "image/gif", ".ttf": "font/ttf", ".otf": "font/otf", ".woff": "font/woff",
}

// getFile sends a file into a sandbox: it has no origin and runs no script, and can load nothing
// but its own carousel's styles, pictures and fonts.
func (v *viewer) getFile(w http.ResponseWriter, r *http.Request) error {
	missing := server.Errorf(http.StatusNotFound, "not-found", "no carousel that is being received has this file")
	v.mu.Lock()
	var l *leased
	for _, other := range v.leases {
		if subtle.ConstantTimeCompare([]byte(other.key), []byte(r.PathValue("key"))) == 1 {
			l = other
		}
	}
	v.mu.Unlock()
	tag, err := strconv.ParseUint(r.PathValue("component"), 10, 8)
	if l == nil || err != nil {
		return missing
	}
	tree, _ := l.Files(si.ComponentTag(tag))
	if tree == nil {
		return missing
	}
	name := r.PathValue("name")
	if info, err := fs.Stat(tree, name); err != nil || info.IsDir() {
		return missing
	}
	file, err := tree.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	own, header := r.Host+l.base(si.ComponentTag(tag)), w.Header()
	header.Set("Content-Security-Policy", "sandbox; default-src 'none'; style-src 'unsafe-inline' "+own+"; img-src data: "+own+
		"; font-src "+own+"; base-uri 'none'; form-action 'none'; frame-ancestors 'self'")
	header.Set("Access-Control-Allow-Origin", "*") // for fonts, as the page has no origin
	header.Set("X-DNS-Prefetch-Control", "off")
	mediaType := cmp.Or(mediaTypes[strings.ToLower(path.Ext(name))], "text/plain")
	if strings.HasPrefix(mediaType, "text/") {
		header.Set("Content-Type", mediaType+"; charset=utf-8")
	} else {
		header.Set("Content-Type", mediaType)
	}
	switch mediaType {
	case "text/html":
		return disarmPage(w, file, name)
	case "text/css":
		return disarmStyles(w, file)
	}
	_, err = io.Copy(w, file)
	return err
}
