package lineup

import (
	"cmp"
	"slices"
	"strings"

	"github.com/aerial/aerial/dvb/si"
)

// signalling is the numbers that the NITs give, in every scheme.
type signalling map[si.StreamID][]si.ChannelList

// Numbers returns the numbers in a NIT's loop for one stream that are in a scheme of the market's.
func (r Rules) Numbers(loop si.Descriptors) []si.ChannelList {
	if r.Read == nil {
		r.Read = si.Descriptors.ChannelLists
	}
	return slices.DeleteFunc(r.Read(loop), func(l si.ChannelList) bool {
		return len(l.Numbers) == 0 || !slices.ContainsFunc(r.Numberings, func(n Numbering) bool {
			return n.Scheme == l.Scheme || n.Simulcast != 0 && n.Simulcast == l.Scheme
		})
	})
}

// readNumbers gives each service its claims, or the reason why it has none.
func (b *builder) readNumbers() {
	all := b.readSignalling()
	b.chooseNumbering(all)
	b.chooseList(all)
	numbers := b.numbersOf(all, b.numbering.Scheme)
	if b.signalled && b.numbering.Simulcast != 0 && !b.state.Settings.NoHD {
		b.simulcast(numbers, b.numbersOf(all, b.numbering.Simulcast))
	}
	flags := hiddenEverywhere(all)
	for _, s := range b.services {
		inScheme := b.signalled && slices.ContainsFunc(all[s.ID.Stream()], b.inScheme)
		switch {
		case s.manual:
			s.homeless = []Reason{b.reason(RuleManual, "A manual scan added it.")}
		case s.foreign:
			s.homeless = []Reason{b.reason(RuleForeign, "Its original network, %d, is not the home network, %d.", s.ID.ONID, b.home)}
		case !b.signalled && b.rules.Home != 0:
			s.homeless = []Reason{b.reason(RuleSequence, "The home network signals no numbers.")}
		default:
			b.claim(s, numbers[s.ID])
		}
		// A number of another network's scheme does not count, but its flag still does.
		if (s.foreign || !inScheme) && !s.manual && flags[s.ID] {
			s.hide(b.hiddenByNetwork())
		}
	}
}

func (b *builder) hiddenByNetwork() Reason {
	return b.reason(RuleHidden, "The network flags it as not visible.")
}

// readSignalling believes a multiplex's own NIT about it, and else the best received that speaks of it.
func (b *builder) readSignalling() signalling {
	all := signalling{}
	learn := func(nit si.NIT, about func(si.Transport) (si.StreamID, bool)) {
		fresh := map[si.StreamID]bool{} // a stream may have several entries
		for _, t := range nit.Transports {
			if stream, ok := about(t); ok && (len(all[stream]) == 0 || fresh[stream]) {
				all[stream], fresh[stream] = append(all[stream], b.rules.Numbers(t.Descriptors)...), true
			}
		}
	}
	own := func(match func(entry, own si.StreamID) bool) {
		for _, m := range b.multiplexes {
			for _, nit := range m.Networks {
				learn(nit, func(t si.Transport) (si.StreamID, bool) { return m.Stream, match(streamIn(t), m.Stream) })
			}
		}
	}
	if b.rules.Network == 0 {
		own(func(entry, own si.StreamID) bool { return entry == own })
	}
	for _, nit := range b.networks() {
		learn(nit, func(t si.Transport) (si.StreamID, bool) { return streamIn(t), true })
	}
	if b.rules.Network == 0 { // some NITs give the network's id in place of the original network's
		received := map[si.StreamID]bool{}
		for _, m := range b.multiplexes {
			received[m.Stream] = true
		}
		own(func(entry, own si.StreamID) bool { return entry.TSID == own.TSID && !received[entry] })
	}
	return all
}

// homeStreams returns the streams whose numbers count, and how many services each has.
func (b *builder) homeStreams() (streams []*service, sizes map[si.StreamID]int) {
	sizes = map[si.StreamID]int{}
	for _, s := range b.services {
		if s.foreign || s.manual {
			continue
		}
		if sizes[s.ID.Stream()]++; sizes[s.ID.Stream()] == 1 {
			streams = append(streams, s)
		}
	}
	return streams, sizes
}

// chooseNumbering takes the market's favourite among each original network's schemes, and of those
// the one that serves most services. Among equals, the source named first wins.
func (b *builder) chooseNumbering(all signalling) {
	streams, sizes := b.homeStreams()
	slices.SortStableFunc(streams, func(x, y *service) int { return cmp.Compare(x.from.Rank, y.from.Rank) })
	favourite := map[uint16]int{}
	for i, n := range slices.Backward(b.rules.Numberings) {
		for _, s := range streams {
			if slices.ContainsFunc(all[s.ID.Stream()], func(l si.ChannelList) bool { return l.Scheme == n.Scheme }) {
				favourite[s.ID.ONID] = i
			}
		}
	}
	votes, most := make([]int, len(b.rules.Numberings)), 0
	for _, s := range streams {
		if i, ok := favourite[s.ID.ONID]; ok {
			votes[i] += sizes[s.ID.Stream()]
		}
	}
	for _, s := range streams {
		if i, ok := favourite[s.ID.ONID]; ok && votes[i] > most {
			b.numbering, b.signalled, most = b.rules.Numberings[i], true, votes[i]
		}
	}
}

func (b *builder) inScheme(l si.ChannelList) bool { return l.Scheme == b.numbering.Scheme }

// chooseList offers the lists of the viewer's country, or all if it has none. It uses the one that
// the viewer named, or else the lowest.
func (b *builder) chooseList(all signalling) {
	var lists []RegionalList
	streams, _ := b.homeStreams()
	for _, s := range streams {
		for _, l := range all[s.ID.Stream()] {
			if b.signalled && b.inScheme(l) && l.Country != "" {
				lists = append(lists, RegionalList{l.ID, b.viewer.decode(s.ID.ONID, l.Name), strings.ToUpper(l.Country)})
			}
		}
	}
	country := strings.ToUpper(cmp.Or(b.viewer.Country, b.rules.Country))
	abroad := func(l RegionalList) bool { return l.Country != country }
	slices.SortStableFunc(lists, func(x, y RegionalList) int {
		return cmp.Or(cmp.Compare(x.ID, y.ID), trueFirst(!abroad(x), !abroad(y)), cmp.Compare(x.Country, y.Country))
	})
	lists = slices.CompactFunc(lists, func(x, y RegionalList) bool { return x.ID == y.ID })
	named := func(l RegionalList) bool { id := b.state.Settings.ChannelList; return id != nil && *id == l.ID }
	if slices.ContainsFunc(lists, func(l RegionalList) bool { return !abroad(l) }) {
		lists = slices.DeleteFunc(lists, func(l RegionalList) bool { return abroad(l) && !named(l) })
	}
	if len(lists) > 0 {
		b.lineup.Lists, b.lineup.List = lists, &lists[max(slices.IndexFunc(lists, named), 0)]
	}
}

func trueFirst(x, y bool) int {
	switch {
	case x == y:
		return 0
	case x:
		return -1
	}
	return 1
}

// signal is a number as it is broadcast.
type signal struct {
	si.ChannelNumber
	ordinary uint16 // what simulcast changed it from, or 0
}

func (b *builder) numbersOf(all signalling, scheme si.Scheme) map[si.Triplet][]signal {
	numbers, chosen := map[si.Triplet][]signal{}, b.lineup.List
	for stream, lists := range all {
		for _, l := range lists {
			if !b.signalled || l.Scheme != scheme || chosen != nil && (l.ID != chosen.ID || !strings.EqualFold(l.Country, chosen.Country)) {
				continue
			}
			for _, n := range l.Numbers {
				id := stream.Service(n.ServiceID)
				numbers[id] = append(numbers[id], signal{ChannelNumber: n})
			}
		}
	}
	return numbers
}

func hiddenEverywhere(all signalling) map[si.Triplet]bool {
	hidden := map[si.Triplet]bool{}
	for stream, lists := range all {
		for _, l := range lists {
			for _, n := range l.Numbers {
				id := stream.Service(n.ServiceID)
				soFar, seen := hidden[id]
				hidden[id] = !n.Visible && (soFar || !seen)
			}
		}
	}
	return hidden
}

// simulcast moves services to their HD simulcast numbers. A service that is to make way for one
// that is not received stays; one that is displaced, and told nothing, takes the number left free.
func (b *builder) simulcast(numbers, amended map[si.Triplet][]signal) {
	first := func(signals []signal) signal {
		if len(signals) == 0 {
			return signal{}
		}
		return signals[0]
	}
	type slot struct{ onid, number uint16 }
	promised, freed := map[slot]bool{}, map[slot]uint16{} // freed is by the number that is taken
	for id, signals := range amended {
		promised[slot{id.ONID, signals[0].Number}] = true
	}
	for _, s := range b.services {
		if to := first(amended[s.ID]).Number; to != 0 {
			freed[slot{s.ID.ONID, to}] = first(numbers[s.ID]).Number
		}
	}
	for _, s := range b.services {
		from, to := first(numbers[s.ID]), first(amended[s.ID])
		at := slot{s.ID.ONID, from.Number}
		vacancy, displaced := freed[at]
		switch {
		case to.Number == 0 && displaced && from.Number != 0 && vacancy != 0:
			to = from
			to.Number = vacancy
		case to.Number == 0, to.Number == from.Number, to.Number > from.Number && promised[at] && !displaced:
			continue
		}
		to.ordinary = from.Number
		numbers[s.ID] = []signal{to}
	}
}

func (b *builder) claim(s *service, signals []signal) {
	visible := len(signals) == 0
	for _, n := range signals {
		visible = visible || n.Visible
		if number := int(n.Number); number >= 1 && number <= b.numbering.Highest {
			s.claims = append(s.claims, b.newClaim(s, n))
		}
	}
	slices.SortFunc(s.claims, func(x, y *claim) int { return cmp.Or(cmp.Compare(x.number, y.number), lowestVisible(x, y)) })
	s.claims = slices.CompactFunc(s.claims, func(x, y *claim) bool { return x.number == y.number })
	slices.SortFunc(s.claims, lowestVisible)
	if !b.rules.ManyNumbers {
		s.claims = s.claims[:min(len(s.claims), 1)]
	}
	if len(s.claims) > 0 {
		visible = s.claims[0].visible
	}
	for _, c := range s.claims {
		b.last = max(b.last, c.number)
		if visible && !c.visible {
			c.reasons = append(c.reasons, b.hiddenByNetwork())
		}
	}
	switch {
	case len(s.claims) > 0:
	case len(signals) > 0:
		s.homeless = []Reason{b.reason(RuleInvalid, "The NIT gives it %d, which is not from 1 to %d.", signals[0].Number, b.numbering.Highest)}
	case b.lineup.List != nil:
		s.homeless = []Reason{b.reason(RuleUnnumbered, "List %v gives it no number.", b.lineup.List)}
	case b.signalled:
		s.homeless = []Reason{b.reason(RuleUnnumbered, "The NIT gives it no number in the scheme in use (%v).", b.numbering.Scheme)}
	default:
		s.homeless = []Reason{b.reason(RuleUnnumbered, "No NIT gives numbers that this market reads.")}
	}
	if !visible {
		s.hide(b.hiddenByNetwork())
	}
}

func (b *builder) newClaim(s *service, n signal) *claim {
	c := &claim{service: s, number: int(n.Number), visible: n.Visible}
	switch {
	case n.ordinary != 0:
		c.reasons = []Reason{b.reason(RuleSimulcast, "The NIT gives it %d, and HD simulcast moves it to %d.", n.ordinary, n.Number)}
	case b.lineup.List != nil:
		c.reasons = []Reason{b.reason(RuleList, "List %v gives it %d.", b.lineup.List, n.Number)}
	default:
		c.reasons = []Reason{b.reason(RuleSignalled, "The NIT gives it %d (scheme %v).", n.Number, b.numbering.Scheme)}
	}
	if offset := b.rules.RadioOffset; offset != 0 && s.Kind == Radio {
		c.number += offset
		c.reasons = append(c.reasons, b.reason(RuleRadio, "In a single list, radio has %d added.", offset))
	}
	return c
}

func lowestVisible(x, y *claim) int {
	return cmp.Or(trueFirst(x.visible, y.visible), cmp.Compare(x.number, y.number))
}
