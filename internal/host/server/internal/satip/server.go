package satip

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/tuner"
)

// The limits.
const (
	maxSessions    = 64
	maxConnections = 2 * maxSessions
	// DefaultTimeout is how long a session or a connection lasts with no request.
	DefaultTimeout = time.Minute
	writeTimeout   = tuner.DefaultPatience
	methods        = "OPTIONS, DESCRIBE, SETUP, PLAY, TEARDOWN"
)

// Server answers RTSP.
type Server struct {
	pool    *tuner.Pool
	timeout time.Duration
	running sync.WaitGroup

	mu       sync.Mutex
	sessions map[string]*session
	streams  int // the last id given
}

// NewServer returns a server whose sessions last for timeout with no request.
func NewServer(pool *tuner.Pool, timeout time.Duration) *Server {
	return &Server{pool: pool, timeout: timeout, sessions: map[string]*session{}}
}

// Sessions returns how many there are.
func (s *Server) Sessions() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.sessions)
}

// Serve answers on a TCP listener until ctx ends, and then closes it and every session.
func (s *Server) Serve(ctx context.Context, l net.Listener) {
	defer s.running.Wait()
	context.AfterFunc(ctx, func() { _ = l.Close() }) // which ends Accept
	room := make(chan struct{}, maxConnections)
	for {
		c, err := l.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil { // out of descriptors, most likely
			time.Sleep(100 * time.Millisecond)
			continue
		}
		select {
		case room <- struct{}{}:
			s.running.Go(func() {
				s.converse(ctx, &connection{Conn: c, closed: make(chan struct{})})
				<-room
			})
		default:
			_ = c.Close()
		}
	}
}

// connection is shared by replies and interleaved packets.
type connection struct {
	net.Conn
	writing sync.Mutex
	closed  chan struct{}
}

// send closes the connection if it fails, since part of a message may have gone.
func (c *connection) send(p []byte) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	err := c.SetWriteDeadline(time.Now().Add(writeTimeout))
	if err == nil {
		_, err = c.Write(p)
	}
	if err != nil {
		_ = c.Close()
	}
	return err
}

func (c *connection) client() *net.TCPAddr { return c.RemoteAddr().(*net.TCPAddr) }
func (c *connection) server() *net.TCPAddr { return c.LocalAddr().(*net.TCPAddr) }

func (s *Server) converse(ctx context.Context, c *connection) {
	defer close(c.closed)
	defer c.Close()
	defer context.AfterFunc(ctx, func() { _ = c.Close() })()
	in := bufio.NewReaderSize(c, maxLine)
	for c.SetReadDeadline(time.Now().Add(s.timeout)) == nil {
		r, err := readRequest(in)
		if errors.Is(err, errMalformed) {
			_ = c.send(refusal(400, err.Error()).bytes("")) // it is closed in any case
		}
		if err != nil {
			return
		}
		answer, played := s.answer(ctx, c, r)
		if c.send(answer.bytes(r.headers["cseq"])) != nil {
			return
		}
		if played != nil { // only now, so that no packet comes before the reply
			played.play()
		}
	}
}

func (s *Server) answer(ctx context.Context, c *connection, r request) (_ reply, played *session) {
	if r.headers["cseq"] == "" {
		return refusal(400, "Check-Syntax: CSeq"), nil
	}
	id, _, _ := strings.Cut(r.headers["session"], ";")
	session := s.find(strings.TrimSpace(id), c)
	if session == nil && (id != "" || r.method == "PLAY" || r.method == "TEARDOWN") {
		return reply{status: 454}, nil
	}
	q, err := ParseQuery(strings.TrimSuffix(r.url.RawQuery, "/"))
	if err != nil {
		return refuse(err), nil
	}
	answer := reply{status: 200}
	switch r.method {
	case "OPTIONS", "GET_PARAMETER":
		answer.headers = []string{"Public", methods}
	case "DESCRIBE":
		answer = s.describe(c, r, q)
	case "SETUP":
		return s.setUp(ctx, c, r, q, session), nil
	case "PLAY":
		if err := session.tune(q); err != nil {
			return refuse(err), nil
		}
		played, answer.headers = session, []string{"RTP-Info", fmt.Sprintf("url=rtsp://%v/stream=%d", c.server(), session.stream)}
	case "TEARDOWN":
		session.end()
	default:
		return reply{status: 501, headers: []string{"Public", methods}}, nil
	}
	if session != nil {
		answer.headers = append(answer.headers, "Session", session.id)
	}
	return answer, played
}

func refuse(err error) reply {
	var mistake *QueryError
	switch {
	case errors.As(err, &mistake) && !mistake.OutOfRange:
		return refusal(400, err.Error())
	case mistake != nil, errors.Is(err, ErrBlocked):
		return refusal(403, err.Error())
	case errors.Is(err, lineup.ErrNoChannel):
		return refusal(404, err.Error())
	}
	return refusal(503, "No-More: frontends\r\nReason: "+strings.Join(strings.Fields(err.Error()), " "))
}

// find returns a session of this client's, and keeps it alive.
func (s *Server) find(id string, c *connection) *session {
	s.mu.Lock()
	defer s.mu.Unlock()
	found := s.sessions[id]
	if found == nil || !found.client.Equal(c.client().IP) || found.life.Err() != nil {
		return nil
	}
	found.idle.Reset(s.timeout)
	return found
}

func (s *Server) setUp(ctx context.Context, c *connection, r request, q Query, session *session) reply {
	if session != nil { // a client may retune by SETUP as well as by PLAY; its transport stays
		if err := session.tune(q); err != nil {
			return refuse(err)
		}
	} else {
		to, ok := parseTransport(r.headers["transport"])
		if !ok {
			return reply{status: 461}
		}
		out, err := newSender(c, to)
		if err != nil {
			return refusal(503, "No-More: sessions")
		}
		if session = s.begin(ctx, c.client().IP, out); session == nil {
			out.close()
			return refusal(503, "No-More: sessions")
		}
		if err := session.tune(q); err != nil {
			session.end()
			return refuse(err)
		}
	}
	return reply{status: 200, headers: []string{
		"Session", fmt.Sprintf("%s;timeout=%.0f", session.id, s.timeout.Seconds()),
		"Transport", session.out.transport, "com.ses.streamID", strconv.Itoa(session.stream),
	}}
}

// begin returns nil if there are too many.
func (s *Server) begin(ctx context.Context, client net.IP, out *sender) *session {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.sessions) == maxSessions {
		return nil
	}
	s.streams = s.streams%0xffff + 1
	session := newSession(ctx, s, client, out)
	s.sessions[session.id] = session
	s.running.Go(func() {
		session.run()
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.sessions, session.id)
	})
	return session
}

// describe lists the streams that are set up. To a query, as a plain RTSP client sends it, it offers
// the stream that SETUP would give.
func (s *Server) describe(c *connection, r request, q Query) reply {
	family, nowhere := "IP4", "0.0.0.0"
	if c.server().IP.To4() == nil {
		family, nowhere = "IP6", "::"
	}
	medium := fmt.Sprintf("m=video 0 RTP/AVP %d\r\nc=IN %s %s\r\n", payloadType, family, nowhere)
	var media strings.Builder
	s.mu.Lock()
	sessions := slices.SortedFunc(maps.Values(s.sessions), func(a, b *session) int { return a.stream - b.stream })
	s.mu.Unlock()
	if q.tunes() {
		sessions = nil
		fmt.Fprintf(&media, "%sa=control:%v\r\n", medium, r.url)
	}
	for _, session := range sessions {
		control := fmt.Sprintf("stream=%d", session.stream)
		if t, path := session.current(), strings.Trim(r.url.Path, "/"); t != nil && (path == "" || path == control) {
			fmt.Fprintf(&media, "%sa=control:%s\r\na=fmtp:%d %s\r\na=%s\r\n", medium, control, payloadType, t.report(), session.direction())
		}
	}
	if media.Len() == 0 {
		return reply{status: 404}
	}
	n := len(s.pool.Tuners())
	head := fmt.Sprintf("v=0\r\no=- 1 %d IN %s %v\r\ns=SatIPServer:1 0,%d,%d\r\nt=0 0\r\n", time.Now().Unix(), family, c.server().IP, n, n)
	return reply{status: 200, headers: []string{"Content-Base", fmt.Sprintf("rtsp://%v/", c.server())}, body: head + media.String(), kind: "application/sdp"}
}
