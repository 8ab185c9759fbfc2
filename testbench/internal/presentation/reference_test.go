//go:build judge && reference

package presentation

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/subtitle"
	"github.com/aerial/aerial/internal/host/media"
	"github.com/aerial/aerial/testbench/internal/reference"
)

func capture(t testing.TB, name string) []byte {
	stream, err := os.ReadFile(reference.Path(t, "streams/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return stream
}

func TestCaptureOfDVBSubtitlesAgreesWithFFmpeg(t *testing.T) {
	if n := expectSameBitmaps(t, capture(t, "uk-dtt-subtitles.ts"), 505, subtitle.Decoder{CompositionPage: 1, AncillaryPage: 1}); n < 5 {
		t.Errorf("only %d pictures", n)
	}
}

// TSDuck counts from the stream's first stamp, and ends a cue one frame before the next header.
func TestCaptureOfTeletextAgreesWithTSDuck(t *testing.T) {
	r := browse(t, media.Options{}, media.Service{ID: si.Triplet{SID: 4006}}, capture(t, "fr-teletext.ts"))
	var cues []cue
	for _, c := range r.cues {
		if c.Track == "1068-889" { // a later cue with the same start replaces an earlier
			cues = append(slices.DeleteFunc(cues, func(earlier cue) bool { return earlier.Start >= c.Start }), c)
		}
	}
	entries := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(capture(t, "fr-teletext.srt")), "\r", "")), "\n\n")
	n, offset := 0, 0.0
	for i, c := range cues {
		if c.text() == "" {
			continue
		}
		if n++; n > len(entries) {
			t.Fatalf("one cue too many: %q", c.text())
		}
		lines := strings.SplitN(entries[n-1], "\n", 3)
		var start, end float64
		_, err := fmt.Sscanf(strings.ReplaceAll(lines[1], ",", "."), "00:00:%f --> 00:00:%f", &start, &end)
		if must(t, err); n == 1 {
			offset = c.Start - start
		}
		expect(t, "the text", c.text(), lines[2])
		expect(t, "the start of "+lines[2], seconds(c.Start-offset), seconds(start))
		if i+1 < len(cues) {
			expect(t, "the end of "+lines[2], seconds(cues[i+1].Start-offset), seconds(end+0.04))
		}
	}
	expect(t, "cues", n, len(entries))
	t.Logf("%d cues, and %d pages", n, len(r.pages))
}

func TestCapturesAreRepackagedFrameForFrame(t *testing.T) {
	for name, c := range map[string]struct {
		sid   uint16
		video string
		least int
	}{"h264-aac.ts": {1, "v", 300}, "fr-sat-ca.ts": {8810, "p:8810:v", 10}} {
		stream := capture(t, name)
		r := browse(t, withFFmpeg, media.Service{ID: si.Triplet{SID: c.sid}}, stream)
		got, want := digests(t, r.video.file, "-v fatal", "v"), digests(t, stream, "-v fatal", c.video)
		same := len(slices.DeleteFunc(slices.Clone(got), func(sum string) bool { return !slices.Contains(want, sum) }))
		// A capture ends in the middle of a picture.
		if t.Logf("%s: %d frames, of which %d are among ffmpeg's %d; %+v", name, len(got), same, len(want), r.last()); same < c.least || same < len(got)-1 {
			t.Fail()
		}
		expect(t, "frames of sound", len(digests(t, r.audio.file, strict, "a")), len(r.audio.samples))
	}
	// CNews has no IDR picture, codes fields, and has leading pictures that are references.
	digests(t, browse(t, media.Options{}, media.Service{ID: si.Triplet{SID: 8810}}, capture(t, "fr-sat-ca.ts")).video.file, strict+" -t 1", "v")
	expect(t, "a scrambled service", browse(t, withFFmpeg, media.Service{ID: si.Triplet{SID: 8803}}, capture(t, "fr-sat-ca.ts")).last().Video.State, "scrambled")
}

// BenchmarkRepackage gives the CPU time for 12 s of H.264 and AAC.
func BenchmarkRepackage(b *testing.B) {
	stream, p := capture(b, "h264-aac.ts"), media.NewPackager(media.Options{})
	b.SetBytes(int64(len(stream)))
	for b.Loop() {
		if err := p.Write(b.Context(), io.Discard, media.Service{Stream: bytes.NewReader(stream), ID: watched}); err != nil {
			b.Fatal(err)
		}
	}
}
