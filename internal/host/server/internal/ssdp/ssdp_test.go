package ssdp

import (
	"context"
	"net"
	"strings"
	"testing"
	"time"
)

const search = "M-SEARCH * HTTP/1.1\r\nHOST: 239.255.255.250:1900\r\nMAN: \"ssdp:discover\"\r\nMX: 1\r\nST: urn:test\r\n\r\n"

// start stands one socket on loopback in for the group and for a client. It returns a function
// that takes the next datagram.
func start(t *testing.T, network string) (ask func(string), next func() string, stop func()) {
	var sockets [2]net.PacketConn
	for i := range sockets {
		c, err := new(net.ListenConfig).ListenPacket(t.Context(), "udp4", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { c.Close() })
		sockets[i] = c
	}
	server, client := sockets[0], sockets[1]
	ip, subnet, _ := net.ParseCIDR(network)
	ctx, stop := context.WithCancel(t.Context())
	go Link{server, &net.IPNet{IP: ip, Mask: subnet.Mask}, client.LocalAddr()}.Serve(ctx, 8080, []Device{{UUID: "42", Type: "urn:test", Path: "/d.xml"}})
	ask = func(text string) {
		if _, err := client.WriteTo([]byte(text), server.LocalAddr()); err != nil {
			t.Fatal(err)
		}
	}
	next = func() string {
		buffer := make([]byte, 2048)
		_ = client.SetReadDeadline(time.Now().Add(time.Minute))
		n, _, err := client.ReadFrom(buffer)
		if err != nil {
			t.Fatal(err)
		}
		return string(buffer[:n])
	}
	return ask, next, stop
}

func expect(t *testing.T, got string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if !strings.Contains(got, line+"\r\n") || !strings.HasSuffix(got, "\r\n\r\n") {
			t.Errorf("no %q in\n%s", line, got)
		}
	}
}

func TestADeviceIsAnnouncedFoundAndWithdrawn(t *testing.T) {
	ask, next, stop := start(t, "127.0.0.1/8")
	expect(t, next(), "NTS: ssdp:alive", "NT: upnp:rootdevice", "USN: uuid:42::upnp:rootdevice")
	expect(t, next(), "NT: uuid:42", "USN: uuid:42")
	expect(t, next(), "NT: urn:test", "USN: uuid:42::urn:test")
	ask(strings.Replace(search, "urn:test", "urn:other", 1))
	ask(strings.Replace(search, "M-SEARCH", "NOTIFY", 1))
	ask(search)
	expect(t, next(), "HTTP/1.1 200 OK", "EXT:", "ST: urn:test", "LOCATION: http://127.0.0.1:8080/d.xml")
	stop()
	expect(t, next(), "NTS: ssdp:byebye")
}

// script is a socket that receives some datagrams, and counts what is sent.
type script struct {
	net.PacketConn
	from     net.IP
	in, sent int
}

func (s *script) ReadFrom(p []byte) (int, net.Addr, error) {
	if s.in--; s.in < 0 {
		return 0, nil, net.ErrClosed
	}
	return copy(p, search), &net.UDPAddr{IP: s.from, Port: 5000}, nil
}

func (s *script) WriteTo(p []byte, _ net.Addr) (int, error) {
	s.sent++
	return len(p), nil
}

func TestItCannotBeMadeToFlood(t *testing.T) {
	answers := func(from net.IP) int {
		s := &script{from: from, in: 1000}
		home := &net.IPNet{IP: net.IPv4(192, 0, 2, 1), Mask: net.CIDRMask(24, 32)}
		announcer{Link: Link{Conn: s, Network: home}, devices: []Device{{Type: "urn:test"}}}.answer()
		return s.sent
	}
	if near, far := answers(net.IPv4(192, 0, 2, 7)), answers(net.IPv4(198, 51, 100, 7)); near < maxAnswers || near > 500 || far > 0 {
		t.Errorf("1000 searches get %d answers from the local network, and %d from another", near, far)
	}
}

func FuzzSearch(f *testing.F) {
	f.Add([]byte(search))
	f.Fuzz(func(t *testing.T, datagram []byte) {
		if target := searchTarget(datagram); strings.ContainsAny(target, "\r\n") {
			t.Errorf("%q", target)
		}
	})
}
