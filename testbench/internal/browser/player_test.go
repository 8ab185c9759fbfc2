//go:build judge

package browser

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/host/server"
	"github.com/aerial/aerial/internal/host/web"
	"github.com/aerial/aerial/testbench/internal/serve"
)

// screening is the player alone, on a page with the navigator's policy, before a real server.
type screening struct {
	*Page
	box *serve.Box
}

// screen starts a box on one multiplex with these lines, and with or without ffmpeg.
func screen(t *testing.T, ffmpeg, multiplex string) screening {
	t.Helper()
	if !strings.HasPrefix(multiplex, "recording") {
		multiplex = "tsid = 1\n" + multiplex
	}
	return screenOf(t, serve.Config{Air: "[[multiplex]]\nname = 'm'\nfrequency = 474\n" + multiplex, Server: server.Options{FFmpeg: ffmpeg}})
}

func screenOf(t *testing.T, config serve.Config) screening {
	t.Helper()
	page := func(w http.ResponseWriter, _ *http.Request) error {
		w.Header().Set("Content-Type", "text/html")
		w.Header().Set("Content-Security-Policy", web.ContentSecurityPolicy)
		_, err := io.WriteString(w, `<!doctype html><link rel=icon href="data:,"><link rel=stylesheet href=/player.css><body bgcolor=black>`)
		return err
	}
	config.Extend = func(b *serve.Box) { b.Server.Handle("GET /player.html", server.View, page) }
	s := screening{box: config.Start(t)}
	s.Page = Open(t, s.box.URL+"/player.html")
	s.Resize(1280, 720)
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(Eval[string](s.Page, `JSON.stringify([window.states, window.errors, window.requests])`))
		}
	})
	s.do(`const {Player} = await import("/player.js");
		window.player = new Player(document.body);
		window.video = player.video;
		window.requests = 0;
		[window.states, window.errors] = [[], []];
		player.addEventListener("state", () => states.push(player.state));
		const load = video.load;
		video.load = () => (video.error && errors.push(video.error.message), load.call(video));
		const real = fetch;
		window.fetch = (...all) => (requests++, real(...all));`)
	return s
}

func (s screening) do(script string) {
	s.t.Helper()
	Eval[bool](s.Page, "(async () => {"+script+"; return true })()")
}

// play zaps to the channel at this place in the list.
func (s screening) play(place int) {
	s.t.Helper()
	s.do(fmt.Sprintf("requests = 0; player.play(%q)", s.box.Pool.Receiver().Lineup().Channels[place].ID))
}

func (s screening) await(code string) {
	s.t.Helper()
	s.Wait(`player.state.code === "` + code + `"`)
}

// runs waits until so many seconds more of picture and of sound have been decoded.
func (s screening) runs(seconds int) {
	s.t.Helper()
	s.do(`window.from = [video.currentTime, video.webkitDecodedFrameCount, video.webkitAudioDecodedByteCount]`)
	s.Wait(fmt.Sprintf(`video.currentTime > from[0] + %d && video.webkitDecodedFrameCount > from[1] + %d && video.webkitAudioDecodedByteCount > from[2]`,
		seconds, 15*seconds))
}

func (s screening) holds(expression string) {
	s.t.Helper()
	if !Eval[bool](s.Page, "Promise.resolve("+expression+").then(Boolean)") {
		s.t.Errorf("false: %s", expression)
	}
}

func (s screening) change(text string) {
	s.t.Helper()
	if err := s.box.Air[0].Change(text); err != nil {
		s.t.Fatal(err)
	}
}

// blocksLit counts the blocks of the test card's bar, in the frame that is on the screen.
const blocksLit = `(() => {
	const c = new OffscreenCanvas(640, 360).getContext("2d");
	c.drawImage(video, 0, 0);
	const line = c.getImageData(0, 15 * 16 + 8, 640, 1).data;
	return [...Array(25).keys()].filter((i) => line[4 * ((7 + i) * 16 + 8)] > 200).length;
})()`

func TestPlayerShowsTheTestCard(t *testing.T) {
	s := screen(t, "", `service = [{id = 1, name = "One", number = 1, language = "eng", component = [
		{type = "h264"}, {type = "adts"}, {type = "aac", language = "dan"}, {type = "subtitles"}, {type = "teletext", page = 399, language = "dan"},
	]}, {id = 2, name = "Radio", type = "radio", number = 2}]`)
	s.play(0)
	s.await("playing")
	s.runs(1)
	s.holds(`video.videoWidth === 640 && video.videoHeight === 360 && player.subtitles === "260-1"`)

	// GE-093: subtitles change as the bar starts afresh. The clock is stepped by hand, so a busy machine cannot blur that.
	s.Wait(`document.querySelector(".player-subtitles canvas")`)
	s.Screenshot("player-subtitles")
	s.do(`player.selectSubtitles("261-399")`)
	s.WaitText(".player-subtitles", "billede")
	s.Screenshot("player-teletext-subtitles")
	s.do(`video.playbackRate = 0;
		Object.defineProperty(video, "buffered", {value: [], configurable: true}); // or the player would catch up
		const shown = () => document.querySelector(".player-subtitles").textContent;
		const frames = async (n) => { while (n--) await new Promise(requestAnimationFrame) };
		window.changes = [];
		let before;
		for (let i = 0, from = video.currentTime; i < 28; i++) {
			video.currentTime = from + i * 0.08;
			await new Promise((done) => video.addEventListener("seeked", done, {once: true}));
			await frames(3);
			if (before && shown() !== before) changes.push(` + blocksLit + `);
			before = shown();
		}
		delete video.buffered;
		video.playbackRate = 1`)
	if changes := Eval[[]int](s.Page, "changes"); len(changes) == 0 || changes[0] < 1 || changes[0] > 3 {
		t.Errorf("subtitles changed at frames %v of a second, want the first three", changes)
	}
	s.do(`player.selectSubtitles(null)`)
	s.Wait(`!document.querySelector(".player-subtitles").firstChild`)

	const page = `document.querySelector(".player-teletext").textContent`
	s.do(`player.showTeletext()`)
	s.Wait(page + `.includes("Aerial Text")`)
	s.holds(`player.teletextPage === 100`)
	s.Screenshot("player-teletext-100")
	s.do(`player.teletextKey("green")`)
	s.Wait(page + `.includes("Ærø à Besançon") && !` + page + `.includes("Revealed")`)
	s.do(`player.teletextKey("reveal")`)
	s.holds(page + `.includes("Revealed")`)
	s.Screenshot("player-teletext-101")
	s.do(`for (const key of "100") player.teletextKey(key)`)
	s.holds(page + `.includes("Aerial Text")`)
	s.do(`player.hideTeletext()`)

	s.do(`player.selectAudio(player.audioTracks[1].id)`) // LATM
	s.await("playing")
	s.runs(1)
	s.holds(`player.audio === "259" && player.subtitles === null && requests === 2`)

	s.play(1)
	s.await("radio")
}

func TestF10F11PlayerFollowsChanges(t *testing.T) {
	s := screen(t, "", `service = {id = 1, name = "One", number = 1, pmt_version = 31}`)
	s.play(0)
	s.await("playing")
	s.change("service = 1\nset.component = [{type = 'h264', pid = 0x201}, {type = 'aac', pid = 0x101}]")
	s.Wait(`player.audio === "257"`)
	s.runs(3)
	s.change("service = 1\nset.component = [{type = 'adts'}]")
	s.await("radio")
	s.change("service = 1\nset.component = []")
	s.await("off-air")
	s.change("service = 1\nset.component = [{type = 'h264'}, {type = 'adts'}]")
	s.await("playing")
	s.runs(1)
	s.holds(`requests === 1`)
}

// encode returns the line of an air file that plays a few seconds of ffmpeg's own test pattern.
func encode(t *testing.T, arguments string, edit func([]byte) []byte) string {
	t.Helper()
	const input = "-v error -f lavfi -i testsrc2=s=320x180:r=25:d=7 -f lavfi -i sine=r=48000:d=7 -threads 1 " // the same bytes on any machine
	stream, err := exec.CommandContext(t.Context(), "ffmpeg", strings.Fields(input+arguments+" -muxrate 1500k -f mpegts -")...).Output()
	if err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(t.TempDir(), "a.ts")
	if err := os.WriteFile(file, edit(stream), 0o600); err != nil {
		t.Fatal(err)
	}
	return "recording = " + strconv.Quote(file) + "\n"
}

func asItIs(stream []byte) []byte { return stream }

func TestF25F11PlayerStartsWithoutIDRAndPassesAWrap(t *testing.T) {
	// The first group, which has the only IDR picture, is cut off. The clock wraps 3.5 s into the rest, which loops.
	s := screen(t, "", encode(t, "-c:v libx264 -preset veryfast -x264-params open-gop=1:keyint=25:scenecut=0:b-adapt=0:bframes=3 -b:v 400k -c:a aac -output_ts_offset 95438",
		func(stream []byte) []byte {
			if stream = stream[188*800:]; bytes.Contains(stream, []byte{0, 0, 1, 0x65}) {
				t.Fatal("there is an IDR picture")
			}
			return stream
		}))
	s.play(0)
	s.await("playing")
	s.runs(8)
	s.holds(`requests === 1 && video.videoWidth === 320`)
}

func TestF25PlayerConvertsOrNamesOtherCodecs(t *testing.T) {
	for name, c := range map[string]struct{ arguments, state, codec string }{
		"MPEG-2 and layer II": {"-c:v mpeg2video -b:v 600k -c:a mp2 -b:a 96k", "unsupported", "MPEG-2"},
		"H.264 and AC-3":      {"-c:v libx264 -preset veryfast -g 25 -b:v 400k -c:a ac3 -mpegts_flags system_b", "no-sound", "AC-3"},
	} {
		t.Run(name, func(t *testing.T) {
			recording := encode(t, c.arguments, asItIs)
			t.Run("named", func(t *testing.T) {
				s := screen(t, "", recording)
				s.play(0)
				s.await(c.state)
				s.holds(`player.state.codec === "` + c.codec + `" && player.state.reason === "no-ffmpeg"`)
				s.holds(`fetch(player.state.link).then((r) => r.headers.get("Content-Type") === "video/mp2t")`)
			})
			t.Run("converted", func(t *testing.T) {
				s := screen(t, "ffmpeg", recording)
				s.play(0)
				s.await("playing")
				s.runs(2)
				s.holds(`requests === 1`)
			})
		})
	}
}
