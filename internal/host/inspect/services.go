package inspect

import (
	"slices"

	"github.com/aerial/aerial/dvb/si"
)

// maxPerService limits a service's CA systems, and a component's languages.
const maxPerService = 64

// service returns the entry for id, or nil if there is no room.
func (b *builder) service(id Triplet) *Service {
	if b.services[id] == nil && !b.full(len(b.services), maxServices, "services") {
		b.services[id] = &Service{
			Triplet: id, CASystems: []uint16{}, Components: []Component{}, Location: si.NoLocation, ExtendedLocation: si.NoLocation,
		}
	}
	return b.services[id]
}

func (b *builder) describeServices(section si.Section) {
	sdt, _ := si.ParseSDT(section)
	id := Triplet{ONID: sdt.OriginalNetworkID, TSID: sdt.TransportStreamID}
	if !sdt.Other {
		b.actual = new(id)
	}
	for _, described := range sdt.Services {
		id.SID = described.ID
		s := b.service(id)
		if s == nil {
			continue
		}
		s.Actual, s.Scrambled = s.Actual || !sdt.Other, described.Scrambled
		if info, ok := si.Find[si.ServiceInfo](described.Descriptors); ok {
			s.Name, s.Provider, s.Type = b.decode(info.Name), b.decode(info.Provider), uint8(info.Type)
		}
		for systems := range si.Each[si.CASystems](described.Descriptors) {
			for _, system := range systems {
				s.CASystems = include(b, s.CASystems, system)
			}
		}
	}
}

// include adds v to a small set.
func include[T comparable](b *builder, set []T, v T) []T {
	if slices.Contains(set, v) || b.full(len(set), maxPerService, "CA systems or languages of one service") {
		return set
	}
	return append(set, v)
}

// programmes adds what the PAT and the PMTs say.
func (b *builder) programmes() {
	tsid, programmes := b.tables.lineUp()
	id := Triplet{ONID: b.originalNetwork(tsid), TSID: tsid}
	if b.actual != nil {
		// Remultiplexers often leave the two tables' ids at odds, and the SDT's are those that
		// the numbers and the guide refer to.
		id = *b.actual
	}
	for _, p := range programmes {
		id.SID = p.ServiceID
		s := b.service(id)
		if s == nil || s.PMTPID != 0 {
			continue
		}
		s.Actual, s.PMTPID = true, p.PID
		if p.pmt != nil {
			pmt, _ := si.ParsePMT(p.pmt.Section)
			b.addComponents(s, pmt)
		}
	}
}

func (b *builder) addComponents(s *Service, pmt si.PMT) {
	addCA := func(loop si.Descriptors) {
		for ca := range si.Each[si.CA](loop) {
			s.CASystems = include(b, s.CASystems, ca.System)
		}
	}
	s.PCRPID, s.Location = pmt.PCRPID, pmt.Location()
	s.ExtendedLocation, s.LocationNetworks = pmt.ExtendedLocation()
	addCA(pmt.Descriptors)
	for _, stream := range pmt.Streams {
		if b.full(b.components, maxComponents, "components") {
			return
		}
		b.components++
		addCA(stream.Descriptors)
		coding := stream.Coding()
		c := Component{
			PID: stream.PID, StreamType: uint8(stream.Type), Kind: string(coding.Medium), Codec: coding.Name,
			Languages: b.languages(stream.Descriptors),
		}
		if traffic := b.pids[stream.PID]; traffic != nil {
			c.BitRate = b.rate(traffic.packets)
			s.Scrambled = s.Scrambled || traffic.scrambled > 0
		}
		s.Components, s.BitRate = append(s.Components, c), s.BitRate+c.BitRate
	}
}

func (b *builder) languages(loop si.Descriptors) []string {
	codes := []string{}
	for d := range si.Each[si.Languages](loop) {
		for _, l := range d {
			codes = include(b, codes, l.Code)
		}
	}
	for d := range si.Each[si.Subtitling](loop) {
		for _, s := range d {
			codes = include(b, codes, s.Language)
		}
	}
	for d := range si.Each[si.Teletext](loop) {
		for _, p := range d {
			codes = include(b, codes, p.Language)
		}
	}
	return slices.DeleteFunc(codes, func(code string) bool { return code == "" })
}
