package lineup

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aerial/aerial/dvb/si"
)

// service is a service on its way to becoming channels. Its Channel has what they will share.
type service struct {
	Channel
	from    *Multiplex // its best copy
	manual  bool       // only a manual scan installs it
	foreign bool
	claims  []*claim // ascending
	hidden  bool     // by the network or the market, not by the viewer
	// homeless says why it needs a number of the receiver's, and wanted which it did not get.
	homeless []Reason
	wanted   int
}

// claim is a service's hold on a number, or its bid for one.
type claim struct {
	*service
	number  int
	visible bool
	chosen  bool // by the viewer
	lost    bool
	reasons []Reason
}

type builder struct {
	state  *State
	rules  Rules
	viewer Viewer

	multiplexes []*Multiplex // the best first
	services    []*service   // by id
	numbering   Numbering
	signalled   bool // there is a numbering
	last        int  // the highest number signalled
	home        uint16
	lineup      *Lineup
}

// Build makes the line-up. It does not change the state.
func Build(state *State, rules Rules, viewer Viewer) *Lineup {
	b := &builder{state: state, rules: rules, viewer: viewer, lineup: &Lineup{keyHidden: rules.KeyHidden}}
	for i := range state.Multiplexes {
		b.multiplexes = append(b.multiplexes, &state.Multiplexes[i])
	}
	slices.SortFunc(b.multiplexes, better)

	b.gather()
	b.markForeign()
	b.readNumbers()
	b.treat()
	b.applyChoices()
	b.allocate(b.contest())
	b.emit()
	b.describeNetworks()
	return b.lineup
}

func (b *builder) reason(rule Rule, format string, args ...any) Reason {
	return Reason{Rule: rule, Text: fmt.Sprintf(format, args...), Clause: b.rules.Clauses[rule]}
}

func (b *builder) markForeign() {
	if b.rules.Home == 0 {
		return
	}
	counts := map[uint16]int{}
	for _, s := range b.services {
		counts[s.ID.ONID]++
	}
	if b.home = b.rules.Home; counts[b.home] == 0 && b.state.Settings.HomeNetwork == 0 {
		for _, s := range b.services {
			if counts[s.ID.ONID] > counts[b.home] {
				b.home = s.ID.ONID
			}
		}
	}
	for _, s := range b.services {
		s.foreign = s.ID.ONID != b.home
	}
}

// treat hides or drops the types of service that the market does not list.
func (b *builder) treat() {
	if b.rules.Treat == nil {
		return
	}
	b.services = slices.DeleteFunc(b.services, func(s *service) bool {
		treatment := b.rules.Treat(s.Type, len(s.claims) > 0)
		if treatment == Skip && s.manual {
			return false
		}
		if treatment == Hide {
			s.hide(b.reason(RuleType, "Services of type 0x%02X are not listed.", uint8(s.Type)))
		}
		return treatment == Skip
	})
}

func (s *service) hide(why Reason) {
	s.hidden, s.Reasons = true, append(s.Reasons, why)
	for _, c := range s.claims {
		c.visible = false
	}
}

func (b *builder) applyChoices() {
	for _, s := range b.services {
		number := b.state.Choices[s.ID].Number
		if number <= 0 {
			continue
		}
		moved := &claim{service: s, number: number, visible: !s.hidden, chosen: true,
			reasons: []Reason{b.reason(RuleViewer, "The viewer moved it to %d.", number)}}
		if len(s.claims) > 0 {
			s.claims = slices.DeleteFunc(s.claims[1:], func(c *claim) bool { return c.number == number })
		}
		s.claims, s.homeless = append(s.claims, moved), nil
	}
}

func (b *builder) emit() {
	l := b.lineup
	l.Channels = make([]Channel, 0, len(b.services))
	for _, s := range b.services {
		held := slices.DeleteFunc(s.claims, func(c *claim) bool { return c.lost })
		if len(held) == 0 {
			held = []*claim{{reasons: s.homeless}}
		}
		slices.SortFunc(held, lowestVisible)
		choice := b.state.Choices[s.ID]
		if choice.Hidden {
			s.Reasons = append(s.Reasons, b.reason(RuleViewer, "The viewer hid it."))
		}
		for i, c := range held {
			channel := s.Channel
			channel.Entry, channel.Number = s.ID.String(), c.number
			if i > 0 {
				channel.Entry += fmt.Sprintf(".%d", c.number)
			}
			channel.Visible, channel.Favourite = c.visible && !choice.Hidden, choice.Favourite
			channel.Reasons = slices.Concat(c.reasons, s.Reasons)
			l.Channels = append(l.Channels, channel)
		}
	}
	slices.SortFunc(l.Channels, byNumber)
}

// networks returns the NITs that count, the best received first.
func (b *builder) networks() []si.NIT {
	if b.rules.Network != 0 {
		if b.state.Network == nil {
			return nil
		}
		return []si.NIT{*b.state.Network}
	}
	var all []si.NIT
	for _, m := range b.multiplexes {
		if m.Missed == 0 { // else its NIT may be out of date
			all = append(all, m.Networks...)
		}
	}
	return all
}

func (b *builder) describeNetworks() {
	l := b.lineup
	for _, nit := range b.networks() {
		if name := b.viewer.NetworkName(nit); name != "" {
			l.Networks = append(l.Networks, name)
		}
		for link := range si.Each[si.UpdateLink](nit.Descriptors) {
			if link.Type != si.LinkUpdate {
				continue
			}
			if place := b.locate(link.Service.Stream(), &nit); place != nil {
				l.Updates = append(l.Updates, UpdateService{link, *place})
			}
		}
		for link := range si.Each[si.Linkage](nit.Descriptors) {
			if link.Type == linkGuide && l.Guide == nil {
				l.Guide = b.locate(si.StreamID{ONID: link.OriginalNetworkID, TSID: link.TransportStreamID}, &nit)
			}
		}
	}
	slices.Sort(l.Networks)
	l.Networks = slices.Compact(l.Networks)
}

// locate returns where a stream was received, or else where the NIT puts it, or nil.
func (b *builder) locate(stream si.StreamID, nit *si.NIT) *Place {
	if i := slices.IndexFunc(b.multiplexes, func(m *Multiplex) bool { return m.Stream == stream }); i >= 0 {
		return new(b.multiplexes[i].Place)
	}
	if tunings := announced(nit)[stream]; len(tunings) > 0 {
		return &Place{Tuning: tunings[0]}
	}
	return nil
}

// NetworkName returns the name in a NIT as the viewer reads it, or "".
func (v Viewer) NetworkName(nit si.NIT) string {
	onid := nit.NetworkID
	if len(nit.Transports) > 0 {
		onid = nit.Transports[0].OriginalNetworkID
	}
	name, _ := si.Find[si.NetworkName](nit.Descriptors)
	return v.decode(onid, name.Name)
}

// oneLine makes a label of broadcast text, whose only control character is the line break.
func oneLine(s string) string { return strings.TrimSpace(strings.ReplaceAll(s, "\n", " ")) }
