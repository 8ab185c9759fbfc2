package airfile

import (
	"encoding/hex"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
)

const (
	day = 24 * time.Hour
	// longest is the furthest that anything lies from the start.
	longest = 3660 * day
)

type whole interface {
	~int | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// word returns a string in lower case, without its spaces.
func (n *node) word() (string, bool) {
	s, ok := n.value.(string)
	return strings.ToLower(strings.Join(strings.Fields(s), "")), ok
}

// number returns a value that is a number, in quotes or not.
func (n *node) number() (float64, bool) {
	switch v := n.value.(type) {
	case int64:
		return float64(v), true
	case float64:
		return v, true
	}
	s, _ := n.word()
	if digits, ok := strings.CutPrefix(s, "0x"); ok {
		v, err := strconv.ParseUint(digits, 16, 32)
		return float64(v), err == nil
	}
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil
}

func wholeOf[T whole](r *reader, n *node, low, high int64) T {
	v, exact := n.value.(int64)
	if f, ok := n.number(); !exact && ok && f == math.Trunc(f) && math.Abs(f) < 1<<53 {
		v, exact = int64(f), true
	}
	if !exact || v < low || v > high {
		r.fail(n, "give a whole number from %d to %d, not %v", low, high, n)
		return T(low)
	}
	return T(v)
}

func integer[T whole](t *table, key string, usual T, low, high int64) T {
	if n := t.get(key); n != nil {
		return wholeOf[T](t.reader, n, low, high)
	}
	return usual
}

func (t *table) id(key string, usual uint16) uint16 { return integer(t, key, usual, 0, 0xffff) }

// ids reads one id or a list.
func (t *table) ids(key string) (all []uint16) {
	for _, n := range t.get(key).list() {
		if t.afford(n, workPerNode) {
			all = append(all, wholeOf[uint16](t.reader, n, 0, 0xffff))
		}
	}
	return all
}

// unit is a suffix that a quantity may have in quotes, and what it multiplies by. A quantity's
// first is that of a bare number.
type unit struct {
	name  string
	scale float64
}

var (
	hertz    = []unit{{"MHz", 1}, {"kHz", 1e-3}, {"GHz", 1e3}, {"Hz", 1e-6}}
	dBm      = []unit{{"dBm", 1}}
	decibels = []unit{{"dB", 1}}
	bitRates = []unit{{"bit/s", 1}, {"kbit/s", 1e3}, {"Mbit/s", 1e6}}
	rates    = []unit{{"S/s", 1}, {"kS/s", 1e3}, {"MS/s", 1e6}}
)

func (t *table) quantity(key string, usual, low, high float64, units ...unit) float64 {
	n := t.get(key)
	if n == nil {
		return usual
	}
	v, ok := n.number()
	s, _ := n.word()
	for _, u := range units {
		if digits, found := strings.CutSuffix(s, strings.ToLower(u.name)); found && !ok {
			v, ok = (&node{value: digits}).number()
			v *= u.scale
		}
	}
	if ok && v >= low && v <= high {
		return v
	}
	t.fail(n, "give a number from %s to %s %s, not %v", decimal(low), decimal(high), units[0].name, n)
	return usual
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

func (t *table) megahertz(key string, usual driver.Frequency, low, high float64) driver.Frequency {
	return driver.Frequency(math.Round(1e6 * t.quantity(key, float64(usual)/1e6, low, high, hertz...)))
}

func (t *table) flag(key string, usual bool) bool {
	n := t.get(key)
	if n == nil {
		return usual
	}
	v, ok := n.value.(bool)
	if !ok {
		t.fail(n, "give true or false, with no quotes, not %v", n)
		return usual
	}
	return v
}

func (r *reader) textOf(n *node) string {
	s, ok := n.value.(string)
	if r.afford(n, len(s)); !ok {
		r.fail(n, "give text in quotes, not %v", n)
	}
	return s
}

func (t *table) text(key, usual string) string {
	if n := t.get(key); n != nil {
		return t.textOf(n)
	}
	return usual
}

// code reads the three letters of a language or a country, and puts them in the given case.
func (t *table) code(key, usual string, inCase func(string) string) string {
	s := strings.TrimSpace(t.text(key, usual))
	if s != "" && (len(s) != 3 || strings.Trim(strings.ToLower(s), "abcdefghijklmnopqrstuvwxyz") != "") {
		t.fail(t.at(key), "give a code of three letters, not %.40q", s)
		return usual
	}
	return inCase(s)
}

// named is a word that a key may have, and its meaning.
type named[T any] struct {
	word  string
	value T
}

func choose[T any](r *reader, n *node, choices []named[T], orElse string) (value T) {
	given, _ := n.word()
	words := make([]string, len(choices))
	for i, c := range choices {
		if words[i] = c.word; c.word == given {
			return c.value
		}
	}
	r.fail(n, "choose from %s%s, not %v", strings.Join(words, ", "), orElse, n)
	return choices[0].value
}

// kind reads a byte that may be given by name.
func kind[T ~uint8](t *table, key string, usual T, names []named[T]) T {
	n := t.get(key)
	if n == nil {
		return usual
	}
	if _, ok := n.number(); ok {
		return wholeOf[T](t.reader, n, 0, 0xff)
	}
	return choose(t.reader, n, names, ", or a number")
}

// duration returns a number of seconds, or text such as "1h30m", "2d12h" or "+10:00".
func (n *node) duration() (time.Duration, bool) {
	if seconds, ok := n.number(); ok {
		return time.Duration(math.Round(seconds * 1e9)), math.Abs(seconds) <= longest.Seconds()
	}
	s, _ := n.word()
	rest, negative := strings.CutPrefix(strings.TrimPrefix(s, "+"), "-")
	if hours, minutes, ok := strings.Cut(rest, ":"); ok && rest != s { // without a sign it might be minutes and seconds
		rest = hours + "h" + minutes + "m"
	}
	var days uint64
	if count, after, ok := strings.Cut(rest, "d"); ok {
		var err error
		if days, err = strconv.ParseUint(count, 10, 12); err != nil {
			return 0, false
		}
		rest = "0s" + after
	}
	d, err := time.ParseDuration(strings.Replace(rest, "min", "m", 1))
	valid := err == nil && d >= 0 && d <= longest
	if d += time.Duration(days) * day; negative {
		d = -d
	}
	return d, valid
}

func (t *table) duration(key string, usual, low, high time.Duration) time.Duration {
	n := t.get(key)
	if n == nil {
		return usual
	}
	switch d, ok := n.duration(); {
	case !ok:
		t.fail(n, `give a length of time such as "90s", "1h30m" or "2d", not %v`, n)
	case d < low || d > high:
		t.fail(n, "give from %v to %v, not %v", low, high, n)
	default:
		return d
	}
	return usual
}

// instant reads a date and time, or a length of time from the start.
func (t *table) instant(key string, usual time.Time) time.Time {
	n := t.get(key)
	if n == nil {
		return usual
	}
	at, ok := n.value.(time.Time)
	switch v := n.value.(type) {
	case toml.LocalDate:
		at, ok = v.AsTime(time.UTC), true
	case toml.LocalDateTime:
		t.fail(n, "%v names no time zone: add Z, or an offset such as +10:00", n)
		return usual
	case string:
		parsed, err := time.Parse(time.RFC3339, strings.Replace(strings.TrimSpace(v), " ", "T", 1))
		at, ok = parsed, err == nil
	}
	if d, relative := n.duration(); relative {
		at, ok = t.start.Add(d), true
	}
	if !ok || at.Year() < 1950 || at.Year() > 2100 {
		t.fail(n, `give a time from 1950 to 2100, such as 2024-04-06T12:00:00Z, or "90s" after the start, not %v`, n)
		return usual
	}
	return at.UTC()
}

// bytesOf reads hexadecimal text, or a list of such texts, which are joined.
func (r *reader) bytesOf(n *node) (all []byte) {
	for _, part := range n.list() {
		digits, isText := part.word()
		p, err := hex.DecodeString(strings.ReplaceAll(digits, "0x", ""))
		if r.afford(part, workPerNode+len(p)); !isText || err != nil {
			r.fail(part, `give bytes in hexadecimal, such as "5F 04 00 00 00 29", not %v`, part)
			return nil
		}
		all = append(all, p...)
	}
	return slices.Clip(all)
}

// descriptors are sent as they are written, even if their lengths are wrong.
func (t *table) descriptors(key string) si.Descriptors { return t.bytesOf(t.get(key)) }

// loop writes descriptors, and blames a key if they do not fit.
func (t *table) loop(key string, known ...si.Known) si.Descriptors {
	loop, err := si.Loop(known...)
	if err != nil {
		t.fail(t.at(key), "is too long for its descriptor (%v)", err)
	}
	return loop
}

func (t *table) charset(key string, usual text.Charset) text.Charset {
	if !t.has(key) {
		t.get(key)
		return usual
	}
	c, err := text.ParseCharset(t.text(key, ""))
	t.check(t.at(key), err)
	return c
}

// field reads text that is to be broadcast: a string, {hex = "…"}, or {text = "…", table = "…"}.
func (t *table) field(key, usual string, unmarked text.Charset) text.Field {
	n := t.get(key)
	if n == nil || !n.isTable() {
		return unmarked.Encode(t.text(key, usual))
	}
	form := t.table(n)
	defer form.done()
	if raw := form.get("hex"); raw != nil {
		form.refuse("give hex, or text and table", "text", "table")
		return t.bytesOf(raw)
	}
	form.require("text", "table")
	f, err := unmarked.EncodeIn(form.charset("table", text.UTF8), form.text("text", ""))
	t.check(n, err)
	return f
}
