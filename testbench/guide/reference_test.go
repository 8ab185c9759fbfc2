//go:build reference && judge

package guide

import (
	"encoding/json"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/aerial/aerial/testbench/internal/reference"
)

// The events that an independent decoder reads in real captures are in the stored guide as they
// were broadcast, though they have been merged across tables.
func TestCapturesKeepTheirEvents(t *testing.T) {
	var expected map[string]struct{ Events []event }
	must(0, json.Unmarshal(must(os.ReadFile(reference.Path(t, "streams/expected.json"))), &expected))
	for _, name := range []string{"fr-dtt-si.ts", "cz-dtt-eit.ts"} {
		b := newBox(t)
		b.run("scan", record(t, 1, "Spare").path(), reference.Path(t, "streams/"+name)) // the Czech one has no services
		var got []event
		guide := b.guide()
		for _, id := range guide.Services() {
			for _, e := range guide.Events(id, time.Time{}, time.Time{}) {
				got = append(got, event{SID: id.SID, ID: e.ID, Start: e.Start, Seconds: int(e.End.Sub(e.Start).Seconds()), Title: e.Title})
			}
		}
		for _, want := range expected[name].Events {
			i := slices.IndexFunc(got, func(e event) bool { return e.SID == want.SID && e.ID == want.ID })
			if i >= 0 && i+1 < len(got) && got[i+1].SID == want.SID { // a broadcast's own overlap is cut
				want.Seconds = min(want.Seconds, int(got[i+1].Start.Sub(want.Start).Seconds()))
			}
			if i < 0 || got[i] != want {
				t.Errorf("%s lacks %+v", name, want)
			}
		}
		t.Logf("%s: %d events stored, %d checked", name, len(got), len(expected[name].Events))
		if len(b.events()) > 0 {
			b.judge()
		}
	}
}
