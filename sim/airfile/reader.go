package airfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/aerial/aerial/internal/sim/air"
)

// maxWork bounds what a short file can ask for, as many networks that list many services, or
// many changes to a large multiplex, can. Its unit is about a byte of the tables that are written.
const (
	maxWork     = 100 << 20
	workPerNode = 20
)

// reader turns nodes into descriptions. After a mistake it goes on with a default, to find more.
type reader struct {
	*setting
	mistakes []*Mistake
	work     int
	modes    map[string]air.Mode
}

func newReader(s *setting) *reader { return &reader{setting: s, modes: map[string]air.Mode{}} }

func (r *reader) fail(n *node, format string, args ...any) {
	m := n.mistake(format, args...)
	if len(r.mistakes) < maxMistakes && !slices.ContainsFunc(r.mistakes, func(old *Mistake) bool { return *old == *m }) {
		r.mistakes = append(r.mistakes, m)
	}
}

// check reports an error as a mistake at n, and says whether there was none.
func (r *reader) check(n *node, err error) bool {
	if err != nil {
		r.fail(n, "%v", err)
	}
	return err == nil
}

// afford charges for work, and says whether to go on.
func (r *reader) afford(n *node, work int) bool {
	if r.work <= maxWork && r.work+work > maxWork {
		r.fail(n, "the file's tables, counted again at each change to them, come to more than %d MiB", maxWork>>20)
	}
	r.work = min(r.work+work, maxWork+1)
	return r.work <= maxWork && len(r.mistakes) < maxMistakes
}

func (r *reader) err() error {
	slices.SortStableFunc(r.mistakes, func(a, b *Mistake) int { return cmp.Compare(a.Line, b.Line) })
	errs := make([]error, len(r.mistakes))
	for i, m := range r.mistakes {
		errs[i] = m
	}
	return errors.Join(errs...)
}

// table reads the keys of one TOML table, and remembers which were asked for.
type table struct {
	*reader
	node  *node
	known []string
}

func (r *reader) table(n *node) *table {
	if r.afford(n, workPerNode*(1+len(n.fields))); !n.isTable() && n.key != "" {
		r.fail(n, "give a table, not %v", n)
	}
	return &table{reader: r, node: n}
}

// get returns a key's value, or nil.
func (t *table) get(key string) *node {
	t.known = append(t.known, key)
	return t.node.fields[key]
}

func (t *table) has(key string) bool { return t.node.fields[key] != nil }

// at returns where a key is, or else where the table is.
func (t *table) at(key string) *node {
	if n := t.node.fields[key]; n != nil {
		return n
	}
	return &node{file: t.node.file, line: t.node.line, key: strings.TrimPrefix(t.node.key+"."+key, ".")}
}

func (t *table) require(keys ...string) {
	for _, key := range keys {
		if !t.has(key) && t.node.isTable() {
			t.fail(t.at(key), "is missing")
		}
	}
}

// refuse reports those of the keys that are there.
func (t *table) refuse(why string, keys ...string) {
	for _, key := range keys {
		if n := t.get(key); n != nil {
			t.fail(n, "%s", why)
		}
	}
}

// tables returns the members of an array of tables.
func (t *table) tables(key string, most int) []*node {
	all := t.get(key).list()
	if len(all) > most {
		t.fail(all[most], "more than %d of these", most)
		return nil
	}
	return all
}

// each reads the members of an array of tables.
func (t *table) each(key string, most int, read func(*table)) {
	for _, n := range t.tables(key, most) {
		if t.afford(n, 0) {
			member := t.table(n)
			read(member)
			member.done()
		}
	}
}

// done reports the keys that nobody asked for.
func (t *table) done() {
	for _, key := range t.node.keys() {
		if slices.Contains(t.known, key) {
			continue
		}
		n := t.node.fields[key]
		if near := nearest(key, t.known); near != "" {
			t.fail(n, "unknown key: did you mean %s?", near)
		} else {
			t.fail(n, "unknown key: the keys here are %s", strings.Join(slices.Compact(slices.Sorted(slices.Values(t.known))), ", "))
		}
	}
}

// nearest returns a word that differs from the given one by its case or a slip, or "".
func nearest(given string, words []string) string {
	given = strings.ToLower(given)
	best, least := "", min(len(given)/2, 2)+1
	for _, word := range words {
		a, b := given, word
		for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
			a, b = a[1:], b[1:]
		}
		for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
			a, b = a[:len(a)-1], b[:len(b)-1]
		}
		if differing := max(len(a), len(b)); differing < least {
			best, least = word, differing
		}
	}
	return best
}
