//go:build judge && reference

package browser

import (
	"testing"

	"github.com/aerial/aerial/internal/host/server"
	"github.com/aerial/aerial/testbench/internal/reference"
	"github.com/aerial/aerial/testbench/internal/serve"
)

func screenCapture(t *testing.T, ffmpeg, name string) screening {
	return screenOf(t, serve.Config{Sources: looped(t, reference.Path(t, "streams/"+name)), Server: server.Options{FFmpeg: ffmpeg}})
}

// Its AAC is called MPEG audio in the PMT, and there is no ffmpeg to fall back on.
func TestCapturePlaysAsItIs(t *testing.T) {
	s := screenCapture(t, "", "h264-aac.ts")
	s.play(0)
	s.await("playing")
	s.runs(4)
	s.holds(`video.videoWidth === 1024 && requests === 1`)
	s.Screenshot("player-h264-aac")
}

func TestCaptureIsConvertedAndSubtitled(t *testing.T) {
	s := screenCapture(t, "ffmpeg", "uk-dtt-subtitles.ts")
	s.play(0)
	s.await("playing")
	s.runs(2)
	s.Wait(`(() => {
		const canvas = document.querySelector(".player-subtitles canvas");
		return canvas.width === 720 && canvas.getContext("2d").getImageData(0, 0, 720, 576).data.some((v) => v > 200);
	})()`)
	s.holds(`Math.abs(video.clientWidth / video.clientHeight - 16 / 9) < 0.01`)
	s.Screenshot("player-uk-subtitles")
}
