//go:build judge

package serve_test

import (
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// decode has ffmpeg decode two seconds, and returns the sums of the pictures.
func decode(t *testing.T, input ...string) (pictures []string) {
	t.Helper()
	args := append(append([]string{"-nostdin", "-v", "error"}, input...), "-map", "0:v:0", "-map", "0:a:0", "-frames:v", "50", "-vsync", "passthrough", "-f", "framemd5", "-")
	cmd := exec.CommandContext(patient(t), "ffmpeg", args...)
	var log strings.Builder
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("ffmpeg %q: %v\n%s", args, err, &log)
	}
	for _, frame := range regexp.MustCompile(`(?m)^0,.* (\w{32})$`).FindAllSubmatch(out, -1) {
		pictures = append(pictures, string(frame[1]))
	}
	if !regexp.MustCompile(`(?m)^1,`).Match(out) {
		t.Error("there is no sound")
	}
	return pictures
}

func TestFFmpegPlaysAChannelEveryWay(t *testing.T) {
	t.Parallel()
	c := quick(town)
	c.Pool.Speed = 3
	box, address := startSATIP(t, c)
	_, playlist := box.Call("GET", "/satip.m3u", nil, nil)
	const query = "/?freq=474&bw=8&msys=dvbt2&pids=0,256,257,258"
	for name, input := range map[string][]string{
		"HTTP":                        {"-i", box.URL + "/stream/1.ts"},
		"SAT>IP by HTTP":              {"-i", box.URL + query},
		"SAT>IP by UDP":               {"-rtsp_transport", "udp", "-i", "satip://" + address + query},
		"SAT>IP by TCP":               {"-rtsp_transport", "tcp", "-i", "satip://" + address + query},
		"the playlist, as plain RTSP": {"-i", strings.Split(playlist, "\n")[2]},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			distinct := map[string]bool{}
			for _, sum := range decode(t, input...) {
				distinct[sum] = true
			}
			if len(distinct) < 25 {
				t.Errorf("only %d of 50 pictures differ", len(distinct))
			}
		})
	}
}

func TestFFmpegsClockRunsOnThroughALoopAndAWrap(t *testing.T) {
	t.Parallel()
	box := loopFile(t, record(t, ptsWrap-5*90_000), 20)
	cmd := exec.CommandContext(patient(t), "ffprobe", "-v", "quiet", "-select_streams", "v", "-show_entries", "packet=dts", "-of", "default=nw=1:nk=1",
		"-read_intervals", "%+#1200", box.URL+"/stream/1.ts")
	out, err := cmd.Output()
	must(t, err)
	stamps := strings.Fields(string(out))
	if len(stamps) != 1200 {
		t.Fatalf("%d pictures", len(stamps))
	}
	for i := 1; i < len(stamps); i++ {
		before, _ := strconv.ParseInt(stamps[i-1], 10, 64)
		if after, _ := strconv.ParseInt(stamps[i], 10, 64); after <= before || after-before > 90_000/4 {
			t.Errorf("picture %d is at %s, after %s", i, stamps[i], stamps[i-1])
		}
	}
}
