package text

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Encode returns a field that c.Decode reads as s: unmarked if c has all its characters, else in
// a part of ISO/IEC 8859, else in UTF-8. Control characters but for "\n" are left out.
func (c Charset) Encode(s string) Field {
	s = plain(s)
	if f, ok := c.encode(c, s); ok {
		return f
	}
	for part := Charset(lastPart); part > 0; part-- { // the later parts have the shorter selectors
		if f, ok := c.encode(part, s); ok {
			return f
		}
	}
	f, _ := c.encode(UTF8, s)
	return f
}

// EncodeIn is Encode with the table given.
func (c Charset) EncodeIn(table Charset, s string) (Field, error) {
	if table != c && table.selector() == nil {
		return nil, fmt.Errorf("%v has no selector, and unmarked text is in %v", table, c)
	}
	f, ok := c.encode(table, plain(s))
	if !ok {
		return nil, fmt.Errorf("%v lacks a character of %q", table, s)
	}
	return f, nil
}

// Split encodes s as fields of at most size bytes, each of whole characters and with its own
// selector. Size must be at least 8.
func (c Charset) Split(s string, size int) []Field {
	var fields []Field
	for rest := []rune(plain(s)); len(rest) > 0; {
		n := min(len(rest), size)
		f := c.Encode(string(rest[:n]))
		for len(f) > size && n > 1 {
			n = max(n*size/len(f), 1)
			f = c.Encode(string(rest[:n]))
		}
		fields, rest = append(fields, f), rest[n:]
	}
	return fields
}

// plain returns what of s survives a broadcast.
func plain(s string) string { return UTF8.Decode(append(UTF8.selector(), s...)) }

func (c Charset) encode(table Charset, s string) (f Field, ok bool) {
	if !table.known() || s == "" {
		return nil, table.known()
	}
	// In a wide table the first byte could be taken for a selector, so it is always marked.
	if table != c || !table.singleByte() {
		f = table.selector()
	}
	if table.singleByte() {
		for _, r := range s {
			if f, ok = table.appendNarrow(f, r); !ok {
				return nil, false
			}
		}
		return f, true
	}
	for i, line := range strings.Split(s, "\n") {
		switch {
		case i > 0 && table == UTF8:
			f = utf8.AppendRune(f, wideControl+lineBreak)
		case i > 0:
			f = append(f, wideControl>>8, lineBreak)
		}
		p, err := wide[table].NewEncoder().String(line)
		if err != nil {
			return nil, false
		}
		f = append(f, p...)
	}
	// The library's encodings are supersets, some of whose extra pairs are control codes here.
	return f, table == UTF8 || c.Decode(f) == s
}

func (c Charset) appendNarrow(f Field, r rune) (Field, bool) {
	upper := uppers()[c]
	code := func(r rune) byte { return byte(firstUpper + slices.Index(upper, r)) }
	switch {
	case r == '\n':
		return append(f, lineBreak), true
	case r <= '~':
		return append(f, byte(r)), true
	case r == utf8.RuneError || isAccent(r):
		return f, false
	case slices.Contains(upper, r):
		return append(f, code(r)), true
	case c != Latin || r == 'ǵ':
		return f, false
	case r == 'ģ':
		return append(f, code(0x301), 'g'), true
	}
	for accent, spacing := range spacingAccents {
		if r == spacing {
			return append(f, code(accent), ' '), true
		}
	}
	d := []rune(norm.NFD.String(string(r)))
	if len(d) != 2 || d[0] > '~' || !slices.Contains(upper, d[1]) {
		return f, false
	}
	return append(f, code(d[1]), byte(d[0])), true
}
