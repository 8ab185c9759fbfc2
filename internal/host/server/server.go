// Package server is the set-top box on the network: the API under /api/v1, the navigator, and the
// playlists and streams of players and media servers.
//
// Another package adds to it, before it serves, with [Server.Handle], [Server.HandleService] and
// [Server.Describe], and at any time with [Server.Publish].
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/server/internal/satip"
	"github.com/aerial/aerial/internal/host/web"
)

// The limits, which docs/server.md states.
const (
	// DefaultMaxStreams is how many streams may be open at once.
	DefaultMaxStreams = 256
	// MinToken is the least length of a token.
	MinToken = 16

	maxListeners     = 64  // to the events
	spareConnections = 768 // beyond one for each stream
	maxHeader        = 16 << 10
	maxBody          = 64 << 10

	headerTimeout = 10 * time.Second
	readTimeout   = 30 * time.Second
	writeTimeout  = 30 * time.Second // of a reply, or of each part of a long one
	idleTimeout   = time.Minute
	stopTimeout   = 3 * time.Second
)

// Options adjust a [Server].
type Options struct {
	// Token, if not empty, is needed for every change, and for viewing unless Open is set. Without
	// one the server listens only on loopback.
	Token string
	Open  bool
	// Hosts are the names by which it may be reached, beside its addresses, localhost and the
	// machine's own name.
	Hosts []string
	// Identity is any text that is the same at each start and differs between servers. Media
	// servers know the device by its hash.
	Identity string
	// Version is the program's, and Market the one to suggest for a first installation.
	Version, Market string
	// MaxStreams defaults to [DefaultMaxStreams].
	MaxStreams int
	// FFmpeg converts what a browser cannot play. If it is empty, such a codec is only named.
	FFmpeg string
	// Protected, if not nil, says whether a request is from a player that keeps programmes from being copied.
	Protected func(*http.Request) bool
	// RTSP, if not nil, is a TCP listener for SAT>IP, which Serve closes. SSDP announces the server
	// on the networks of its address. Neither protocol has a token, so they need Open if there is one.
	RTSP net.Listener
	SSDP bool
	Log  *slog.Logger
}

// Server serves one pool of tuners.
type Server struct {
	pool    *tuner.Pool
	box     *receiver.Receiver
	options Options
	mux     *http.ServeMux
	routes  []string
	spec    map[string]any

	gate    gate
	unlocks unlocks
	events  events
	scanner scanner
	metrics *metrics
	satip   *satip.Server

	streams, connections atomic.Int64
	life                 context.Context // ends when the server stops
	stop                 context.CancelCauseFunc
	background           sync.WaitGroup
}

// New returns a server that does nothing until [Server.Serve]. The caller runs the pool.
func New(pool *tuner.Pool, o Options) (*Server, error) {
	if o.Token != "" && (len(o.Token) < MinToken || strings.Trim(o.Token, tokenCharacters) != "") {
		return nil, fmt.Errorf("a token has at least %d characters, which are letters, digits or one of -._~+/=", MinToken)
	}
	if o.Token != "" && !o.Open && (o.RTSP != nil || o.SSDP) {
		return nil, errors.New("SAT>IP and SSDP know no token, so they need a server that is open for viewing")
	}
	o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	o.MaxStreams = cmp.Or(o.MaxStreams, DefaultMaxStreams)
	s := &Server{pool: pool, box: pool.Receiver(), options: o, mux: http.NewServeMux(), gate: newGate(o)}
	s.life, s.stop = context.WithCancelCause(context.Background())
	s.scanner.state = newScanState("idle", "full")
	s.events.listeners, s.events.hint = map[chan event]bool{}, make(chan struct{}, 1)
	s.metrics, s.satip = newMetrics(s), satip.NewServer(pool, satip.DefaultTimeout)
	s.routeAPI()
	s.routePlayers()
	s.mux.HandleFunc("/api/", s.unknownRoute)
	s.mux.HandleFunc("/", s.root)
	return s, s.Describe(openAPI)
}

func (s *Server) routeAPI() {
	for _, r := range []struct {
		method, path string
		access       Access
		handler      HandlerFunc
	}{
		{"GET", "/status", View, s.getStatus},
		{"POST", "/session", Public, s.openSession},
		{"DELETE", "/session", Public, s.closeSession},
		{"GET", "/markets", View, getMarkets},
		{"GET", "/installation", View, s.getInstallation},
		{"PATCH", "/installation", Change, s.changeInstallation},
		{"DELETE", "/installation", Change, s.deleteInstallation},
		{"GET", "/scan", View, s.getScan},
		{"POST", "/scan", Change, s.postScan},
		{"DELETE", "/scan", Change, s.cancelScan},
		{"PUT", "/scan/list", Change, s.answerScan},
		{"GET", "/channels", View, s.getChannels},
		{"GET", "/channels/{id}", View, s.getChannel},
		{"PATCH", "/channels/{id}", Change, s.changeChannel},
		{"GET", "/channels/{id}/events/{event}", View, s.getEvent},
		{"GET", "/numbers/{number}", View, s.getNumber},
		{"GET", "/clashes", View, s.getClashes},
		{"PUT", "/clashes/{number}", Change, s.settleClash},
		{"GET", "/now", View, s.getNow},
		{"GET", "/guide", View, s.getGuide},
		{"GET", "/guide/search", View, s.searchGuide},
		{"GET", "/preferences", View, s.getPreferences},
		{"PATCH", "/preferences", Change, s.changePreferences},
		{"PUT", "/pin", Change, s.setPIN},
		{"DELETE", "/pin", Change, s.clearPIN},
		{"POST", "/unlock", View, s.unlock},
		{"DELETE", "/unlock", View, s.lock},
		{"GET", "/tuners", View, s.getTuners},
		{"GET", "/tuners/{index}/diagnostics", View, s.getDiagnostics},
		{"GET", "/events", View, s.streamEvents},
		{"GET", "/openapi.json", Public, s.getOpenAPI},
	} {
		s.Handle(r.method+" /api/v1"+r.path, r.access, r.handler)
	}
}

// HandlerFunc answers a request. An error that it returns before it has written anything is sent
// as JSON: see [Error].
type HandlerFunc func(http.ResponseWriter, *http.Request) error

// Handle adds a route, whose pattern is that of an [http.ServeMux] and names a method. One under
// /api/ must also be given to [Server.Describe], which a test enforces.
func (s *Server) Handle(pattern string, access Access, h HandlerFunc) {
	s.routes = append(s.routes, pattern)
	s.mux.Handle(pattern, s.guarded(pattern, access, h))
}

// Routes returns the patterns that have been added.
func (s *Server) Routes() []string { return append([]string{}, s.routes...) }

func (s *Server) guarded(route string, access Access, h HandlerFunc) http.HandlerFunc {
	return func(out http.ResponseWriter, r *http.Request) {
		w := &response{ResponseWriter: out}
		err := s.gate.admit(r, access)
		if err == nil {
			err = h(w, r)
		}
		if err != nil && w.status == 0 {
			s.refuse(w, r, err)
		}
		s.metrics.answered(route, cmp.Or(w.status, http.StatusOK))
	}
}

// ServeHTTP answers a request. Only [Server.Serve] sets the limits of time and connections, and
// sends the events that follow the first.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cache-Control", "no-store")
	r, err := s.gate.enter(r)
	// The mux would redirect it, and a redirect escapes the paths of a content security policy.
	if err == nil && strings.Contains(r.URL.Path+"/", "/../") {
		err = notFound(`a path may not hold ".."`)
	}
	if err != nil {
		s.refuse(w, r, err)
		return
	}
	s.mux.ServeHTTP(w, r)
}

func (s *Server) root(w http.ResponseWriter, r *http.Request) {
	if token := r.URL.Query().Get("token"); r.URL.Path == "/" && token != "" {
		// The address that the command prints. The token moves to a cookie, and out of the history.
		if s.gate.isToken(token) {
			setCookie(w, tokenCookie, token, tokenLife)
		}
		http.Redirect(w, r, "/", http.StatusSeeOther)
		return
	}
	if r.URL.Path == "/" && (r.Method == http.MethodGet || r.Method == http.MethodHead) && satip.IsQuery(r.URL.Query()) {
		s.guarded("GET /?freq", View, s.streamSATIP)(w, r)
		return
	}
	web.Handler().ServeHTTP(w, r)
}

func (s *Server) unknownRoute(w http.ResponseWriter, r *http.Request) {
	var allowed []string
	for _, method := range []string{"GET", "POST", "PUT", "PATCH", "DELETE"} {
		other := *r
		other.Method = method
		if _, pattern := s.mux.Handler(&other); strings.HasPrefix(pattern, method) {
			allowed = append(allowed, method)
		}
	}
	if allowed == nil {
		s.refuse(w, r, notFound("the API has no such path: see /api/v1/openapi.json"))
		return
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	s.refuse(w, r, Errorf(http.StatusMethodNotAllowed, "method", "this path takes %s", strings.Join(allowed, ", ")))
}

// Serve answers on a listener until ctx ends. It then ends every stream, and returns once all
// has stopped. It may be called once, and closes the listener.
func (s *Server) Serve(ctx context.Context, l net.Listener) error {
	defer s.end()
	defer l.Close()
	listeners := []net.Listener{l}
	if rtsp := s.options.RTSP; rtsp != nil {
		defer rtsp.Close()
		listeners = append(listeners, rtsp)
	}
	for _, l := range listeners {
		if s.options.Token == "" && !IsLoopback(l.Addr()) {
			return fmt.Errorf("%v is not loopback, so the server needs a token", l.Addr())
		}
	}
	if err := s.serveBeside(l.Addr()); err != nil {
		return err
	}
	server := &http.Server{
		Handler: s, MaxHeaderBytes: maxHeader,
		ReadHeaderTimeout: headerTimeout, ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout,
		ErrorLog:    slog.NewLogLogger(s.options.Log.Handler(), slog.LevelWarn),
		BaseContext: func(net.Listener) context.Context { return s.life },
		ConnContext: func(ctx context.Context, c net.Conn) context.Context { return context.WithValue(ctx, connKey{}, c) },
		ConnState:   s.count,
	}
	changes := s.announcer()
	s.background.Go(func() { s.announce(changes) })
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(l) }()
	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	s.stop(tuner.ErrStopped)
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopTimeout)
	defer cancel()
	if server.Shutdown(grace) != nil {
		err = errors.Join(err, server.Close())
	}
	return err
}

func (s *Server) end() {
	s.scanner.mu.Lock() // so that no scan begins after the wait has
	s.stop(tuner.ErrStopped)
	s.scanner.mu.Unlock()
	s.background.Wait()
}

type connKey struct{}

func (s *Server) count(c net.Conn, state http.ConnState) {
	switch state {
	case http.StateNew:
		if s.connections.Add(1) > int64(s.options.MaxStreams+spareConnections) {
			_ = c.Close() // an answer would cost what the limit is to save
		}
	case http.StateClosed, http.StateHijacked:
		s.connections.Add(-1)
	default:
	}
}

// IsLoopback says whether only this machine can reach a listener's address.
func IsLoopback(a net.Addr) bool {
	tcp, ok := a.(*net.TCPAddr)
	return ok && tcp.IP.IsLoopback()
}
