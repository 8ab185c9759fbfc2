package ip

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/aerial/aerial/dvb/ts"
)

// packets returns n that differ, on PIDs 0x100 and 0x101 in turn.
func packets(first, n int) (stream []byte) {
	for i := first; i < first+n; i++ {
		p := ts.Packet{ts.SyncByte, 1, byte(i % 2), 0x10 | byte(i/2%16)}
		binary.BigEndian.PutUint32(p[4:], uint32(i)<<8)
		stream = append(stream, p[:]...)
	}
	return stream
}

func inRTP(number uint16, payload []byte) []byte {
	return append([]byte{0x80, payloadTypeTS, byte(number >> 8), byte(number), 0, 0, 0, 0, 1, 2, 3, 4}, payload...)
}

var names = map[string]string{
	"udp://@239.1.1.1:1234":                            "udp://239.1.1.1:1234",
	"UDP://:1234/":                                     "udp://:1234",
	"udp://localhost:1234?filter=user":                 "udp://127.0.0.1:1234",
	"rtp://192.0.2.1@232.1.1.1:5004":                   "rtp://232.1.1.1:5004?sources=192.0.2.1",
	"rtp://232.1.1.1:5004?sources=192.0.2.2,192.0.2.1": "rtp://232.1.1.1:5004?sources=192.0.2.1,192.0.2.2",
	"udp://[2001:db8::1]@[ff3e::1]:1?interface=eth0":   "udp://[ff3e::1]:1?sources=2001:db8::1",
	"HTTP://user:secret@example.org/a.ts":              "http://example.org/a.ts",
}

func TestNames(t *testing.T) {
	for name, want := range names {
		if a, err := Parse(name); err != nil || a.String() != want || !IsName(name) {
			t.Errorf("%s is %v: %v", name, a, err)
		}
	}
	one, _ := Parse("http://example.org/a?token=secret&channel=1")
	if two, _ := Parse("http://example.org/a?token=secret&channel=2"); one.String() == two.String() || strings.Contains(one.String(), "secret") {
		t.Errorf("%v and %v", one, two)
	}
	for name, want := range map[string]string{
		"udp://239.1.1.1": "a port", "udp://239.1.1.1:70000": "a port", "udp://example.org:1": "not an IP address",
		"udp://ff02::1:1": "brackets", "udp://:1?ttl=3": `no key "ttl"`, "udp://:1?interface=lo": "multicast group",
		"udp://::1@232.1.1.1:1": "version", "udp://:1?filter=no": "kernel or user", "rtsp://example.org": "use udp://",
		"http://": "no host", "http://user:secret@example.org/%": "cannot be read",
	} {
		if _, err := Parse(name); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: %v", name, err)
		}
	}
	if IsName("a.ts") || IsName("C://a.ts") || IsName("./a://b") {
		t.Error("a file is taken for a URL")
	}
}

func FuzzParse(f *testing.F) {
	for name := range names {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		if a, err := Parse(name); err == nil && a.url == "" && a.local.Addr().Zone() == "" {
			if again, err := Parse(a.String()); err != nil || again.String() != a.String() {
				t.Errorf("%v reads as %v: %v", a, again, err)
			}
		}
	})
}

type skipSet map[uint16]bool

func (s skipSet) skipped(number uint16) bool { return s[number] }
func (skipSet) restart(uint16)               {}

func TestSequencerRestoresOrderAndCountsLoss(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		first, skips := uint16(rapid.IntRange(65400, 65600).Draw(t, "first")), skipSet{}
		var sent, want, got []uint16
		var lost, repeated int64
		fates := rapid.SliceOfN(rapid.SampledFrom([]string{"sent", "sent", "sent", "lost", "skipped", "repeated"}), 1, 200).Draw(t, "fates")
		for i, fate := range slices.Concat([]string{"sent"}, fates, []string{"sent"}) {
			switch number := first + uint16(i); fate {
			case "lost":
				lost++
			case "skipped":
				skips[number] = true
			case "repeated":
				repeated, sent = repeated+1, append(sent, number)
				fallthrough
			default:
				sent, want = append(sent, number), append(want, number)
			}
		}
		for part := range slices.Chunk(sent[1:], 20) {
			copy(part, rapid.Permutation(part).Draw(t, "order"))
		}
		s := sequencer{skips: skips, emit: func(p []byte) { got = append(got, binary.BigEndian.Uint16(p)) }}
		for _, number := range sent {
			s.push(1, number, binary.BigEndian.AppendUint16(nil, number), time.Time{})
		}
		s.advance(time.Time{}.Add(reorderWait))
		if !slices.Equal(got, want) || s.lost != lost || s.discarded != repeated {
			t.Fatalf("got %v with %d lost and %d discarded; want %v, %d and %d", got, s.lost, s.discarded, want, lost, repeated)
		}
	})
}

func TestSequencerFollowsARestartedSender(t *testing.T) {
	for _, c := range []struct {
		source    uint32
		number    uint16
		discarded int64
	}{{2, 990, 0}, {1, 30000, 0}, {1, 0, maxLateRun}} {
		emitted := int64(0)
		s := sequencer{emit: func([]byte) { emitted++ }}
		s.push(1, 1000, nil, time.Time{})
		for i := range uint16(100) {
			s.push(c.source, c.number+i, nil, time.Time{})
		}
		if emitted != 101-c.discarded || s.lost != 0 || s.restarts != 1 {
			t.Errorf("%+v: %d emitted, %+v", c, emitted, s)
		}
	}
}

func unpack(datagrams ...[]byte) (stream []byte, u *unpacker) {
	u = newUnpacker(func(p *ts.Packet) { stream = append(stream, p[:]...) }, nil)
	for _, d := range datagrams {
		u.push(d, time.Time{})
	}
	u.flush()
	return stream, u
}

func TestEveryWrappingGivesTheSamePackets(t *testing.T) {
	stream := packets(0, 70)
	wrappings := map[string][][]byte{"ragged": slices.Collect(slices.Chunk(stream, 1472))}
	for i, payload := range slices.Collect(slices.Chunk(stream, 7*ts.PacketSize)) {
		var coded []byte
		for p := range slices.Chunk(payload, ts.PacketSize) {
			coded = slices.Concat(coded, p, make([]byte, 16))
		}
		// One contributing source, an extension of one word, and three bytes of padding.
		ornate := inRTP(uint16(i), slices.Concat([]byte{9, 9, 9, 9, 0xab, 0xac, 0, 1, 7, 7, 7, 7}, payload, []byte{0, 0, 3}))
		ornate[0], ornate[1] = 0xb1, 96
		for name, datagrams := range map[string][][]byte{
			"plain": {payload, {}}, "204": {coded}, "ornate RTP": {ornate}, "RTP and RTCP": {inRTP(uint16(i), payload), {0x80, 200, 0, 0}},
		} {
			wrappings[name] = append(wrappings[name], datagrams...)
		}
	}
	for name, datagrams := range wrappings {
		if got, u := unpack(datagrams...); !bytes.Equal(got, stream) || u.isRTP != strings.Contains(name, "RTP") {
			t.Errorf("%s: %d bytes of %d; RTP %t", name, len(got), len(stream), u.isRTP)
		}
	}
}

func FuzzDatagrams(f *testing.F) {
	f.Add(inRTP(1, packets(0, 1)), inRTP(3, packets(1, 1)), packets(2, 6)[3:])
	f.Fuzz(func(t *testing.T, a, b, c []byte) {
		if stream, u := unpack(a, b, c, b); len(stream) > len(a)+2*len(b)+len(c) || len(u.order.held) > 0 {
			t.Errorf("%d bytes came out, and %d datagrams are held", len(stream), len(u.order.held))
		}
	})
}
