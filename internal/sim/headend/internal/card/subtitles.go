package card

import (
	"image"
	"image/color"
	"sync"
	"time"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"github.com/aerial/aerial/dvb/subtitle"
)

// SubtitleSeconds is how long each subtitle lasts.
const SubtitleSeconds = 2

// captions are model-made. Any other language has the English ones.
var captions = map[string][]string{
	"eng": {"This is the test card.", "The bar counts the frames.", "A pip marks each second."},
	"dan": {"Dette er prøvebilledet.", "Bjælken tæller billederne.", "Et bip hvert sekund."},
	"rus": {"Это тестовая таблица.", "Полоса считает кадры.", "Сигнал каждую секунду."},
}

// Caption returns the text of the subtitle with this number.
func Caption(language string, number int64) string {
	lines, ok := captions[language]
	if !ok {
		lines = captions["eng"]
	}
	return lines[number%int64(len(lines))]
}

// Subtitle returns the DVB subtitle with this number.
func Subtitle(language string, number int64) subtitle.Page {
	return subtitle.Page{
		Display: image.Pt(1280, 720), Timeout: (SubtitleSeconds + 1) * time.Second,
		Regions: []*image.Paletted{lettering()[Caption(language, number)]},
	}
}

var lettering = sync.OnceValue(func() map[string]*image.Paletted {
	typeface, _ := opentype.Parse(gomedium.TTF) // the font is built in
	face, _ := opentype.NewFace(typeface, &opentype.FaceOptions{Size: 36, DPI: 72, Hinting: font.HintingFull})
	shades := color.Palette{color.NRGBA{A: 180}, color.NRGBA{105, 105, 105, 205}, color.NRGBA{188, 188, 188, 230}, color.White}
	regions := map[string]*image.Paletted{}
	for _, lines := range captions {
		for _, line := range lines {
			half := font.MeasureString(face, line).Ceil()/2 + 16
			ink := image.NewAlpha(image.Rect(640-half, 590, 640+half, 642))
			(&font.Drawer{Dst: ink, Src: image.Opaque, Face: face, Dot: fixed.P(640-half+16, 628)}).DrawString(line)
			regions[line] = image.NewPaletted(ink.Rect, shades)
			for i, cover := range ink.Pix {
				regions[line].Pix[i] = cover >> 6
			}
		}
	}
	return regions
})
