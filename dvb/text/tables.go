package text

import (
	"sync"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
)

// Every one-byte table is ASCII, then the control codes, then its own characters from here.
const firstUpper = 0xa0

// latinUpper is figure A.1. Its third row holds the accents, which are sent before their letter.
const latinUpper = "\u00a0¡¢£€¥�§¤‘“«←↑→↓" +
	"°±²³×µ¶·÷’”»¼½¾¿" +
	"�\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308�\u030a\u0327�\u030b\u0328\u030c" +
	"―¹®©™♪¬¦����⅛⅜⅝⅞" +
	"\u03a9Æ\u0110ªĦ�ĲĿŁØŒºÞŦŊŉ" +
	"ĸæđðħıĳŀłøœßþŧŋ\u00ad"

// spacingAccents gives the characters that table 00 codes as an accent and a space.
var spacingAccents = map[rune]rune{
	0x301: '´', 0x304: '¯', 0x306: '˘', 0x307: '˙', 0x308: '¨', 0x30a: '˚', 0x327: '¸', 0x30b: '˝',
	0x328: '˛', 0x30c: 'ˇ',
}

func isAccent(r rune) bool { return r >= 0x300 && r <= 0x328 }

const georgianUpper = "\u00a0¡¢£¤¥¦§¨©ª«¬\u00ad®¯" +
	"°±²³´µ¶·¸¹º»¼½¾¿" +
	"აბგდევზჱთიკლმნჲო" +
	"პჟრსტჳუფქღყშჩცძწ" +
	"ჭხჴჯჰჵ����������" +
	"�������������№��"

// Part 11, Thai, is the upper part of code page 874.
var parts = [...]*charmap.Charmap{
	1: charmap.ISO8859_1, 2: charmap.ISO8859_2, 3: charmap.ISO8859_3, 4: charmap.ISO8859_4,
	5: charmap.ISO8859_5, 6: charmap.ISO8859_6, 7: charmap.ISO8859_7, 8: charmap.ISO8859_8,
	9: charmap.ISO8859_9, 10: charmap.ISO8859_10, 11: charmap.Windows874, 13: charmap.ISO8859_13,
	14: charmap.ISO8859_14, 15: charmap.ISO8859_15,
}

// uppers holds the 96 characters of each one-byte table, with U+FFFD where there is none.
var uppers = sync.OnceValue(func() map[Charset][]rune {
	all := map[Charset][]rune{Latin: []rune(latinUpper), GEOSTD8: []rune(georgianUpper)}
	for part, m := range parts {
		for b := firstUpper; m != nil && b <= 0xff; b++ {
			all[Charset(part)] = append(all[Charset(part)], m.DecodeByte(byte(b)))
		}
	}
	return all
})

// wide holds the tables that take more than a byte for a character.
var wide = map[Charset]encoding.Encoding{
	UCS2:    unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	Big5:    unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	KSX1001: korean.EUCKR,
	GB2312:  simplifiedchinese.GBK,
	UTF8:    unicode.UTF8,
}

// The control codes are 80 to 9F in one-byte tables (table A.1), and E080 to E09F in the others
// (table A.2).
const (
	lineBreak   = 0x8a
	wideControl = 0xe000
)
