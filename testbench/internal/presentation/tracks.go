package presentation

import (
	"maps"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/av"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/internal/host/media"
	"github.com/aerial/aerial/internal/sim/headend"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

var surround = si.AC3{HasType: true, Complete: true, Channels: 4}

// heard returns the track that is being decoded.
func (s *set) heard() prefs.AudioTrack {
	s.t.Helper()
	if s.Streams.Audio == nil {
		s.t.Fatalf("there is no sound")
	}
	return s.Streams.Audio.Track
}

// DK10AudioLabels names tracks by any ISO 639 value, and plays either side of dual mono.
func DK10AudioLabels(t scenario.T) {
	s := turnOn(t, "audio-language=swe", service(video,
		component(t, 0x102, si.StreamMPEG1Audio, &si.Languages{{Code: "dan"}, {Code: "swe"}}), aac(t, 0x103, "xq1")))
	tracks, _ := s.presenter.Tracks()
	if len(tracks) != 3 {
		t.Fatalf("tracks: %+v", tracks)
	}
	expect(t, "labels", [3]string{tracks[0].Language, tracks[1].Language, tracks[2].Language}, [3]string{"dan", "swe", "xq1"})
	expect(t, "the side for Swedish", s.heard().Side, prefs.Right)
	s.prefer("audio-language=dan")
	expect(t, "the side for Danish", s.heard().Side, prefs.Left)
	t.Logf("dual mono gives dan on the left and swe on the right; the unregistered code xq1 is a label")
}

// DK11DolbyDigital tells AC-3 from other private streams by its descriptor.
func DK11DolbyDigital(t scenario.T) {
	s := turnOn(t, "", service(video, component(t, 0x102, si.StreamPrivate, spoken("dan")), component(t, 0x103, si.StreamPrivate, spoken("dan"), &si.AC3{})))
	tracks, _ := s.presenter.Tracks()
	expect(t, "tracks", len(tracks), 1)
	expect(t, "the PID", s.heard().PID, 0x103)
	expect(t, "the codec", s.heard().Codec, "ac-3")
	t.Logf("of two private streams, the one with descriptor 0x6A is decoded as AC-3")
}

func (s *set) expectHeard(cases map[string]uint16) {
	s.t.Helper()
	for words, want := range cases {
		s.prefer(words)
		expect(s.t, words, s.heard().PID, want)
	}
}

// GE087AudioLanguage plays the first language, else the second, else the closest, and always some track.
func GE087AudioLanguage(t scenario.T) {
	channel := service(video, aac(t, 0x102, "rus"), aac(t, 0x103, "geo"), aac(t, 0x104, "eng"))
	s := turnOn(t, "", channel)
	s.expectHeard(map[string]uint16{
		"audio-language=kat second-audio-language=eng":                   0x103,
		"audio-language=dan second-audio-language=eng menu-language=kat": 0x104,
		"audio-language=dan second-audio-language=swe menu-language=kat": 0x103,
		"audio-language=dan second-audio-language=swe menu-language=fin": 0x102,
	})
	r := browse(t, media.Options{}, media.Service{Settings: settings(t, "audio-language=kat")}, s.next(2*time.Second))
	expect(t, "the browser's track", r.last().AudioTrack, "259")
	expect(t, "the browser's sound", r.last().Audio.State, "playing")
	t.Logf("first language, second, the menu's and the service's first were each chosen in turn")
}

// GE088AudioRanking ranks by type, then language, then format, then codec.
func GE088AudioRanking(t scenario.T) {
	s := turnOn(t, "", service(video,
		component(t, 0x102, si.StreamMPEG1Audio, spoken("kat")), aac(t, 0x103, "kat"), component(t, 0x104, si.StreamPrivate, spoken("kat"), &surround),
		component(t, 0x105, si.StreamMPEG1Audio, spoken("rus")), component(t, 0x106, si.StreamAAC, &si.Languages{{Code: "eng", AudioType: 3}})))
	s.expectHeard(map[string]uint16{
		"audio-language=kat audio-description=on":                                 0x106,
		"audio-language=rus audio-format=multichannel":                            0x105,
		"audio-language=kat audio-format=multichannel audio-codecs=mpeg,aac,ac-3": 0x104,
		"audio-language=kat audio-codecs=ac-3,aac,mpeg":                           0x103,
		"audio-language=kat audio-codecs=ac-3,mpeg,aac":                           0x102,
	})
	t.Logf("among 5 tracks, type outranked language, language format, and format codec")
}

// GE089AudioByHand plays each track that the viewer picks, and gives the decoder no other.
func GE089AudioByHand(t scenario.T) {
	s := turnOn(t, "", service(video, aac(t, 0x102, "kat"), aac(t, 0x103, "kat"), component(t, 0x104, si.StreamAACLATM)))
	tracks, _ := s.presenter.Tracks()
	expect(t, "tracks", len(tracks), 3)
	for _, want := range tracks {
		must(t, s.presenter.Apply(prefs.Settings{}.PickAudio(watched, want)))
		clear(s.Packets)
		s.run(time.Second / 2)
		expect(t, "the track", s.heard(), want)
		if len(s.Packets) != 2 || s.Packets[want.PID] == 0 {
			t.Errorf("with PID %#x picked, the decoder got %v", want.PID, s.Packets)
		}
	}
	r := browse(t, media.Options{}, media.Service{Audio: "260"}, s.next(2*time.Second))
	expect(t, "the browser's track", r.last().AudioTrack, "260")
	expect(t, "the browser's sound", r.last().Audio.State, "playing")
	t.Logf("each of %d tracks was picked and decoded", len(tracks))
}

// GE003TimeSharedService leaves and enters its hours in each of the ways that a head-end may signal
// them, while its PIDs go on carrying another service.
func GE003TimeSharedService(t scenario.T) {
	active := service(video, aac(t, 0x102, "kat"), dvbSubtitles(t, 0x103, "eng"))
	other := active
	other.ID, other.PMTPID = 2, 0x200
	for way, rest := range map[string]func(*headend.Service){
		"an empty PMT":           func(s *headend.Service) { s.Components = nil },
		"no entry in the PAT":    func(s *headend.Service) { s.NoPAT = true },
		"not running in the SDT": func(s *headend.Service) { s.NotRunning = true },
	} {
		s := turnOn(t, "", active, other)
		s.until("a subtitle", 2*time.Second, func() bool { return s.Subtitle.Bitmap != nil })
		resting := active
		rest(&resting)
		s.change(resting, other)
		left := s.until(way+" blanks the screen", 1100*time.Millisecond, func() bool { return s.Streams.Video == nil })
		before := maps.Clone(s.Packets)
		s.run(3 * time.Second)
		if _, shown := s.Picture(); shown || s.Streams.Audio != nil || s.Subtitle != (av.Subtitle{}) || !maps.Equal(s.Packets, before) {
			t.Errorf("%s: the other service is presented: %+v", way, s.Device)
		}
		r := browse(t, media.Options{}, media.Service{}, s.next(3*time.Second))
		expect(t, way+": the browser's picture", r.last().Video.State, "none")

		s.change(active, other)
		entered := s.until("the picture returns", 1200*time.Millisecond, func() bool { _, shown := s.Picture(); return shown })
		expect(t, "the sound", s.heard().PID, 0x102)
		t.Logf("%s: blank after %v, no packet decoded for 3 s, back after %v", way, left, entered)
	}
}
