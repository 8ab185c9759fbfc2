package prefs

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/aerial/aerial/dvb/si"
)

// best returns the first track whose ranks, compared in order, are the lowest.
func best[T any](tracks []T, ranks func(T) []int) (T, bool) {
	if len(tracks) == 0 {
		return *new(T), false
	}
	return slices.MinFunc(tracks, func(a, b T) int { return slices.Compare(ranks(a), ranks(b)) }), true
}

// place returns the position of v in order, or the one after the last.
func place[T comparable](v T, order ...T) int {
	if i := slices.Index(order, v); i >= 0 {
		return i
	}
	return len(order)
}

// ChooseAudio returns the track to play, and false only if there are none (GE-087). It is the one
// picked by hand for this service if that is on the air. Otherwise tracks rank by purpose, then
// language, format and codec (GE-088). A [AudioTrack.Supplement] is chosen only for want of
// another: see [Settings.ChooseSupplement].
func (s Settings) ChooseAudio(service si.Triplet, tracks []AudioTrack) (AudioTrack, bool) {
	ranks := s.audioRanks(tracks)
	picked := AudioTrackPick.ForService(s, service)
	// A PID may have passed to another language, and a language to another PID.
	if like := slices.DeleteFunc(slices.Clone(tracks), picked.unlike); len(like) > 0 {
		return best(like, func(t AudioTrack) []int {
			return append([]int{place(t.PID, picked.PID), place(t.Side, picked.Side), place(t.Codec, picked.Codec)}, ranks(t)...)
		})
	}
	return best(tracks, func(t AudioTrack) []int { return append([]int{place(t.Supplement, false)}, ranks(t)...) })
}

// ChooseSupplement returns a track to mix with main, if the viewer wants one of its purpose.
func (s Settings) ChooseSupplement(main AudioTrack, tracks []AudioTrack) (AudioTrack, bool) {
	wanted := s.specialAudio()
	return best(slices.DeleteFunc(slices.Clone(tracks), func(t AudioTrack) bool {
		return main.Purpose != ForAll || !t.Supplement || t.Language != main.Language || !slices.Contains(wanted, t.Purpose)
	}), s.audioRanks(tracks))
}

func (s Settings) specialAudio() (wanted []Purpose) {
	if AudioDescription.Get(s) {
		wanted = append(wanted, ForSight)
	}
	if HardOfHearing.Get(s) {
		wanted = append(wanted, ForHearing)
	}
	return wanted
}

func (s Settings) audioRanks(tracks []AudioTrack) func(AudioTrack) []int {
	purposes, codecs := append(s.specialAudio(), ForAll), AudioCodecs.Get(s)
	first := AudioLanguage.Get(s)
	// The closest match after the viewer's two: a language that they read, then the service's first.
	languages := []string{first, cmp.Or(SecondAudioLanguage.Get(s), first), MenuLanguage.Get(s)}
	if i := slices.IndexFunc(tracks, func(t AudioTrack) bool { return t.Purpose == ForAll }); i >= 0 {
		languages = append(languages, tracks[i].Language)
	}
	multichannel := AudioFormat.Get(s) == "multichannel"
	return func(t AudioTrack) []int {
		return []int{
			place(slices.Contains(codecs, t.Codec), true),
			place(t.Purpose, purposes...), place(t.Language, languages...), place(t.Multichannel, multichannel), place(t.Codec, codecs...),
		}
	}
}

// Bitstream says whether the digital outputs carry a track as it is coded, not as PCM (GE-019).
func (s Settings) Bitstream(t AudioTrack) bool {
	return DigitalAudio.Get(s) == "bitstream" && t.Multichannel && slices.Contains(AudioCodecs.Get(s), t.Codec)
}

// ChooseSubtitles returns the subtitles to show, if they are on and there are any in the viewer's
// first or second language (GE-086). Within a language the purpose decides, and then DVB
// subtitles come before teletext (DK-50).
func (s Settings) ChooseSubtitles(tracks []SubtitleTrack) (SubtitleTrack, bool) {
	first := SubtitleLanguage.Get(s)
	languages := []string{first, cmp.Or(SecondSubtitleLanguage.Get(s), first)}
	purposes := []Purpose{ForAll, ForHearing}
	if HardOfHearing.Get(s) {
		slices.Reverse(purposes)
	}
	tracks = slices.DeleteFunc(slices.Clone(tracks), func(t SubtitleTrack) bool {
		return !Subtitles.Get(s) || !slices.Contains(languages, t.Language) || t.Purpose == ForOther
	})
	return best(tracks, func(t SubtitleTrack) []int {
		return []int{place(t.Language, languages...), place(t.Purpose, purposes...), place(t.Teletext, false)}
	})
}

// PickAudio returns s with a track remembered as the viewer's choice for a service (GE-089, GE-090).
func (s Settings) PickAudio(service si.Triplet, t AudioTrack) Settings {
	pick := Pick{t.PID, t.Side, pickable(t.Language), t.Purpose, t.Codec}
	return s.with(AudioTrackPick.Name()+"@"+service.String(), pick.String())
}

// Pick describes a track picked by hand. A zero field says nothing.
type Pick struct {
	PID      uint16
	Side     Side
	Language string
	Purpose  Purpose
	Codec    string
}

// pickable returns a language as a Pick has it. A broadcast may give any three characters, even
// a codec's.
func pickable(code string) string {
	known, ok := parseLanguage(code)
	if !ok || known != code || slices.Contains(AudioCodecs.Get(Settings{}), code) {
		return ""
	}
	return known
}

func (p Pick) unlike(t AudioTrack) bool {
	if p.Language == "" && (p.PID != 0 && p.PID != t.PID || p == Pick{}) {
		return true
	}
	return p.Language != "" && p.Language != t.Language || p.Purpose != "" && p.Purpose != t.Purpose
}

// String returns the fields that say something, with commas between.
func (p Pick) String() string {
	pid := ""
	if p.PID != 0 {
		pid = strconv.Itoa(int(p.PID))
	}
	fields := slices.DeleteFunc([]string{p.Language, string(p.Purpose), p.Codec, pid, string(p.Side)}, func(s string) bool { return s == "" })
	return orNone(strings.Join(fields, ","))
}

func trackPick(name, help string) *Setting[Pick] {
	return newSetting(name, help, "any of a language, a purpose, a codec and a PID, such as eng,description; or none",
		always(Pick{}), parsePick, Pick.String)
}

func parsePick(s string) (p Pick, err error) {
	if strings.EqualFold(s, none) {
		return p, nil
	}
	for field := range strings.SplitSeq(s, ",") {
		field = strings.TrimSpace(field)
		pid, notPID := parseInteger(field)
		purpose, _ := pick([]string{string(ForAll), string(ForSight), string(ForHearing), string(ForOther)}, field)
		codec, _ := pick(AudioCodecs.Get(Settings{}), field)
		side, _ := pick([]string{string(Left), string(Right)}, field)
		switch language := pickable(Language(field)); {
		case notPID == nil && pid > 0 && pid < 0x1fff && p.PID == 0:
			p.PID = uint16(pid)
		case purpose != "" && p.Purpose == "":
			p.Purpose = Purpose(purpose)
		case codec != "" && p.Codec == "":
			p.Codec = codec
		case side != "" && p.Side == "":
			p.Side = Side(side)
		case language != "" && p.Language == "":
			p.Language = language
		default:
			return Pick{}, fmt.Errorf("%w: %q", ErrInvalid, field)
		}
	}
	return p, nil
}
