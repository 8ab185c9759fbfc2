package presentation

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/host/media"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// response is what a browser is sent, read as docs/media.md describes it.
type response struct {
	statuses     []status
	video, audio mp4Track
	cues         []cue
	pages        []cue
}

type status struct {
	Video, Audio  medium
	AudioTrack    string `json:"audio_track"`
	SubtitleTrack string `json:"subtitle_track"`
}

type medium struct {
	State, Codec, Reason string
	Converted            bool
}

type cue struct {
	Track                 string
	Start, End            float64
	Number, Width, Height int
	Images                []struct {
		X, Y int
		PNG  []byte
	}
	Runs []struct {
		Row  int
		Text string
	}
}

// text returns a cue's rows.
func (c cue) text() string {
	var rows [25]string
	for _, r := range c.Runs {
		rows[r.Row] += r.Text
	}
	for i := range rows {
		rows[i] = strings.TrimSpace(rows[i])
	}
	return strings.Join(slices.DeleteFunc(rows[:], func(row string) bool { return row == "" }), "\n")
}

type mp4Track struct {
	file    []byte
	scale   float64
	samples []sample
}

type sample struct {
	*fmp4.Sample
	decoded, shown, length float64 // seconds
}

func (r *response) last() status { return r.statuses[len(r.statuses)-1] }

func browse(t scenario.T, o media.Options, s media.Service, stream []byte) *response {
	t.Helper()
	var body bytes.Buffer
	if s.Stream = bytes.NewReader(stream); s.ID.SID == 0 {
		s.ID = watched
	}
	must(t, media.NewPackager(o).Write(t.Context(), &body, s))
	r := &response{}
	for body.Len() > 0 {
		head := body.Next(5)
		record := body.Next(int(binary.BigEndian.Uint32(head[1:])))
		switch kind := head[0]; kind {
		case 'S':
			r.statuses = appendJSON(t, r.statuses, record)
		case 'c':
			r.cues = appendJSON(t, r.cues, record)
		case 'p':
			r.pages = appendJSON(t, r.pages, record)
		case 'V', 'v':
			r.video.add(t, record, kind == 'V')
		case 'A', 'a':
			r.audio.add(t, record, kind == 'A')
		}
	}
	return r
}

func appendJSON[V any](t scenario.T, list []V, text []byte) []V {
	var v V
	must(t, json.Unmarshal(text, &v))
	return append(list, v)
}

func (m *mp4Track) add(t scenario.T, segment []byte, initial bool) {
	if m.file = append(m.file, segment...); initial {
		var init fmp4.Init
		must(t, init.Unmarshal(bytes.NewReader(segment)))
		m.scale = float64(init.Tracks[0].TimeScale)
		return
	}
	var parts fmp4.Parts
	must(t, parts.Unmarshal(segment))
	at := float64(parts[0].Tracks[0].BaseTime)
	for _, s := range parts[0].Tracks[0].Samples {
		m.samples = append(m.samples, sample{s, at / m.scale, (at + float64(s.PTSOffset)) / m.scale, float64(s.Duration) / m.scale})
		at += float64(s.Duration)
	}
}

// span returns how long a track lasts, and its longest sample. It fails on a hole or an overlap.
func (m *mp4Track) span(t scenario.T) (length, longest time.Duration) {
	t.Helper()
	if len(m.samples) == 0 {
		t.Fatalf("the track is empty")
	}
	end := m.samples[0].decoded
	for i, s := range m.samples {
		if max(s.decoded-end, end-s.decoded) > 0.001 {
			t.Errorf("sample %d begins at %.3f s, and the one before it ends at %.3f s", i, s.decoded, end)
		}
		end, longest = s.decoded+s.length, max(longest, seconds(s.length))
	}
	return seconds(end - m.samples[0].decoded), longest
}

func seconds(s float64) time.Duration {
	return time.Duration(s * float64(time.Second)).Round(time.Millisecond)
}

func ticks(n int64) time.Duration { return seconds(float64(n) / ts.PTSRate) }
