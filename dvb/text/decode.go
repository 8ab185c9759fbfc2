package text

import (
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Placeholder stands for a compressed string whose table is missing (see [UseHuffman]) or wrong.
const Placeholder = "[compressed text]"

// Decode returns the text of one field, or of several that continue each other, taking c as the
// table for unmarked text. A character may be split between two fields.
//
// The result is valid, composed UTF-8 whose only control character is "\n", for a line break.
// Emphasis and all other control codes vanish. A byte that its table lacks becomes U+FFFD, as
// does all but ASCII after a reserved selector.
func (c Charset) Decode(fields ...Field) string {
	var out strings.Builder
	for len(fields) > 0 {
		table, body := fields[0].expand(c)
		body = slices.Clip(body)
		for fields = fields[1:]; len(fields) > 0; fields = fields[1:] {
			next, more := fields[0].expand(c)
			if next != table && len(more) > 0 {
				break
			}
			body = append(body, more...)
		}
		table.decode(&out, body)
	}
	return normal(out.String())
}

// normal returns s in form NFC. No character below U+0300, whose first byte is 0xCC, can change that
// form, so text in the Latin script is spared the work, which is most of a guide page's.
func normal(s string) string {
	for i := range len(s) {
		if s[i] >= 0xcc {
			return norm.NFC.String(s)
		}
	}
	return s
}

const firstAccent, numAccents = 0x300, 0x29

// accented has each ASCII character under each of table 00's accents, in form NFC.
var accented = sync.OnceValue(func() *[numAccents][utf8.RuneSelf]string {
	var all [numAccents][utf8.RuneSelf]string
	for accent := range rune(numAccents) {
		for r := range rune(utf8.RuneSelf) {
			all[accent][r] = norm.NFC.String(string([]rune{r, firstAccent + accent}))
		}
	}
	return &all
})

func (c Charset) decode(out *strings.Builder, p []byte) {
	out.Grow(len(p) + len(p)/4) // room for some letters of two bytes
	switch c {
	case compressed:
		out.WriteString(Placeholder)
	case KSX1001, GB2312:
		// The control codes are pairs that these encodings do not know.
		for i := 0; i+1 < len(p); i++ {
			switch {
			case p[i] == wideControl>>8 && p[i+1] >= 0x80 && p[i+1] < firstUpper:
				c.decodeWide(out, p[:i])
				put(out, rune(p[i+1]))
				p, i = p[i+2:], -1
			case p[i] >= utf8.RuneSelf:
				i++
			}
		}
		fallthrough
	case UCS2, Big5, UTF8:
		c.decodeWide(out, p)
	default:
		decodeNarrow(out, p, uppers()[c])
	}
}

func (c Charset) decodeWide(out *strings.Builder, p []byte) {
	p, _ = wide[c].NewDecoder().Bytes(p) // these decoders replace what is invalid, and never fail
	for _, r := range string(p) {
		if r >= wideControl+0x80 && r < wideControl+firstUpper {
			r -= wideControl
		}
		put(out, r)
	}
}

func decodeNarrow(out *strings.Builder, p []byte, upper []rune) {
	var accent rune
	for _, b := range p {
		r := rune(b)
		if b >= firstUpper {
			if r = utf8.RuneError; upper != nil {
				r = upper[b-firstUpper]
			}
		}
		switch {
		case isAccent(r):
			accent = r
			continue
		case accent == 0 || unicode.IsControl(r):
			put(out, r)
		case r == ' ' && spacingAccents[accent] != 0:
			out.WriteRune(spacingAccents[accent])
		case r == 'g' && accent == 0x301: // its cedilla stands above, so ISO/IEC 6937 codes it as an acute
			out.WriteRune('ģ')
		case r < utf8.RuneSelf && accent < firstAccent+numAccents:
			out.WriteString(accented()[accent-firstAccent][r])
		default:
			out.WriteRune(r)
			out.WriteRune(accent)
		}
		accent = 0
	}
}

// put writes r unless it is a control code, a byte order mark, or a non-character that XML forbids.
func put(out *strings.Builder, r rune) {
	switch {
	case r >= ' ' && r <= '~':
		out.WriteByte(byte(r))
	case r == lineBreak || r == '\n':
		out.WriteByte('\n')
	case r == '\t':
		out.WriteByte(' ')
	case !unicode.IsControl(r) && r != 0xfeff && r != 0xfffe && r != 0xffff:
		out.WriteRune(r)
	}
}
