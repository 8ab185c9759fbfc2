package airfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/internal/sim/headend"
)

// linkGuide is the linkage type of the multiplex with the complete SI (EN 300 468, 6.2.19).
const linkGuide = 0x04

// network describes a NIT or a BAT. It never changes.
type network struct {
	common
	node           *node
	id             uint16
	bouquet, other bool
	version        uint8
	name, more     si.Descriptors
	lists          []list
	members, guide *node // references to multiplexes
	without        map[uint16]bool
}

// list is one way of numbering the services.
type list struct {
	si.ChannelList
	key       string // in a service's numbers
	specifier si.PrivateDataSpecifier
	all       bool // a service that does not name it has its usual number
}

var schemes = func() (all []named[si.Scheme]) {
	for s := range si.SchemeYouSee + 1 {
		all = append(all, named[si.Scheme]{s.String(), s})
	}
	return all
}()

func isBare(s si.Scheme) bool { return s == si.SchemeBare || s == si.SchemeBareLists }

func (r *reader) network(n *node, bouquet bool) *network {
	t := r.table(n)
	defer t.done()
	t.require("id")
	w := &network{node: n, common: r.defaults, bouquet: bouquet, id: t.id("id", 0), version: t.version("version")}
	if bouquet {
		w.name = t.loop("name", &si.BouquetName{Name: t.field("name", "", w.charset)})
	} else {
		w.common, w.other, w.guide = t.common(w.common), t.flag("other", false), t.get("guide_multiplex")
		w.name = t.loop("name", &si.NetworkName{Name: t.field("name", "", w.charset)})
	}
	w.more, w.members, w.without = t.descriptors("descriptors"), t.get("multiplexes"), map[uint16]bool{}
	for _, id := range t.ids("without") {
		w.without[id] = true
	}
	for _, n := range t.tables("numbering", len(schemes)) {
		scheme := choose(r, n, schemes, "")
		w.lists = append(w.lists, list{
			ChannelList: si.ChannelList{Scheme: scheme, ID: 1, Country: w.country}, key: scheme.String(), all: !scheme.IsSimulcast(),
		})
	}
	t.each("list", 64, func(l *table) { w.lists = append(w.lists, l.list(w.country)) })
	if !t.has("numbering") && !t.has("list") && !bouquet {
		w.lists = usualLists
	}
	// A specifier holds to the end of its loop, so the lists that have none go first.
	var bare, private []list
	for _, l := range w.lists {
		if isBare(l.Scheme) && l.specifier == 0 {
			bare = append(bare, l)
		} else {
			private = append(private, l)
		}
	}
	w.lists = slices.Concat(bare, private)
	return w
}

var usualLists = []list{{ChannelList: si.ChannelList{Scheme: si.SchemeBare}, key: si.SchemeBare.String(), all: true}}

func (t *table) list(country string) (l list) {
	if t.require("scheme"); t.has("scheme") {
		l.Scheme = choose(t.reader, t.get("scheme"), schemes, "")
	}
	l.key, l.all = t.text("key", l.Scheme.String()), t.flag("all", !l.Scheme.IsSimulcast())
	if l.specifier = integer[si.PrivateDataSpecifier](t, "specifier", 0, 0, 1<<32-1); !isBare(l.Scheme) {
		t.refuse("this scheme has its own", "specifier")
	}
	if !l.Scheme.HasLists() {
		t.refuse("only bare-lists and nordig-v2 have named lists", "id", "name", "country")
		return l
	}
	l.ID, l.Name = integer[uint8](t, "id", 1, 0, 0xff), t.field("name", "", text.Latin)
	l.Country = t.code("country", country, strings.ToUpper)
	if _, err := (si.ChannelList{Scheme: l.Scheme, Name: l.Name, Numbers: make([]si.ChannelNumber, 1)}).Descriptors(); err != nil {
		t.fail(t.at("name"), "is too long for its descriptor")
	}
	return l
}

func (l *list) numbers(s *listed) []uint16 {
	if numbers, ok := s.byList[l.key]; ok || !l.all {
		return numbers
	}
	return s.numbers
}

// entry writes a multiplex's descriptors.
func (r *reader) entry(n *network, m *multiplex) si.Descriptors {
	var services si.ServiceList
	for _, s := range m.listing.services {
		if s.inList && !n.without[s.ID] {
			services = append(services, s.ListedService)
		}
	}
	delivery := m.listing.delivery
	if n.bouquet {
		delivery = nil
	}
	loop, err := headend.Entry(delivery, services)
	r.check(m.node, err)
	for _, l := range n.lists {
		for _, s := range m.listing.services {
			for _, number := range l.numbers(&s) {
				if !n.without[s.ID] {
					l.Numbers = append(l.Numbers, si.ChannelNumber{ServiceID: s.ID, Number: number, Visible: s.visible})
				}
			}
		}
		if !r.afford(n.node, len(m.listing.services)+4*len(l.Numbers)) {
			return nil
		}
		if l.specifier != 0 {
			loop = append(loop, specifierLoop(l.specifier)...)
		}
		numbers, err := l.Descriptors()
		if loop = append(loop, numbers...); err != nil {
			r.blameNumber(l, m)
		}
	}
	if n.bouquet {
		return loop
	}
	return append(loop, m.listing.descriptors...)
}

// blameNumber finds the numbers that do not fit a list's scheme.
func (r *reader) blameNumber(l list, m *multiplex) {
	for _, number := range l.Numbers {
		one := si.ChannelList{Scheme: l.Scheme, Numbers: []si.ChannelNumber{number}}
		if _, err := one.Descriptors(); errors.Is(err, si.ErrRange) {
			fields := m.services[number.ServiceID].fields
			at := fields["number"]
			if byList := fields["numbers"].list(); len(byList) > 0 {
				at = cmp.Or(byList[0].fields[l.key], at)
			}
			r.fail(at, "%d is too large for the numbering %q (%v)", number.Number, l.Scheme.String(), errors.Unwrap(err))
		}
	}
}

// announcement is a network's table at one time.
type announcement struct {
	*network
	listings []*listing // by multiplex; nil for one that it does not list
	linkage  si.Descriptors
	edition  headend.Edition
}

func (r *reader) announce(n *network, w *world, earlier announcement) announcement {
	a := announcement{network: n, listings: make([]*listing, len(w.multiplexes)), edition: earlier.edition}
	for i, m := range w.multiplexes {
		if n.members == nil && (n.other || n.bouquet || m.network == n) {
			a.listings[i] = m.listing
		}
	}
	for _, reference := range n.members.list() {
		if r.afford(reference, len(w.multiplexes)) {
			if i := r.find(reference, w); i >= 0 {
				a.listings[i] = w.multiplexes[i].listing
			}
		}
	}
	if n.guide != nil {
		if i := r.find(n.guide, w); i >= 0 {
			m := w.multiplexes[i]
			a.linkage, _ = si.Loop(&si.Linkage{TransportStreamID: m.tsid, OriginalNetworkID: m.onid, Type: linkGuide}) // it always fits
		}
	}
	if n == earlier.network && slices.Equal(a.listings, earlier.listings) && slices.Equal(a.linkage, earlier.linkage) {
		return a
	}

	var transports []si.Transport
	for i, l := range a.listings {
		if l != nil && r.afford(n.node, 5*workPerNode+4*len(l.services)+len(l.descriptors)) {
			transports = append(transports, split(l.stream, r.entry(n, w.multiplexes[i]))...)
		}
	}
	if earlier.network == nil {
		a.edition.Version = n.version
	}
	first := slices.Concat(n.name, a.linkage, n.more)
	var err error
	a.edition, err = a.edition.Revise(func(version uint8) headend.Writer {
		if n.bouquet {
			return si.BAT{BouquetID: n.id, Version: version, Descriptors: first, Transports: transports}
		}
		return si.NIT{Other: n.other, NetworkID: n.id, Version: version, Descriptors: first, Transports: transports}
	})
	r.check(n.node, err)
	return a
}

// split cuts an entry that no section can hold into several, each of which repeats the
// specifier in force.
func split(id si.StreamID, loop si.Descriptors) []si.Transport {
	const room = 1024 - 22 // a section, less its header, two lengths, the entry's header and the CRC
	all := []si.Transport{{TransportStreamID: id.TSID, OriginalNetworkID: id.ONID}}
	if len(loop) > room {
		for d := range loop.All() {
			size := 2 + len(d.Data)
			if len(all[len(all)-1].Descriptors)+size > room {
				next := all[0]
				if next.Descriptors = nil; d.Specifier != 0 {
					next.Descriptors = specifierLoop(d.Specifier)
				}
				all = append(all, next)
			}
			last := &all[len(all)-1]
			last.Descriptors, loop = append(last.Descriptors, loop[:size]...), loop[size:]
		}
	}
	last := &all[len(all)-1]
	last.Descriptors = append(last.Descriptors, loop...)
	return all
}

func specifierLoop(s si.PrivateDataSpecifier) si.Descriptors {
	loop, _ := si.Loop(&s) // it always fits
	return loop
}
