package text

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// smallTable has short codes for "News", and an escape after every other character.
var smallTable = func() string {
	table := "# A table for tests\nSTART:0:N:\nSTART:10:ESCAPE:\nN:1:e:\nN:0:ESCAPE:\ne:1:w:\ne:0:ESCAPE:\nw:1:s:\nw:0:ESCAPE:\n" +
		"s:11:STOP:\ns:10: :\ns:0:ESCAPE:\nSTOP:0:ESCAPE:\nESCAPE:0:ESCAPE:\n"
	for c := 2; c < 128; c++ {
		if !strings.ContainsRune("News", rune(c)) {
			table += fmt.Sprintf("0x%02x:0:ESCAPE:\n0x%02x:1:STOP:\n", c, c)
		}
	}
	return table
}()

func use(t testing.TB, tables ...string) (all []*Huffman) {
	for _, table := range tables {
		h, err := ParseHuffman([]byte(table))
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, h)
	}
	UseHuffman(func(id uint8) *Huffman {
		if id == 0 || int(id) > len(all) {
			return nil
		}
		return all[id-1]
	})
	t.Cleanup(func() { UseHuffman(nil) })
	return all
}

func TestGE092HuffmanStrings(t *testing.T) {
	use(t, smallTable, "\ufeffstart:0:B:\r\nB:1:B:\r\n\r\nB:0:0x3A\r\n0x3a: 1 :STOP: \r\n")
	for _, c := range []struct {
		fields []Field
		want   string
	}{
		{[]Field{{0x1f, 1, 0b0_1_1_1_11_00}}, "News"},
		{[]Field{{0x1f, 2, 0b0_1_0_1_0000}}, "BB:"},                                           // the id chooses the table
		{[]Field{{0x1f, 1, 0b10_110000, 0b11_100001, 0b10_001000, 0b01_1_00000}}, "Æ!"},       // escaped C3 86 21
		{[]Field{{0x1f, 1, 0b10_101000, 0b11_001101, 0b01_1_00000}}, "£5"},                    // A3 35 is no UTF-8
		{[]Field{{0x1f, 1, 0b0_1_1_1_11_00}, {0x1f, 1, 0b0_1_1_1_11_00}, {'!'}}, "NewsNews!"}, // each starts afresh
		{[]Field{{0x1f, 3, 0b0_1_1_1_11_00}}, Placeholder},                                    // no such table
		{[]Field{{0x1f, 1, 0b11_000000}}, Placeholder},                                        // no such code
	} {
		if got := Latin.Decode(c.fields...); got != c.want {
			t.Errorf("%x: %q, want %q", c.fields, got, c.want)
		}
	}
}

func TestCompressThenDecode(t *testing.T) {
	h := use(t, smallTable)[0]
	rapid.Check(t, func(t *rapid.T) {
		s := strings.Join(rapid.SliceOf(rapid.OneOf(rapid.Just("News "), rapid.String())).Draw(t, "words"), "")
		if f, err := h.Compress(1, s); err != nil || f.String() != plain(s) {
			t.Fatalf("%x is read as %q: %v", f, f.String(), err)
		}
	})
}

func TestMistakesInAHuffmanTable(t *testing.T) {
	for table, want := range map[string]string{
		"": "no code that follows START", "START:0:a:\nSTART:01:b:": "line 2: code 01", "START:01:a:\n\nSTART:0:b:": "line 3: code 0",
		"START:2:a:": `line 1: "2" is not a code`, "START:0:ab:": `"ab" is not a character`, "START:0:::": "0x3a", "words": "line 1",
		"START:" + strings.Repeat("0", 33) + ":a:": "1 to 32 bits", strings.Repeat("\n", MaxHuffmanSize+1): "at most 4 MiB",
	} {
		if _, err := ParseHuffman([]byte(table)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v, want %q", table, err, want)
		}
	}
}

func FuzzHuffman(f *testing.F) {
	f.Add(smallTable[:150], []byte{0x7c, 0xb0, 0xe1})
	f.Add("START:0:a:\na:0:a:\na:10:ESCAPE:\na:11:STOP:\n", []byte{0x17, 0x40})
	f.Fuzz(func(t *testing.T, table string, data []byte) {
		h, err := ParseHuffman([]byte(table))
		if err != nil {
			return
		}
		if out, _ := h.expand(data); len(out) > 8*len(data) {
			t.Errorf("%d bytes become %d", len(data), len(out))
		}
		if f, err := h.Compress(1, string(data)); err == nil {
			if out, ok := h.expand(f[2:]); !ok || string(out) != plain(string(data)) {
				t.Errorf("%q comes back as %q", data, out)
			}
		}
	})
}

func TestGE091GeorgiasThreeTables(t *testing.T) {
	const alphabet = "აბგდევზჱთიკლმნჲოპჟრსტჳუფქღყშჩცძწჭხჴჯჰჵ" // in the traditional order, from C0
	var georgian Field
	for b := 0xc0; b <= 0xe5; b++ {
		georgian = append(georgian, byte(b))
	}
	for want, got := range map[string]string{
		alphabet: GEOSTD8.Decode(georgian), "Café": Latin.Decode(Field("Caf\xc2e")), "Мир": GEOSTD8.Decode(Field("\x01\xbc\xd8\xe0")),
	} {
		if got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}
