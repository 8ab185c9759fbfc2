//go:build judge

package presentation

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"math"
	"math/cmplx"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/subtitle"
	"github.com/aerial/aerial/dvb/teletext"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/host/media"
	"github.com/aerial/aerial/internal/sim/headend"
)

var withFFmpeg = media.Options{FFmpeg: "ffmpeg"}

// ffmpeg returns its output, and fails the test if it complains.
func ffmpeg(t testing.TB, input []byte, arguments string) []byte {
	t.Helper()
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "ffmpeg", strings.Fields("-v error "+arguments)...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &complaints
	out, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("ffmpeg %s: %v\n%s", arguments, err, &complaints)
	}
	return out
}

// digests returns one for each frame that ffmpeg decodes of a stream.
func digests(t testing.TB, file []byte, options, stream string) (sums []string) {
	t.Helper()
	for line := range strings.Lines(string(ffmpeg(t, file, options+" -i - -map 0:"+stream+" -fps_mode passthrough -f framemd5 -"))) {
		if fields := strings.Split(line, ","); line[0] != '#' {
			sums = append(sums, fields[5])
		}
	}
	return sums
}

const strict = "-err_detect explode -xerror"

func TestFFmpegSeesAndHearsTheTestCard(t *testing.T) {
	for _, c := range []struct {
		noIDR bool
		audio si.StreamType
	}{{false, si.StreamAAC}, {true, si.StreamAACLATM}} {
		picture := video
		picture.NoIDR = c.noIDR
		stream := newBroadcast(t, 0, service(picture, component(t, 0x102, c.audio))).next(12 * time.Second) // the frame number wraps
		const size = 640 * 360
		frames := ffmpeg(t, stream, strict+" -i - -map 0:v -fps_mode passthrough -f rawvideo -")
		expect(t, "frames", len(frames), 300*size*3/2)
		for n := range len(frames) / (size * 3 / 2) {
			y := frames[n*size*3/2:]
			lit := bytes.Count(y[248*640:][:640], []byte{188}) / 16
			if bar := [3]byte{y[100], y[size+50], y[size*5/4+50]}; lit != n%25+1 || bar != [3]byte{168, 44, 136} {
				t.Fatalf("frame %d has %d blocks lit, and a yellow bar of %v", n, lit, bar)
			}
		}
		sound := ffmpeg(t, stream, strict+" -i - -map 0:a -f s16le -")
		var tone complex128
		var power float64
		const from, length = 48000 + 1024, 2048
		for i := range length {
			v := float64(int16(binary.LittleEndian.Uint16(sound[2*(from+i):])))
			tone, power = tone+cmplx.Rect(v, 2*math.Pi*843.75*float64(i)/48000), power+v*v
		}
		if share := 2 * math.Pow(cmplx.Abs(tone), 2) / length / power; !(share > 0.99) || len(bytes.Trim(sound[2*58000:2*92000], "\x00")) > 0 {
			t.Errorf("%.3f of the pip is its tone, or there is no silence after it", share)
		}
	}
}

// With one thread, the encoder gives the same bytes on any machine.
const pattern = "-f lavfi -i testsrc2=s=320x192:r=25:d=4 -f lavfi -i sine=r=48000:d=4 -threads 1 "

func TestRepackagingChangesNoFrame(t *testing.T) {
	for name, coding := range map[string]string{
		"B pictures and ADTS": "-c:v libx264 -preset veryfast -g 20 -c:a aac -ac 2",
		"interlaced and LATM": "-c:v libx264 -preset veryfast -flags +ildct -x264-params slices=3 -c:a aac -ac 6 -mpegts_flags latm",
	} {
		stream := ffmpeg(t, nil, pattern+coding+" -aac_pns 0 -f mpegts -")
		r := browse(t, media.Options{}, media.Service{}, stream)
		for kind, track := range map[string]mp4Track{"v": r.video, "a": r.audio} {
			if got, want := digests(t, track.file, strict, kind), digests(t, stream, "", kind); !slices.Equal(got, want) {
				t.Errorf("%s, stream %s: %d frames of %d, or they differ", name, kind, len(got), len(want))
			}
		}
		// What fills a loss must be decodable too.
		n := 0
		r = browse(t, media.Options{}, media.Service{}, edited(stream, func(*ts.Packet) bool { n++; return n < 400 || n > 440 }))
		r.audio.span(t)
		digests(t, r.video.file, strict, "v")
		expect(t, name+": frames of sound", len(digests(t, r.audio.file, strict, "a")), len(r.audio.samples))
	}
}

// Chromium decodes as strictly as this.
func TestF25OpenGroupsDecodeWithoutAnError(t *testing.T) {
	for _, coding := range []string{"b-adapt=0", "b-adapt=0:cabac=0:slices=2:weightp=2:ref=3", "b-pyramid=none:tff=1"} {
		stream := ffmpeg(t, nil, pattern+"-an -c:v libx264 -preset veryfast -x264-params open-gop=1:keyint=23:scenecut=0:"+coding+" -f mpegts -")
		got := digests(t, browse(t, media.Options{}, media.Service{}, stream[20*ts.PacketSize:]).video.file, strict, "v")
		if want := digests(t, stream, "", "v")[23:]; !slices.Equal(got, want) {
			t.Errorf("%s: %d frames of %d, or they differ", coding, len(got), len(want))
		}
	}
}

func TestF25ConversionKeepsSoundAndPictureInStep(t *testing.T) {
	// Both are blank for two seconds. The clock wraps in the first.
	const source = "-f lavfi -i color=white:s=320x192:r=25:d=4,fade=in:st=2:d=0.01 -f lavfi -i sine=r=48000:d=4,afade=in:st=2:d=0.01 "
	for _, coding := range []string{"-c:v mpeg2video -bf 2 -c:a mp2", "-c:v libx264 -c:a ac3 -mpegts_flags system_b", "-c:v mpeg2video -c:a aac", "-c:v libx264 -c:a eac3"} {
		r := browse(t, withFFmpeg, media.Service{}, ffmpeg(t, nil, source+coding+" -output_ts_offset 95441.5 -f mpegts -"))
		pictures := ffmpeg(t, r.video.file, strict+" -i - -fps_mode passthrough -s 2x2 -pix_fmt gray -f rawvideo -")
		sound := ffmpeg(t, r.audio.file, strict+" -i - -ac 1 -f s8 -")
		seen := r.video.samples[0].shown + float64(slices.IndexFunc(pictures, func(y byte) bool { return y > 128 })/4-1)/25
		heard := r.audio.samples[0].shown + float64(slices.IndexFunc(sound, func(v byte) bool { return int8(v) > 4 }))/48000
		if t.Logf("%s: the sound is %v late", coding, seconds(heard-seen)); math.Abs(heard-seen) > 0.02 || len(pictures) < 4*99 {
			t.Errorf("%d pictures, and out of step", len(pictures)/4)
		}
	}
}

func TestConversionsAreLimited(t *testing.T) {
	stream := newBroadcast(t, 0, service(component(t, videoPID, si.StreamMPEG2Video), component(t, 0x102, si.StreamMPEG1Audio))).next(2 * time.Second)
	last := browse(t, media.Options{FFmpeg: "ffmpeg", MaxConversions: 1}, media.Service{}, stream).last()
	expect(t, "the first to come", last.Audio, medium{State: "playing", Codec: "MPEG audio", Converted: true})
	expect(t, "the second", last.Video, medium{State: "unsupported", Codec: "MPEG-2", Reason: "busy"})
	last = browse(t, media.Options{FFmpeg: "false"}, media.Service{}, stream).last()
	expect(t, "with a program that fails", last.Video.Reason, "ffmpeg-failed")
}

// alone returns a stream with one component, and these PES packets in place of its own.
func alone(t *testing.T, c headend.Component, packets ...ts.PES) []byte {
	stream, w := newBroadcast(t, 0, service(c)).next(frame)[:2*ts.PacketSize], ts.Packetiser{PID: c.PID}
	for _, p := range packets {
		stream = w.AppendPES(stream, p.Append(nil), true)
	}
	return stream
}

// expectSameBitmaps compares each different picture that a subtitle stream shows with ffmpeg's, and returns how many there are.
func expectSameBitmaps(t *testing.T, stream []byte, pid uint16, d subtitle.Decoder) int {
	var ours [][]byte
	var a ts.PESAssembler
	for p := range slices.Chunk(stream, ts.PacketSize) {
		if packet := (*ts.Packet)(p); packet.PID() == pid {
			a.Push(packet, func(pes ts.PES) {
				page, err := d.Decode(pes.Data)
				if must(t, err); page != nil {
					ours = append(ours, flatten(page))
				}
			})
		}
	}
	frames := ffmpeg(t, stream, "-v fatal -canvas_size 720x576 -compute_clut 0 -i - -filter_complex [0:s:0]format=rgba -fps_mode passthrough -f rawvideo -")
	distinct := func(frames [][]byte) [][]byte {
		blank := make([]byte, 4*720*576)
		for _, f := range frames {
			for pixel := range slices.Chunk(f, 4) {
				if pixel[3] == 0 {
					clear(pixel)
				}
			}
		}
		return slices.CompactFunc(slices.DeleteFunc(frames, func(f []byte) bool { return bytes.Equal(f, blank) }), bytes.Equal)
	}
	ours, theirs, worst := distinct(ours), distinct(slices.Collect(slices.Chunk(frames, 4*720*576))), 0
	if len(ours) != len(theirs) {
		t.Fatalf("%d pictures, and ffmpeg has %d", len(ours), len(theirs))
	}
	for i := range ours {
		for j, v := range ours[i] {
			d := int(v) - int(theirs[i][j])
			if worst <= 1 && max(d, -d) > 1 {
				t.Errorf("picture %d at (%d, %d): %v, and ffmpeg has %v", i, j/4%720, j/4/720, ours[i][j&^3:][:4], theirs[i][j&^3:][:4])
			}
			worst = max(worst, d, -d)
		}
	}
	t.Logf("%d pictures differ from ffmpeg's by at most %d of 255", len(ours), worst)
	return len(ours)
}

func flatten(p *subtitle.Page) []byte {
	plane := image.NewNRGBA(image.Rectangle{Max: p.Display})
	for _, r := range p.Regions {
		for i, code := range r.Pix {
			plane.Set(r.Rect.Min.X+i%r.Stride, r.Rect.Min.Y+i/r.Stride, r.Palette[code])
		}
	}
	return plane.Pix
}

func TestFFmpegAgreesOnSubtitlesOfEachDepth(t *testing.T) {
	var packets []ts.PES
	for i, n := range []int{4, 16, 256} {
		var colours color.Palette
		for c := range n {
			colours = append(colours, color.NRGBA{uint8(c * 67), uint8(c * 29), uint8(255 - c*101), uint8(255 - c*13)})
		}
		page := subtitle.Page{Display: standard, Timeout: 9 * time.Second, Regions: []*image.Paletted{scribble(image.Rect(30, 100, 690, 160), colours)}}
		for line := range slices.Chunk(page.Regions[0].Pix, 660) {
			if n == 256 { // ffmpeg 5.1 gives up on an 8-bit object after a line that reaches the region's edge
				clear(line[500:])
			}
		}
		sets, err := subtitle.Encoder{CompositionPage: 1, AncillaryPage: 2, ObjectWidth: 250}.Encode(page, i)
		must(t, err)
		packets = append(packets, ts.PES{StreamID: 0xbd, Timed: true, PTS: int64(i+1) * ts.PTSRate, DTS: int64(i+1) * ts.PTSRate, Data: sets[0]})
	}
	stream := alone(t, dvbSubtitles(t, subtitlePID, "eng"), packets...)
	expect(t, "pictures", expectSameBitmaps(t, stream, subtitlePID, subtitle.Decoder{CompositionPage: 1, AncillaryPage: 2}), 3)
}

// Where libzvbi has another character of like shape. It has the standard's drawing to go by, as we have.
var zvbiLikenesses = strings.NewReplacer(
	"ȩ", "ę", "Ƶ", "Ż", "Ǎ", "Ă", "ǎ", "ă", "Í", "Î", "Ð", "Đ", "ð", "đ", "\ue800", "₺", "ï", "ї", "Ѝ", "Й", "ѝ", "й", "\u0374", "\u02b9",
)

func TestZVBIAgreesOnEveryCharacterSet(t *testing.T) {
	var codes []rune
	for c := rune(0x21); c < 0x80; c++ {
		codes = append(codes, c)
	}
	for _, languages := range [][]string{ // ffmpeg must be told the group
		{"eng", "deu", "swe", "ita", "fra", "spa", "ces"}, {"pol"}, {"tur"}, {"hrv", "ron"}, {"srp", "est", "lit", "rus", "ukr"}, {"ell"}, {"heb"},
	} {
		var packets []ts.PES
		var want []string
		for i, language := range languages {
			d := teletext.Draft{Number: 0x100 + uint16(i), Charset: teletext.CharsetFor(language)}
			for row, part := range slices.Collect(slices.Chunk(codes, 32)) {
				d.Rows[1+row] = string(part)
			}
			if language == "eng" {
				d.Rows[4] = "Æøß♪ āěñçőå"
			}
			packets = append(packets, teletext.PES(int64(i+1)*ts.PTSRate, d))
			new(teletext.Decoder).Decode(packets[i], func(p *teletext.Page) { want = append(want, p.Lines()...) })
		}
		packets = append(packets, teletext.PES(9*ts.PTSRate, teletext.Draft{Number: 0x199}))
		got := string(ffmpeg(t, alone(t, textSubtitles(t, 0x102, "eng"), packets...),
			fmt.Sprintf("-fix_teletext_pts 0 -txt_format text -txt_default_region %d -i - -map 0:s -c:s text -f data -", teletext.CharsetFor(languages[0])&^7)))
		got = strings.NewReplacer(`\\`, `\`, `\{`, `{`, `\}`, `}`).Replace(got)
		for _, line := range want {
			if line = zvbiLikenesses.Replace(line); !strings.Contains(zvbiLikenesses.Replace(got), line) {
				t.Errorf("%v: libzvbi has no %s in\n%s", languages, line, got)
			}
		}
	}
}
