package media

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/internal/host/programme"
)

// maxSubtitleTracks is how many are decoded. All are, so that a change between them is instant.
const maxSubtitleTracks = 16

// session is one viewer's.
type session struct {
	ctx      context.Context
	packager *Packager
	service  Service
	out      *output

	follower  *programme.Follower
	clock     timeline
	fragments [2]fragmenter // by medium
	tracks    [2]*track
	captions  programme.Captions
	overlay   overlay
}

func newSession(ctx context.Context, p *Packager, w io.Writer, service Service) *session {
	s := &session{ctx: ctx, packager: p, service: service, out: &output{w: w}, follower: programme.Follow(service.ID.SID)}
	s.fragments = [2]fragmenter{{out: s.out, medium: picture}, {out: s.out, medium: sound}}
	s.overlay = overlay{out: s.out, clock: &s.clock}
	s.captions = programme.Captions{Cue: s.overlay.cue, Page: s.overlay.page}
	s.out.update(func(st *status) {
		*st = status{
			Version: formatVersion, CanConvert: p.ffmpeg != "", Video: trackStatus{State: stateWaiting}, Audio: trackStatus{State: stateWaiting},
			AudioTracks: []audioChoice{}, SubtitleTracks: []subtitleChoice{},
		}
	})
	return s
}

func (s *session) push(p *ts.Packet) {
	if s.follower.Push(p) {
		s.choose()
	}
	for _, t := range s.tracks {
		if t != nil && t.stream.PID == p.PID() {
			t.push(p)
		}
	}
	s.captions.Push(p)
}

func audioID(t prefs.AudioTrack) string { return strconv.Itoa(int(t.PID)) + string(t.Side) }

func subtitleID(t prefs.SubtitleTrack) string { return fmt.Sprintf("%d-%x", t.PID, t.Page) }

// chooseAudio prefers what can be played without ffmpeg, if there is none and the viewer loses
// neither language nor purpose by it.
func (s *session) chooseAudio(tracks []prefs.AudioTrack) (prefs.AudioTrack, bool) {
	if i := slices.IndexFunc(tracks, func(t prefs.AudioTrack) bool { return audioID(t) == s.service.Audio }); i >= 0 {
		return tracks[i], true
	}
	chosen, ok := s.service.Settings.ChooseAudio(s.service.ID, tracks)
	i := slices.IndexFunc(tracks, func(t prefs.AudioTrack) bool {
		return t.Codec == "aac" && t.Language == chosen.Language && t.Purpose == chosen.Purpose && !t.Supplement
	})
	if i >= 0 && chosen.Codec != "aac" && s.packager.ffmpeg == "" {
		return tracks[i], true
	}
	return chosen, ok
}

// choose follows a new map. A stream that is as it was plays on.
func (s *session) choose() {
	pmt, settings := s.follower.PMT(), s.service.Settings
	sounds, subtitles := prefs.AudioTracks(pmt.Streams), programme.Subtitles(pmt, settings)
	subtitles = subtitles[:min(len(subtitles), maxSubtitleTracks)]
	heard, hasSound := s.chooseAudio(sounds)
	read, hasSubtitles := settings.ChooseSubtitles(subtitles)

	var wanted [2]*track
	if stream, ok := programme.Video(pmt); ok {
		wanted[picture] = s.newTrack(picture, stream)
	}
	if stream, ok := programme.Stream(pmt, heard.PID); ok && hasSound {
		wanted[sound] = s.newTrack(sound, stream)
	}
	var changed []medium
	for m, old := range s.tracks {
		if old != nil && wanted[m] != nil && programme.Same(old.stream, wanted[m].stream) {
			continue
		}
		if old != nil {
			old.stop()
		}
		s.tracks[m], changed = wanted[m], append(changed, medium(m))
	}
	s.captions.Select(pmt, subtitles)

	s.out.update(func(st *status) {
		for _, m := range changed {
			if *st.of(m) = (trackStatus{State: stateNone}); wanted[m] != nil {
				*st.of(m) = trackStatus{State: stateWaiting, Codec: wanted[m].codec()}
			}
		}
		st.AudioTracks, st.SubtitleTracks, st.AudioTrack, st.SubtitleTrack, st.TeletextPage = st.AudioTracks[:0], st.SubtitleTracks[:0], "", "", 0
		for _, t := range sounds {
			choice := audioChoice{ID: audioID(t), AudioTrack: t}
			for name, value := range (prefs.Settings{}).PickAudio(s.service.ID, t).Stored() {
				choice.Setting.Name, choice.Setting.Value = name, value
			}
			st.AudioTracks = append(st.AudioTracks, choice)
		}
		for _, t := range subtitles {
			st.SubtitleTracks = append(st.SubtitleTracks, subtitleChoice{subtitleID(t), t})
		}
		if hasSound {
			st.AudioTrack = audioID(heard)
		}
		if hasSubtitles {
			st.SubtitleTrack = subtitleID(read)
		}
		if _, first, ok := programme.Teletext(pmt); ok {
			st.TeletextPage = max(decimal(first.Page), 100)
		}
	})
}

// drain sends all that is held, at the end of the stream.
func (s *session) drain() {
	for _, t := range s.tracks {
		if t != nil {
			t.drain()
		}
	}
}

func (s *session) close() {
	for _, t := range s.tracks {
		if t != nil {
			t.stop()
		}
	}
}

func (s *session) logFailure(err error) {
	if err != nil {
		s.packager.log.Warn("cannot convert a stream for the browser", "service", s.service.ID, "cause", err)
	}
}
