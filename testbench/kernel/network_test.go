//go:build judge && linux

package kernel

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/ip"
	"github.com/aerial/aerial/dvb/ts"
)

func openFeed(t *testing.T, name string, pids *driver.PIDSet) *ip.Frontend {
	address, err := ip.Parse(name)
	must(t, err)
	f := ip.Open(address, func(message string) { t.Log(message) })
	t.Cleanup(func() { f.Close() })
	must(t, f.SetFilter(t.Context(), pids))
	must(t, f.Tune(t.Context(), driver.Tuning{}))
	return f
}

// sender sends from an address of the loopback interface.
func sender(t *testing.T, from, to string) func([]byte) {
	conn, err := net.ListenPacket("udp4", from+":0")
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	loopback, err := net.InterfaceByName("lo")
	must(t, err)
	must(t, ipv4.NewPacketConn(conn).SetMulticastInterface(loopback))
	destination, err := net.ResolveUDPAddr("udp4", to)
	must(t, err)
	return func(datagram []byte) {
		if _, err := conn.WriteTo(datagram, destination); err != nil {
			t.Error(err)
		}
	}
}

// marked returns packets that hold a mark, to tell them apart by.
func marked(mark int, pids ...uint16) (datagram []byte) {
	for _, pid := range pids {
		datagram = append(datagram, new(ts.Packet{ts.SyncByte, 0x40 | byte(pid>>8), byte(pid), 0x10, byte(mark >> 8), byte(mark)})[:]...)
	}
	return datagram
}

func inRTP(number int, payload []byte) []byte {
	return append([]byte{0x80, 33, byte(number >> 8), byte(number), 0, 0, 0, 0, 1, 2, 3, 4}, payload...)
}

func expectPackets(t *testing.T, f driver.Frontend, want []byte) {
	t.Helper()
	got, ctx := make([]byte, len(want)), patient(t)
	for at := 0; at < len(got); {
		n, err := f.Read(ctx, got[at:])
		must(t, err)
		at += n
	}
	if !bytes.Equal(got, want) {
		t.Errorf("other packets came: the first begins % x", got[:6])
	}
}

// kernelDrops is the kernel's own count for the socket on a port.
func kernelDrops(t *testing.T, port int) string {
	table, err := os.ReadFile("/proc/net/udp")
	must(t, err)
	for line := range strings.Lines(string(table)) {
		if fields := strings.Fields(line); strings.HasSuffix(fields[1], fmt.Sprintf(":%04X", port)) {
			return fields[len(fields)-1]
		}
	}
	return "no such socket"
}

func testPIDFilter(t *testing.T) {
	const wanted, other, first, count, lost = 0x1abc, 0x0abc, 65400, 700, 305
	for port, scheme := range map[int]string{5000: "udp", 5002: "rtp"} {
		to := fmt.Sprint("127.0.0.1:", port)
		f, send := openFeed(t, scheme+"://"+to, driver.PIDs(wanted)), sender(t, "127.0.0.1", to)
		wrap := map[string]func(int, []byte) []byte{"rtp": inRTP, "udp": func(_ int, p []byte) []byte { return p }}[scheme]
		// Each tenth datagram has the wanted PID, in each place in turn.
		var want []byte
		var unwanted int64
		for i := range count + 1 {
			pids := slices.Repeat([]uint16{other}, 7)
			switch {
			case i == lost:
				continue
			case i%10 == 0:
				pids[i%7], want = wanted, append(want, marked(i, wanted)...)
			case scheme == "udp" || (first+i)%256 != 0:
				unwanted++
			}
			send(wrap(first+i, marked(i, pids...)))
		}
		expectPackets(t, f, want)
		d, err := f.Diagnose(t.Context())
		must(t, err)
		// The one datagram that was never sent is told from the hundreds that were filtered.
		if t.Log(scheme, d.Counters); d.Counters["datagrams_filtered"] != unwanted || d.Counters["datagrams"] != count-unwanted ||
			kernelDrops(t, port) != fmt.Sprint(unwanted) || d.Counters["rtp_lost"] != map[string]int64{"rtp": 1}[scheme] {
			t.Errorf("%d were unwanted, and the kernel dropped %s", unwanted, kernelDrops(t, port))
		}

		// A change acts at once, and what the program cannot read to its end is kept.
		must(t, f.SetFilter(t.Context(), driver.PIDs(other)))
		send(wrap(first+count+1, marked(1, other)))
		send(wrap(first+count+2, marked(2, append(slices.Repeat([]uint16{wanted}, 7), other)...)))
		expectPackets(t, f, slices.Concat(marked(1, other), marked(2, other)))
	}
}

func testMulticast(t *testing.T) {
	const on = "?interface=lo"
	// Three groups share a port, and one of them takes a single source.
	one, two, specific := openFeed(t, "udp://239.1.1.1:5004"+on, nil), openFeed(t, "udp://@239.1.1.2:5004"+on, nil), openFeed(t, "rtp://127.0.0.3@232.1.1.1:5004"+on, nil)
	twin := openFeed(t, "udp://239.1.1.2:5004"+on, nil)
	sender(t, "127.0.0.1", "239.1.1.1:5004")(marked(1, 1))
	sender(t, "127.0.0.1", "239.1.1.2:5004")(marked(2, 1))
	sender(t, "127.0.0.2", "232.1.1.1:5004")(inRTP(1, marked(3, 1)))
	sender(t, "127.0.0.3", "232.1.1.1:5004")(inRTP(1, marked(4, 1)))
	for f, mark := range map[*ip.Frontend]int{one: 1, two: 2, twin: 2, specific: 4} {
		expectPackets(t, f, marked(mark, 1))
	}
	if joined, err := os.ReadFile("/proc/net/mcfilter"); err != nil || !bytes.Contains(joined, []byte("0xe8010101 0x7f000003")) {
		t.Errorf("the kernel does not know the source: %v\n%s", err, joined)
	}
	expect(t, aerial("inspect udp://239.1.1.3:5004"), 1, "no route", "?interface=NAME")
}

func testWithoutPrivilege(t *testing.T) {
	const to = "127.0.0.1:5006"
	send, air, ended := sender(t, "127.0.0.1", to), demoMultiplex(t), make(chan struct{})
	go func() {
		defer close(ended)
		for datagram := make([]byte, 7*ts.PacketSize); t.Context().Err() == nil; time.Sleep(5 * time.Millisecond) {
			_, _ = io.ReadFull(air, datagram) // it has no end
			send(datagram)
		}
	}()
	t.Cleanup(func() { <-ended })
	must(t, os.Mkdir("/tmp/nobody", 0o700))
	must(t, os.Chown("/tmp/nobody", 65534, 65534))
	expect(t, asNobody(aerial("scan udp://"+to+" --guide 0 --data-dir /tmp/nobody")), 0, "not in the kernel", "CAP_BPF", "6 channels")
}
