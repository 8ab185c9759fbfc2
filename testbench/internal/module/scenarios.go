package module

import (
	"bytes"
	"net/http"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/host/ci"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/sim/cam"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// GE102DefaultUsageRules has a CI Plus module send the rules of a broadcast that signals none. The
// host must confirm just those bytes, and let the programme be watched and recorded. Stricter rules
// then stop both, which shows that the rules are heeded.
func GE102DefaultUsageRules(t scenario.T) {
	r := start(t, cam.Options{Licence: Licence})
	screen, recorder := r.watch(1, tuner.Request{}), r.watch(1, tuner.Request{Priority: tuner.Recording})
	screen.plays()
	recorder.plays()
	seen := r.module.Seen()
	if want := []byte{1, 0, 0, 0, 0, 0, 0, 0}; !bytes.Equal(seen.Confirmed, want) || seen.ContentKeys == 0 {
		t.Fatalf("the host confirmed the rules % x and %d content keys; want % x", seen.Confirmed, seen.ContentKeys, want)
	}
	var slots []ci.Status
	r.Call(http.MethodGet, "/api/v1/ci", nil, &slots)
	if s := slots[0]; !s.Authenticated || s.Usage == nil || *s.Usage != (ciplus.Usage{Version: 1}) {
		t.Fatalf("the API has %+v, with the rules %+v", s, s.Usage)
	}
	t.Logf("under the confirmed rules % x, the programme was decrypted for a viewer and for a recording", seen.Confirmed)

	r.module.Restrict(ciplus.Usage{Version: 1, EMI: ciplus.CopyNever})
	t.Logf("under stricter ones: %s; %s", screen.isTold("protected output"), recorder.isTold("forbid recording"))
}
