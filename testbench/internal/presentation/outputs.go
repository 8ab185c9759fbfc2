package presentation

import (
	"fmt"
	"image"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/av"
	"github.com/aerial/aerial/internal/host/av/simulated"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

var (
	hd720    = av.Picture{Size: image.Pt(1280, 720), Shape: av.Wide}
	wideSD   = av.Picture{Size: image.Pt(720, 576), Interlaced: true, Shape: av.Wide}
	narrowSD = av.Picture{Size: image.Pt(720, 576), Interlaced: true, Shape: av.Narrow}
)

func (s *set) plugIn(d simulated.Display) {
	s.Display = d.EDID()
	s.run(frame)
}

// GE005OutputFormat scales each input to each format, and takes back a choice that is not confirmed.
func GE005OutputFormat(t scenario.T) {
	s := turnOn(t, "", service(video))
	for mode, size := range map[av.Mode]image.Point{av.Mode1080p50: {1920, 1080}, av.Mode1080i25: {1920, 1080}, av.Mode720p50: {1280, 720}} {
		for _, s.Format = range []av.Picture{fullHD, hd720, wideSD} {
			s.prefer("hdmi-video=" + string(mode))
			expect(t, "HDMI", s.Configuration.HDMI, av.VideoOutput{
				Mode: mode, Shape: av.Wide, Source: image.Rectangle{Max: s.Format.Size}, Target: image.Rectangle{Max: size},
			})
		}
	}
	s.prefer("")
	trial := settings(t, "hdmi-video=576p50")
	try := func() {
		must(t, s.presenter.Try(trial, s.now()))
		s.run(frame)
		expect(t, "on trial", s.Configuration.HDMI.Mode, av.Mode576p50)
	}
	try()
	took := s.until("the format returns", av.TrialTime+frame, func() bool { return s.Configuration.HDMI.Mode == av.Mode1080p50 })
	if took < av.TrialTime-2*frame {
		t.Errorf("the viewer had only %v", took)
	}
	try()
	must(t, s.presenter.Apply(trial))
	s.run(2 * av.TrialTime)
	expect(t, "confirmed", s.Configuration.HDMI.Mode, av.Mode576p50)
	t.Logf("3 inputs scaled to 3 formats; an unconfirmed format was taken back after %v, and a confirmed one kept", took.Round(time.Second))
}

// GE006AspectRatio shows each shape of picture on the other shape of screen.
func GE006AspectRatio(t scenario.T) {
	s, whole := turnOn(t, "", service(video)), image.Rect(0, 0, 720, 576)
	for _, c := range []struct {
		picture        av.Picture
		words          string
		source, target image.Rectangle
	}{
		{wideSD, "aspect-ratio=4:3", whole, image.Rect(0, 72, 720, 504)},
		{wideSD, "aspect-ratio=4:3 picture-fit=centre-cut", image.Rect(90, 0, 630, 576), whole},
		{wideSD, "aspect-ratio=4:3 picture-fit=14:9", image.Rect(45, 0, 675, 576), image.Rect(0, 41, 720, 535)},
		{wideSD, "aspect-ratio=16:9", whole, whole},
		{narrowSD, "aspect-ratio=16:9", whole, image.Rect(90, 0, 630, 576)},
		{narrowSD, "aspect-ratio=16:9 picture-fit=centre-cut", image.Rect(0, 72, 720, 504), whole},
		{narrowSD, "aspect-ratio=4:3 picture-fit=14:9", whole, whole},
	} {
		s.Format = c.picture
		s.prefer(c.words)
		o := s.Configuration.Analogue
		expect(t, fmt.Sprintf("%s with %s", c.picture.Shape, c.words), [2]image.Rectangle{o.Source, o.Target}, [2]image.Rectangle{c.source, c.target})
	}
	s.prefer("")
	expect(t, "4:3 on HDMI", s.Configuration.HDMI.Target, image.Rect(240, 0, 1680, 1080))
	s.plugIn(simulated.Display{Modes: []av.Mode{av.Mode576p50}, Shape: av.Narrow})
	expect(t, "the shape from the EDID", s.Configuration.HDMI.Shape, av.Narrow)
	t.Logf("the scaler is given letterbox, pillarbox, centre-cut and 14:9 windows that keep the picture's shape")
}

// GE009GE010DownConversion puts high definition in 702 of 720 pixels, and never cuts its sides.
func GE009GE010DownConversion(t scenario.T) {
	s := turnOn(t, "", service(video))
	sizes := []image.Point{{1920, 1080}, {1440, 1080}, {1280, 1080}, {960, 1080}, {1280, 720}, {960, 720}, {640, 720}}
	for _, s.Format.Size = range sizes {
		want := av.VideoOutput{Mode: av.Mode576i25, Shape: av.Wide, Source: image.Rectangle{Max: s.Format.Size}, Target: image.Rect(9, 0, 711, 576)}
		s.prefer("aspect-ratio=16:9")
		expect(t, "on 16:9", s.Configuration.Analogue, want)
		want.Shape, want.Target = av.Narrow, image.Rect(9, 72, 711, 504)
		s.prefer("aspect-ratio=4:3 picture-fit=centre-cut")
		expect(t, "on 4:3", s.Configuration.Analogue, want)
	}
	t.Logf("%d sizes go to 576i25 with 9 black pixels each side, and to a letterbox though centre-cut is set", len(sizes))
}

// GE011DefaultMode ranks the display's modes by the operator's order, not the display's own.
func GE011DefaultMode(t scenario.T) {
	s := turnOn(t, "", service(video))
	for n, want := range map[int]av.Mode{5: av.Mode1080p50, 4: av.Mode720p50, 2: av.Mode1080i25, 0: av.Mode576p50} {
		s.plugIn(simulated.Display{Modes: allModes[:n]})
		expect(t, fmt.Sprint("of ", allModes[:n]), s.Configuration.HDMI.Mode, want)
	}
	s.plugIn(simulated.Display{Modes: allModes})
	s.Display[140]++
	s.run(frame)
	expect(t, "with a damaged EDID", s.Configuration.HDMI.Mode, av.Mode576p50)
	t.Logf("1080p50, then 720p50, then 1080i25, whatever the EDID's order; 576p50 if it is damaged")
}

// GE012Overrides follows the broadcast's format where the display has it, or keeps a fixed one.
func GE012Overrides(t scenario.T) {
	s := turnOn(t, "hdmi-video=original", service(video))
	uncropped := av.Picture{Size: image.Pt(1440, 1088), Interlaced: true, Shape: av.Wide}
	for picture, want := range map[av.Picture]av.Mode{fullHD: av.Mode1080i25, uncropped: av.Mode1080i25, hd720: av.Mode720p50, wideSD: av.Mode576i25} {
		s.Format = picture
		s.run(frame)
		expect(t, fmt.Sprint("original, for ", picture), s.Configuration.HDMI.Mode, want)
	}
	s.Format = wideSD
	s.plugIn(simulated.Display{Modes: []av.Mode{av.Mode1080i25, av.Mode720p50}})
	expect(t, "original, which the display lacks", s.Configuration.HDMI.Mode, av.Mode720p50)
	for _, mode := range []av.Mode{av.Mode1080p50, av.Mode720p50, av.Mode1080i25} {
		s.prefer("hdmi-video=" + string(mode))
		expect(t, "fixed", s.Configuration.HDMI.Mode, mode)
	}
	t.Logf("original followed 4 formats and fell back to the display's best; 3 fixed formats were kept")
}

// GE016AudioRoutes gives each output what it and the viewer accept.
func GE016AudioRoutes(t scenario.T) {
	const coded = "digital-audio=bitstream "
	enhanced := si.EnhancedAC3(surround)
	tracks := map[string]si.Known{"ac-3": &surround, "e-ac-3": &enhanced, "aac": &si.AAC{Type: 5}, "stereo": &si.AAC{Type: 3}}
	dolby, every := simulated.Display{Codecs: []string{"ac-3"}}, simulated.Display{Codecs: []string{"ac-3", "e-ac-3", "dts", "aac"}, Multichannel: true}
	cases := []struct {
		track, words string
		display      simulated.Display
		hdmi, spdif  string
	}{
		{"e-ac-3", coded, every, "e-ac-3 0", "ac-3 640000"},
		{"e-ac-3", coded, dolby, "ac-3 640000", "ac-3 640000"},
		{"e-ac-3", coded + "hdmi-transcoding=off", dolby, "pcm-stereo 0", "ac-3 640000"},
		{"e-ac-3", coded + "hdmi-audio=stereo", every, "pcm-stereo 0", "ac-3 640000"},
		{"e-ac-3", "", every, "pcm-multichannel 0", "pcm-stereo 0"},
		{"ac-3", coded, dolby, "ac-3 0", "ac-3 0"},
		{"ac-3", coded, simulated.Display{}, "pcm-stereo 0", "ac-3 0"},
		{"aac", coded, every, "aac 0", "ac-3 640000"},
		{"aac", coded + "audio-codecs=aac,dts hdmi-audio=multichannel", dolby, "dts 1536000", "dts 1536000"},
		{"stereo", coded, every, "pcm-stereo 0", "pcm-stereo 0"},
	}
	for _, c := range cases {
		s := turnOn(t, c.words, service(video, component(t, 0x102, si.StreamPrivate, tracks[c.track])))
		s.plugIn(c.display)
		route := func(o av.AudioOutput) string { return fmt.Sprint(o.Format, " ", o.BitRate) }
		o := s.Configuration
		expect(t, c.track+" with "+c.words, [3]string{route(o.HDMISound), route(o.SPDIF), route(o.AnalogueSound)}, [3]string{c.hdmi, c.spdif, "pcm-stereo 0"})
	}
	t.Logf("%d mixes of track, display and settings were routed to HDMI, S/PDIF and the analogue output", len(cases))
}

// GE017Volume sets that of HDMI and the analogue output, and leaves S/PDIF alone.
func GE017Volume(t scenario.T) {
	s := turnOn(t, "", service(video, aac(t, 0x102, "kat")))
	for asked, want := range map[int]int{40: 40, 0: 0, -5: 0, 500: av.MaxVolume} {
		s.presenter.SetVolume(asked)
		s.run(frame)
		o := s.Configuration
		expect(t, "HDMI, analogue and S/PDIF", [3]int{o.HDMISound.Volume, o.AnalogueSound.Volume, o.SPDIF.Volume}, [3]int{want, want, av.MaxVolume})
	}
	t.Logf("the volume reaches HDMI and the analogue output within a frame")
}

// GE020AudioDelay sets the two outputs' delays apart, in steps of 10 ms, and adds what the display asks for.
func GE020AudioDelay(t scenario.T) {
	s := turnOn(t, "", service(video, aac(t, 0x102, "kat")))
	for ms := time.Duration(0); ms <= 250; ms += 10 {
		s.prefer(fmt.Sprintf("hdmi-delay=%d spdif-delay=%d", ms, 250-ms))
		expect(t, "HDMI", s.Configuration.HDMISound.Delay, ms*time.Millisecond)
		expect(t, "S/PDIF", s.Configuration.SPDIF.Delay, (250-ms)*time.Millisecond)
	}
	s.prefer("hdmi-delay=30")
	s.plugIn(simulated.Display{Modes: allModes, Lag: 80 * time.Millisecond})
	expect(t, "with the display's latency", s.Configuration.HDMISound.Delay, 110*time.Millisecond)
	t.Logf("26 steps from 0 to 250 ms on each output; a latency in the EDID is added on HDMI")
}
