//go:build judge

package ip

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/ts"
)

func ffmpeg(t *testing.T, input []byte, arguments string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "ffmpeg", strings.Fields("-v error "+arguments)...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Errorf("%v: %v\n%s", cmd, err, &stderr)
	}
	return out
}

// pictures returns the digest of each, as ffmpeg decodes it.
func pictures(t *testing.T, stream []byte) []string {
	return regexp.MustCompile(`(?m)[0-9a-f]{32}$`).FindAllString(string(ffmpeg(t, stream, "-f mpegts -i - -f framemd5 -")), -1)
}

func TestFFmpegAsTheSender(t *testing.T) {
	clip := filepath.Join(t.TempDir(), "clip.ts")
	ffmpeg(t, nil, "-f lavfi -i testsrc2=size=160x120:rate=25 -frames:v 50 -c:v mpeg2video -b:v 200k "+clip)
	want := pictures(t, ffmpeg(t, nil, "-i "+clip+" -c copy -f mpegts -"))
	for _, c := range []struct{ name, scheme, output string }{
		{"whole packets", "udp", "-f mpegts udp://%s?pkt_size=1316"},
		{"cut anywhere", "udp", "-f mpegts udp://%s"},
		{"RTP", "rtp", "-f rtp_mpegts rtp://%s?rtcpport=%d"},
		{"HTTP", "http", "-f mpegts -listen 1 http://%s"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			free, errFree := net.Listen("tcp4", "127.0.0.1:0")
			reports, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
			if errFree != nil || err != nil {
				t.Fatal(errFree, err)
			}
			defer reports.Close()
			free.Close()
			f, hear := tuned(t, fmt.Sprint(c.scheme, "://", free.Addr()))
			output := strings.NewReplacer("%s", free.Addr().String(), "%d", fmt.Sprint(reports.LocalAddr().(*net.UDPAddr).Port)).Replace(c.output)
			ffmpeg(t, nil, "-re -i "+clip+" -c copy "+output)

			// All has been received once the feed is seen to have stopped after some packets.
			status, err := f.Status(t.Context())
			for ; err == nil && (status.Packets == 0 || status.Locked); status, err = f.Status(t.Context()) {
				hear("still trying")
			}
			stream := make([]byte, status.Packets*ts.PacketSize)
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			if n, errRead := f.Read(ctx, stream); err != nil || errRead != nil || n != len(stream) {
				t.Fatal(n, err, errRead)
			}
			got := pictures(t, stream)
			if len(got) != 50 || !slices.Equal(got, want) || status.Dropped != 0 || !strings.HasPrefix(status.Mode, strings.ToUpper(c.scheme)) {
				t.Errorf("%d pictures of %d, or others: %+v", len(got), len(want), status)
			}
			t.Logf("%s: %d packets, %d pictures", status.Mode, status.Packets, len(got))
		})
	}
}
