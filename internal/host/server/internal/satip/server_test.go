package satip

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"net/textproto"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/host/tuner"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// abandon plays a stream to a port that takes nothing, says no more, and waits for the tuner to be free.
func abandon(t *testing.T, timeout time.Duration, transport func(port int) string) {
	db := must(store.OpenMemory(t.Context()))
	defer db.Close()
	// The pool is not run, so its frontend is never called.
	pool := must(tuner.New(t.Context(), db, []tuner.Source{{Frontend: struct{ driver.Frontend }{}}}, tuner.Options{}))
	l := must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	s := NewServer(pool, timeout)
	go s.Serve(ctx, l)

	// A socket that is connected to another refuses the server's datagrams, and keeps its port the test's.
	other := must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	defer other.Close()
	deaf := must(net.DialUDP("udp4", nil, other.LocalAddr().(*net.UDPAddr)))
	defer deaf.Close()
	c := must(new(net.Dialer).DialContext(ctx, "tcp", l.Addr().String()))
	defer c.Close()
	in := textproto.NewReader(bufio.NewReader(c))
	fmt.Fprintf(c, "SETUP rtsp://box/?freq=474 RTSP/1.0\r\nCSeq: 1\r\nTransport: %s\r\n\r\n", transport(deaf.LocalAddr().(*net.UDPAddr).Port))
	status, header := must(in.ReadLine()), must(in.ReadMIMEHeader())
	if id, _, _ := strings.Cut(header.Get("Session"), ";"); id == "" {
		t.Fatal(status)
	} else {
		fmt.Fprintf(c, "PLAY rtsp://box/stream=1 RTSP/1.0\r\nCSeq: 2\r\nSession: %s\r\n\r\n", id)
	}
	for s.Sessions() > 0 || len(pool.Tuners()[0].Users) > 0 {
		time.Sleep(10 * time.Millisecond)
	}
	if ctx.Err() != nil {
		t.Error("the session lasted until the server stopped")
	}
}

func TestASilentClientsSessionEnds(t *testing.T) {
	t.Parallel()
	abandon(t, 3*time.Second, func(int) string { return "RTP/AVP/TCP" })
}

func TestASessionEndsWhenItsPortCloses(t *testing.T) {
	t.Parallel()
	abandon(t, time.Hour, func(port int) string { return fmt.Sprintf("RTP/AVP;client_port=%d-%[1]d", port) })
}
