package airfile

import (
	"cmp"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/sim/headend"
)

// parts are the file's arrays of tables that a change can reach.
type parts [len(partKeys)][]*node

var partKeys = [...]string{multiplexPart: "multiplex", networkPart: "network", bouquetPart: "bouquet"}

const (
	multiplexPart = iota
	networkPart
	bouquetPart
)

// world is the air between two changes. It never changes.
type world struct {
	parts         parts
	multiplexes   []*multiplex
	announcements []announcement // the networks, and then the bouquets
}

// world reads the parts, and takes from the earlier world whatever they share.
func (r *reader) world(p parts, earlier *world, at time.Duration) *world {
	w := &world{parts: p}
	networks := r.networks(p, earlier)
	for i, n := range p[multiplexPart] {
		m, own := &multiplex{}, r.ownNetwork(n, networks)
		if i < len(earlier.multiplexes) {
			m = earlier.multiplexes[i]
		}
		if !r.afford(n, len(networks)+len(p[multiplexPart])) {
			return w
		}
		if m.node != n || m.network != own {
			m = r.multiplex(n, own, m, r.start.Add(at))
		}
		if twin := slices.IndexFunc(w.multiplexes, func(o *multiplex) bool { return o.name == m.name }); twin >= 0 && m.name != "" {
			r.fail(n.fields["name"], "the multiplex on line %d has this name too", w.multiplexes[twin].node.line)
		}
		w.multiplexes = append(w.multiplexes, m)
	}
	if len(r.mistakes) > 0 { // what follows would only repeat them
		return w
	}
	for i, n := range networks {
		var before announcement
		if i < len(earlier.announcements) {
			before = earlier.announcements[i]
		}
		w.announcements = append(w.announcements, r.announce(n, w, before))
	}
	for i, m := range w.multiplexes {
		if i >= len(earlier.multiplexes) || m != earlier.multiplexes[i] {
			r.checkListKeys(m, networks)
			r.checkRate(w, i)
		}
	}
	return w
}

// networks reads the networks and then the bouquets. A file with no network has one all the same.
func (r *reader) networks(p parts, earlier *world) (all []*network) {
	for kind, nodes := range [...][]*node{networkPart: p[networkPart], bouquetPart: p[bouquetPart]} {
		for _, n := range nodes {
			if i := len(all); i < len(earlier.announcements) && earlier.announcements[i].node == n {
				all = append(all, earlier.announcements[i].network)
				continue
			}
			read := r.network(n, kind == bouquetPart)
			for _, o := range all {
				if o.id == read.id && o.bouquet == read.bouquet && o.other == read.other && n.fields["id"] != nil {
					r.fail(n.fields["id"], "the %s on line %d has this id too", partKeys[kind], o.node.line)
				}
			}
			all = append(all, read)
		}
	}
	if !slices.ContainsFunc(all, (*network).actual) && len(p[multiplexPart]) > 0 {
		if i := len(all); i < len(earlier.announcements) {
			return append(all, earlier.announcements[i].network)
		}
		all = append(all, &network{node: p[multiplexPart][0], common: r.defaults, id: privateID, lists: usualLists})
	}
	return all
}

func (n *network) actual() bool { return !n.other && !n.bouquet }

// ownNetwork returns the one that a multiplex names, or else the first.
func (r *reader) ownNetwork(multiplex *node, networks []*network) *network {
	if reference := multiplex.fields["network"]; reference != nil {
		id := wholeOf[uint16](r, reference, 0, 0xffff)
		if i := slices.IndexFunc(networks, func(n *network) bool { return n.actual() && n.id == id }); i >= 0 {
			return networks[i]
		}
		r.fail(reference, "no [[network]] has the id %v, or it has other = true", reference)
	}
	return networks[slices.IndexFunc(networks, (*network).actual)]
}

// find returns the place of the multiplex with a name or a tsid, or -1.
func (r *reader) find(reference *node, w *world) int {
	name, isName := reference.value.(string)
	tsid, isNumber := reference.number()
	found := -1
	for i, m := range w.multiplexes {
		switch {
		case isName && m.name == name:
			return i
		case !isNumber || float64(m.tsid) != tsid:
		case found >= 0:
			r.fail(reference, "more than one multiplex has this tsid: give a name")
		default:
			found = i
		}
	}
	if found < 0 {
		r.fail(reference, "no multiplex has the name or the tsid %v", reference)
	}
	return found
}

func (r *reader) checkListKeys(m *multiplex, networks []*network) {
	var keys map[string]bool
	for _, service := range m.node.fields["service"].list() {
		for _, numbers := range service.fields["numbers"].list() {
			if keys == nil {
				keys = map[string]bool{}
				for _, n := range networks {
					for _, l := range n.lists {
						keys[l.key] = true
					}
				}
			}
			for _, key := range numbers.keys() {
				if !keys[key] {
					r.fail(numbers.fields[key], "no network has a list with this key")
				}
			}
		}
	}
}

func (r *reader) checkRate(w *world, i int) {
	m := w.multiplexes[i]
	if m.plan == nil || !m.on || len(r.mistakes) > 0 {
		return
	}
	o := w.playout(i, r.start)
	if r.afford(m.node, workPerNode*(len(o.Others)+len(o.Tables))) {
		_, err := m.plan.Play(o)
		r.check(cmp.Or(m.node.fields["bit_rate"], m.node), err)
	}
}

// playout returns how the ith multiplex is sent.
func (w *world) playout(i int, start time.Time) headend.Options {
	m := w.multiplexes[i]
	o := headend.Options{BitRate: m.bitRate, Start: start, Intervals: m.every.Intervals, ClockError: m.clockError}
	for _, other := range w.multiplexes {
		if other.network == m.network && other.plan != nil && other.on && (other.onid != m.onid || other.tsid != m.tsid) {
			o.Others = append(o.Others, other.plan)
		}
	}
	actual := headend.Table{PID: si.PIDNIT, Every: m.every.NIT}
	others := headend.Table{PID: si.PIDNIT, Every: m.every.nitOther}
	bouquets := headend.Table{PID: si.PIDSDT, Every: m.every.bat}
	for _, a := range w.announcements {
		switch {
		case a.network == m.network:
			actual.Sections = a.edition.Sections
		case a.other:
			others.Sections = append(others.Sections, a.edition.Sections...)
		case a.bouquet:
			bouquets.Sections = append(bouquets.Sections, a.edition.Sections...)
		}
	}
	o.Tables = append([]headend.Table{actual, others, bouquets}, m.tables...)
	return o
}
