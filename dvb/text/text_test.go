package text

import (
	"bytes"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"
)

const latin1, cyrillic = Charset(1), Charset(5)

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		name     string
		unmarked Charset
		field    string
		want     string
	}{
		{"F17 diaeresis", Latin, "\x47\x72\xc8\x75\x6e", "Grün"},
		{"F17 caron", Latin, "\xcf\x43\x54", "ČT"},
		{"F17 pound", Latin, "\xa3\x35", "£5"},
		{"F17 by the standard", Latin, "Espa\xf1a", "Espaæa"},
		{"F17 as the user says", latin1, "Espa\xf1a", "España"},
		{"F18 controls", Latin, "A\x1a & \x86B\x87\x8aC", "A & B\nC"},
		{"F18 long", Latin, "\x01" + strings.Repeat("\xb6", 240), strings.Repeat("Ж", 240)},
		{"euro", Latin, "\xa4", "€"},
		{"spacing accent", Latin, "\xc2 \xc2g", "´ģ"},
		{"accent at the end", Latin, "a\xc8", "a"},
		{"selector beats default", GEOSTD8, "\x05\xfd", "ı"},
		{"long selector", Latin, "\x10\x00\x02\xe8", "č"},
		{"Thai", Latin, "\x07\xa1", "ก"},
		{"part 15", Latin, "\x0b\xa4", "€"},
		{"GEOSTD8", GEOSTD8, "\xc0\xc8\xe4\xfd", "ათჰ№"},
		{"UCS-2", Latin, "\x11\x10\xd0\xe0\x86\xe0\x8a\x00A", "ა\nA"},
		{"Korean", Latin, "\x12\xc7\xd1\xe0\x8a\xb1\xb9", "한\n국"},
		{"GB2312", Latin, "\x13\xe0\x86\xd6\xd0\xe0\x87A", "中A"},
		{"Big5", Latin, "\x14\x81\xfa", "臺"},
		{"UTF-8", Latin, "\x15\ufeffe\u0301\ue08a\u008ax\uffff", "é\n\nx"},
		{"bad UTF-8", Latin, "\x15a\xffb", "a�b"},
		{"escapes", Latin, "\x15\x1b[2J\u009b2J\x7f\r", "[2J2J"},
		{"reserved selector", Latin, "\x08A\xe9", "A�"},
		{"cut selector", Latin, "\x10\x00", ""},
		{"compressed", Latin, "\x1f\x01\x99", Placeholder},
	} {
		if got := c.unmarked.Decode(Field(c.field)); got != c.want {
			t.Errorf("%s: %q, want %q", c.name, got, c.want)
		}
	}
}

func TestCharacterSplitBetweenFields(t *testing.T) {
	backing := []byte("\x15\xe1\x83!!")
	got := Latin.Decode(backing[:3], nil, Field("\x15\x90"), Field("Gr\xc8"), Field("un"))
	if got != "აGrün" || string(backing[3:]) != "!!" {
		t.Errorf("%q; the first field's memory is now %q", got, backing)
	}
}

func TestEncodeChoosesATable(t *testing.T) {
	for s, want := range map[string]string{
		"": "", "Grün\n": "Gr\xc8un\x8a", "Ж": "\x01\xb6", "ა": "\x15ა", "\x01\x1bA": "A",
	} {
		if got := Latin.Encode(s); string(got) != want {
			t.Errorf("%q: %q, want %q", s, []byte(got), want)
		}
	}
	if _, err := Latin.EncodeIn(cyrillic, "ა"); err == nil {
		t.Error("Georgian fits ISO/IEC 8859-5")
	}
	if _, err := Latin.EncodeIn(GEOSTD8, "ა"); err == nil {
		t.Error("GEOSTD8 was marked")
	}
}

func allCharsets() (all []Charset) {
	for c := range GEOSTD8 + 1 {
		if c.known() {
			all = append(all, c)
		}
	}
	return all
}

func TestEveryTableWritesWhatItReads(t *testing.T) {
	samples := map[Charset]string{UCS2: "ა\nA", KSX1001: "한\n국", GB2312: "中\n文", Big5: "臺", UTF8: "📡\n"}
	for _, c := range allCharsets() {
		s := samples[c]
		if c.singleByte() {
			if n := len(uppers()[c]); n != 96 {
				t.Fatalf("%v has %d characters", c, n)
			}
			for b := 0x20; b <= 0xff; b++ {
				s += strings.Trim(c.Decode(Field{byte(b)}), "�")
			}
		}
		s = norm.NFC.String(s) // which reorders Thai marks
		f, err := c.EncodeIn(c, s)
		if got := c.Decode(f); err != nil || got != s {
			t.Errorf("%v: %q, %v", c, got, err)
		}
		if f, err := Latin.EncodeIn(c, s); c != GEOSTD8 && (err != nil || f.String() != s) {
			t.Errorf("%v, marked: %q, %v", c, f, err)
		}
		if parsed, err := ParseCharset(" " + strings.ToUpper(c.String())); parsed != c || err != nil {
			t.Errorf("%v is parsed as %v, %v", c, parsed, err)
		}
	}
}

func TestParseCharset(t *testing.T) {
	for name, want := range map[string]Charset{"Latin-1": latin1, "ISO/IEC 8859-5": cyrillic, "iso_8859_1": latin1, "utf8": UTF8} {
		if got, err := ParseCharset(name); got != want || err != nil {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
	if _, err := ParseCharset("iso-8859-12"); err == nil {
		t.Error("there is no part 12")
	}
}

func TestSplitThenDecode(t *testing.T) {
	letters := rapid.SampledFrom([]rune("ab \nüøČģ´ЖΩაბ한📡"))
	rapid.Check(t, func(t *rapid.T) {
		c, s := rapid.SampledFrom(allCharsets()).Draw(t, "table"), rapid.StringOf(letters).Draw(t, "text")
		size := rapid.IntRange(8, 30).Draw(t, "size")
		fields := c.Split(s, size)
		for _, f := range fields {
			if len(f) > size {
				t.Fatalf("a field of %d bytes", len(f))
			}
		}
		if got := c.Decode(fields...); got != s {
			t.Fatalf("%q", got)
		}
	})
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"Gr\xc8un", "\x10\x00\x02\xe8", "\x11\x10\xd0", "\x12\xc7\xd1\xe0\x8a", "\x15ა|\x15ბ"} {
		f.Add([]byte(seed), uint8(0))
	}
	f.Fuzz(func(t *testing.T, p []byte, table uint8) {
		first, second, _ := bytes.Cut(p, []byte("|"))
		c := Charset(table)
		s := c.Decode(first, second)
		if !utf8.ValidString(s) || strings.ContainsFunc(s, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }) {
			t.Fatalf("%q", s)
		}
		if again := c.Decode(c.Encode(s)); again != s {
			t.Fatalf("%q comes back as %q", s, again)
		}
	})
}
