package teletext

import (
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Charset is a designation of table 32: four bits for a group of languages, then three for the
// national option within it.
type Charset uint8

// CharsetFor returns a designation that can write a language, given in ISO 639-2.
func CharsetFor(language string) Charset {
	return map[string]Charset{
		"deu": 1, "ger": 1, "swe": 2, "fin": 2, "hun": 2, "ita": 3, "fra": 4, "fre": 4, "por": 5, "spa": 5,
		"ces": 6, "cze": 6, "slk": 6, "slo": 6, "pol": 0x08, "tur": 0x16, "hrv": 0x1d, "slv": 0x1d, "ron": 0x1f, "rum": 0x1f,
		"srp": 0x20, "est": 0x22, "lav": 0x23, "lit": 0x23, "rus": 0x24, "bul": 0x24, "ukr": 0x25,
		"ell": 0x37, "gre": 0x37, "heb": 0x55,
	}[language]
}

// alphabet has the characters of the codes from 0x20: the primary set G0, and the supplementary G2.
type alphabet struct{ g0, g2 []rune }

// The supplementary sets (tables 37, 41 and 43).
const (
	g2Marks = " ˋˊˆ˜ˉ˘˙¨.˚¸_˝˛ˇ"
	g2Signs = " ¡¢£$¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿" + g2Marks

	latinG2    = g2Signs + "—¹®©™♪€‰α   ⅛⅜⅝⅞ΩÆĐªĦ ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ■"
	cyrillicG2 = g2Signs + "—¹®©™♪€‰αŁłß⅛⅜⅝⅞DEFGIJKLNQRSUVWZdefgijklnqrsuvwz"
	greekG2    = " ab£ehi§:‘“k←↑→↓°±²³xmnp÷’”t¼½¾x" + g2Marks + "?¹®©™♪€‰αΊΎΏ⅛⅜⅝⅞CDFGJLQRSUVWYZΆΉcdfgjlqrsuvwyzΈ■"
)

// nationalCodes are those that a national option changes (table 36).
const nationalCodes = "#$@[\\]^_`{|}~"

// newAlphabet is the Latin one, with these characters at these codes, and with tail at its end.
func newAlphabet(codes, characters, tail, g2 string) *alphabet {
	a := &alphabet{g2: []rune(g2)}
	for c := ' '; c < 0x7f; c++ {
		a.g0 = append(a.g0, c)
	}
	for i, r := range []rune(characters) {
		a.g0[codes[i]-' '] = r
	}
	copy(a.g0[len(a.g0)-utf8.RuneCountInString(tail):], []rune(tail))
	a.g0 = append(a.g0, '■')
	return a
}

func latin(national string) *alphabet { return newAlphabet(nationalCodes, national, "", latinG2) }

var (
	plainLatin = latin("#¤@[\\]^_`{¦}~")
	english    = latin("£$@←½→↑#—¼‖¾÷")
	german     = latin("#$§ÄÖÜ^_°äöüß")
	swedish    = latin("#¤ÉÄÖÅÜ_éäöåü")
	italian    = latin("£$é°ç→↑#ùàòèì")
	french     = latin("éïàëêùî#èâôûç")
	portuguese = latin("ç$¡áéíóú¿üñèà")
	czech      = latin("#ůčťžýířéáěúš")
	turkish    = latin("₺ğİŞÖÇÜĞışöçü")
)

// alphabets has tables 32, 35, 36, 38 to 40, 42 and 46. Arabic, which has a code for each form of a
// letter, is left out.
var alphabets = map[Charset]*alphabet{
	0x00: english, 0x01: german, 0x02: swedish, 0x03: italian, 0x04: french, 0x05: portuguese, 0x06: czech,
	0x08: latin("#ńąŻŚŁćóężśłź"), 0x09: german, 0x0a: swedish, 0x0b: italian, 0x0c: french, 0x0e: czech,
	0x10: english, 0x11: german, 0x12: swedish, 0x13: italian, 0x14: french, 0x15: portuguese, 0x16: turkish,
	0x1d: latin("#ËČĆŽĐŠëčćžđš"), 0x1f: latin("#¤ŢÂŞĂÎıţâşăî"),
	0x20: newAlphabet("", "", "ЧАБЦДЕФГХИЈКЛМНОПЌРСТУВЃЉЊЗЋЖЂШЏчабцдефгхијклмнопќрстувѓљњзћжђш", cyrillicG2),
	0x21: german, 0x22: latin("#õŠÄÖŽÜÕšäöžü"), 0x23: latin("#$ŠėęŽčūšąųžį"),
	0x24: newAlphabet("&", "ы", "ЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬЪЗШЭЩЧЫюабцдефгхийклмнопярстужвьъзшэщч", cyrillicG2),
	0x25: newAlphabet("&", "ї", "ЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬІЗШЄЩЧЇюабцдефгхийклмнопярстужвьізшєщч", cyrillicG2),
	0x26: czech, 0x36: turkish,
	0x37: newAlphabet("<>", "«»", "ΐΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡʹΣΤΥΦΧΨΩΪΫάέήίΰαβγδεζηθικλμνξοπρςστυφχψωϊϋόύώ", greekG2),
	0x40: english, 0x44: french,
	0x55: newAlphabet("#", "£", "←½→↑#\u05d0\u05d1\u05d2\u05d3\u05d4\u05d5\u05d6\u05d7\u05d8\u05d9\u05da\u05db\u05dc\u05dd"+
		"\u05de\u05df\u05e0\u05e1\u05e2\u05e3\u05e4\u05e5\u05e6\u05e7\u05e8\u05e9\u05ea₪‖¾÷", latinG2),
}

// alphabet returns that of a page whose header has this national option (clause 15.2).
func (c Charset) alphabet(option uint8) *alphabet {
	for _, c := range [...]Charset{c&^7 | Charset(option), Charset(option), c} {
		if a := alphabets[c]; a != nil {
			return a
		}
	}
	return english
}

// diacritics are the marks of column 4 of G2, as combining characters.
var diacritics = [16]rune{0, 0x300, 0x301, 0x302, 0x303, 0x304, 0x306, 0x307, 0x308, 0x323, 0x30a, 0x327, 0x332, 0x30b, 0x328, 0x30c}

// marked returns a letter with a mark, or without it if Unicode has no such character.
func marked(letter rune, mark uint32) rune {
	r, _ := utf8.DecodeRuneInString(norm.NFC.String(string([]rune{letter, diacritics[mark]})))
	return r
}
