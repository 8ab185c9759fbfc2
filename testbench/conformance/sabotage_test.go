package conformance

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// sabotage breaks the rule of one requirement, by replacing a text in a file of the product.
type sabotage struct {
	id, file, old, broken string
	// says is part of the evidence, which shows that the row fails for this break and not for another.
	says string
}

var sabotages = []sabotage{
	{"DK-28", "host/clock/local.go", "z.At(t)", "z.Offset", "13h +01:00, not 14h"},
	{"AU-13", "host/market/australia.go", "First: 350,", "First: 300,", "300 S0"},
	{"AU-06", "host/lineup/lineup.go", "(c.Visible || l.keyHidden)", "true", "keying 5 gives"},
	{"DK-24", "host/epg/event.go", "longer(e.Description, l.ExtendedText(short.Language, r.charset))", `""`, "the text is"},
	{"GE-080", "internal/host/web/static/pages/watch.js", "zapMs = 2500", "zapMs = 9000", "stays for 9s"},
	{"DK-08", "host/ca/signalling.go", "slices.Contains(c.info.IDs, d.System)", "true", "EMMs of another system reached"},
	{"GE-011", "host/av/video.go", "{Mode1080p50, Mode720p50, Mode1080i25,", "{Mode1080p50, Mode1080i25, Mode720p50,", "want 720p50"},
	{"DK-12", "internal/host/hbbtv/monitor/monitor.go", "tagged && d.ID == si.BroadcastHbbTV", "tagged && d.ID == 0", "the data_broadcast_id gives"},
	{"DK-38", "internal/host/pvr/series.go", "s != nil && s.OneService", "false", "wrong: want ["},
	{"GE-121", "internal/host/ssu/package.go", " && (m.Hardware == AnyHardware || m.Hardware == device.Hardware)", "", "State:offered"},
	{"DK-50", "host/prefs/choose.go", "place(t.Teletext, false)", "place(t.Teletext, true)", "wrong: shown:"},
	{"GE-094", "internal/host/programme/captions.go", "!t.Teletext && !prefs.AncillarySubtitles.Get(s)", "false", "the regions are not"},
	{"GE-113", "host/store/tx.go", "lineup.State{Settings: state.Settings}", "state", "1 One, 9 Two, not"},
	{"GE-039", "internal/phy/t2/demod/p1read.go", "maxP1Shift = 128", "maxP1Shift = 12", "166 kHz: 0 of"},
	{"GE-025", "phy/indicators.go", "4*p + 10", "4*p + 20", "SSI is 20, not 10"},
}

const moduleRoot = "../.."

// sabotaged returns the broken text of each file.
func sabotaged(t *testing.T) map[string]string {
	files := map[string]string{}
	for _, s := range sabotages {
		if files[s.file] == "" {
			text, err := os.ReadFile(filepath.Join(moduleRoot, s.file))
			if err != nil {
				t.Fatal(err)
			}
			files[s.file] = string(text)
		}
		if n := strings.Count(files[s.file], s.old); n != 1 {
			t.Fatalf("%s: %s has %q %d times, not once", s.id, s.file, s.old, n)
		}
		files[s.file] = strings.Replace(files[s.file], s.old, s.broken, 1)
	}
	return files
}

func TestEveryAreaHasASabotageThatApplies(t *testing.T) {
	sabotaged(t)
	broken := map[string]bool{}
	for _, r := range requirements() {
		broken[r.Area] = broken[r.Area] || slices.ContainsFunc(sabotages, func(s sabotage) bool { return s.id == r.ID })
	}
	for area, ok := range broken {
		if !ok {
			t.Errorf("no rule of %s is broken", area)
		}
	}
}
