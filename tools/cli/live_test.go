package cli

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/sim/headend"
)

// demoDatagrams returns a second of the demonstration multiplex.
func demoDatagrams(t *testing.T) [][]byte {
	start := time.Date(2025, 6, 1, 12, 0, 0, 0, time.UTC)
	source, err := headend.NewSource(headend.Demo(start), headend.Options{BitRate: 2e6, Start: start, Intervals: headend.Every(100 * time.Millisecond)})
	stream := make([]byte, 190*7*ts.PacketSize)
	if err == nil {
		_, err = io.ReadFull(source, stream)
	}
	if err != nil {
		t.Fatal(err)
	}
	return slices.Collect(slices.Chunk(stream, 7*ts.PacketSize))
}

// sendForEver returns the URL of a flow on loopback.
func sendForEver(t *testing.T, datagrams [][]byte) string {
	free, errFree := net.ListenPacket("udp4", "127.0.0.1:0")
	sender, err := net.ListenPacket("udp4", "127.0.0.1:0")
	if errFree != nil || err != nil {
		t.Fatal(errFree, err)
	}
	free.Close()
	go func() {
		defer sender.Close()
		for i := 0; t.Context().Err() == nil; i++ {
			_, _ = sender.WriteTo(datagrams[i%len(datagrams)], free.LocalAddr())
			time.Sleep(2 * time.Millisecond)
		}
	}()
	return fmt.Sprint("udp://", free.LocalAddr())
}

// asCapture is a pcap of raw IPv4, to 239.1.1.1:1234.
func asCapture(datagrams [][]byte) []byte {
	capture, _ := binary.Append(nil, binary.BigEndian, []uint32{0xa1b2c3d4, 2<<16 | 4, 0, 0, 65535, 101})
	for _, d := range datagrams {
		n := uint32(28 + len(d))
		capture, _ = binary.Append(capture, binary.BigEndian, []uint32{0, 0, n, n, 0x4500<<16 | n, 0, 17 << 16, 0xc0000201, 0xef010101, 1234, (n - 20) << 16})
		capture = append(capture, d...)
	}
	return capture
}

func TestFeedsAndCapturesAsSources(t *testing.T) {
	t.Chdir(t.TempDir())
	datagrams := demoDatagrams(t)
	writeFile(t, "a.pcap", asCapture(datagrams))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(slices.Concat(datagrams...)))
	}))
	defer server.Close()
	web, flow := server.URL+"/a.ts?token=secret", sendForEver(t, datagrams)
	for _, source := range []string{"a.pcap --flow :1234", web, flow} {
		if out, log := aerial(t, 0, "scan --data-dir data --guide 0 "+source); !strings.Contains(log, "6 channels") || strings.Contains(out+log, "secret") {
			t.Errorf("%s: %s%s", source, out, log)
		}
	}
	if _, log := aerial(t, 0, "inspect --duration 100ms "+flow); !strings.Contains(log, flow+": ") {
		t.Error(log)
	}
	writeFile(t, "a.ts", slices.Concat(datagrams...))
	want, _ := aerial(t, 0, "extract a.ts --service 257 -o -")
	for _, source := range []string{"a.pcap", web} {
		if got, _ := aerial(t, 0, "extract --service 257 -o - "+source); got != want {
			t.Errorf("%s gives %d bytes, and the file %d", source, len(got), len(want))
		}
	}
	for _, c := range []struct {
		exit       int
		line, want string
	}{
		{2, "inspect dvb:0", "needs --frequency"},
		{2, "scan dvb:first", "write dvb:0"},
		{2, "inspect udp://127.0.0.1", "a port"},
		{2, "inspect rtsp://127.0.0.1/a", "use udp://"},
		{2, "scan --frequency 586M " + flow, "holds one channel"},
		{1, "inspect a.pcap --flow :5004", "only to [239.1.1.1:1234]"},
	} {
		if _, message := aerial(t, c.exit, c.line); !strings.Contains(message, c.want) {
			t.Errorf("aerial %s: %s", c.line, message)
		}
	}
}
