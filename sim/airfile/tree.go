package airfile

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Limits of a file, each several times what the largest cable network needs.
const (
	maxFileSize = 16 << 20
	maxValues   = 1 << 20
	maxDepth    = 8
	maxKeys     = 100 // in one table
	maxKeySize  = 64
	maxParts    = 500 // multiplexes, networks or bouquets
	maxServices = 1900
	maxChanges  = 10_000
	maxMistakes = 20
)

// Mistake is something wrong in an air file.
type Mistake struct {
	File    string
	Line    int
	Key     string // such as "multiplex.service.id"; empty if the line has none
	Problem string
}

func (m *Mistake) Error() string {
	if m.Key == "" {
		return fmt.Sprintf("%s:%d: %s", m.File, m.Line, m.Problem)
	}
	return fmt.Sprintf("%s:%d: %s: %s", m.File, m.Line, m.Key, m.Problem)
}

// node is a TOML value that knows where it was written. It never changes once it is parsed.
type node struct {
	file string
	line int
	key  string

	value  any // as go-toml decodes it
	fields map[string]*node
	items  []*node
}

func (n *node) mistake(format string, args ...any) *Mistake {
	return &Mistake{n.file, n.line, n.key, fmt.Sprintf(format, args...)}
}

// parseTree takes the places from the library's parser, and the values from its decoder.
func parseTree(name string, data []byte) (*node, error) {
	root := &node{file: name, line: 1}
	if len(data) > maxFileSize {
		return nil, root.mistake("the file is larger than %d MiB", maxFileSize>>20)
	}
	data, _, _ = transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), data) // it replaces what is invalid
	if !bytes.Contains(data, []byte("\n")) {
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	// The parser takes in a whole list or key before its parts can be counted.
	if bytes.Count(data, []byte(","))+bytes.Count(data, []byte(".")) > maxValues {
		return nil, root.mistake("more than %d commas and points in the file", maxValues)
	}
	l := locator{data: data, line: 1}
	if err := l.locate(root); err != nil {
		return nil, err
	}
	var values map[string]any
	if err := toml.Unmarshal(data, &values); err != nil {
		return nil, syntaxMistake(name, data, err)
	}
	root.fill(values)
	return root, nil
}

// syntaxMistake adds what looks like the line's key or heading, and what an editor may have done.
func syntaxMistake(name string, data []byte, err error) *Mistake {
	m := &Mistake{File: name, Line: 1, Problem: strings.TrimPrefix(err.Error(), "toml: ")}
	syntax, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return m
	}
	m.Line, _ = syntax.Position()
	for range m.Line - 1 {
		_, data, _ = bytes.Cut(data, []byte("\n"))
	}
	line, _, _ := strings.Cut(string(data), "\n")
	rest := strings.TrimLeft(line, " \t[")
	m.Key = strings.ToValidUTF8(rest[:min(strings.IndexAny(rest+" ", " \t\r=:]#{\"'\u00a0"), maxKeySize)], "?")
	switch {
	case !utf8.ValidString(line):
		m.Problem += " (save the file as UTF-8)"
	case strings.ContainsAny(line, "\u00a0“”‘’−–"):
		m.Problem += " (the line has a no-break space, or a typographic quote or dash)"
	}
	return m
}

func (n *node) fill(value any) {
	n.value = value
	switch v := value.(type) {
	case map[string]any:
		for key, field := range n.fields {
			field.fill(v[key])
		}
	case []any:
		for i, item := range n.items[:min(len(n.items), len(v))] {
			item.fill(v[i])
		}
	}
}

// locator builds the tree of places, and keeps it within the limits.
type locator struct {
	data         []byte
	offset, line int // of the latest token
	values       int
	err          error
}

func (l *locator) locate(root *node) error {
	var parser unstable.Parser
	parser.Reset(l.data)
	current, depth := root, 0
	for l.err == nil && parser.NextExpression() { // the decoder reports an error of syntax
		switch e := parser.Expression(); e.Kind {
		case unstable.KeyValue:
			l.pair(current, depth, e)
		case unstable.ArrayTable:
			current, depth = l.descend(root, 0, e.Key())
			current = l.item(current)
		default:
			current, depth = l.descend(root, 0, e.Key())
		}
	}
	return l.err
}

func (l *locator) advance(token *unstable.Node) {
	if offset := int(token.Raw.Offset); offset > l.offset {
		l.offset, l.line = offset, l.line+bytes.Count(l.data[l.offset:offset], []byte("\n"))
	}
}

func (l *locator) limit(n *node, count, most int, what string) {
	if count > most && l.err == nil {
		l.err = n.mistake("more than %d %s", most, what)
	}
}

func (l *locator) newNode(parent *node, key string) *node {
	n := &node{file: parent.file, line: l.line, key: key}
	l.values++
	l.limit(n, l.values, maxValues, "values in the file")
	return n
}

func (l *locator) item(array *node) *node {
	array.items = append(array.items, l.newNode(array, array.key))
	return array.items[len(array.items)-1]
}

// descend follows a dotted key. It goes through the last table of an array, as TOML does.
func (l *locator) descend(n *node, depth int, keys unstable.Iterator) (*node, int) {
	for l.err == nil && keys.Next() {
		l.advance(keys.Node())
		if len(n.items) > 0 {
			n = n.items[len(n.items)-1]
		}
		key := string(keys.Node().Data)
		if n.fields == nil {
			n.fields = map[string]*node{}
		}
		if n.fields[key] == nil {
			n.fields[key] = l.newNode(n, strings.TrimPrefix(n.key+"."+key[:min(len(key), maxKeySize)], "."))
			l.limit(n.fields[key], len(n.fields), maxKeys, "keys in one table")
			l.limit(n.fields[key], len(key), maxKeySize, "bytes in a key")
		}
		n, depth = n.fields[key], depth+1
		l.limit(n, depth, maxDepth, "levels of nesting")
	}
	return n, depth
}

func (l *locator) pair(table *node, depth int, pair *unstable.Node) {
	n, depth := l.descend(table, depth, pair.Key())
	l.value(n, depth, pair.Value())
}

func (l *locator) value(n *node, depth int, v *unstable.Node) {
	l.limit(n, depth, maxDepth, "levels of nesting")
	for children := v.Children(); l.err == nil && children.Next(); {
		if child := children.Node(); v.Kind == unstable.InlineTable {
			l.pair(n, depth, child)
		} else {
			l.advance(child)
			l.value(l.item(n), depth+1, child)
		}
	}
}

// keys returns a table's keys in the order of the file.
func (n *node) keys() []string {
	keys := slices.Sorted(maps.Keys(n.fields))
	slices.SortStableFunc(keys, func(a, b string) int { return n.fields[a].line - n.fields[b].line })
	return keys
}

func (n *node) isTable() bool {
	_, ok := n.value.(map[string]any)
	return ok
}

// list returns an array's items, or any other value as a list of one. A nil node has none.
func (n *node) list() []*node {
	if n == nil {
		return nil
	}
	if _, ok := n.value.([]any); ok {
		return n.items
	}
	return []*node{n}
}

// String describes the value, for a message.
func (n *node) String() string {
	switch v := n.value.(type) {
	case map[string]any:
		return "a table"
	case []any:
		return "a list"
	case string:
		return fmt.Sprintf("%.40q", v)
	}
	return fmt.Sprint(n.value)
}
