package teletext

import (
	"math/bits"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/aerial/aerial/dvb/ts"
)

func (d *Decoder) all(pes ts.PES) (pages []*Page) {
	d.Decode(pes, func(p *Page) { pages = append(pages, p) })
	return pages
}

func (d *Decoder) packets(packets ...[]byte) (pages []*Page) {
	for _, p := range packets {
		d.packet(p, 0, func(p *Page) { pages = append(pages, p) })
	}
	return pages
}

func draft(number uint16, rows ...string) Draft {
	d := Draft{Number: number}
	copy(d.Rows[1:], rows)
	return d
}

func TestHammingMendsOneErrorAndSeesTwo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := rapid.Uint32Range(0, 1<<18-1).Draw(t, "value")
		for size, read := range map[int]func([]byte) (uint32, bool){1: readNibbles, 3: readTriplet} {
			coded, want := appendTriplet(nil, v), v
			if size == 1 {
				coded, want = appendNibbles(nil, 1, v), v&15
			}
			for n, bit := range rapid.SliceOfNDistinct(rapid.IntRange(0, 8*size-1), 2, 2, rapid.ID).Draw(t, "bits") {
				coded[bit/8] ^= 1 << (bit % 8)
				if got, ok := read(coded); ok != (n == 0) || ok && got != want {
					t.Fatalf("%d errors in %d bytes: %#x, %v", n+1, size, got, ok)
				}
			}
		}
	})
}

func TestEverySetIsWholeAndReadBack(t *testing.T) {
	for charset, a := range alphabets {
		if len(a.g0) != 96 || len(a.g2) != 96 {
			t.Fatalf("set %#x has %d and %d characters", charset, len(a.g0), len(a.g2))
		}
		want := []string{string(a.g0[1:33]), string(a.g0[33:65]), string(a.g0[65:]), "♪"}
		sent := draft(0x899, want...)
		sent.Charset, sent.Subcode, sent.Links = charset, 0x2345, [4]uint16{0x100, 0x8a1, 0, 0x777}
		pes := PES(77, sent)
		p := new(Decoder).all(pes)[0]
		if !slices.Equal(p.Lines(), want) || p.Number != 0x899 || p.Subcode != sent.Subcode || p.Links != sent.Links || p.PTS != 77 {
			t.Errorf("set %#x: %q, page %x/%x, links %x", charset, p.Lines(), p.Number, p.Subcode, p.Links)
		}
		if size := len(pes.Append(nil)); size%184 != 0 {
			t.Errorf("a PES packet of %d bytes", size)
		}
	}
}

func TestLanguageStandsInForADesignation(t *testing.T) {
	sent := draft(0x100, "Привет")
	sent.Charset = CharsetFor("rus")
	bare := slices.Delete(sent.packets(), 1, 2)
	if got := (&Decoder{Charset: CharsetFor("ukr")}).packets(bare...)[0].Lines()[0]; got != "Привет" {
		t.Errorf("in a Cyrillic group: %q", got)
	}
	if got := new(Decoder).packets(bare...)[0].Lines()[0]; got != "Priwet" {
		t.Errorf("in the first group: %q", got)
	}
}

func TestAttributes(t *testing.T) {
	p := new(Decoder).all(PES(0, draft(0x100, "\x01a\x1db\x1c\x08c\x09\x18d\x02e", "\x12\x7f\x1e\x13\x1a5A\x1f\x11", "\x04\x1d\x0dT\x0ct", "hidden")))[0]
	for at, want := range map[[2]int]Cell{
		{1, 0}: {' ', Style{Ink: White}}, {1, 1}: {'a', Style{Ink: 1}}, {1, 2}: {' ', Style{Ink: 1, Paper: 1}}, {1, 4}: {' ', Style{Ink: 1}},
		{1, 6}: {'c', Style{Ink: 1, Flashing: true}}, {1, 9}: {'d', Style{Ink: 1, Concealed: true}}, {1, 11}: {'e', Style{Ink: 2}},
		{2, 3}: {63, Style{Ink: 2, Mosaic: true}}, {2, 4}: {63, Style{Ink: 3, Mosaic: true}}, {2, 5}: {0b010101, Style{Ink: 3, Mosaic: true, Separated: true}},
		{2, 6}: {'A', Style{Ink: 3}}, {2, 7}: {0b010101, Style{Ink: 3, Mosaic: true, Separated: true}}, {2, 8}: {' ', Style{Ink: 3}},
		{3, 3}: {'T', Style{Ink: 4, Paper: 4, Tall: true}}, {3, 5}: {'t', Style{Ink: 4, Paper: 4}}, {4, 3}: {' ', Style{Paper: 4}},
	} {
		if got := p.Cells[at[0]][at[1]]; got != want {
			t.Errorf("at %v: %+v, want %+v", at, got, want)
		}
	}
}

func TestMagazinesInterleaveAndPagesAreUpdated(t *testing.T) {
	a, b, d := draft(0x100, "one", "two").packets(), draft(0x200, "other").packets(), new(Decoder)
	pages := d.packets(a[0], b[0], a[1], b[1], a[2], b[2], a[3])
	if len(pages) != 2 || !slices.Equal(pages[0].Lines(), []string{"other"}) || !slices.Equal(pages[1].Lines(), []string{"one", "two"}) {
		t.Fatalf("%d pages", len(pages))
	}
	update := draft(0x100, "ONE").packets()
	update[0][2+3] = hamming[0] // the page is not erased
	update[1][2+1] ^= 0x10      // and a character is damaged
	if got := d.packets(update...)[0].Lines(); !slices.Equal(got, []string{"OnE", "two"}) {
		t.Errorf("updated: %q", got)
	}
	a[0][2+7] = hamming[1] // serial mode
	if pages = d.packets(a[0], a[1], b[0]); len(pages) != 1 {
		t.Errorf("another magazine's header ended %d pages", len(pages))
	}
}

func TestRowsAfterALossLandOnNoPage(t *testing.T) {
	const unit = 2 + unitSize
	first, second, d := PES(0, draft(0x100, "mine")), PES(0, draft(0x101, "", "stray")), new(Decoder)
	first.Data = first.Data[:1+2*unit]
	second.Data, second.AfterLoss = slices.Delete(second.Data, 1, 1+unit), true
	if pages := append(d.all(first), d.all(second)...); len(pages) != 0 {
		t.Errorf("%q", pages[0].Lines())
	}
}

func FuzzDecode(f *testing.F) {
	d := draft(0x888, "\x0d\x0b\x0bæā\x0a", "\x12\x1e\x7f\x1b")
	d.Charset, d.Subtitle, d.Links[0] = 0x24, true, 0x100
	f.Add(PES(0, d).Data, uint32(0x7ffff))
	f.Fuzz(func(t *testing.T, data []byte, triplet uint32) {
		// Chance alone seldom makes a sound triplet.
		if at := 1 + 3*(2+unitSize) + 7; len(data) > at+3 {
			data = slices.Clone(data)
			for i, b := range appendTriplet(nil, triplet) {
				data[at+i] = bits.Reverse8(b)
			}
		}
		for _, p := range new(Decoder).all(ts.PES{Data: data}) {
			if p.Number < 0x100 || p.Number > 0x8fe || len(p.Lines()) >= Rows {
				t.Errorf("page %x", p.Number)
			}
		}
	})
}
