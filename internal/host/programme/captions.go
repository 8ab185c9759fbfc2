package programme

import (
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/subtitle"
	"github.com/aerial/aerial/dvb/teletext"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/prefs"
)

// Cue replaces what a subtitle track shows. It has a bitmap or a page of text, and either may be blank.
type Cue struct {
	Track  prefs.SubtitleTrack
	Timed  bool
	PTS    int64
	Bitmap *subtitle.Page
	Text   *teletext.Page
}

// Timeout returns how long the cue lasts if no other comes. One that states none is still ended,
// in case its successor is lost.
func (c Cue) Timeout() time.Duration {
	if c.Bitmap != nil && c.Bitmap.Timeout > 0 {
		return c.Bitmap.Timeout
	}
	return 30 * time.Second
}

// Subtitles lists a map's tracks, without their ancillary pages if the viewer has turned those off (GE-094).
func Subtitles(pmt si.PMT, s prefs.Settings) []prefs.SubtitleTrack {
	tracks := prefs.SubtitleTracks(pmt.Streams)
	for i, t := range tracks {
		if !t.Teletext && !prefs.AncillarySubtitles.Get(s) {
			tracks[i].AncillaryPage = t.Page
		}
	}
	return tracks
}

// Captions decodes subtitle tracks, and the pages of teletext.
type Captions struct {
	Cue  func(Cue)
	Page func(*teletext.Page) // may be nil

	streams map[uint16]*captionStream
	pages   uint16
}

type captionStream struct {
	pes    ts.PESAssembler
	tracks map[prefs.SubtitleTrack]*subtitle.Decoder // nil for teletext
	text   *teletext.Decoder
}

// Teletext returns a service's teletext stream and its first page.
func Teletext(pmt si.PMT) (pid uint16, first si.TeletextPage, ok bool) {
	s, ok := find(pmt, func(s si.Stream) bool { return s.Coding().Medium == si.MediumTeletext })
	if !ok {
		return ts.NullPID, first, false
	}
	listed, _ := si.Find[si.Teletext](s.Descriptors)
	first = si.TeletextPage{Page: 0x100}
	for _, p := range listed {
		if p.Type == 1 {
			return s.PID, p, true
		}
		first.Language = p.Language
	}
	return s.PID, first, true
}

// Select chooses the tracks. Those that were chosen before go on undisturbed. Pages come from the
// map's teletext if [Captions.Page] is set.
func (c *Captions) Select(pmt si.PMT, tracks []prefs.SubtitleTrack) {
	old := c.streams
	c.streams, c.pages = map[uint16]*captionStream{}, ts.NullPID
	before := map[prefs.SubtitleTrack]*subtitle.Decoder{}
	stream := func(pid uint16) *captionStream {
		if c.streams[pid] == nil {
			s := old[pid]
			if s == nil {
				s = &captionStream{}
			}
			for t, d := range s.tracks {
				before[t] = d
			}
			s.tracks, c.streams[pid] = map[prefs.SubtitleTrack]*subtitle.Decoder{}, s
		}
		return c.streams[pid]
	}
	if pid, first, ok := Teletext(pmt); ok && c.Page != nil {
		stream(pid).readText(first.Language)
		c.pages = pid
	}
	for _, t := range tracks {
		s := stream(t.PID)
		switch s.tracks[t] = before[t]; {
		case t.Teletext:
			s.readText(t.Language)
		case before[t] == nil:
			s.tracks[t] = &subtitle.Decoder{CompositionPage: t.Page, AncillaryPage: t.AncillaryPage}
		}
	}
}

func (s *captionStream) readText(language string) {
	if s.text == nil {
		s.text = &teletext.Decoder{Charset: teletext.CharsetFor(prefs.Language(language))}
	}
}

// Push takes a packet of any PID.
func (c *Captions) Push(p *ts.Packet) {
	s := c.streams[p.PID()]
	if s == nil {
		return
	}
	s.pes.Push(p, func(pes ts.PES) {
		for t, d := range s.tracks {
			if d == nil {
				continue
			}
			if page, _ := d.Decode(pes.Data); page != nil { // what is sound in a damaged set is shown
				c.Cue(Cue{Track: t, Timed: pes.Timed, PTS: pes.PTS, Bitmap: page})
			}
		}
		if s.text == nil {
			return
		}
		s.text.Decode(pes, func(page *teletext.Page) {
			for t := range s.tracks {
				if t.Teletext && t.Page == page.Number {
					c.Cue(Cue{Track: t, Timed: pes.Timed, PTS: page.PTS, Text: page})
				}
			}
			if p.PID() == c.pages {
				c.Page(page)
			}
		})
	})
}
