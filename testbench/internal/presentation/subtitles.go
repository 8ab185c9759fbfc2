package presentation

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/subtitle"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/av"
	"github.com/aerial/aerial/internal/host/media"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

const subtitlePID = 0x103

var standard = image.Pt(720, 576)

// seen runs a set for longer than a subtitle of the test card lasts. It returns the text of a teletext
// one, the width of a DVB one, or nothing.
func (s *set) seen() string {
	switch s.run(4 * time.Second); {
	case s.Subtitle.Text != nil:
		return strings.Join(s.Subtitle.Text.Lines(), "\n")
	case s.Subtitle.Bitmap != nil:
		return fmt.Sprint("a bitmap of ", s.Subtitle.Bitmap.Regions[0].Rect.Dx())
	}
	return ""
}

// DK49BothKindsOfSubtitle shows teletext subtitles and DVB ones, on a decoder and in a browser.
func DK49BothKindsOfSubtitle(t scenario.T) {
	channel := service(video, textSubtitles(t, 0x102, "dan"), dvbSubtitles(t, subtitlePID, "eng"))
	expect(t, "teletext", turnOn(t, "subtitle-language=dan", channel).seen(), "Bjælken tæller billederne.")
	if seen := turnOn(t, "subtitle-language=eng", channel).seen(); !strings.HasPrefix(seen, "a bitmap") {
		t.Errorf("DVB: %q", seen)
	}
	r := browse(t, media.Options{}, media.Service{}, newBroadcast(t, 0, channel).next(2*time.Second))
	if len(r.cues) != 2 || len(r.cues[0].Images) != 1 || r.cues[1].text() != "Dette er prøvebilledet." {
		t.Errorf("the browser's cues: %+v", r.cues)
	}
	t.Logf("both kinds were found by their descriptors and decoded, with æ and ø")
}

// DK50DVBBeforeTeletext prefers DVB subtitles within a language, whatever the PMT's order.
func DK50DVBBeforeTeletext(t scenario.T) {
	s := turnOn(t, "country=DNK", service(video, textSubtitles(t, 0x102, "dan"), dvbSubtitles(t, subtitlePID, "dan")))
	if seen := s.seen(); !strings.HasPrefix(seen, "a bitmap") {
		t.Errorf("shown: %q", seen)
	}
	r := browse(t, media.Options{}, media.Service{Settings: settings(t, "country=DNK")}, s.next(time.Second))
	expect(t, "the browser's track", r.last().SubtitleTrack, "259-1")
	t.Logf("DVB subtitles were chosen though teletext is listed first")
}

// DK51GE086SubtitleLanguage starts in the first language, else the second, else shows none.
func DK51GE086SubtitleLanguage(t scenario.T) {
	channel := service(video, textSubtitles(t, 0x102, "eng"), textSubtitles(t, 0x103, "rus"), textSubtitles(t, 0x104, "dan"))
	for words, want := range map[string]string{
		"country=DNK": "Bjælken tæller billederne.",
		"subtitle-language=rus second-subtitle-language=eng": "Полоса считает кадры.",
		"subtitle-language=kat second-subtitle-language=eng": "The bar counts the frames.",
		"subtitle-language=kat":                              "",
		"subtitle-language=rus subtitles=off":                "",
	} {
		expect(t, words, turnOn(t, words, channel).seen(), want)
	}
	t.Logf("the country's language, the first and the second were each shown from the start")
}

// GE093SubtitleTiming measures each subtitle against the decoder's clock, and in a browser against its frame.
func GE093SubtitleTiming(t scenario.T) {
	const twoFrames, every, first = 80 * time.Millisecond, 2 * time.Second, 1250 * time.Millisecond // the test card's times
	s := turnOn(t, "subtitles=off", service(video, aac(t, 0x102, "eng"), dvbSubtitles(t, subtitlePID, "eng")))
	expect(t, "before they are asked for", s.seen(), "")
	s.prefer("subtitles=on")
	var worst time.Duration
	count := int(scenario.Duration(t, 10*time.Minute, 20*time.Second) / every)
	for range count {
		before, packets := s.Subtitle, [2]int{s.Packets[videoPID], s.Packets[0x102]}
		s.until("the next subtitle", 2*every, func() bool { return s.Subtitle != before })
		late := (s.age-first+every/2)%every - every/2
		if worst = max(worst, late, -late); s.Packets[videoPID] == packets[0] || s.Packets[0x102] == packets[1] {
			t.Errorf("the picture or the sound has stopped")
		}
	}
	if worst > twoFrames {
		t.Errorf("a subtitle was %v off", worst)
	}
	r := browse(t, media.Options{}, media.Service{}, s.next(10*time.Second))
	for _, c := range r.cues[:3] {
		if !slices.ContainsFunc(r.video.samples, func(s sample) bool { return !s.IsNonSyncSample && seconds(s.shown-c.Start) == 0 }) {
			t.Errorf("the browser's cue at %.3f s is not on the frame that begins a second", c.Start)
		}
	}
	t.Logf("%d subtitles were within %v of their times on a 50 Hz output", count, worst.Round(time.Millisecond))
}

// present sends a page in place of the test card's. It returns what a decoder's plane then holds,
// having checked that a browser is sent the same.
func present(t scenario.T, words string, e subtitle.Encoder, page subtitle.Page) *subtitle.Page {
	t.Helper()
	s := turnOn(t, "subtitles=off", service(video, dvbSubtitles(t, subtitlePID, "eng")))
	s.silence(subtitlePID)
	s.prefer(words)
	page.Timeout = 5 * time.Second
	sets, err := e.Encode(page, 0)
	must(t, err)
	stream, w := s.next(time.Second/2), ts.Packetiser{PID: subtitlePID}
	for _, data := range sets {
		stream = w.AppendPES(stream, ts.AppendPES(nil, 0xbd, 2*ts.PTSRate, data), true)
	}
	stream = append(stream, s.next(frame)...)
	s.write(stream)
	s.until("the subtitle", 2*time.Second, func() bool { return s.Subtitle.Bitmap != nil })
	shown := s.Subtitle.Bitmap
	if took := s.until("its time-out", 6*time.Second, func() bool { return s.Subtitle == av.Subtitle{} }); took < page.Timeout-4*frame {
		t.Errorf("it was shown for only %v", took)
	}

	cues := browse(t, media.Options{}, media.Service{Settings: settings(t, words)}, stream).cues
	cues = cues[max(len(cues)-1, 0):] // a set of several packets may be sent as it grows
	if len(cues) != 1 || len(cues[0].Images) != len(shown.Regions) || image.Pt(cues[0].Width, cues[0].Height) != shown.Display {
		t.Fatalf("the browser has %d cues, or another layout", len(cues))
	}
	for i, region := range shown.Regions {
		sent := cues[0].Images[i]
		picture, err := png.Decode(bytes.NewReader(sent.PNG))
		must(t, err)
		p, ok := picture.(*image.Paletted)
		if !ok || image.Pt(sent.X, sent.Y) != region.Rect.Min || !bytes.Equal(p.Pix, region.Pix) ||
			!slices.EqualFunc(p.Palette, region.Palette, func(a, b color.Color) bool { return color.NRGBAModel.Convert(a) == b }) {
			t.Errorf("the browser's region %d differs", i)
		}
	}
	return shown
}

var (
	onePage = subtitle.Encoder{CompositionPage: 1, AncillaryPage: 1}
	ink     = color.Palette{color.Transparent, color.White, color.Black}
)

// scribble returns a region with runs of every length and colour.
func scribble(r image.Rectangle, colours color.Palette) *image.Paletted {
	region, rng := image.NewPaletted(r, colours), rand.New(rand.NewPCG(uint64(r.Min.Y), 1))
	for rest := region.Pix; len(rest) > 0; {
		rest = rest[copy(rest, bytes.Repeat([]byte{byte(rng.IntN(len(colours)))}, 1+rng.IntN(1<<rng.IntN(7)))):]
	}
	return region
}

func expectRegions(t scenario.T, got *subtitle.Page, want ...*image.Paletted) {
	t.Helper()
	if !slices.EqualFunc(got.Regions, want, func(a, b *image.Paletted) bool { return a.Rect == b.Rect && bytes.Equal(a.Pix, b.Pix) }) {
		t.Errorf("the regions are not those that were sent")
	}
}

// GE094AncillaryPages uses a page that languages share, unless that is turned off.
func GE094AncillaryPages(t scenario.T) {
	shared, logo := subtitle.Encoder{CompositionPage: 1, AncillaryPage: 2}, scribble(image.Rect(50, 50, 150, 90), ink)
	page := subtitle.Page{Display: standard, Regions: []*image.Paletted{logo}}
	expectRegions(t, present(t, "", shared, page), logo)
	expectRegions(t, present(t, "ancillary-subtitles=off", shared, page), image.NewPaletted(logo.Rect, ink))
	expectRegions(t, present(t, "ancillary-subtitles=off", onePage, page), logo)
	t.Logf("an ancillary object is shown by default; the switch hides it, and not the composition page's")
}

// GE095DisplayDefinition takes the grid from the segment, or else 720 by 576.
func GE095DisplayDefinition(t scenario.T) {
	for _, size := range []image.Point{standard, {1280, 720}, {1920, 1080}} {
		corner := scribble(image.Rectangle{size.Sub(image.Pt(200, 60)), size}, ink)
		shown := present(t, "", onePage, subtitle.Page{Display: size, Regions: []*image.Paletted{corner}})
		expect(t, "the display", shown.Display, size)
		expectRegions(t, shown, corner)
	}
	t.Logf("720×576 with no segment; 1280×720 and 1920×1080 with one")
}

func greys() (p color.Palette) {
	for i := range 16 {
		p = append(p, color.Gray{Y: uint8(17 * i)})
	}
	return p
}

// GE096RegionsAndObjects shows four rows of 1906 by 60, in 128 objects.
func GE096RegionsAndObjects(t scenario.T) {
	page, e := subtitle.Page{Display: image.Pt(1920, 1080)}, onePage
	for row := range 4 {
		page.Regions = append(page.Regions, scribble(image.Rect(0, 0, 1906, 60).Add(image.Pt(7, 800+64*row)), greys()))
	}
	e.ObjectWidth = 60 // 32 in a row
	expectRegions(t, present(t, "", e, page), page.Regions...)
	t.Logf("457440 pixels in 4 regions and 128 objects are exact")
}

// GE097Colours gives each region 16 colours of its own.
func GE097Colours(t scenario.T) {
	page, rng := subtitle.Page{Display: standard}, rand.New(rand.NewPCG(9, 7))
	for row := range 8 {
		var colours color.Palette
		for range 16 {
			colours = append(colours, color.NRGBA{uint8(rng.Uint32()), uint8(rng.Uint32()), uint8(rng.Uint32()), 255})
		}
		page.Regions = append(page.Regions, scribble(image.Rect(0, 0, 300, 20).Add(image.Pt(100, 30*row)), colours))
	}
	shown, worst := present(t, "", onePage, page), 0
	expectRegions(t, shown, page.Regions...)
	for i, region := range shown.Regions {
		for code, sent := range page.Regions[i].Palette {
			got, want := region.Palette[code].(color.NRGBA), sent.(color.NRGBA)
			for _, d := range []int{int(got.R) - int(want.R), int(got.G) - int(want.G), int(got.B) - int(want.B)} {
				worst = max(worst, d, -d)
			}
		}
	}
	if worst > 2 {
		t.Errorf("a colour is off by %d", worst)
	}
	t.Logf("128 colours in 8 tables are within %d of 255, the rounding of Y, Cb and Cr", worst)
}

// GE098Transparency keeps every level.
func GE098Transparency(t scenario.T) {
	var colours color.Palette
	for level := range 256 {
		colours = append(colours, color.NRGBA{200, 200, 200, uint8(level)})
	}
	shown := present(t, "", onePage, subtitle.Page{Display: standard, Regions: []*image.Paletted{scribble(image.Rect(0, 0, 400, 40), colours)}})
	for level, c := range shown.Regions[0].Palette {
		expect(t, "opacity", c.(color.NRGBA).A, uint8(level))
	}
	t.Logf("all %d levels of transparency are exact", len(shown.Regions[0].Palette))
}
