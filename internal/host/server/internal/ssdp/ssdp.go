// Package ssdp announces UPnP devices, and answers searches for them, over IPv4 (UPnP Device
// Architecture 1.1, clause 1).
package ssdp

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"runtime"
	"strings"
	"time"

	"golang.org/x/net/ipv4"
)

const (
	maxAge      = 30 * time.Minute
	notifyEvery = maxAge / 3
	// maxAnswers a second, and only to the local network, keep it from being used to flood another.
	maxAnswers = 20
)

var group = &net.UDPAddr{IP: net.IPv4(239, 255, 255, 250), Port: 1900}

// Device is a root device.
type Device struct {
	UUID, Type string
	// Path is that of its description.
	Path string
	// Headers are more lines, each with its CR and LF.
	Headers string
}

// Link is one network on which to be found.
type Link struct {
	Conn    net.PacketConn
	Network *net.IPNet // with the server's own address
	Group   net.Addr
}

// Join joins the group on the network of an address, or if that is unspecified on every network
// that has multicast.
func Join(address net.IP) (links []Link, err error) {
	interfaces, err := net.Interfaces()
	for _, ifi := range interfaces {
		addresses, _ := ifi.Addrs() // one that has gone has none
		for _, a := range addresses {
			network, ok := a.(*net.IPNet)
			wanted := address.IsUnspecified() && ifi.Flags&net.FlagMulticast != 0
			if !ok || network.IP.To4() == nil || ifi.Flags&net.FlagUp == 0 || !wanted && !network.IP.Equal(address) {
				continue
			}
			conn, joinErr := net.ListenMulticastUDP("udp4", &ifi, group)
			if err = errors.Join(err, joinErr); joinErr == nil {
				links = append(links, Link{conn, network, group})
				options := ipv4.NewPacketConn(conn)
				// Without these it is still found by a search.
				_, _ = options.SetMulticastLoopback(true), options.SetMulticastTTL(2)
			}
		}
	}
	if len(links) == 0 {
		return nil, errors.Join(fmt.Errorf("SSDP: no IPv4 network with multicast has the address %v", address), err)
	}
	return links, nil
}

type announcer struct {
	Link
	devices []Device
	port    int
	boot    int32
}

// Serve announces devices whose descriptions are on an HTTP port, until ctx ends. It then says
// goodbye, and closes the link.
func (l Link) Serve(ctx context.Context, port int, devices []Device) {
	a := announcer{l, devices, port, int32(time.Now().Unix() & (1<<31 - 1))}
	answering := make(chan struct{})
	go func() {
		defer close(answering)
		a.answer()
	}()
	ticker := time.NewTicker(notifyEvery)
	defer ticker.Stop()
	for ctx.Err() == nil {
		a.notify("alive")
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
	a.notify("byebye")
	_ = l.Conn.Close() // which ends answer
	<-answering
}

// send sends a message for each name of each device that a target matches (clause 1.2.2).
func (a announcer) send(to net.Addr, target, head, nameHeader string) {
	for _, d := range a.devices {
		id := "uuid:" + d.UUID
		for _, name := range []string{"upnp:rootdevice", id, d.Type} {
			if target != "ssdp:all" && target != name {
				continue
			}
			message := fmt.Appendf(nil, "%sCACHE-CONTROL: max-age=%.0f\r\nLOCATION: http://%v:%d%s\r\nSERVER: %s/1 UPnP/1.1 Aerial/1\r\n"+
				"%s: %s\r\nUSN: %s\r\nBOOTID.UPNP.ORG: %d\r\nCONFIGID.UPNP.ORG: 0\r\n%s\r\n",
				head, maxAge.Seconds(), a.Network.IP, a.port, d.Path, runtime.GOOS,
				nameHeader, name, strings.TrimSuffix(id+"::"+name, "::"+id), a.boot, d.Headers)
			_, _ = a.Conn.WriteTo(message, to) // any datagram may be lost
		}
	}
}

func (a announcer) notify(state string) {
	a.send(a.Group, "ssdp:all", fmt.Sprintf("NOTIFY * HTTP/1.1\r\nHOST: %v\r\nNTS: ssdp:%s\r\n", a.Group, state), "NT")
}

func (a announcer) answer() {
	var second time.Time
	answered, buffer := 0, make([]byte, 2048)
	for {
		n, from, err := a.Conn.ReadFrom(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil { // Windows reports a refused reply here
			time.Sleep(time.Second / maxAnswers)
			continue
		}
		target := searchTarget(buffer[:n])
		if client, ok := from.(*net.UDPAddr); !ok || target == "" || !a.Network.Contains(client.IP) {
			continue
		}
		if time.Since(second) >= time.Second {
			second, answered = time.Now(), 0
		}
		if answered++; answered <= maxAnswers {
			a.send(from, target, "HTTP/1.1 200 OK\r\nEXT:\r\n", "ST")
		}
	}
}

// searchTarget returns "" for anything but a search (clause 1.3.2).
func searchTarget(datagram []byte) string {
	r, err := http.ReadRequest(bufio.NewReader(bytes.NewReader(datagram)))
	if err != nil || r.Method != "M-SEARCH" || strings.Trim(r.Header.Get("MAN"), `"`) != "ssdp:discover" {
		return ""
	}
	return r.Header.Get("ST")
}
