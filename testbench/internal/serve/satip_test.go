package serve_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"net/textproto"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/testbench/internal/serve"
)

func startSATIP(t testing.TB, c serve.Config) (box *serve.Box, address string) {
	l, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	c.Server.RTSP = l
	return c.Start(t), l.Addr().String()
}

// rtsp is a client.
type rtsp struct {
	t       *testing.T
	conn    net.Conn
	in      *bufio.Reader
	session string
}

func dialRTSP(t *testing.T, address string) *rtsp {
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	must(t, conn.SetDeadline(time.Now().Add(serve.Patience)))
	return &rtsp{t: t, conn: conn, in: bufio.NewReader(conn)}
}

// ask sends "METHOD PATH", and returns the whole reply.
func (c *rtsp) ask(request string, headers ...string) string {
	c.t.Helper()
	if c.session != "" {
		headers = append(headers, "Session: "+c.session)
	}
	method, path, _ := strings.Cut(request, " ")
	fmt.Fprintf(c.conn, "%s rtsp://box%s RTSP/1.0\r\n%s\r\n\r\n", method, path, strings.Join(append(headers, "CSeq: 7"), "\r\n"))
	lines := textproto.NewReader(c.in)
	status, err := lines.ReadLine()
	must(c.t, err)
	header, err := lines.ReadMIMEHeader()
	must(c.t, err)
	length, _ := strconv.Atoi(header.Get("Content-Length"))
	if id, _, _ := strings.Cut(header.Get("Session"), ";"); id != "" {
		c.session = id
	}
	return fmt.Sprint(status, header, all(c.t, io.LimitReader(c.in, int64(length))))
}

// interleaved returns the next message on a channel of the connection.
func (c *rtsp) interleaved(channel byte) []byte {
	for {
		var head [4]byte
		_, err := io.ReadFull(c.in, head[:])
		must(c.t, err)
		if message := all(c.t, io.LimitReader(c.in, int64(binary.BigEndian.Uint16(head[2:])))); head[1] == channel {
			return []byte(message)
		}
	}
}

// payloads reads the transport stream out of RTP.
type payloads struct {
	t    *testing.T
	next func() []byte
	bytes.Buffer
}

func (r *payloads) Read(p []byte) (int, error) {
	for r.Len() == 0 {
		var packet rtp.Packet
		if must(r.t, packet.Unmarshal(r.next())); packet.PayloadType != 33 || len(packet.Payload)%ts.PacketSize != 0 || len(packet.Payload) > 1316 {
			r.t.Fatal(packet)
		}
		r.Write(packet.Payload)
	}
	return r.Buffer.Read(p)
}

func listenRTP(t *testing.T) (socket net.PacketConn, transport string, v *viewer) {
	// RTCP comes to a socket of the test's too, since the next port may be anyone's.
	var ports [2]int
	for i := 1; i >= 0; i-- {
		c, err := new(net.ListenConfig).ListenPacket(t.Context(), "udp4", "127.0.0.1:0")
		must(t, err)
		t.Cleanup(func() { c.Close() })
		socket, ports[i] = c, c.LocalAddr().(*net.UDPAddr).Port
	}
	must(t, socket.SetDeadline(time.Now().Add(serve.Patience)))
	return socket, fmt.Sprintf("Transport: RTP/AVP;unicast;client_port=%d-%d", ports[0], ports[1]), view(t, io.NopCloser(&payloads{t: t, next: func() []byte {
		datagram := make([]byte, 2000)
		n, _, err := socket.ReadFrom(datagram)
		must(t, err)
		return datagram[:n]
	}}))
}

func TestASATIPSessionTunesChangesPIDsAndEnds(t *testing.T) {
	t.Parallel()
	box, address := startSATIP(t, quick(town))
	_, transport, v := listenRTP(t)
	c := dialRTSP(t, address)
	contains(t, c.ask("OPTIONS /"), "200 OK", "Cseq:[7]", "SETUP, PLAY")
	contains(t, c.ask("DESCRIBE /"), "404")
	contains(t, c.ask("PLAY /stream=1"), "454")
	contains(t, c.ask("RECORD /"), "501")
	contains(t, c.ask("SETUP /?freq=474&msys=dvbt2", "Transport: RTP/AVP;multicast"), "461")
	contains(t, c.ask("SETUP /?freq=11720&msys=dvbs", transport), "403", "Out-of-Range: msys")
	contains(t, c.ask("SETUP /?pids=0", transport), "400", "Check-Syntax: freq")
	contains(t, c.ask("SETUP /?src=1&freq=474&bw=8&msys=dvbt2&pids=0,257", transport), "200 OK", ";timeout=60", "server_port=", "Com.ses.streamid")
	contains(t, c.ask("PLAY /stream=2"), "200 OK")
	if v.pictures(onePicture, 10); len(v.seen) != 2 {
		t.Errorf("the PIDs are %v", v.seen)
	}
	contains(t, c.ask("PLAY /stream=2?addpids=273&delpids=257"), "200 OK")
	v.pictures(twoPicture, 10)
	contains(t, c.ask("DESCRIBE /"), "s=SatIPServer:1", "ver=1.1;tuner=1,", ",1,15,474.00,8,dvbt2,", ";pids=0,273", "a=sendonly")

	other := dialRTSP(t, address)
	contains(t, other.ask("SETUP /?freq=506&msys=dvbt2&pids=0", "Transport: RTP/AVP/TCP"), "503", "No-More: frontends", "474 MHz")
	// The session outlasts its connection, and retunes the only tuner.
	c.conn.Close()
	other.session = c.session
	contains(t, other.ask("PLAY /stream=2?freq=506&msys=dvbt2&pids=258"), "200 OK")
	v.pictures(oneSound, 1)
	// After a recording has had the tuner, the client can ask again.
	subscribe(t, box, 1, tuner.Recording).Close()
	contains(t, other.ask("PLAY /stream=2?addpids=256"), "200 OK")
	v.pictures(0x100, 1)
	contains(t, other.ask("TEARDOWN /stream=2"), "200 OK")
	if state := tuners(box)[0]; state.Activity != "idle" || state.Frequency != 506e6 {
		t.Errorf("%+v", state)
	}
	contains(t, other.ask("OPTIONS /"), "454")
}

func TestASATIPClientThatVanishesFreesItsTuner(t *testing.T) {
	t.Parallel()
	box, address := startSATIP(t, quick(town))
	_, playlist := box.Call("GET", "/satip.m3u", nil, nil)
	path := strings.TrimPrefix(strings.Split(playlist, "\n")[2], "rtsp://"+address)
	c := dialRTSP(t, address)
	contains(t, c.ask("SETUP "+path, "Transport: RTP/AVP/TCP;interleaved=4-5")+c.ask("PLAY /stream=1"), "interleaved=4-5")
	if v := view(t, io.NopCloser(&payloads{t: t, next: func() []byte { return c.interleaved(4) }})).pictures(onePicture, 25); v.gaps > 0 {
		t.Errorf("%d gaps", v.gaps)
	}
	report := c.interleaved(5)
	var kinds []byte
	for ; len(report) >= 4; report = report[4+4*int(binary.BigEndian.Uint16(report[2:])):] {
		if kinds = append(kinds, report[1]); report[1] == 204 {
			contains(t, string(report[8:16+binary.BigEndian.Uint16(report[14:])]), "SES1", "ver=1.1;tuner=1,")
		}
	}
	if !bytes.Equal(kinds, []byte{200, 202, 204}) {
		t.Errorf("RTCP has the types %v", kinds)
	}
	c.conn.Close()
	box.Await("the tuner", func() bool { return tuners(box)[0].Activity == "idle" })
}
