//go:build judge

package streams

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/internal/host/inspect"
	"github.com/aerial/aerial/internal/sim/headend"
)

// run returns a tool's output, and fails the test if the tool complains.
func run(t testing.TB, input []byte, tool string, arguments ...string) []byte {
	t.Helper()
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), tool, arguments...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &complaints
	out, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("%s: %v\n%s", tool, err, &complaints)
	}
	return out
}

func ffmpeg(t testing.TB, input []byte, arguments string) []byte {
	t.Helper()
	return run(t, input, "ffmpeg", strings.Fields("-v error "+arguments)...)
}

func TestFFmpegReadsTheDemo(t *testing.T) {
	m := headend.Demo(noon)
	stream := play(t, m, headend.Options{BitRate: 4e6, Start: noon}, 3)
	file := filepath.Join(t.TempDir(), "demo.ts")
	if err := os.WriteFile(file, stream, 0o600); err != nil {
		t.Fatal(err)
	}
	var probe struct {
		Programs []struct {
			ID      uint16 `json:"program_id"`
			Tags    map[string]string
			Streams []struct {
				Codec string `json:"codec_name"`
				Tags  map[string]string
			}
		}
	}
	err := json.Unmarshal(run(t, nil, "ffprobe", "-v", "error", "-of", "json", "-show_programs", file), &probe)
	if err != nil || len(probe.Programs) != len(m.Services) {
		t.Fatalf("%+v, %v", probe, err)
	}
	for i, want := range m.Services {
		got := probe.Programs[i]
		sound := got.Streams[min(1, len(want.Components)-1)]
		if got.ID != want.ID || got.Tags["service_name"] != want.Name || got.Tags["service_provider"] != want.Provider ||
			sound.Codec != "aac" || sound.Tags["language"] != want.Events[0].Language ||
			want.Type.IsTelevision() && got.Streams[0].Codec != "h264" {
			t.Errorf("%+v", got)
		}
	}
	if log := run(t, nil, "sh", "-c", `ffprobe -v debug -count_packets -show_streams "$0" 2>&1`, file); bytes.Contains(log, []byte("Continuity check failed")) {
		t.Error("ffprobe finds a continuity error")
	}
}

func TestFFmpegReadsTheColourBars(t *testing.T) {
	components := []headend.Component{{Type: si.StreamMPEG2Video}, {Type: si.StreamMPEG1Audio}}
	stream := play(t, headend.Multiplex{Services: []headend.Service{{ID: 1, Components: components}}}, headend.Options{BitRate: 4e6, Start: noon}, 3)
	const frame = 256 * 144 * 3 / 2
	pictures := ffmpeg(t, stream, "-err_detect explode -i - -map 0:v:0 -f rawvideo -")
	if n := len(pictures) / frame; n < 74 || n > 75 {
		t.Fatalf("%d pictures in 3 s", n)
	}
	for bar, want := range []byte{235, 162, 131, 112, 84, 65, 35, 16} {
		if got := pictures[len(pictures)-frame+100*256+32*bar+16]; got != want {
			t.Errorf("bar %d has luminance %d, want %d", bar, got, want)
		}
	}
	sound := ffmpeg(t, stream, "-err_detect explode -i - -map 0:a:0 -f s16le -")
	if len(sound) != 3*48000*2 || len(bytes.Trim(sound, "\x00")) > 0 {
		t.Errorf("%d bytes of sound, which should be 3 s of silence", len(sound))
	}
}

func TestAnalyserReadsFFmpeg(t *testing.T) {
	const source = "-f lavfi -i testsrc=s=160x90:d=3 -f lavfi -i sine=d=3 -c:v mpeg2video -c:a mp2 -f mpegts " +
		"-metadata service_name=Ærø -metadata:s:a language=dan -mpegts_service_id 77 -muxrate 2000000 "
	r := analyse(ffmpeg(t, nil, source+"-"))
	s := r.Services[0]
	if r.Errors != (inspect.Errors{}) || !r.ConstantRate || r.BitRate != 2e6 || s.SID != 77 || s.Name != "Ærø" ||
		s.Components[0].Codec != "MPEG-2" || s.Components[1].Languages[0] != "dan" {
		t.Errorf("%+v", r)
	}
	if r := analyse(ffmpeg(t, nil, source+"-mpegts_m2ts_mode 1 -")); r.PacketSize != 192 || r.SkippedBytes != 0 || r.Services[0].Name != "Ærø" {
		t.Errorf("M2TS: %+v", r)
	}
	if e := analyse(ffmpeg(t, nil, source+"-pat_period 0.8 -g 250 -pcr_period 200 -")).Errors; e.PAT == 0 || e.PMT == 0 || e.PCRRepetition == 0 {
		t.Errorf("slow tables and PCRs: %+v", e)
	}
}

// Every code that iconv knows in a table is read as iconv reads it.
func TestCharacterTablesAgreeWithIconv(t *testing.T) {
	tables := map[string]text.Charset{"ISO_6937": text.Latin, "EUC-KR": text.KSX1001, "GB2312": text.GB2312}
	for part := range 16 {
		if c, ok := text.ISO8859(part); ok {
			tables[fmt.Sprint("ISO-8859-", part)] = c
		}
	}
	// Codes that stand for either of two like characters, and a late addition to KS X 1001.
	disputed := map[string]bool{
		"ISO_6937 d0": true, "ISO_6937 e2": true, "GB2312 a1a4": true, "GB2312 a1aa": true, "EUC-KR a2e8": true,
	}
	for name, c := range tables {
		var codes [][]byte
		for first := 0xa0; first <= 0xff; first++ {
			switch {
			case c == text.KSX1001 || c == text.GB2312:
				for second := 0xa1; second < 0xff && first > 0xa0 && first < 0xff; second++ {
					codes = append(codes, []byte{byte(first), byte(second)})
				}
			case c == text.Latin && first>>4 == 0xc:
				for _, letter := range []byte(" ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz") {
					codes = append(codes, []byte{byte(first), letter})
				}
			default:
				codes = append(codes, []byte{byte(first)})
			}
		}
		// Iconv leaves out what it does not know, and perhaps a byte more; then it exits with 1.
		out := run(t, bytes.Join(codes, []byte("~~\n")), "sh", "-c", `iconv -c -f "$0" -t UTF-8 2>/dev/null; true`, name)
		lines, agreed := strings.Split(string(out), "\n"), 0
		if len(lines) != len(codes) {
			t.Fatalf("%s: %d lines for %d codes", name, len(lines), len(codes))
		}
		for i, code := range codes {
			want := norm.NFC.String(strings.TrimRight(lines[i], "~"))
			switch got := c.Decode(code); {
			case want == "" || want == string(code[1:]) || disputed[fmt.Sprintf("%s %x", name, code)]:
			case got != want:
				t.Errorf("%s %x: %+q, want %+q", name, code, got, want)
			default:
				agreed++
			}
		}
		if agreed < 50 {
			t.Errorf("%s: only %d codes were compared", name, agreed)
		}
	}
}
