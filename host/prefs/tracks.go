package prefs

import (
	"slices"
	"strings"

	"github.com/aerial/aerial/dvb/si"
)

// Purpose says whom a track is made for.
type Purpose string

// The purposes.
const (
	ForAll     Purpose = "normal"
	ForSight   Purpose = "description" // audio description or spoken subtitles
	ForHearing Purpose = "hard-of-hearing"
	ForOther   Purpose = "other" // effects alone, or a commentary
)

// Side is one half of a dual mono stream.
type Side string

// The sides.
const (
	Left  Side = "left"
	Right Side = "right"
)

// AudioTrack is one thing that the viewer can listen to.
type AudioTrack struct {
	PID          uint16  `json:"pid"`
	Side         Side    `json:"side,omitempty"` // empty for the whole stream
	Language     string  `json:"language"`       // as [Language] gives it; empty if there is none
	Purpose      Purpose `json:"purpose"`
	Codec        string  `json:"codec"` // a word of [AudioCodecs]
	Multichannel bool    `json:"multichannel"`
	// Supplement says that the track is meant to be mixed with the main one.
	Supplement bool `json:"supplement"`
}

// AudioTracks lists a service's audio, in the order of its PMT. A stream in two languages is dual
// mono, and gives two tracks (DK-10).
func AudioTracks(streams []si.Stream) []AudioTrack {
	var tracks []AudioTrack
	for _, stream := range streams {
		coding := stream.Coding()
		if coding.Medium != si.MediumAudio {
			continue
		}
		languages, _ := si.Find[si.Languages](stream.Descriptors)
		sides := []Side{""}
		if len(languages) >= 2 && languages[0] != languages[1] {
			sides = []Side{Left, Right}
		}
		for i, side := range sides {
			t := AudioTrack{PID: stream.PID, Side: side, Purpose: ForAll, Codec: codecOf(coding)}
			t.readCodec(stream.Descriptors)
			if i < len(languages) {
				t.readLanguage(languages[i])
			}
			if extra, ok := si.Find[si.SupplementaryAudio](stream.Descriptors); ok {
				t.readSupplementary(extra)
			}
			tracks = append(tracks, t)
		}
	}
	return tracks
}

func codecOf(c si.Coding) string {
	switch c.Name {
	case "MPEG-1", "MPEG-2":
		return "mpeg"
	case "AAC LATM":
		return "aac"
	case "DTS-HD":
		return "dts"
	}
	return strings.ToLower(c.Name)
}

// purposeAt returns the purpose that a table gives for a code.
func purposeAt(code uint8, table ...Purpose) Purpose {
	if int(code) < len(table) {
		return table[code]
	}
	return ForOther
}

func (t *AudioTrack) readCodec(l si.Descriptors) {
	dolby, _ := si.Find[si.AC3](l)
	if enhanced, ok := si.Find[si.EnhancedAC3](l); ok {
		dolby = si.AC3(enhanced)
	}
	if dolby.HasType {
		t.Purpose = purposeAt(dolby.Service, ForAll, ForOther, ForSight, ForHearing)
		t.Multichannel = dolby.Channels == 4 || dolby.Channels == 5
		t.Supplement = !dolby.Complete && t.Purpose != ForAll // some encoders never set the flag
	}
	switch aac, _ := si.Find[si.AAC](l); aac.Type { // EN 300 468, table 26
	case 0x05:
		t.Multichannel = true
	case 0x41, 0x45:
		t.Purpose = ForHearing
	case 0x40, 0x44, 0x48, 0x4a:
		t.Purpose = ForSight
	case 0x42, 0x46, 0x47, 0x49:
		t.Purpose, t.Supplement = ForSight, true
	}
}

func (t *AudioTrack) readLanguage(l si.Language) {
	t.Language = Language(l.Code)
	switch {
	case l.AudioType >= 1 && l.AudioType <= 3:
		t.Purpose = purposeAt(l.AudioType, ForAll, ForOther, ForHearing, ForSight)
	case t.Language == "qad" || t.Language == "nar": // how France and the UK mark audio description
		t.Purpose = ForSight
	}
}

func (t *AudioTrack) readSupplementary(d si.SupplementaryAudio) {
	t.Purpose, t.Supplement = purposeAt(d.Class, ForAll, ForSight, ForHearing, ForSight), !d.Complete
	if d.Language != "" {
		t.Language = Language(d.Language)
	}
}

// SubtitleTrack is one set of subtitles.
type SubtitleTrack struct {
	PID      uint16  `json:"pid"`
	Language string  `json:"language"`
	Purpose  Purpose `json:"purpose"`
	Teletext bool    `json:"teletext"`
	// Page is a teletext page as [si.TeletextPage] has it, or else the composition page.
	Page          uint16 `json:"page"`
	AncillaryPage uint16 `json:"ancillary_page"`
}

// SubtitleTracks lists a service's DVB and teletext subtitles, in the order of its PMT.
func SubtitleTracks(streams []si.Stream) []SubtitleTrack {
	var tracks []SubtitleTrack
	for _, stream := range streams {
		for entries := range si.Each[si.Subtitling](stream.Descriptors) {
			for _, e := range entries {
				purpose := purposeAt(e.Type>>4, ForAll, ForAll, ForHearing) // 0x30 is sign language
				tracks = append(tracks, SubtitleTrack{stream.PID, Language(e.Language), purpose, false, e.CompositionPage, e.AncillaryPage})
			}
		}
		for pages := range si.Each[si.Teletext](stream.Descriptors) {
			for _, p := range slices.DeleteFunc(pages, func(p si.TeletextPage) bool { return p.Type != 2 && p.Type != 5 }) {
				purpose := ForAll
				if p.Type == 5 {
					purpose = ForHearing
				}
				tracks = append(tracks, SubtitleTrack{stream.PID, Language(p.Language), purpose, true, p.Page, 0})
			}
		}
	}
	return tracks
}
