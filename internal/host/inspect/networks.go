package inspect

import (
	"cmp"
	"slices"

	"github.com/aerial/aerial/dvb/si"
)

type numberKey struct {
	Triplet
	number uint16
	scheme si.Scheme
	list   uint8
}

func compareLCNs(x, y *LCN) int {
	return cmp.Or(cmp.Compare(x.Scheme, y.Scheme), cmp.Compare(x.list(), y.list()),
		cmp.Compare(x.Number, y.Number), x.compare(y.Triplet))
}

func (n *LCN) list() uint8 {
	if n.List == nil {
		return 0
	}
	return *n.List
}

func (b *builder) network(s si.Section) {
	nit, _ := si.ParseNIT(s)
	n := entry(b.networks, nit.NetworkID)
	n.ID, n.Actual = nit.NetworkID, n.Actual || !nit.Other
	if name, ok := si.Find[si.NetworkName](nit.Descriptors); ok {
		n.Name = b.decode(name.Name)
	}
	if n.Multiplexes == nil {
		n.Multiplexes = []Multiplex{}
	}
	for _, t := range nit.Transports {
		b.channelNumbers(t)
		k := [3]uint16{n.ID, t.OriginalNetworkID, t.TransportStreamID}
		if _, ok := b.muxes[k]; !ok {
			if b.full(len(b.muxes), maxMultiplexes, "multiplexes") {
				continue
			}
			b.muxes[k] = len(n.Multiplexes)
			n.Multiplexes = append(n.Multiplexes, Multiplex{ONID: t.OriginalNetworkID, TSID: t.TransportStreamID})
		}
		n.Multiplexes[b.muxes[k]].readDelivery(t.Descriptors)
	}
}

func (m *Multiplex) readDelivery(loop si.Descriptors) {
	if d, ok := si.Find[si.TerrestrialDelivery](loop); ok {
		m.Delivery, m.Frequency = "DVB-T", d.Frequency
	}
	if d, ok := si.Find[si.CableDelivery](loop); ok {
		m.Delivery, m.Frequency = "DVB-C", d.Frequency
	}
	if d, ok := si.Find[si.SatelliteDelivery](loop); ok {
		if m.Delivery, m.Frequency = "DVB-S", d.Frequency; d.S2 {
			m.Delivery = "DVB-S2"
		}
	}
	if d, ok := si.Find[si.T2Delivery](loop); ok {
		if m.Delivery = "DVB-T2"; len(d.Cells) > 0 && len(d.Cells[0].Frequencies) > 0 {
			m.Frequency = d.Cells[0].Frequencies[0]
		}
	}
}

func (b *builder) bouquet(s si.Section) {
	bat, _ := si.ParseBAT(s)
	q := entry(b.bouquets, bat.BouquetID)
	q.ID = bat.BouquetID
	if name, ok := si.Find[si.BouquetName](bat.Descriptors); ok {
		q.Name = b.decode(name.Name)
	}
	for _, t := range bat.Transports {
		b.channelNumbers(t)
	}
}

func (b *builder) channelNumbers(t si.Transport) {
	for _, list := range b.options.Numbers(t.Descriptors) {
		lcn := LCN{Scheme: list.Scheme.String(), simulcast: list.Scheme.IsSimulcast()}
		if list.Scheme.HasLists() {
			lcn.List, lcn.ListName, lcn.Country = new(list.ID), b.decode(list.Name), list.Country
		}
		for _, n := range list.Numbers {
			lcn.Triplet = Triplet{t.OriginalNetworkID, t.TransportStreamID, n.ServiceID}
			lcn.Number, lcn.Visible = n.Number, n.Visible
			k := numberKey{lcn.Triplet, n.Number, list.Scheme, list.ID}
			if b.numbers[k] != nil || !b.full(len(b.numbers), maxNumbers, "channel numbers") {
				*entry(b.numbers, k) = lcn
			}
		}
	}
}

// originalNetwork returns the id that the NIT actual gives a multiplex, or 0.
func (b *builder) originalNetwork(tsid uint16) uint16 {
	for _, n := range b.report.Networks {
		if i := slices.IndexFunc(n.Multiplexes, func(m Multiplex) bool { return m.TSID == tsid }); i >= 0 && n.Actual {
			return n.Multiplexes[i].ONID
		}
	}
	return 0
}
