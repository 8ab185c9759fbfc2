package recorder

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/host/pvr"
	"github.com/aerial/aerial/sim/cam"
	"github.com/aerial/aerial/testbench/internal/serve"
)

func underRules(t *testing.T, u ciplus.Usage, adjust func(*pvr.Library)) (*rig, *cam.Module) {
	module := cam.New(cam.Options{Licence: licence})
	module.Restrict(u)
	return startWith(t, serve.Config{Air: town}, adjust, module), module
}

// head returns the status with which a playback would begin.
func (r *rig) head(path string, protected bool) int {
	request, reply := r.Request("HEAD", "/api/v1/"+path, nil), httptest.NewRecorder()
	if protected {
		request.Header.Set(ownPlayer, "yes")
	}
	r.Server.ServeHTTP(reply, request)
	return reply.Code
}

func TestCopyOnceIsRecordedForAProtectedPlayerAlone(t *testing.T) {
	t.Parallel()
	r, module := underRules(t, ciplus.Usage{Version: 2}, asIs)
	timer := r.touch("4")
	free := r.grown(timer, 2)
	once := ciplus.Usage{Version: 2, EMI: ciplus.CopyOnce, ICT: true}
	module.Restrict(once)
	bound := r.await(timer, "go on restricted", func(rec pvr.Recording) bool { return rec.Usage != nil && rec.Seconds > 3 })
	for _, c := range []struct {
		id        string
		protected bool
		want      int
	}{{free.ID, false, http.StatusOK}, {bound.ID, false, http.StatusForbidden}, {bound.ID, true, http.StatusOK}} {
		if got := r.head("recordings/"+c.id+"/watch", c.protected); got != c.want {
			t.Errorf("%+v: %d", c, got)
		}
	}
	module.Restrict(ciplus.Usage{Version: 2})
	r.await(timer, "go on free", func(rec pvr.Recording) bool { return rec.Usage == nil && rec.ID != free.ID })
	s := surveyOf(r.play(bound.ID, pvr.Cue{Protected: true}, whole))
	if pictures := s.units[r.Channel(4).Streams[0].PID]; *bound.Usage != once || len(pictures) < 25 || s.scrambled > 0 {
		t.Errorf("under %+v it has %d pictures and %d scrambled packets", bound.Usage, len(pictures), s.scrambled)
	}

	about := strings.TrimSuffix(r.path(bound), ".sealed") + ".json"
	text, err := os.ReadFile(about)
	r.must(err)
	r.must(os.WriteFile(about, bytes.Replace(text, []byte(`"usage"`), []byte(`"other"`), 1), 0o600))
	if _, err := r.recorder.Play(t.Context(), bound.ID, pvr.Cue{}); !errors.Is(err, pvr.ErrProtected) {
		t.Errorf("with its rules edited out: %v", err)
	}
}

func TestCopyNeverIsShownLiveToAProtectedPlayerAlone(t *testing.T) {
	t.Parallel()
	r, _ := underRules(t, ciplus.Usage{Version: 2, EMI: ciplus.CopyNever}, asIs)
	for _, c := range []struct {
		mark string
		want int
	}{{"yes", http.StatusOK}, {"", http.StatusServiceUnavailable}} {
		request := r.Request("GET", "/stream/4.ts", nil)
		request.Header.Set(ownPlayer, c.mark)
		reply, err := http.DefaultClient.Do(request)
		r.must(err)
		defer reply.Body.Close()
		if reply.StatusCode != c.want {
			t.Fatalf("%+v: %s", c, reply.Status)
		}
		for frames, p := 0, new(ts.Packet); c.want == http.StatusOK && frames < 25; {
			_, err := io.ReadFull(reply.Body, p[:])
			r.must(err)
			if _, timed := p.PTS(); timed && !p.Scrambled() {
				frames++
			}
		}
	}
}

func TestCopyNeverIsNotRecordedAndItsTimeShiftExpires(t *testing.T) {
	t.Parallel()
	var ahead atomic.Int64
	r, _ := underRules(t, ciplus.Usage{Version: 2, EMI: ciplus.CopyNever}, func(l *pvr.Library) {
		l.Clock = func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }
	})
	pay := r.Channel(4)
	own, err := r.recorder.StartShift(t.Context(), pay.ID, true)
	r.must(err)
	state := func(holds func(pvr.Shift) bool) (s pvr.Shift) {
		t.Helper()
		r.Await("the buffer", func() bool {
			r.do("GET", "timeshift/"+own.ID, nil, &s)
			return holds(s)
		})
		return s
	}
	began := state(func(s pvr.Shift) bool { return s.Usage != nil })
	var open pvr.Shift
	r.do("POST", "timeshift", object{"channel": "4"}, &open)
	rec := r.ended(r.book(object{"kind": "instant", "channel": "4", "duration_s": 20}))
	if rec.State != pvr.Failed || rec.Bytes > 0 || !strings.Contains(rec.Message, "forbid recording") {
		t.Errorf("the recording is %+v", rec)
	}
	if r.do("GET", "timeshift/"+open.ID, nil, &open); open.Last > 0 || r.head("timeshift/"+own.ID+"/watch", false) != http.StatusForbidden {
		t.Errorf("a player that is not protected can have some: %+v", open)
	}

	held := state(func(s pvr.Shift) bool { return s.Last > began.Last+5 })
	ahead.Store(int64(80 * time.Minute))
	if s := state(func(s pvr.Shift) bool { return s.Last > held.Last+10 }); s.First > 0 {
		t.Errorf("after 80 minutes it holds %+v", s)
	}
	ahead.Store(int64(91 * time.Minute))
	left := state(func(s pvr.Shift) bool { return s.First >= held.Last })
	p, err := r.recorder.Play(t.Context(), own.ID, pvr.Cue{Protected: true})
	if r.must(err); p.From.Seconds() < held.Last || left.First > held.Last+10 {
		t.Errorf("%.1f s have expired; it holds %+v, and plays from %v", held.Last, left, p.From)
	}
	r.must(p.Close())
}
