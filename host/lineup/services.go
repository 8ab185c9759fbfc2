package lineup

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/aerial/aerial/dvb/si"
)

// gather finds the services, each once, with its copies.
func (b *builder) gather() {
	found := map[si.Triplet]*service{}
	if b.rules.Network != 0 && b.state.Network != nil {
		b.gatherListed(found)
	}
	for _, m := range b.multiplexes {
		if b.rules.Network == 0 || m.Manual {
			b.gatherCarried(found, m)
		}
	}
	b.services = slices.SortedFunc(maps.Values(found), func(x, y *service) int { return x.ID.Compare(y.ID) })
	b.addStreams(found)
	b.addBouquets(found)
	for _, s := range b.services {
		s.Type = cmp.Or(s.Type, typeOf(s.Streams))
		s.Kind = kindOf(s.Type)
		if !strings.ContainsFunc(s.Name, visible) {
			s.Name = fmt.Sprintf("Service %d", s.ID.SID)
		}
		b.explainCopies(s)
	}
}

func visible(r rune) bool { return !unicode.In(r, unicode.White_Space, unicode.Cc, unicode.Cf) }

// gatherCarried takes the services of a multiplex's SDT, or of its PAT if it has no SDT.
func (b *builder) gatherCarried(found map[si.Triplet]*service, m *Multiplex) {
	for _, entry := range m.services() {
		id := m.Stream.Service(entry.ID)
		s := found[id]
		if s == nil {
			s = &service{Channel: Channel{ID: id}, from: m, manual: b.rules.Network != 0}
			found[id] = s
			b.describe(s, entry)
		}
		s.addCopy(Copy{m.Place, m.Signal})
	}
}

func (m *Multiplex) services() []si.Service {
	if m.SDT != nil {
		return m.SDT.Services
	}
	var all []si.Service
	for _, pmt := range m.Programmes {
		all = append(all, si.Service{ID: pmt.ServiceID})
	}
	return all
}

// gatherListed takes the services of the followed NIT's service lists.
func (b *builder) gatherListed(found map[si.Triplet]*service) {
	received := map[si.StreamID][]*Multiplex{}
	for _, m := range b.multiplexes {
		received[m.Stream] = append(received[m.Stream], m)
	}
	tunings, unheard := announced(b.state.Network), new(Multiplex)
	for _, t := range b.state.Network.Transports {
		stream := streamIn(t)
		for list := range si.Each[si.ServiceList](t.Descriptors) {
			for _, listed := range list {
				id := stream.Service(listed.ID)
				if found[id] != nil {
					continue
				}
				// On one network no service is better received than another.
				s := &service{Channel: Channel{ID: id, Type: listed.Type}, from: unheard}
				found[id] = s
				for _, m := range received[stream] {
					s.addCopy(Copy{m.Place, m.Signal})
				}
				for _, tuning := range tunings[stream][:min(len(tunings[stream]), maxAnnounced)] {
					s.addCopy(Copy{Place: Place{Tuning: tuning}})
				}
			}
		}
	}
	for _, sdt := range b.state.Described {
		for _, entry := range sdt.Services {
			if s := found[streamOf(sdt).Service(entry.ID)]; s != nil {
				b.describe(s, entry)
			}
		}
	}
}

// maxAnnounced is how many of a NIT's frequencies for one stream are worth trying.
const maxAnnounced = 8

func (s *service) addCopy(c Copy) {
	if !slices.ContainsFunc(s.Copies, func(o Copy) bool { return o.Same(c.Place) }) {
		s.Copies = append(s.Copies, c)
	}
}

func (b *builder) describe(s *service, entry si.Service) {
	info, _ := si.Find[si.ServiceInfo](entry.Descriptors)
	s.Name, s.Provider = b.viewer.decode(s.ID.ONID, info.Name), b.viewer.decode(s.ID.ONID, info.Provider)
	s.Type, s.Scrambled = cmp.Or(s.Type, info.Type), entry.Scrambled
}

func (b *builder) addStreams(found map[si.Triplet]*service) {
	for _, m := range b.multiplexes {
		for _, pmt := range m.Programmes {
			if s := found[m.Stream.Service(pmt.ServiceID)]; s != nil && s.Streams == nil {
				s.Streams, s.Scrambled = pmt.Streams, s.Scrambled || hasCA(pmt)
			}
		}
	}
}

func hasCA(pmt si.PMT) bool {
	_, ok := si.Find[si.CA](pmt.Descriptors)
	return ok || slices.ContainsFunc(pmt.Streams, func(s si.Stream) bool {
		_, ok := si.Find[si.CA](s.Descriptors)
		return ok
	})
}

// addBouquets reads the best received copy of each BAT.
func (b *builder) addBouquets(found map[si.Triplet]*service) {
	read := map[uint16]bool{}
	for _, m := range b.multiplexes {
		for _, bat := range m.Bouquets {
			label, _ := si.Find[si.BouquetName](bat.Descriptors)
			name := b.viewer.decode(m.Stream.ONID, label.Name)
			if read[bat.BouquetID] || name == "" {
				continue
			}
			read[bat.BouquetID] = true
			for _, t := range bat.Transports {
				for list := range si.Each[si.ServiceList](t.Descriptors) {
					for _, listed := range list {
						if s := found[streamIn(t).Service(listed.ID)]; s != nil {
							s.Bouquets = append(s.Bouquets, name)
						}
					}
				}
			}
		}
	}
	for _, s := range found {
		slices.Sort(s.Bouquets)
		s.Bouquets = slices.Compact(s.Bouquets)
	}
}

func (b *builder) explainCopies(s *service) {
	if s.from.Missed > 0 {
		s.Reasons = append(s.Reasons, b.reason(RuleMissing, "Its multiplex on %v is missing, and goes if the next update does not find it.", s.from.Place))
	}
	if len(s.Copies) < 2 || b.rules.Network != 0 {
		return
	}
	rule, others := RuleCopy, "also comes"
	if s.from.translates(s.Copies) {
		rule, others = RuleTranslator, "is repeated by a linked transmitter"
	}
	s.Reasons = append(s.Reasons, b.reason(rule, "It is taken from %v. It %s on %v, no better received.", s.Copies[0], others, s.Copies[1]))
}

// String returns the place, and the signal if that was measured.
func (c Copy) String() string {
	if c.Signal == (Signal{}) {
		return c.Place.String()
	}
	return fmt.Sprintf("%v (quality %d %%, strength %d %%, C/N %.1f dB)", c.Place, c.Signal.SQI, c.Signal.SSI, c.Signal.CN)
}

// typeOf guesses the type of a service that no table describes. It is 0 if the streams do not say.
func typeOf(streams []si.Stream) (t si.ServiceType) {
	for _, s := range streams {
		switch s.Coding().Medium {
		case si.MediumVideo:
			return si.TypeTelevision
		case si.MediumAudio:
			t = si.TypeRadio
		default:
		}
	}
	return t
}

func kindOf(t si.ServiceType) Kind {
	switch {
	case t.IsTelevision():
		return Television
	case t.IsRadio():
		return Radio
	}
	return Data
}
