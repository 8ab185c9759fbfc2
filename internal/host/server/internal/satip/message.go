package satip

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"unicode"
)

// The limits of a request. A line has room for a list of 1500 PIDs.
const maxLine, maxHeaders, maxBody = 8 << 10, 64, 4 << 10

var errMalformed = errors.New("malformed RTSP request")

// request is one of RTSP 1.0 (RFC 2326, clause 6).
type request struct {
	method  string
	url     *url.URL
	headers map[string]string // by their names in lower case
}

// readRequest passes over a body, and any interleaved data before the request (clause 10.12).
// The reader's size bounds a line.
func readRequest(in *bufio.Reader) (r request, err error) {
	var line string
	for line == "" {
		if head, err := in.Peek(4); err != nil {
			return r, err
		} else if head[0] == '$' {
			_, err = in.Discard(4 + int(binary.BigEndian.Uint16(head[2:])))
			if err != nil {
				return r, err
			}
		} else if line, err = readLine(in); err != nil {
			return r, err
		}
	}
	words := strings.Fields(line)
	if len(words) != 3 || words[2] != "RTSP/1.0" {
		return r, errMalformed
	}
	if r.url, err = url.Parse(words[1]); err != nil {
		return r, errMalformed
	}
	r.method, r.headers = words[0], map[string]string{}
	for range maxHeaders {
		if line, err = readLine(in); err != nil {
			return r, err
		}
		if name, value, _ := strings.Cut(line, ":"); line != "" {
			r.headers[strings.ToLower(strings.TrimSpace(name))] = strings.TrimSpace(value)
			continue
		}
		length, _ := strconv.Atoi(r.headers["content-length"])
		if length < 0 || length > maxBody {
			break
		}
		_, err = in.Discard(length)
		return r, err
	}
	return r, errMalformed
}

// readLine refuses control characters, so that what a reply repeats cannot break its lines.
func readLine(in *bufio.Reader) (string, error) {
	raw, err := in.ReadSlice('\n')
	line := strings.TrimRight(string(raw), "\r\n")
	if errors.Is(err, bufio.ErrBufferFull) || strings.ContainsFunc(line, func(r rune) bool { return unicode.IsControl(r) && r != '\t' }) {
		err = errMalformed
	}
	return line, err
}

// reply is a response. Its headers are pairs of a name and a value.
type reply struct {
	status     int
	headers    []string
	body, kind string
}

var reasons = map[int]string{
	200: "OK", 400: "Bad Request", 403: "Forbidden", 404: "Not Found", 454: "Session Not Found",
	461: "Unsupported Transport", 501: "Not Implemented", 503: "Service Unavailable",
}

func refusal(status int, text string) reply {
	return reply{status: status, body: text + "\r\n", kind: "text/parameters"}
}

func (r reply) bytes(sequence string) []byte {
	out := fmt.Appendf(nil, "RTSP/1.0 %d %s\r\n", r.status, reasons[r.status])
	if sequence != "" {
		out = fmt.Appendf(out, "CSeq: %s\r\n", sequence)
	}
	for i := 0; i < len(r.headers); i += 2 {
		out = fmt.Appendf(out, "%s: %s\r\n", r.headers[i], r.headers[i+1])
	}
	if r.body != "" {
		out = fmt.Appendf(out, "Content-Type: %s\r\nContent-Length: %d\r\n", r.kind, len(r.body))
	}
	return fmt.Appendf(out, "\r\n%s", r.body)
}

// transport is where a client wants its packets: two ports, or two channels of its connection.
type transport struct {
	interleaved bool
	rtp, rtcp   int
}

// parseTransport takes the first offer that can be met (clause 12.39). A destination is ignored
// and multicast is refused, so that packets go only to the one who asked.
func parseTransport(header string) (transport, bool) {
	for offer := range strings.SplitSeq(strings.ToLower(header), ",") {
		fields := map[string]string{}
		for field := range strings.SplitSeq(offer, ";") {
			name, value, _ := strings.Cut(strings.TrimSpace(field), "=")
			fields[name] = value
		}
		has := func(name string) bool {
			_, ok := fields[name]
			return ok
		}
		switch {
		case has("multicast"):
		case has("rtp/avp/tcp") && !has("interleaved"):
			return transport{true, 0, 1}, true
		case has("rtp/avp/tcp"):
			if rtp, rtcp, ok := parsePair(fields["interleaved"], 0, 255); ok {
				return transport{true, rtp, rtcp}, true
			}
		case has("rtp/avp") || has("rtp/avp/udp"):
			const firstUnprivileged = 1024
			if rtp, rtcp, ok := parsePair(fields["client_port"], firstUnprivileged, 65535); ok {
				return transport{false, rtp, rtcp}, true
			}
		}
	}
	return transport{}, false
}

func parsePair(s string, least, most int) (a, b int, ok bool) {
	first, second, both := strings.Cut(s, "-")
	a, err := strconv.Atoi(first)
	if b = a + 1; both && err == nil {
		b, err = strconv.Atoi(second)
	}
	return a, b, err == nil && min(a, b) >= least && max(a, b) <= most
}
