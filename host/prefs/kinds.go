package prefs

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a set-top box has no zone files

	"golang.org/x/text/language"

	"github.com/aerial/aerial/dvb/text"
)

// none is the text of a value that is empty.
const none = "none"

func always[T any](v T) func(Settings) T { return func(Settings) T { return v } }

func orNone(s string) string {
	if s == "" {
		return none
	}
	return s
}

func newSetting[T any](name, help, takes string, factory func(Settings) T, parse func(string) (T, error), format func(T) string) *Setting[T] {
	return &Setting[T]{Description{Name: name, Help: help, Takes: takes, Scope: ScopeReceiver}, parse, format, factory}
}

func (p *Setting[T]) per(scope Scope) *Setting[T] {
	p.about.Scope = scope
	return p
}

func (p *Setting[T]) guarded() *Setting[T] {
	p.about.Guarded = true
	return p
}

func toggle(name string, factory bool, help string) *Setting[bool] {
	p := newSetting(name, help, "on or off", always(factory), parseToggle, func(on bool) string {
		if on {
			return "on"
		}
		return "off"
	})
	p.about.Choices = []string{"on", "off"}
	return p
}

func parseToggle(s string) (bool, error) {
	switch s = strings.ToLower(s); s {
	case "on", "yes", "y", "enabled":
		return true, nil
	case "off", "no", "n", "disabled":
		return false, nil
	}
	return strconv.ParseBool(s)
}

// pick returns the choice that s spells, whatever its case, spaces and hyphens.
func pick(choices []string, s string) (string, error) {
	for _, c := range choices {
		if strings.Join(words(c), "") == strings.Join(words(s), "") {
			return c, nil
		}
	}
	return "", ErrInvalid
}

// choice takes one of a few words, by default the first.
func choice(name, help string, choices ...string) *Setting[string] {
	last := len(choices) - 1
	p := newSetting(name, help, strings.Join(choices[:last], ", ")+" or "+choices[last], always(choices[0]),
		func(s string) (string, error) { return pick(choices, s) }, orNone)
	p.about.Choices = choices
	return p
}

// ranking takes some of the choices, in order; by default all.
func ranking(name, help string, choices ...string) *Setting[[]string] {
	parse := func(s string) (order []string, err error) {
		for part := range strings.FieldsFuncSeq(s, func(r rune) bool { return strings.ContainsRune(",; \t", r) }) {
			c, err := pick(choices, part)
			if err != nil || slices.Contains(order, c) {
				return nil, ErrInvalid
			}
			order = append(order, c)
		}
		if order == nil {
			return nil, ErrInvalid
		}
		return order, nil
	}
	return newSetting(name, help, "some of "+strings.Join(choices, ", ")+", in order, with commas between",
		func(Settings) []string { return slices.Clone(choices) }, parse, func(order []string) string { return strings.Join(order, ",") })
}

// parseInteger reads decimal, in which a leading zero means nothing, or hexadecimal after 0x.
func parseInteger(s string) (int, error) {
	if digits, ok := strings.CutPrefix(strings.ToLower(s), "0x"); ok {
		n, err := strconv.ParseUint(digits, 16, 31)
		return int(n), err
	}
	return strconv.Atoi(s)
}

// number takes a whole number, which its unit may follow.
func number(name string, factory, least, most int, unit, help string) *Setting[int] {
	parse := func(s string) (int, error) {
		n, err := parseInteger(strings.TrimSpace(strings.TrimSuffix(strings.ToLower(s), unit)))
		if err != nil || n < least || n > most {
			return 0, ErrInvalid
		}
		return n, nil
	}
	return newSetting(name, help, strings.TrimSpace(fmt.Sprintf("%d to %d %s", least, most, unit)), always(factory), parse, strconv.Itoa)
}

func country(name, help string) *Setting[string] {
	parse := func(s string) (string, error) {
		if strings.EqualFold(s, none) {
			return "", nil
		}
		region, err := language.ParseRegion(s)
		if region = region.Canonicalize(); err != nil || !region.IsCountry() || region.ISO3() == "ZZZ" {
			return "", ErrInvalid
		}
		return region.ISO3(), nil
	}
	return newSetting(name, help, "an ISO 3166 code such as GEO or DK, or none", always(""), parse, orNone)
}

// Original is the language code of a programme's original sound.
const Original = "qaa"

// Language returns the ISO 639-2/T code of a language given by any of its codes, in any case: both
// "GEO" and "ka" are "kat". It returns any other code in lower case.
func Language(code string) string {
	if known, ok := parseLanguage(code); ok {
		return known
	}
	return strings.ToLower(strings.TrimSpace(code))
}

func parseLanguage(code string) (string, bool) {
	tag, err := language.Deprecated.Parse(strings.TrimSpace(code))
	if t, ok := terminological[strings.ToLower(code)]; ok {
		return t, true
	}
	base, _, _ := tag.Raw()
	return base.ISO3(), err == nil && base != language.Base{}
}

// terminological has the twenty languages to which ISO 639-2 gives two codes. Broadcasts use both.
var terminological = map[string]string{
	"alb": "sqi", "arm": "hye", "baq": "eus", "bur": "mya", "chi": "zho", "cze": "ces", "dut": "nld",
	"fre": "fra", "geo": "kat", "ger": "deu", "gre": "ell", "ice": "isl", "mac": "mkd", "mao": "mri",
	"may": "msa", "per": "fas", "rum": "ron", "slo": "slk", "tib": "bod", "wel": "cym",
}

// spoken takes a language, or one of the words that stand for "" and for Original.
func spoken(name string, factory func(Settings) string, help string, also ...string) *Setting[string] {
	parse := func(s string) (string, error) {
		code, ok := parseLanguage(s)
		switch s = strings.ToLower(s); {
		case s == none && slices.Contains(also, none):
			return "", nil
		case s == "original" || code == Original:
			code, ok = Original, slices.Contains(also, "original")
		}
		if !ok {
			return "", ErrInvalid
		}
		return code, nil
	}
	takes := strings.Join(append([]string{"an ISO 639 code such as eng, kat or ru"}, also...), ", or ")
	return newSetting(name, help, takes, factory, parse, orNone)
}

// countryLanguage is the language most used in the viewer's country (GE-112).
func countryLanguage(s Settings) string {
	switch code := Country.Get(s); code {
	case "":
		return "eng"
	case "NOR": // broadcasts say "nor", not "nob"
		return "nor"
	default:
		base, _ := language.Make("und-" + language.MustParseRegion(code).String()).Base()
		return base.ISO3()
	}
}

func charset(name, help string) *Setting[text.Charset] {
	return newSetting(name, help, "a table such as iso-6937, iso-8859-1, utf-8 or geostd8", always(text.Latin), text.ParseCharset, text.Charset.String)
}

// zone takes a time zone, or a word for nil, which is the default.
func zone(name, word, help string) *Setting[*time.Location] {
	parse := func(s string) (*time.Location, error) {
		if strings.EqualFold(s, word) {
			return nil, nil
		}
		return parseZone(s)
	}
	format := func(z *time.Location) string {
		if z == nil {
			return word
		}
		return z.String()
	}
	return newSetting(name, help, word+", an offset such as +10:00, or a zone such as Australia/Sydney", always[*time.Location](nil), parse, format)
}

func parseZone(s string) (*time.Location, error) {
	const farthest = 14 * 60 * 60
	offset := strings.TrimPrefix(strings.TrimPrefix(strings.ToUpper(strings.ReplaceAll(s, " ", "")), "UTC"), "GMT")
	if s != "" && offset == "" {
		return time.UTC, nil
	}
	if len(offset) == len("+1") || strings.IndexByte(offset, ':') == len("+1") {
		offset = offset[:1] + "0" + offset[1:]
	}
	for _, layout := range []string{"-07:00", "-0700", "-07"} {
		if t, err := time.Parse(layout, offset); err == nil {
			if _, seconds := t.Zone(); max(seconds, -seconds) <= farthest {
				return time.FixedZone(t.Format("-07:00"), seconds), nil
			}
		}
	}
	// An abbreviation such as EST means different zones in different countries.
	if !strings.Contains(s, "/") {
		return nil, ErrInvalid
	}
	return time.LoadLocation(strings.ReplaceAll(s, " ", "_"))
}

// Correct returns the instant that a network means by t, if it sends the local time of a zone as
// though that were UTC. A nil zone stands for a network that sends UTC: see [BroadcastZone].
func Correct(t time.Time, sent *time.Location) time.Time {
	if t = t.UTC(); sent == nil {
		return t
	}
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, sent).UTC()
}
