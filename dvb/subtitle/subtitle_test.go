package subtitle

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/png"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func set1(segments ...[]byte) []byte {
	packets, _ := pack(segments)
	return packets[0]
}

func pageOf(state byte) []byte {
	return segment(segmentPage, 1, []byte{5, state << 2, 0, 0, 0, 10, 0, 20})
}

// regionOf is filled with colour 2, and has object 7 at each x.
func regionOf(width, height int, depthCode byte, xs ...int) []byte {
	b := append(words([]byte{0, 8}, width, height), depthCode<<2, 0, 2, 0x28)
	for _, x := range xs {
		b = words(b, 7, x, 0)
	}
	return segment(segmentRegion, 1, b)
}

func objectOf(flags byte, top ...byte) []byte {
	return segment(segmentObject, 1, append(words([]byte{0, 7, flags}, len(top), 0), top...))
}

func decode(t *testing.T, segments ...[]byte) *Page {
	t.Helper()
	p, err := (&Decoder{CompositionPage: 1}).Decode(set1(segments...))
	if err != nil || p == nil {
		t.Fatalf("%v, %v", p, err)
	}
	return p
}

func TestAnyPageIsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sent := Page{Display: rapid.SampledFrom([]image.Point{standardDisplay, {1920, 1080}}).Draw(t, "display"), Timeout: 7 * time.Second}
		for i := range rapid.IntRange(0, 3).Draw(t, "regions") {
			colours := rapid.SampledFrom([]int{4, 16, 256}).Draw(t, "colours")
			size := image.Pt(rapid.IntRange(1, 700).Draw(t, "width"), rapid.IntRange(1, 5).Draw(t, "height"))
			r := image.NewPaletted(image.Rectangle{Max: size}.Add(image.Pt(i, 9*i)), slices.Repeat(color.Palette{color.White}, colours))
			for rest := r.Pix; len(rest) > 0; {
				run := bytes.Repeat([]byte{byte(rapid.IntRange(0, colours-1).Draw(t, "code"))}, rapid.IntRange(1, 400).Draw(t, "run"))
				rest = rest[copy(rest, run):]
			}
			sent.Regions = append(sent.Regions, r)
		}
		sets, err := Encoder{1, 2, rapid.SampledFrom([]int{0, 33}).Draw(t, "objects")}.Encode(sent, 3)
		if err != nil {
			t.Fatal(err)
		}
		got, err := (&Decoder{CompositionPage: 1, AncillaryPage: 2}).Decode(sets[0])
		same := func(a, b *image.Paletted) bool { return a.Rect == b.Rect && bytes.Equal(a.Pix, b.Pix) }
		if err != nil || got.Display != sent.Display || got.Timeout != sent.Timeout || !slices.EqualFunc(got.Regions, sent.Regions, same) {
			t.Fatalf("%+v, %v", got, err)
		}
	})
}

func TestCodesThatTheEncoderDoesNotWrite(t *testing.T) {
	for name, c := range map[string]struct {
		depthCode, flags byte
		top, want        []byte
	}{
		"the default map from 2 bits to 4": {2, 0, []byte{blockTwoBit, 0b01_10_11_00, 0}, []byte{7, 8, 15, 2}},
		"the default map from 4 bits to 8": {3, 0, []byte{blockFourBit, 0x3c, 0}, []byte{0x33, 0xcc, 2, 2}},
		"a map that is sent":               {2, 0, []byte{blockMap2To4, 0x09, 0xab, blockTwoBit, 0b01_10_11_00, 0}, []byte{9, 10, 11, 2}},
		"the non-modifying colour":         {2, 2, []byte{blockFourBit, 0x31, 0x50, 0}, []byte{3, 2, 5, 2}},
		"two zeros in 2 bits":              {1, 0, []byte{blockTwoBit, 0b000001_11, 0}, []byte{0, 0, 3, 2}},
		"a run of zeros in 4 bits":         {2, 0, []byte{blockFourBit, 0x01, 0}, []byte{0, 0, 0, 2}},
		"a line that is too long":          {3, 0, []byte{blockEightBit, 0, 0xff, 9, 0, 0}, []byte{9, 9, 9, 9}},
	} {
		got := decode(t, pageOf(2), regionOf(4, 2, c.depthCode, 0), objectOf(c.flags, c.top...)).Regions[0]
		if !bytes.Equal(got.Pix, slices.Repeat(c.want, 2)) { // the top field stands for both
			t.Errorf("%s: %v, want %v twice", name, got.Pix, c.want)
		}
	}
}

// Go's PNG encoder chooses among the filters.
func TestProgressiveObjectIsReadAsPNG(t *testing.T) {
	grey := image.NewGray(image.Rect(0, 0, 40, 30))
	for i := range grey.Pix {
		grey.Pix[i] = byte(i%40*(i/40) + i*i%7*(i/400))
	}
	var file bytes.Buffer
	if err := png.Encode(&file, grey); err != nil {
		t.Fatal(err)
	}
	_, data, _ := bytes.Cut(file.Bytes(), []byte("IDAT"))
	object := segment(segmentObject, 1, append(words([]byte{0, 7, 2 << 2}, 40, 30, len(data)), data...))
	if got := decode(t, pageOf(2), regionOf(40, 30, 3, 0), object).Regions[0]; !bytes.Equal(got.Pix, grey.Pix) {
		t.Error("the pixels differ")
	}
}

func TestWindowAndShortColours(t *testing.T) {
	p := decode(t, segment(segmentDisplay, 1, words([]byte{8}, 1919, 1079, 600, 1319, 504, 1079)), pageOf(1), regionOf(4, 2, 2),
		segment(segmentCLUT, 1, []byte{0, 0, 2, 0x40, 0b111011_10, 0b00_1000_10}))
	if r := p.Regions[0]; r.Rect.Min != image.Pt(610, 524) || r.Palette[2] != (color.NRGBA{255, 255, 255, 127}) || r.Palette[1] != (color.NRGBA{255, 0, 0, 255}) {
		t.Errorf("at %v, with %v", r.Rect, r.Palette)
	}
}

func TestUpdatesNeedAnAcquisitionPoint(t *testing.T) {
	d, end := Decoder{CompositionPage: 1}, segment(segmentEnd, 1, nil)
	word := func(x int) []byte {
		region := regionOf(4, 2, 2, x)
		region[segmentHead+1] = 0 // no fill
		return set1(pageOf(0), region, objectOf(0, blockFourBit, 0x50, 0), end)
	}
	if p, _ := d.Decode(word(0)); p != nil {
		t.Error("an update was shown with nothing to update")
	}
	_, _ = d.Decode(set1(pageOf(1), regionOf(4, 2, 2), end))
	first, _ := d.Decode(word(0))
	second, _ := d.Decode(word(2))
	if !bytes.Equal(first.Regions[0].Pix[:4], []byte{5, 2, 2, 2}) || !bytes.Equal(second.Regions[0].Pix[:4], []byte{5, 2, 5, 2}) {
		t.Errorf("word by word: %v, then %v", first.Regions[0].Pix, second.Regions[0].Pix)
	}
	if p, _ := d.Decode(set1(pageOf(2), end)); len(p.Regions) != 0 {
		t.Error("a region outlived its epoch")
	}
}

func TestLimits(t *testing.T) {
	for name, segments := range map[string][][]byte{
		"a display":    {segment(segmentDisplay, 1, words([]byte{0}, 9000, 9000))},
		"a region":     {pageOf(2), regionOf(4096, 4096, 1)},
		"many fills":   append([][]byte{pageOf(2)}, slices.Repeat([][]byte{regionOf(2048, 2048, 1)}, 3000)...),
		"many objects": {pageOf(2), regionOf(9, 9, 1, make([]int, 5000)...), objectOf(0, make([]byte, 30_000)...)},
	} {
		if _, err := (&Decoder{CompositionPage: 1}).Decode(set1(segments...)); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(set1(pageOf(2), regionOf(40, 4, 3, 0, 9), objectOf(0, blockFourBit, 0x31, 0x50, 0, blockEndOfLine, blockTwoBit, 0x0f, 0xff)))
	f.Add(set1(segment(segmentDisplay, 1, words([]byte{8}, 9, 9, 0, 9, 0, 9)), pageOf(1), regionOf(4, 4, 1, 0), objectOf(8, 0, 2, 0x78, 1),
		segment(segmentCLUT, 1, []byte{0, 0, 1, 0xe1, 1, 2, 3, 4})))
	f.Fuzz(func(t *testing.T, data []byte) {
		d := Decoder{CompositionPage: 1}
		_, _ = d.Decode(data)
		p, _ := d.Decode(data)
		for i := 0; p != nil && i < len(p.Regions); i++ {
			if r := p.Regions[i]; int(slices.Max(r.Pix)) >= len(r.Palette) || len(r.Pix) != r.Rect.Dx()*r.Rect.Dy() {
				t.Errorf("region %d cannot be drawn", i)
			}
		}
	})
}
