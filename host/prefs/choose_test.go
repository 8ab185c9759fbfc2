package prefs

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/aerial/aerial/dvb/si"
)

func stream(pid uint16, kind si.StreamType, descriptors ...si.Known) si.Stream {
	loop, err := si.Loop(descriptors...)
	if err != nil {
		panic(err)
	}
	return si.Stream{Type: kind, PID: pid, Descriptors: loop}
}

func in(code string, audioType uint8) si.Known {
	return &si.Languages{{Code: code, AudioType: audioType}}
}

const aac si.StreamType = 0x11

var (
	surround = &si.AC3{HasType: true, Complete: true, Channels: 4}
	tracks   = AudioTracks([]si.Stream{
		stream(100, si.StreamH264),
		stream(1, si.StreamMPEG1Audio, in("rus", 0)),
		stream(2, si.StreamMPEG1Audio, in("GEO", 0)),
		stream(3, si.StreamPrivate, in("kat", 0), surround),
		stream(4, aac, in("kat", 0), &si.AAC{Type: 3}),
		stream(5, aac, in("eng", 3)),
		stream(6, aac, in("qaa", 0)),
		stream(7, aac, in("kat", 0), &si.AAC{Type: 0x47}),
		stream(8, si.StreamPrivate, in("qad", 0), &si.EnhancedAC3{}, &si.SupplementaryAudio{Complete: true, Class: 2, Language: "fre"}),
	})
)

func expectAudio(t *testing.T, cases map[string]uint16) {
	t.Helper()
	for changes, want := range cases {
		if got, _ := with(t, strings.Fields(changes)...).ChooseAudio(service, tracks); got.PID != want {
			t.Errorf("%s: %+v, want PID %d", changes, got, want)
		}
	}
}

func TestGE087AudioByLanguageAndAlwaysSome(t *testing.T) {
	expectAudio(t, map[string]uint16{
		"audio-language=rus second-audio-language=kat":                    1,
		"audio-language=dan second-audio-language=qaa":                    6,
		"audio-language=original":                                         6,
		"audio-language=dan second-audio-language=swe menu-language=kat":  4,
		"audio-language=dan second-audio-language=none menu-language=dan": 1,
	})
	if _, ok := (Settings{}).ChooseAudio(service, nil); ok {
		t.Error("chose one of none")
	}
	rapid.Check(t, func(r *rapid.T) {
		some := rapid.SliceOfN(rapid.SampledFrom(tracks), 1, 4).Draw(r, "tracks")
		if got, ok := with(t, "audio-codecs=dts", "audio-language=fin").ChooseAudio(service, some); !ok || !slices.Contains(some, got) {
			r.Fatalf("chose %v", got)
		}
	})
}

func TestGE088PurposeThenLanguageThenFormatThenCodec(t *testing.T) {
	expectAudio(t, map[string]uint16{
		"country=GEO audio-description=on":                                 5, // in another language
		"country=GEO hard-of-hearing=on":                                   8,
		"audio-language=eng second-audio-language=rus":                     1, // English is only a description
		"audio-language=rus audio-format=multichannel":                     1,
		"country=GEO audio-format=multichannel audio-codecs=mpeg,aac,ac-3": 3,
		"country=GEO":                           4,
		"country=GEO audio-codecs=ac3,mpeg,aac": 2,
	})
	s := with(t, "audio-description=on")
	if got, _ := s.ChooseSupplement(tracks[3], tracks); got.PID != 7 {
		t.Errorf("mixes in %+v", got)
	}
	if got, ok := (Settings{}).ChooseSupplement(tracks[3], tracks); ok {
		t.Errorf("mixes in %+v unasked", got)
	}
}

func TestGE089AnyTrackCanBePicked(t *testing.T) {
	all := append(AudioTracks([]si.Stream{
		stream(20, aac), stream(21, aac, in("?\"<", 0)), stream(22, aac, in("aac", 0)), stream(23, aac, in("rus", 0)), stream(24, aac, in("rus", 0)),
		stream(25, aac, &si.Languages{{Code: "dan"}, {Code: "swe"}}), stream(26, aac, &si.Languages{{Code: "1  "}, {Code: "2  "}}),
	}), tracks...)
	for _, want := range all {
		if got, _ := (Settings{}).PickAudio(service, want).ChooseAudio(service, all); got != want {
			t.Errorf("picked %+v, got %+v", want, got)
		}
	}
}

func TestGE090PickIsKeptForItsServiceAlone(t *testing.T) {
	s := Restore(with(t, "country=GEO").PickAudio(service, tracks[0]).Stored())
	swapped := AudioTracks([]si.Stream{stream(1, aac, in("kat", 0)), stream(2, aac, in("rus", 0))})
	own, _ := s.ChooseAudio(service, tracks)
	other, _ := s.ChooseAudio(si.Triplet{SID: 4}, tracks)
	moved, _ := s.ChooseAudio(service, swapped)
	gone, _ := s.ChooseAudio(service, tracks[1:])
	if got := []uint16{own.PID, other.PID, moved.PID, gone.PID}; !slices.Equal(got, []uint16{1, 4, 2, 4}) {
		t.Errorf("its service, another, moved, gone: PIDs %v", got)
	}
}

func TestGE019DigitalAudioAndOrderOfFormats(t *testing.T) {
	stereo, dolby := tracks[1], tracks[2]
	bitstream := with(t, "digital-audio=bitstream")
	if (Settings{}).Bitstream(dolby) || !bitstream.Bitstream(dolby) || bitstream.Bitstream(stereo) ||
		with(t, "digital-audio=bitstream", "audio-codecs=dts,aac").Bitstream(dolby) {
		t.Error("wrong output")
	}
	expectAudio(t, map[string]uint16{"country=GEO audio-format=multichannel audio-codecs=mpeg,aac": 2})
}

func TestDK10DK11DualMonoAndDolbyDigital(t *testing.T) {
	got := AudioTracks([]si.Stream{
		stream(1, si.StreamMPEG1Audio, &si.Languages{{Code: "dan"}, {Code: "XQ1"}}), stream(2, si.StreamPrivate, surround), stream(3, si.StreamPrivate),
	})
	want := []AudioTrack{{1, Left, "dan", ForAll, "mpeg", false, false}, {1, Right, "xq1", ForAll, "mpeg", false, false}, {2, "", "", ForAll, "ac-3", true, false}}
	if !slices.Equal(got, want) {
		t.Errorf("%+v", got)
	}
}

func TestGE086DK50DK51SubtitlesByLanguageThenKind(t *testing.T) {
	all := SubtitleTracks([]si.Stream{
		stream(1, si.StreamPrivate, &si.Teletext{{Language: "swe", Type: 1, Page: 0x100}, {Language: "dan", Type: 2, Page: 0x399}, {Language: "rus", Type: 2, Page: 0x888}}),
		stream(2, si.StreamPrivate, &si.Subtitling{{Language: "dan", Type: 0x20, CompositionPage: 1}, {Language: "DAN", Type: 0x10, CompositionPage: 2}}),
		stream(3, si.StreamPrivate, &si.Subtitling{{Language: "geo", Type: 0x24, CompositionPage: 3}}),
	})
	for changes, want := range map[string]uint16{
		"country=DNK": 2, "country=DNK hard-of-hearing=on": 1, "country=DNK subtitles=off": 0, "country=SWE": 0,
		"country=GEO second-subtitle-language=dan": 3, "country=SWE second-subtitle-language=rus": 0x888,
	} {
		if got, ok := with(t, strings.Fields(changes)...).ChooseSubtitles(all); got.Page != want || ok != (want != 0) {
			t.Errorf("%s: %+v, want page %x", changes, got, want)
		}
	}
}

func FuzzTracks(f *testing.F) {
	f.Add(uint8(6), []byte(stream(0, 0, in("eng", 3), surround, &si.SupplementaryAudio{Language: "fre"}, &si.Teletext{{Type: 5}}).Descriptors))
	f.Fuzz(func(t *testing.T, kind uint8, loop []byte) {
		streams := []si.Stream{{Type: si.StreamType(kind), PID: 50, Descriptors: loop}}
		all := append(AudioTracks(streams), tracks...)
		if got, _ := (Settings{}).PickAudio(service, all[0]).ChooseAudio(service, all); got != all[0] {
			t.Errorf("picked %+v, got %+v", all[0], got)
		}
		Settings{}.ChooseSubtitles(SubtitleTracks(streams))
	})
}
