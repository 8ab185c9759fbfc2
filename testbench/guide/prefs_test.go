package guide

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/store"
)

var viewersOwn = strings.Fields(`country=GEO aspect-ratio=4:3 audio-format=multichannel audio-language=rus second-audio-language=eng
	subtitle-language=eng second-subtitle-language=rus hdmi-video=720p50 hdmi-transcoding=ac-3 hdmi-audio=stereo spdif-delay=120 antenna-power=on`)

func installed(t *testing.T) box {
	b := newBox(t)
	b.run("scan", awkward(t))
	b.run(append([]string{"prefs", "set"}, viewersOwn...)...)
	return b
}

func (b box) expectViewersOwn() {
	b.Helper()
	for _, pair := range viewersOwn {
		name, want, _ := strings.Cut(pair, "=")
		b.expect("prefs get "+name, want+"\n")
	}
}

func TestGE111PreferencesAndListAreKept(t *testing.T) {
	b := installed(t)
	b.expectViewersOwn()
	if out := must(b.process("channels").Output()); !bytes.Contains(out, []byte("Silent")) {
		t.Errorf("another process sees %s", out)
	}
}

func TestGE113DeletingTheListsKeepsTheSettings(t *testing.T) {
	b := installed(t)
	b.run("prefs", "reset", "--channels")
	b.expectViewersOwn()
	b.expect("channels --all --json", "[]")
}

func TestGE114GE035FactoryResetLeavesNothing(t *testing.T) {
	b := installed(t)
	b.run("prefs", "reset")
	if got := b.state(); got != newBox(t).state() {
		t.Error(got)
	}
	b.expect("prefs get antenna-power", "off")
	if bytes.Contains(must(os.ReadFile(filepath.Join(b.dir, store.File))), []byte("Jerry")) {
		t.Error("the file still holds the guide")
	}
}

func TestPINGuardsTheParentalSettingsAndDeletions(t *testing.T) {
	b := installed(t)
	b.run("prefs", "set", "pin", "86421357", "parental-age", "12")
	b.run("prefs", "set", "subtitles", "off")
	if bytes.Contains(must(os.ReadFile(filepath.Join(b.dir, store.File))), []byte("86421357")) {
		t.Error("the PIN is stored as it is")
	}
	b.run("prefs", "set", "locked@7-1-1", "on", "--pin", "86421357")
	before := b.state()
	for _, change := range []string{"set Parental_Age 0", "reset locked@7-1-1", "reset pin", "reset", "reset --channels"} {
		args := strings.Fields("prefs " + change)
		b.fails(1, "needs the PIN", args...)
		b.fails(1, "wrong PIN", append(args, "--pin", "0000")...)
	}
	b.fails(1, "try again in", "prefs", "reset", "--pin", "86421357")
	if b.state() != before {
		t.Error("a refused change was made")
	}
}

func TestMistakesAndReadingMakeNoDatabase(t *testing.T) {
	b := newBox(t)
	b.fails(2, "0 to 250 ms", "prefs", "set", "country", "DK", "spdif-delay", "999")
	b.fails(2, "needs a value", "prefs", "set", "country")
	b.fails(2, "no such setting", "prefs", "get", "colour")
	b.expect("prefs get --json", `"rf-channel": "43"`)
	b.state()
	if _, err := os.Stat(b.dir); !os.IsNotExist(err) {
		t.Errorf("the directory was made: %v", err)
	}
}

func TestGE090TrackPickedOnTheCommandLine(t *testing.T) {
	audio := func(pid uint16, language string) si.Stream {
		return si.Stream{Type: si.StreamMPEG1Audio, PID: pid, Descriptors: loop(&si.Languages{{Code: language}})}
	}
	b := newBox(t)
	b.run("scan", "--market", "ge", record(t, 1, "One").send(0x101, si.PMT{ServiceID: 1, Streams: []si.Stream{audio(501, "rus"), audio(502, "geo")}}).path())
	b.expect("prefs tracks One", "*  audio  502  kat")
	b.run("prefs", "set", "audio-track@7-1-1", "ru")
	b.expect("prefs tracks One", "*  audio  501  rus")
}
