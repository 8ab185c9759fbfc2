package lineup

import (
	"strings"
	"time"

	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/store"
)

const viewersOwn = `country=GEO aspect-ratio=4:3 audio-format=multichannel audio-language=rus second-audio-language=eng subtitle-language=eng
	second-subtitle-language=rus hdmi-video=720p50 hdmi-transcoding=ac-3 hdmi-audio=stereo spdif-delay=120 antenna-power=on`

// multilingual installs two Georgian services with audio in four languages, and subtitles in two.
func multilingual(t T) *box {
	t.Helper()
	const tracks = `component = [{type = "video"}, {type = "audio", language = "eng"}, {type = "audio", language = "kat"}, {type = "audio", language = "rus"},` +
		`{type = "audio", language = "qaa"}, {type = 6, descriptors = "0A 04 6B6174 00 6A 02 80 44"},` +
		`{type = "subtitles", language = "eng"}, {type = "subtitles", language = "rus"}]`
	return installed(t, `market = "ge"; onid = 0x210C`, mux(474, 1, "", service(1, "One", "number = 1; "+tracks+"; "+titles), service(2, "Two", "number = 2; "+tracks)))
}

func (b *box) settings() (s prefs.Settings) {
	b.Helper()
	b.must(b.db.View(b.Context(), func(tx *store.Tx) (err error) {
		s, err = tx.Settings()
		return err
	}))
	return s
}

// preferAll and expectSettings take pairs such as "subtitles=off", between spaces.
func (b *box) preferAll(pairs string) {
	b.Helper()
	for pair := range strings.FieldsSeq(pairs) {
		name, value, _ := strings.Cut(pair, "=")
		b.prefer(name, value)
	}
}

func (b *box) expectSettings(when, pairs string) {
	b.Helper()
	var got []string
	for pair := range strings.FieldsSeq(pairs) {
		name, _, _ := strings.Cut(pair, "=")
		v, err := b.settings().Get(name)
		b.must(err)
		got = append(got, name+"="+v.Value)
	}
	b.is(when, got, strings.Fields(pairs))
}

// audio watches a channel, and returns the track that plays.
func (b *box) audio(name string) prefs.AudioTrack {
	b.Helper()
	b.watch(name)
	track, _ := b.settings().ChooseAudio(b.channel(name).ID, prefs.AudioTracks(b.Status().Programme.Streams))
	return track
}

// GE019DigitalAudio passes on a multichannel track as it is coded only if the viewer wants that format.
func GE019DigitalAudio(t T) {
	b := multilingual(t)
	for _, step := range [][2]string{
		{"audio-format=multichannel", "ac-3 as PCM"}, {"digital-audio=bitstream", "ac-3 as a bitstream"}, {"audio-codecs=mpeg,aac", "mpeg as PCM"},
	} {
		b.preferAll(step[0])
		b.restart()
		track := b.audio("One")
		b.is("after "+step[0], track.Codec+map[bool]string{false: " as PCM", true: " as a bitstream"}[b.settings().Bitstream(track)], step[1])
	}
}

// GE035AntennaPower feeds the aerial only when asked to, also after a power cut and in standby.
func GE035AntennaPower(t T) {
	b := multilingual(t)
	b.air.loopThrough = true
	fed := func(when string, want bool) {
		b.Helper()
		b.run(2 * time.Second)
		b.is("the supply "+when, b.air.feeding, want)
	}
	b.watch("One")
	fed("at first", false)
	b.prefer("antenna-power", "on")
	fed("once it is switched on", true)
	b.air.feeding = false
	b.restart()
	b.watch("One")
	fed("after a power cut", true)
	b.Standby()
	fed("in standby", true)
	b.must(b.db.Update(b.Context(), (*store.Tx).FactoryReset))
	b.check(b.RunFor(b.Context(), 2*time.Second) != nil, "there is still something to tune")
	b.is("the supply after a factory reset", b.air.feeding, false)
}

// GE085Languages plays the first language, or else the second, for audio and for subtitles.
func GE085Languages(t T) {
	b := multilingual(t)
	for _, language := range []string{"eng", "kat", "rus", "qaa"} {
		b.preferAll("audio-language=fra second-audio-language=" + language)
		b.is("the second audio language", b.audio("One").Language, language)
		b.preferAll("second-audio-language=eng audio-language=" + language)
		b.is("the first audio language", b.audio("One").Language, language)
	}
	for _, c := range [][2]string{{"subtitle-language=kat second-subtitle-language=rus", "rus"}, {"subtitle-language=eng", "eng"}} {
		b.preferAll(c[0])
		track, _ := b.settings().ChooseSubtitles(prefs.SubtitleTracks(b.Status().Programme.Streams))
		b.is("subtitles after "+c[0], track.Language, c[1])
	}
}

// GE090Pick remembers a track for its service alone.
func GE090Pick(t T) {
	b := multilingual(t)
	b.prefer("audio-track@"+b.channel("One").ID.String(), "rus")
	b.restart()
	b.is("after a power cut, the picked service and another play", []string{b.audio("One").Language, b.audio("Two").Language}, []string{"rus", "kat"})
}

// GE111Kept has the settings and the channels after a power cut.
func GE111Kept(t T) {
	b := multilingual(t)
	b.preferAll(viewersOwn)
	b.restart()
	b.expectSettings("after a power cut", viewersOwn)
	b.expect("1 One, 2 Two")
}

// GE112Country lets the country choose the languages and the channel list.
func GE112Country(t T) {
	b := newBox(t, `market = "ge"; onid = 0x210C`,
		table("network", `id = 1; list = [{scheme = "bare-lists", key = "a", id = 1, country = "RUS"}, {scheme = "bare-lists", key = "b", id = 2, country = "GEO"}]`),
		mux(474, 1, "", service(1, "One", "numbers = {a = 5, b = 7}")))
	for _, c := range [][3]string{{"GEO", "kat", "7 One"}, {"RUS", "rus", "5 One"}} {
		b.scan(receiver.Search{Preferences: map[string]string{"country": c[0]}})
		b.expectSettings("in "+c[0], strings.ReplaceAll("menu-language=L audio-language=L subtitle-language=L", "L", c[1]))
		b.expect(c[2])
	}
}

// GE113DeleteLists deletes the channels and the viewer's numbers, and keeps the settings.
func GE113DeleteLists(t T) {
	b := multilingual(t)
	b.preferAll(viewersOwn)
	b.move("Two", 9)
	b.must(b.db.Update(b.Context(), (*store.Tx).ClearLineup))
	b.restart()
	b.expect("")
	b.expectSettings("after deleting the lists", viewersOwn)
	b.scan(receiver.Search{})
	b.expect("1 One, 2 Two")
}

// GE114GE115GE116FactoryReset leaves nothing, asks the installation's questions again, and has the defaults.
func GE114GE115GE116FactoryReset(t T) {
	b := multilingual(t)
	b.preferAll(viewersOwn + " hdcp=off subtitles=off")
	b.expectSettings("before", "hdcp=off")
	b.must(b.db.Update(b.Context(), (*store.Tx).FactoryReset))
	b.restart()
	b.expect("")
	b.is("settings and events that are left", len(b.settings().Stored())+b.Guide().Len(), 0)
	var asked []string
	for _, q := range b.settings().Questions() {
		asked = append(asked, q.Name)
	}
	b.is("the installation asks", asked, []string{"country", "menu-language", "antenna-power"})
	b.scan(receiver.Search{})
	b.expectSettings("the defaults", `antenna-power=off rf-channel=43 bypass-gain=off menu-language=kat audio-language=kat subtitle-language=kat
		audio-description=off audio-format=stereo subtitles=on hard-of-hearing=off hbbtv=on hdmi-audio=auto hdmi-video=auto hdcp=on
		update-download=on update-install=off record-quality=hd`)
}
