package epg

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Search returns a test of whether an event's title, text and genres have all the words of a
// query, whatever their case and accents. The test is for one goroutine.
func Search(query string) func(*Event) bool {
	f := folder{}
	words := bytes.Fields(f.append(nil, query))
	var all []byte
	return func(e *Event) bool {
		all = all[:0]
		for _, s := range append(e.GenreNames(), e.Title, e.Summary, e.Description) {
			all = append(f.append(all, s), ' ')
		}
		return !slices.ContainsFunc(words, func(word []byte) bool { return !bytes.Contains(all, word) })
	}
}

// folder remembers the plain form of each letter that it has met, which is slow to find.
type folder map[rune]string

func (f folder) append(p []byte, s string) []byte {
	for _, r := range s {
		if r < utf8.RuneSelf {
			p = append(p, byte(unicode.ToLower(r)))
			continue
		}
		plain, ok := f[r]
		if !ok {
			plain = fold(r)
			f[r] = plain
		}
		p = append(p, plain...)
	}
	return p
}

// plainLetters has those that do not come apart into a letter and an accent.
var plainLetters = strings.NewReplacer("ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d", "’", "'")

func fold(letter rune) string {
	return plainLetters.Replace(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(unicode.ToUpper(r)) // by way of the capital, so that ς is σ
	}, norm.NFKD.String(string(letter))))
}
