//go:build judge

package streams

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/aerial/aerial/tools/cli"
)

// sameService extracts a service, and has ffprobe list its packets there and in the multiplex.
func sameService(t *testing.T, multiplex string, service int) (extracted string) {
	t.Helper()
	var messages bytes.Buffer
	id, extracted := strconv.Itoa(service), filepath.Join(t.TempDir(), "service.ts")
	if cli.Run(t.Context(), []string{"extract", multiplex, "--service", id, "-o", extracted}, &messages, &messages) != 0 {
		t.Fatal(&messages)
	}
	probe := func(file, flags string) string {
		return string(run(t, nil, "ffprobe", append(strings.Fields("-v quiet -of csv "+flags), file)...))
	}
	packets := "-select_streams p:" + id + " -show_data_hash MD5 -show_entries packet=codec_type,pts,data_hash"
	if got, want := probe(extracted, packets), probe(multiplex, packets); got != want || strings.Count(got, "MD5") < 20 {
		t.Errorf("service %d of %s: %d packets, want %d alike", service, multiplex, strings.Count(got, "MD5"), strings.Count(want, "MD5"))
	}
	if got := probe(extracted, "-show_entries program=program_id"); strings.Count(got, "program,") != 1 || !strings.Contains(got, "program,"+id) {
		t.Errorf("the programmes are %s", got)
	}
	return extracted
}

func TestFFmpegReadsAnExtractedService(t *testing.T) {
	multiplex := filepath.Join(t.TempDir(), "multiplex.ts")
	stream := ffmpeg(t, nil, "-f lavfi -i testsrc=d=2:s=160x90 -f lavfi -i sine=d=2 -f lavfi -i smptebars=d=2:s=160x90 "+
		"-map 0 -map 1 -map 2 -program program_num=7:st=0:st=1 -program program_num=8:st=2 -f mpegts -")
	if err := os.WriteFile(multiplex, stream, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, service := range []int{7, 8} {
		run(t, nil, "ffmpeg", "-v", "error", "-xerror", "-i", sameService(t, multiplex, service), "-f", "null", "-")
	}
}
