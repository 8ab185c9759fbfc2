//go:build reference

package inspect

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

func TestApplicationsAndUpdatesInBroadcasts(t *testing.T) {
	report := func(name string) *Report {
		data, err := os.ReadFile(filepath.Join(os.Getenv("AERIAL_REFERENCE"), "streams", name))
		if err != nil {
			t.Fatal(err)
		}
		if filepath.Ext(name) == ".sections" {
			sections, w := data, ts.Packetiser{PID: 0x100}
			for data = nil; len(sections) > 0; {
				size := 3 + int(sections[1]&0xf)<<8 + int(sections[2])
				data, sections = w.AppendSections(data, sections[:size]), sections[size:]
			}
		}
		a := New(Options{})
		_, _ = a.Write(data)
		_ = a.Close()
		r := a.Report()
		t.Logf("%s: %+v %+v", name, r.Applications, r.Updates)
		return r
	}
	for name, want := range map[string][]uint16{"fr-dtt-hbbtv.ts": {370}, "uk-dtt-subtitles.ts": {7103, 7105}, "it-sat-mhp.ts": {7877, 7878, 7879}} {
		var pids []uint16
		for _, a := range report(name).Applications {
			if pids = append(pids, a.PID); (a.Type == si.ApplicationHbbTV) == (name == "it-sat-mhp.ts") {
				t.Errorf("%s: %+v", name, a)
			}
		}
		if slices.Sort(pids); !slices.Equal(slices.Compact(pids), want) {
			t.Errorf("%s has AITs on %v", name, pids)
		}
	}
	if u := report("cz-dtt-ssu-linkage.ts").Updates; len(u) != 1 || u[0].Signal != "linkage" || u[0].OUI != si.OUIDVB {
		t.Errorf("the Czech linkage: %+v", u)
	}
	if u := report("hotbird-ssu.sections").Updates; len(u) != 6 || slices.ContainsFunc(u, func(u Update) bool { return u.OUI != 0xdf9 || u.SID != 11690 }) {
		t.Errorf("Hot Bird's streams: %+v", u)
	}
}
