package server

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"
)

// Access is what a route needs, on a server that has a token.
type Access uint8

// The kinds of access.
const (
	// Change needs the token.
	Change Access = iota
	// View needs the token or the players' key, unless the server is open.
	View
	// Public needs nothing, and a page of another origin may GET it.
	Public
)

const (
	tokenCookie     = "aerial-token"
	tokenLife       = 400 * 24 * time.Hour // the longest that browsers keep a cookie
	tokenCharacters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~+/="
	keyPrefix       = "/key/"
)

// gate decides who may ask what.
type gate struct {
	token string
	// key allows viewing alone. It goes in a path, which is all that players can be given, and
	// which they write to logs.
	key   string
	open  bool
	hosts []string
}

func newGate(o Options) gate {
	g := gate{token: o.Token, open: o.Open || o.Token == "", hosts: []string{"localhost"}}
	if name, err := os.Hostname(); err == nil {
		short, _, _ := strings.Cut(name, ".")
		g.hosts = append(g.hosts, hostName(name), hostName(short+".local"))
	}
	for _, name := range o.Hosts {
		g.hosts = append(g.hosts, hostName(name))
	}
	mac := hmac.New(sha256.New, []byte(o.Token))
	mac.Write([]byte("the players' key"))
	g.key = hex.EncodeToString(mac.Sum(nil)[:16])
	return g
}

func hostName(host string) string {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(strings.TrimSpace(host), "[]"), "."))
}

func same(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

func (g *gate) isToken(s string) bool { return g.token != "" && same(s, g.token) }

func forbidden(format string, args ...any) error {
	return Errorf(http.StatusForbidden, "forbidden", format, args...)
}

type keyedKey struct{}

// enter checks the Host, and takes the players' key off the path. A page whose own name has been
// pointed at this machine (DNS rebinding) sends that name; it cannot send an address.
func (g *gate) enter(r *http.Request) (*http.Request, error) {
	name := hostName(r.Host)
	if _, err := netip.ParseAddr(name); err != nil && r.Host != "" && !slices.Contains(g.hosts, name) {
		return r, forbidden("this server is not known as %q: start it with --allow-host to change that", name)
	}
	rest, keyed := strings.CutPrefix(r.URL.Path, keyPrefix)
	if !keyed {
		return r, nil
	}
	key, path, _ := strings.Cut(rest, "/")
	if !g.open && !same(key, g.key) {
		return r, Errorf(http.StatusUnauthorized, "token", "the key in this address is wrong")
	}
	r = r.Clone(context.WithValue(r.Context(), keyedKey{}, true))
	r.URL.Path, r.URL.RawPath = "/"+path, ""
	return r, nil
}

func (g *gate) admit(r *http.Request, access Access) error {
	reads := r.Method == http.MethodGet || r.Method == http.MethodHead
	switch {
	case access == Public && reads:
		return nil
	case isForeign(r, reads):
		return forbidden("a page of another origin may not use this server")
	case access == Public, g.mayChange(r), access == View && (g.open || r.Context().Value(keyedKey{}) != nil):
		return nil
	}
	return Errorf(http.StatusUnauthorized, "token", "this needs the server's token")
}

// isForeign says whether a browser sent the request for another site's page. Following a link is allowed.
func isForeign(r *http.Request, reads bool) bool {
	if origin := r.Header.Get("Origin"); origin != "" {
		u, err := url.Parse(origin)
		return err != nil || u.Host == "" || !strings.EqualFold(u.Host, r.Host)
	}
	site := r.Header.Get("Sec-Fetch-Site")
	return (site == "cross-site" || site == "same-site") && (!reads || r.Header.Get("Sec-Fetch-Dest") != "document")
}

func (g *gate) mayChange(r *http.Request) bool {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return g.token == "" || g.isToken(strings.TrimSpace(token))
	}
	return g.token == "" || slices.ContainsFunc(r.CookiesNamed(tokenCookie), func(c *http.Cookie) bool { return g.isToken(c.Value) })
}

// PlayerPath returns what players must put before "/playlist.m3u" and the like: nothing, or a key
// that allows viewing but no change.
func (s *Server) PlayerPath() string {
	if s.gate.open {
		return ""
	}
	return keyPrefix + s.gate.key
}

// reachedAs is the server's host and port, as the sender of a request knows them.
func reachedAs(r *http.Request) string {
	if local, ok := r.Context().Value(http.LocalAddrContextKey).(net.Addr); ok && r.Host == "" {
		return local.String()
	}
	return r.Host
}

func (s *Server) playerBase(r *http.Request) string {
	base := url.URL{Scheme: "http", Host: reachedAs(r), Path: s.PlayerPath()}
	if r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https" {
		base.Scheme = "https"
	}
	return base.String()
}

// setCookie removes the cookie if life is negative.
func setCookie(w http.ResponseWriter, name, value string, life time.Duration) {
	http.SetCookie(w, &http.Cookie{
		Name: name, Value: value, Path: "/", MaxAge: int(life / time.Second), HttpOnly: true, SameSite: http.SameSiteStrictMode,
	})
}

func (s *Server) openSession(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		Token string `json:"token"`
	}
	if err := Decode(r, &body); err != nil {
		return err
	}
	if token := strings.TrimSpace(body.Token); s.gate.isToken(token) {
		setCookie(w, tokenCookie, token, tokenLife)
	} else if s.gate.token != "" {
		return Errorf(http.StatusUnauthorized, "token", "the token is wrong")
	}
	return replyDone(w, nil)
}

func (s *Server) closeSession(w http.ResponseWriter, _ *http.Request) error {
	setCookie(w, tokenCookie, "", -time.Second)
	return replyDone(w, nil)
}
