package ip

import (
	"bytes"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
)

// frame is Ethernet with a VLAN tag, as an operator's network has.
func frame(t testing.TB, to string, payload []byte) []byte {
	d, mac := netip.MustParseAddrPort(to), make(net.HardwareAddr, 6)
	address, tag := d.Addr().AsSlice(), &layers.Dot1Q{Type: layers.EthernetTypeIPv4}
	var network gopacket.SerializableLayer = &layers.IPv4{Version: 4, Protocol: layers.IPProtocolUDP, SrcIP: address, DstIP: address}
	if d.Addr().Is6() {
		tag.Type, network = layers.EthernetTypeIPv6, &layers.IPv6{Version: 6, NextHeader: layers.IPProtocolUDP, SrcIP: address, DstIP: address}
	}
	buffer := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true},
		&layers.Ethernet{SrcMAC: mac, DstMAC: mac, EthernetType: layers.EthernetTypeDot1Q}, tag, network,
		&layers.UDP{DstPort: layers.UDPPort(d.Port())}, gopacket.Payload(payload)); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

// captures returns the frames as pcap and as pcapng.
func captures(t testing.TB, frames ...[]byte) [][]byte {
	var old, next bytes.Buffer
	w := pcapgo.NewWriter(&old)
	ng, err := pcapgo.NewNgWriter(&next, layers.LinkTypeEthernet)
	err = errors.Join(err, w.WriteFileHeader(65535, layers.LinkTypeEthernet))
	for i, f := range frames {
		info := gopacket.CaptureInfo{Timestamp: time.UnixMilli(int64(1000 + i)), CaptureLength: len(f), Length: len(f)}
		err = errors.Join(err, w.WritePacket(info, f), ng.WritePacket(info, f))
	}
	if err := errors.Join(err, ng.Flush()); err != nil {
		t.Fatal(err)
	}
	return [][]byte{old.Bytes(), next.Bytes()}
}

func twoFlows(t testing.TB) [][]byte {
	const group = "239.1.1.1:5004"
	return captures(t, frame(t, "192.0.2.1:53", []byte("no stream")),
		frame(t, group, inRTP(0, packets(0, 3))), frame(t, "[ff3e::1]:1234", packets(100, 7)), frame(t, group, inRTP(2, packets(6, 3))),
		frame(t, group, inRTP(1, packets(3, 3))), frame(t, group, inRTP(3, packets(9, 3)))[:300], frame(t, group, inRTP(4, packets(12, 3))))
}

func TestCaptures(t *testing.T) {
	for _, capture := range twoFlows(t) {
		for _, c := range []struct {
			flow  string
			input []byte
			want  []byte
			says  []string
		}{
			{"", capture, slices.Concat(packets(0, 9), packets(12, 3)), []string{"1 lost, 1 put back", "1 datagrams were captured only in part", "also [[ff3e::1]:1234]"}},
			{":1234", capture, packets(100, 7), nil},
			{"239.1.1.2:5004", capture, nil, []string{"only to [239.1.1.1:5004 [ff3e::1]:1234]"}},
			{"", capture[:len(capture)-100], packets(0, 9), []string{"ends inside a frame"}},
			{"", capture[:10], nil, []string{"header is damaged"}},
			{"", packets(0, 2), packets(0, 2), nil},
		} {
			var said string
			o := CaptureOptions{Report: func(message string) { said += message + "\n" }}
			o.Flow, _ = ParseDestination(c.flow)
			got, err := io.ReadAll(o.Unwrap(bytes.NewReader(c.input)))
			if err != nil {
				said += err.Error()
			}
			if !bytes.Equal(got, c.want) || (err != nil) != (c.want == nil) || c.says == nil && said != "" ||
				slices.ContainsFunc(c.says, func(s string) bool { return !strings.Contains(said, s) }) {
				t.Errorf("flow %q of %d bytes: %d packets, and %s", c.flow, len(c.input), len(got)/ts.PacketSize, said)
			}
		}
	}
}

// fragments cuts the datagram of an IPv4 frame in two.
func fragments(whole []byte, id byte) (first, last []byte) {
	const header, payload, cut = 18, 38, 800
	first, last = slices.Clone(whole[:payload+cut]), slices.Concat(whole[:payload], whole[payload+cut:])
	copy(first[header+2:], []byte{byte((len(first) - header) >> 8), byte(len(first) - header), 0, id, 0x20, 0})
	copy(last[header+2:], []byte{byte((len(last) - header) >> 8), byte(len(last) - header), 0, id, 0, cut / fragmentUnit})
	return first, last
}

func TestFragmentsAreJoined(t *testing.T) {
	a1, a2 := fragments(frame(t, "239.1.1.1:1", packets(0, 7)), 1)
	b1, b2 := fragments(frame(t, "239.1.1.1:1", packets(7, 7)), 2)
	c1, _ := fragments(frame(t, "239.1.1.1:1", packets(14, 7)), 3)
	var said string
	o := CaptureOptions{Report: func(message string) { said += message }}
	got, err := io.ReadAll(o.Unwrap(bytes.NewReader(captures(t, a1, b2, a1, c1, a2, b1)[0])))
	if err != nil || !bytes.Equal(got, packets(0, 14)) || said != "1 datagrams lack an IP fragment" {
		t.Errorf("%d bytes, %v; it said %q", len(got), err, said)
	}
}

func TestACaptureStartsAgainAtEachTune(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.pcapng")
	if err := os.WriteFile(path, captures(t, frame(t, "239.1.1.1:1", inRTP(9, packets(0, 7))))[1], 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := CaptureOptions{}.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	for range 2 {
		if err := f.Tune(t.Context(), driver.Tuning{}); err != nil {
			t.Fatal(err)
		}
		expect(t, f, packets(0, 7))
	}
}

func FuzzCapture(f *testing.F) {
	first, last := fragments(frame(f, "239.1.1.1:1", packets(0, 5)), 1)
	for _, capture := range captures(f, first, last, frame(f, "239.1.1.1:1", inRTP(9, packets(0, 1))), frame(f, "[ff3e::1]:2", packets(0, 1))) {
		f.Add(capture)
	}
	f.Fuzz(func(t *testing.T, capture []byte) {
		if n, _ := io.Copy(io.Discard, CaptureOptions{}.Unwrap(bytes.NewReader(capture))); n > int64(len(capture)) {
			t.Errorf("%d bytes came of %d", n, len(capture))
		}
	})
}
