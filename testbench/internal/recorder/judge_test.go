//go:build judge

package recorder

import (
	"bytes"
	"os/exec"
	"testing"

	"github.com/aerial/aerial/internal/host/pvr"
)

func decode(t *testing.T, what, level string, stream []byte) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "ffmpeg", "-v", level, "-xerror", "-f", "mpegts", "-i", "-", "-map", "0:v", "-map", "0:a?", "-f", "null", "-")
	cmd.Stdin = bytes.NewReader(stream)
	if out, err := cmd.CombinedOutput(); err != nil || len(out) > 0 {
		t.Errorf("%s: %v\n%s", what, err, out)
	}
}

func TestFFmpegPlaysRecordings(t *testing.T) {
	r := start(t, town)
	open, sealed := r.touch("1"), r.touch("4")
	rec := r.finish(open, 10)
	decode(t, "the file", "warning", r.file(rec))
	decode(t, "fast forward", "error", r.play(rec.ID, pvr.Cue{Speed: 4}, whole))
	decode(t, "rewind", "error", r.play(rec.ID, pvr.Cue{From: 9e9, Speed: -4}, whole))
	decode(t, "a seek", "error", r.play(rec.ID, pvr.Cue{From: 5e9}, whole))
	decode(t, "a scrambled service", "error", r.play(r.finish(sealed, 10).ID, pvr.Cue{}, whole))

	r, rec, _ = killed(t)
	decode(t, "across a kill", "error", r.file(rec))
}
