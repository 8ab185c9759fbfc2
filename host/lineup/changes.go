package lineup

import (
	"cmp"
	"maps"
	"reflect"
	"slices"

	"github.com/aerial/aerial/dvb/si"
)

const (
	// grace is how many updates in a row may miss a multiplex before it is removed.
	grace = 1
	// These bound the SDTs other, and a multiplex's BATs, that gather over the years.
	maxDescribed = 4096
	maxBouquets  = 256
)

// Configure changes the settings. What was received for another market, or from another NIT
// other, is forgotten.
func (s *State) Configure(settings Settings) {
	if reflect.DeepEqual(s.Settings, settings) {
		return
	}
	if settings.Market != s.Settings.Market || settings.NetworkID != s.Settings.NetworkID {
		*s = State{Choices: s.Choices}
	}
	s.Settings, s.Allocated = settings, nil
}

// Install replaces all that was received by the result of a full search.
func (s *State) Install(rules Rules, found []Reception) {
	old := *s
	*s = State{Settings: old.Settings}
	if !rules.SearchClears {
		s.Choices, s.Allocated = old.Choices, old.Allocated
	}
	s.Add(rules, found)
	for i := range s.Multiplexes {
		if before := old.at(&s.Multiplexes[i]); before != nil && before.Signal.near(s.Multiplexes[i].Signal) {
			s.Multiplexes[i].Signal = before.Signal
		}
	}
}

// Update takes the result of a search that is to disturb nothing. A multiplex that was searched
// for and not found is kept through one such search, in case the weather is to blame.
func (s *State) Update(rules Rules, found []Reception, searched func(Place) bool) {
	streams := map[si.StreamID]bool{}
	for _, r := range found {
		streams[r.Stream] = true
	}
	var kept []Multiplex
	for _, m := range s.Multiplexes {
		if searched(m.Place) && !slices.ContainsFunc(found, func(r Reception) bool { return r.Same(m.Place) }) {
			if m.Missed++; m.Missed > grace || streams[m.Stream] {
				continue
			}
		}
		kept = append(kept, m)
	}
	s.Multiplexes = kept
	s.Add(rules, found)
	s.Stale = false
}

// Add takes multiplexes that a scan has found, and leaves the others be.
func (s *State) Add(rules Rules, found []Reception) {
	// The worst goes first, so that the best has the last word on what they share.
	found = slices.SortedFunc(slices.Values(found), func(a, b Reception) int { return better(&b.Multiplex, &a.Multiplex) })
	merged := make([]Multiplex, len(found))
	for i, r := range found {
		merged[i] = r.Multiplex
		if old := s.at(&r.Multiplex); old != nil {
			merged[i] = merge(*old, r.Multiplex)
			if !old.Signal.near(r.Signal) {
				merged[i].Signal = r.Signal
			}
		}
	}
	for _, r := range found {
		s.hear(rules, r)
	}
	s.put(merged...)
}

// Follow takes what the tuned multiplex says now, and reports whether anything has changed. The
// stored signal stays, so that no number moves with the weather while the viewer watches.
func (s *State) Follow(rules Rules, r Reception) bool {
	before := *s
	m := r.Multiplex
	if old := s.at(&m); old != nil {
		m = merge(*old, m)
		s.spread(*old, m)
	} else if rules.Network == 0 { // the stream that was here may have moved
		s.Stale = true
	}
	if s.Network == nil { // only a search starts to follow one
		r.Network = nil
	}
	for _, sdt := range r.Described {
		s.rename(sdt)
	}
	s.hear(rules, r)
	s.put(m)
	return !reflect.DeepEqual(before, *s)
}

// Remember keeps the numbers that the receiver gave in a line-up of this state. An absent service's
// is kept too, until another takes it.
func (s *State) Remember(l *Lineup) {
	present, held := map[si.Triplet]bool{}, map[int]bool{}
	for _, c := range l.Channels {
		present[c.ID], held[c.Number] = true, true
	}
	kept := map[si.Triplet]int{}
	maps.Copy(kept, l.allocated)
	for id, number := range s.Allocated {
		if !present[id] && !held[number] {
			kept[id] = number
		}
	}
	if s.Allocated = kept; len(kept) == 0 {
		s.Allocated = nil
	}
}

// at returns the stored multiplex that m is a new reception of, or nil. With no SDT, m may not
// know its original network.
func (s *State) at(m *Multiplex) *Multiplex {
	for i := range s.Multiplexes {
		old := &s.Multiplexes[i]
		if old.Same(m.Place) && old.Stream.TSID == m.Stream.TSID && (old.Stream == m.Stream || m.SDT == nil) {
			return old
		}
	}
	return nil
}

// put stores multiplexes in place of whatever was at their places. Like all that changes a state,
// it writes to no slice that a copy of the state may share.
func (s *State) put(all ...Multiplex) {
	kept := slices.DeleteFunc(slices.Clone(s.Multiplexes), func(old Multiplex) bool {
		return slices.ContainsFunc(all, func(m Multiplex) bool { return m.Same(old.Place) })
	})
	s.Multiplexes = slices.Concat(kept, all)
	slices.SortFunc(s.Multiplexes, func(a, b Multiplex) int { return byPlace(&a, &b) })
}

// merge returns old with the tables that have come again.
func merge(old, m Multiplex) Multiplex {
	old.Place, old.Manual, old.Missed = m.Place, old.Manual || m.Manual, 0
	old.SDT, old.CAT = cmp.Or(m.SDT, old.SDT), cmp.Or(m.CAT, old.CAT)
	if len(m.Programmes) > 0 {
		old.Programmes = m.Programmes
	}
	if len(m.Networks) > 0 {
		old.Networks = m.Networks
	}
	if len(m.Bouquets) > 0 { // they come one by one, and slowly
		all := slices.Concat(m.Bouquets, old.Bouquets)
		slices.SortStableFunc(all, func(a, b si.BAT) int { return cmp.Compare(a.BouquetID, b.BouquetID) })
		all = slices.CompactFunc(all, func(a, b si.BAT) bool { return a.BouquetID == b.BouquetID })
		old.Bouquets = all[:min(len(all), maxBouquets)]
	}
	return old
}

// spread passes a change in one multiplex's tables to those that carried the very same table.
func (s *State) spread(old, now Multiplex) {
	s.Multiplexes = slices.Clone(s.Multiplexes)
	for i := range s.Multiplexes {
		m := &s.Multiplexes[i]
		if old.SDT != nil && reflect.DeepEqual(m.SDT, old.SDT) {
			m.SDT = now.SDT
		}
	}
	if len(old.Networks) == 0 || reflect.DeepEqual(old.Networks, now.Networks) {
		return
	}
	before, after := announced(&old.Networks[0]), announced(&now.Networks[0])
	s.Stale = s.Stale || !reflect.DeepEqual(before, after)
	for i := range s.Multiplexes {
		m := &s.Multiplexes[i]
		if !reflect.DeepEqual(m.Networks, old.Networks) {
			continue
		}
		_, was := before[m.Stream]
		if _, is := after[m.Stream]; is || !was {
			m.Networks = now.Networks
		} else { // it keeps its numbers for now, but no weather explains it if it is then not found
			m.Missed = max(m.Missed, grace)
		}
	}
}

func (s *State) described(stream si.StreamID) (int, bool) {
	return slices.BinarySearchFunc(s.Described, stream, func(t si.SDT, id si.StreamID) int { return streamOf(t).Compare(id) })
}

// rename applies a change in an SDT other to the names of that multiplex's services. Only its own
// SDT adds or removes any.
func (s *State) rename(sdt si.SDT) {
	i, known := s.described(streamOf(sdt))
	if !known || reflect.DeepEqual(s.Described[i], sdt) {
		return
	}
	names := func(t si.SDT) map[uint16]si.Descriptors {
		all := map[uint16]si.Descriptors{}
		for _, entry := range t.Services {
			if info, _ := si.Find[si.ServiceInfo](entry.Descriptors); len(info.Name) > 0 {
				all[entry.ID] = entry.Descriptors
			}
		}
		return all
	}
	before, after := names(s.Described[i]), names(sdt)
	s.Multiplexes = slices.Clone(s.Multiplexes)
	for i, m := range s.Multiplexes {
		if m.Stream != streamOf(sdt) || m.SDT == nil {
			continue
		}
		own := *m.SDT
		own.Services = slices.Clone(own.Services)
		for j, entry := range own.Services {
			if now := after[entry.ID]; now != nil && !slices.Equal(now, before[entry.ID]) {
				own.Services[j].Descriptors = now
			}
		}
		s.Multiplexes[i].SDT = &own
	}
}

// hear keeps what a multiplex says about the rest of the network.
func (s *State) hear(rules Rules, r Reception) {
	tables := r.Described
	if rules.Network != 0 && r.SDT != nil {
		own := *r.SDT
		own.Other = true
		tables = append(slices.Clip(tables), own)
	}
	s.Described = slices.Clone(s.Described)
	for _, sdt := range tables {
		if i, known := s.described(streamOf(sdt)); known {
			s.Described[i] = sdt
		} else if len(s.Described) < maxDescribed {
			s.Described = slices.Insert(s.Described, i, sdt)
		}
	}
	if r.Network == nil || r.Network.NetworkID != rules.Network || reflect.DeepEqual(r.Network, s.Network) {
		return
	}
	if s.Network != nil { // a stream that has moved is no longer where it was received
		before, after := announced(s.Network), announced(r.Network)
		s.Multiplexes = slices.DeleteFunc(slices.Clone(s.Multiplexes), func(m Multiplex) bool {
			return !m.Manual && !slices.Equal(before[m.Stream], after[m.Stream])
		})
	}
	s.Network = r.Network
}
