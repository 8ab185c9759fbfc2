package airfile

import (
	"maps"
	"slices"
	"time"
)

// change gives some keys of one table new values.
type change struct {
	node  *node
	at    time.Duration
	set   map[string]*node
	unset []*node
}

// change reads one, which has a time unless it is made at once.
func (r *reader) change(n *node, timed bool) change {
	t := r.table(n)
	defer t.done()
	c := change{node: n, unset: t.get("unset").list()}
	if timed {
		t.require("at")
		if c.at = t.instant("at", r.start).Sub(r.start); c.at < 0 {
			t.fail(t.at("at"), "is before the start, %s", r.start.Format(time.RFC3339))
		}
	}
	if set := t.get("set"); set != nil {
		c.set = r.table(set).node.fields
	} else if len(c.unset) == 0 {
		t.require("set")
	}
	t.known = append(t.known, "network", "bouquet", "multiplex", "translator", "service", "event")
	switch {
	case t.has("network"):
		t.refuse("a change reaches one table, and this one names a network", "bouquet", "multiplex", "translator", "service", "event")
	case t.has("bouquet"):
		t.refuse("a change reaches one table, and this one names a bouquet", "multiplex", "translator", "service", "event")
	case t.has("service") || t.has("event"):
		t.require("service")
		t.refuse("a change reaches one table, and this one names a service", "translator")
	default:
		t.require("multiplex")
	}
	return c
}

// apply returns the world after a change.
func (r *reader) apply(c change, w *world) *world {
	var i int
	kind, path := multiplexPart, []string{"translator", "service", "event"}
	switch names := c.node.fields; {
	case names["network"] != nil:
		kind, i = networkPart, r.member(w.parts[networkPart], "network", names["network"])
	case names["bouquet"] != nil:
		kind, i = bouquetPart, r.member(w.parts[bouquetPart], "bouquet", names["bouquet"])
	case names["multiplex"] != nil:
		i = r.find(names["multiplex"], w)
	default:
		i = r.carrier(names["service"], w)
	}
	if i < 0 {
		return w
	}
	p := w.parts
	p[kind] = slices.Clone(p[kind])
	p[kind][i] = r.patch(p[kind][i], c, path)
	return r.world(p, w, c.at)
}

// identifies says whether a reference names a table: a translator by its frequency, the rest by id.
func (r *reader) identifies(reference, n *node, kind string) bool {
	r.afford(reference, 1)
	if kind == "translator" {
		named := &node{value: map[string]any{}, fields: map[string]*node{"frequency": reference}}
		return r.table(named).transmitter(0).frequency == r.table(n).transmitter(0).frequency
	}
	id := n.fields["id"]
	return id != nil && wholeOf[uint16](r, id, 0, 0xffff) == wholeOf[uint16](r, reference, 0, 0xffff)
}

// member returns the place of the table that a reference names, or -1.
func (r *reader) member(tables []*node, kind string, reference *node) int {
	i := slices.IndexFunc(tables, func(n *node) bool { return r.identifies(reference, n, kind) })
	if i < 0 {
		r.fail(reference, "there is no %s %v", kind, reference)
	}
	return i
}

// carrier returns the place of the one multiplex that has a service, or -1.
func (r *reader) carrier(service *node, w *world) int {
	found := -1
	for i, m := range w.parts[multiplexPart] {
		if slices.ContainsFunc(m.fields["service"].list(), func(n *node) bool { return r.identifies(service, n, "service") }) {
			if found >= 0 {
				r.fail(service, "more than one multiplex has this service: name the multiplex too")
			}
			found = i
		}
	}
	if found < 0 {
		r.fail(service, "there is no service %v", service)
	}
	return found
}

// patch returns a copy of a table, changed there or further down the path.
func (r *reader) patch(n *node, c change, path []string) *node {
	patched := *n
	patched.fields = maps.Clone(n.fields)
	for depth, kind := range path {
		if reference := c.node.fields[kind]; reference != nil {
			members := slices.Clone(n.fields[kind].list())
			if i := r.member(members, kind, reference); i >= 0 {
				members[i] = r.patch(members[i], c, path[depth+1:])
				patched.fields[kind] = &node{file: n.file, line: n.line, key: n.fields[kind].key, value: []any{}, items: members}
			}
			return &patched
		}
	}
	for _, key := range c.unset {
		if patched.fields[r.textOf(key)] == nil {
			r.fail(key, "the table on line %d has no key %v", n.line, key)
		}
		delete(patched.fields, r.textOf(key))
	}
	maps.Copy(patched.fields, c.set)
	return &patched
}
