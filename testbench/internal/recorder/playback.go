package recorder

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io"
	"io/fs"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/host/pvr"
)

func noPIDs() *driver.PIDSet { return new(driver.PIDSet) }

// GE101GE103ScrambledEvent records and time-shifts a scrambled service, plays both, and searches
// the whole data directory for any of the pictures.
func GE101GE103ScrambledEvent(t T) {
	r := start(t, town)
	var shift pvr.Shift
	r.do("POST", "timeshift", object{"channel": "4"}, &shift)
	rec := r.finish(r.book(object{"kind": "instant", "channel": "4"}), 8)
	played := surveyOf(r.play(rec.ID, pvr.Cue{From: 4 * time.Second}, whole))
	pictures := played.units[r.Channel(4).Streams[0].PID]
	if !rec.Protected || played.scrambled > 0 || played.breaks > 0 || len(pictures) < 50 {
		t.Fatalf("%+v plays %d pictures, %d scrambled packets and %d breaks", rec, len(pictures), played.scrambled, played.breaks)
	}
	if s := surveyOf(r.play(shift.ID, pvr.Cue{From: 4 * time.Second}, 100)); s.scrambled > 0 || len(s.versions) == 0 {
		t.Errorf("the buffer does not play")
	}
	searched := 0
	r.must(filepath.WalkDir(r.dir, func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		content, err := os.ReadFile(name)
		searched += len(content)
		if slices.ContainsFunc(pictures, func(p ts.PES) bool { return len(p.Data) > 32 && bytes.Contains(content, p.Data[:32]) }) {
			t.Errorf("%s has a picture in the clear", name)
		}
		return err
	}))
	if status, _ := r.Call("GET", "/api/v1/recordings/"+rec.ID+"/stream", nil, nil); status != http.StatusForbidden {
		t.Errorf("a request for a copy got %d", status)
	}
	t.Logf("%q plays %d pictures, none of which is in the %d bytes on the disk", rec.File, len(pictures), searched)
}

// GE106TimeShift pauses for ten seconds, and then plays on past the moment of resuming.
func GE106TimeShift(t T) {
	r := start(t, town)
	var shift pvr.Shift
	r.do("POST", "timeshift", object{"channel": "1"}, &shift)
	r.Await("the pause", func() bool {
		r.do("GET", "timeshift/"+shift.ID, nil, &shift)
		return shift.Last >= 10
	})
	var s survey
	for packets := int64(1000); float64(len(s.units[onePicture])) < 25*(shift.Last+3); packets *= 2 {
		s = surveyOf(r.play(shift.ID, pvr.Cue{}, packets))
	}
	if t.Logf("after a pause of %.1f s, %d pictures played with %d breaks", shift.Last, len(s.units[onePicture]), s.breaks); s.breaks > 0 {
		t.Errorf("packets were lost")
	}
	r.do("DELETE", "timeshift/"+shift.ID, nil, nil)
	if left, _ := filepath.Glob(filepath.Join(r.recorder.Dir, ".shift*")); len(left) > 0 || len(r.Pool.Tuners()[0].Users) > 0 {
		t.Errorf("its file or its tuner is still held")
	}
}

// GE107F10EveryComponent moves the picture to another PID and back, while the sound takes its old one.
func GE107F10EveryComponent(t T) {
	r := start(t, town)
	timer := r.touch("1")
	r.grown(timer, 4)
	r.change("service = 1\nset = { component = [{ type = \"h264\", pid = 0x201 }, { type = \"adts\", pid = 0x101 }] }")
	during := r.grown(timer, 0).Seconds + 5
	r.await(timer, "have the window", func(rec pvr.Recording) bool { return len(surveyOf(r.file(rec)).units[0x201]) > 100 })
	r.change("service = 1\nset = { component = [{ type = \"h264\" }, { type = \"adts\" }] }")
	back := r.await(timer, "have the return", func(rec pvr.Recording) bool { return len(surveyOf(r.file(rec)).versions) == 3 })
	rec := r.finish(timer, max(during, back.Seconds+3))
	s := surveyOf(r.file(rec))
	for _, pid := range []uint16{onePicture, oneDanish, oneEnglish, oneSubtitles, 0x201} {
		if len(s.units[pid]) == 0 {
			t.Errorf("PID %#x is missing", pid)
		}
	}
	pictures := slices.DeleteFunc(slices.Concat(s.units[onePicture], s.units[0x201]), func(p ts.PES) bool { return p.StreamID != 0xe0 })
	slices.SortFunc(pictures, func(a, b ts.PES) int { return int(ts.PTSDistance(b.PTS, a.PTS)) })
	longest := 0.0
	for i := range pictures[1:] {
		longest = max(longest, secondsBetween(pictures[i], pictures[i+1]))
	}
	wound := surveyOf(r.play(rec.ID, pvr.Cue{Speed: 2}, whole))
	t.Logf("one file of %.1f s has PMT versions %v; the longest wait for a picture is %.2f s", rec.Seconds, s.versions, longest)
	if !slices.Equal(s.versions, []uint8{31, 0, 1}) || !slices.Equal(wound.versions, s.versions) || len(wound.units[0x201]) == 0 || longest > 1 || len(r.recordings()) != 1 {
		t.Errorf("it did not follow; in playback the versions are %v", wound.versions)
	}
}

// GE108TracksInPlayback chooses each sound through the player's own route, and compares the time
// stamps after a seek with those that were broadcast.
func GE108TracksInPlayback(t T) {
	r := start(t, town)
	rec := r.finish(r.touch("1"), 12)
	type status struct {
		Tracks    []struct{ ID, Language string } `json:"audio_tracks"`
		Subtitles []struct{ ID string }           `json:"subtitle_tracks"`
		Track     string                          `json:"audio_track"`
	}
	listen := func(query string) (s status) { // until it has a picture, sound and a subtitle
		body := r.get("recordings/" + rec.ID + "/watch?at=4" + query)
		defer body.Close()
		for seen := map[byte]bool{}; !seen['v'] || !seen['a'] || !seen['c']; {
			var head [5]byte
			_, err := io.ReadFull(body, head[:])
			r.must(err)
			record := make([]byte, binary.BigEndian.Uint32(head[1:]))
			_, err = io.ReadFull(body, record)
			r.must(err)
			if seen[head[0]] = true; head[0] == 'S' {
				r.must(json.Unmarshal(record, &s))
			}
		}
		return s
	}
	offered := listen("")
	if len(offered.Tracks) != 2 || len(offered.Subtitles) != 1 {
		t.Fatalf("it offers %+v", offered)
	}
	for _, track := range offered.Tracks {
		if got := listen("&audio=" + track.ID).Track; got != track.ID {
			t.Errorf("asked for %s, and heard %s", track.ID, got)
		}
	}
	all, sought := surveyOf(r.file(rec)), surveyOf(r.play(rec.ID, pvr.Cue{From: 5 * time.Second}, whole))
	for _, pid := range []uint16{onePicture, oneDanish, oneEnglish, oneSubtitles} {
		first := sought.units[pid][0]
		if !slices.ContainsFunc(all.units[pid], func(p ts.PES) bool { return p.PTS == first.PTS && bytes.Equal(p.Data, first.Data) }) {
			t.Errorf("PID %#x has been moved in time", pid)
		}
	}
	t.Logf("each of %d audio tracks plays with subtitles, and a seek keeps every time stamp", len(offered.Tracks))
}

// GE109PauseAndWind goes on from a pause, and winds both ways.
func GE109PauseAndWind(t T) {
	r := start(t, town)
	rec := r.finish(r.touch("1"), 20)
	all := surveyOf(r.file(rec)).units[onePicture]
	place := func(p ts.PES) float64 { // in the recording; each picture of the test card has its time
		i := slices.IndexFunc(all, func(o ts.PES) bool { return bytes.Equal(o.Data, p.Data) })
		if i < 0 {
			t.Fatalf("a picture was never recorded")
		}
		return secondsBetween(all[0], all[i])
	}
	fetch := func(query string) []ts.PES {
		body := r.get("recordings/" + rec.ID + "/stream?" + query)
		defer body.Close()
		stream, err := io.ReadAll(body)
		r.must(err)
		s := surveyOf(stream)
		if s.breaks > 0 || len(s.units[onePicture]) < 4 {
			t.Fatalf("%s has %d breaks and %d pictures", query, s.breaks, len(s.units[onePicture]))
		}
		return s.units[onePicture]
	}
	if at := secondsBetween(all[0], fetch("at=12.5")[0]); at > 12.5 || at < 10 {
		t.Errorf("after a pause at 12.5 s it goes on from %.2f s", at)
	}
	for query, want := range map[string]float64{"at=2&speed=8": 8, "at=18&speed=-4": -4} {
		shown := fetch(query)
		first, last := shown[0], shown[len(shown)-2]
		speed := (place(last) - place(first)) / secondsBetween(first, last)
		if t.Logf("%s shows %d pictures, at %.2f times", query, len(shown), speed); math.Abs(speed/want-1) > 0.1 {
			t.Errorf("want %v", want)
		}
	}
}

// GE110DeleteAndFormat leaves alone a file that is not a recording's.
func GE110DeleteAndFormat(t T) {
	r := start(t, town)
	one, two, running := r.touch("1"), r.touch("2"), r.touch("4")
	first, kept := r.finish(one, 1), r.finish(two, 1)
	r.grown(running, 1)
	r.must(os.WriteFile(filepath.Join(r.recorder.Dir, "holiday.json"), []byte("{}"), 0o600))
	r.do("PATCH", "recordings/"+kept.ID, object{"keep": true}, nil)
	r.do("DELETE", "recordings/"+first.ID, nil, nil)
	if _, err := os.Stat(r.path(first)); err == nil || len(r.recordings()) != 2 {
		t.Errorf("deleting one left %v", r.recordings())
	}
	r.do("DELETE", "storage", nil, nil)
	r.Await("the tuner to be free", func() bool { return len(r.Pool.Tuners()[0].Users) == 0 })
	r.halt()
	left, _ := filepath.Glob(filepath.Join(r.recorder.Dir, "[^.]*"))
	if t.Logf("formatting left %d file, which is not the recorder's", len(left)); len(left) != 1 || filepath.Base(left[0]) != "holiday.json" {
		t.Errorf("left: %q", left)
	}
}
