package si

import (
	"fmt"
	"slices"

	"github.com/aerial/aerial/dvb/text"
)

// Scheme is one of the private descriptors that give services their channel numbers.
type Scheme uint8

// The schemes. A simulcast number replaces the ordinary one in a receiver that can show HD.
const (
	SchemeBare           Scheme = iota // 0x83, 10 bits, with no specifier or an Australian one
	SchemeEACEM                        // 0x83, 10 bits
	SchemeEACEMSimulcast               // 0x88, 10 bits
	SchemeNorDig1                      // 0x83, 14 bits
	SchemeNorDig2                      // 0x87, named lists, 10 bits
	SchemeBareLists                    // the same with no specifier, as in Georgia
	SchemeUK                           // 0x83, 10 bits; descriptor 0x86 says which are visible
	SchemeUKSimulcast                  // 0x88, 10 bits
	SchemeYouSee                       // 0x82, 16 bits, all visible
)

const (
	tagChannelLists = 0x87
	tagSimulcast    = 0x88
	tagUKAttributes = 0x86
)

var schemes = [...]struct {
	name      string
	specifier PrivateDataSpecifier
	tag       uint8
	bits      int
}{
	SchemeBare:           {"bare", 0, 0x83, 10},
	SchemeEACEM:          {"eacem", SpecifierEACEM, 0x83, 10},
	SchemeEACEMSimulcast: {"eacem-hd", SpecifierEACEM, tagSimulcast, 10},
	SchemeNorDig1:        {"nordig-v1", SpecifierNorDig, 0x83, 14},
	SchemeNorDig2:        {"nordig-v2", SpecifierNorDig, tagChannelLists, 10},
	SchemeBareLists:      {"bare-lists", 0, tagChannelLists, 10},
	SchemeUK:             {"uk", SpecifierUK, 0x83, 10},
	SchemeUKSimulcast:    {"uk-hd", SpecifierUK, tagSimulcast, 10},
	SchemeYouSee:         {"yousee", SpecifierYouSee, 0x82, 16},
}

func (s Scheme) valid() bool { return int(s) < len(schemes) }

// String names the scheme.
func (s Scheme) String() string {
	if !s.valid() {
		return fmt.Sprintf("scheme %d", uint8(s))
	}
	return schemes[s].name
}

// HasLists says whether the scheme's numbers come in named lists.
func (s Scheme) HasLists() bool { return s.valid() && schemes[s].tag == tagChannelLists }

// IsSimulcast says whether the scheme only amends another.
func (s Scheme) IsSimulcast() bool { return s.valid() && schemes[s].tag == tagSimulcast }

// ChannelList is a run of numbers. Only a scheme with lists fills ID, Name and Country.
type ChannelList struct {
	Scheme  Scheme
	ID      uint8
	Name    text.Field
	Country string
	Numbers []ChannelNumber
}

// ChannelNumber gives one service its number.
type ChannelNumber struct {
	ServiceID, Number uint16
	Visible           bool
}

func (l *ChannelList) code(c *coder) {
	bits := schemes[l.Scheme].bits
	numbers := func() {
		list(c, &l.Numbers, func(n *ChannelNumber) {
			field(c, 16, &n.ServiceID)
			if bits == 16 || l.Scheme == SchemeUK {
				set(c, &n.Visible, true)
				c.reserved(16 - bits)
			} else {
				c.flag(&n.Visible)
				c.reserved(15 - bits)
			}
			field(c, bits, &n.Number)
		})
	}
	if !l.Scheme.HasLists() {
		numbers()
		return
	}
	field(c, 8, &l.ID)
	counted(c, 8, &l.Name)
	c.letters(&l.Country)
	c.sized(8, numbers)
}

func (l *ChannelList) kind() kind { return kind{tag: schemes[l.Scheme].tag} }

// Parse reads the data of a descriptor by this scheme, whatever its tag and specifier: for a market
// whose rules differ from those of [Descriptors.ChannelLists].
func (s Scheme) Parse(data []byte) ([]ChannelList, error) {
	if !s.valid() {
		return nil, fmt.Errorf("%v: %w", s, ErrWrongKind)
	}
	var lists []ChannelList
	c := coder{buf: data}
	for c.more() {
		l := ChannelList{Scheme: s}
		if l.code(&c); c.err == nil || len(l.Numbers) > 0 {
			lists = append(lists, l)
		}
	}
	return lists, wrapTag(schemes[s].tag, c.err)
}

// ChannelLists returns the numbers in a [Transport]'s loop, each descriptor read by the scheme
// that its tag and specifier name.
func (l Descriptors) ChannelLists() []ChannelList {
	var all []ChannelList
	hidden := map[uint16]bool{}
	for d := range l.All() {
		if d.Specifier>>4 == 0x320 { // Australia's broadcasters have one each, and share tag 0x83
			d.Specifier = 0
		}
		for s, scheme := range schemes {
			if d.Tag == scheme.tag && d.Specifier == scheme.specifier {
				lists, _ := Scheme(s).Parse(d.Data)
				all = append(all, lists...)
			}
		}
		if d.Specifier == SpecifierUK && d.Tag == tagUKAttributes {
			attributes, _ := Parse[ukAttributes](d)
			for _, a := range attributes {
				hidden[a.ServiceID] = !a.Visible
			}
		}
	}
	for _, list := range all {
		for i, n := range list.Numbers {
			if list.Scheme == SchemeUK && hidden[n.ServiceID] {
				list.Numbers[i].Visible = false
			}
		}
	}
	return all
}

// Descriptors writes the list: the scheme's specifier, and as many descriptors as it takes.
// A scheme with no specifier must come before any in its loop.
func (l ChannelList) Descriptors() (Descriptors, error) {
	if !l.Scheme.valid() {
		return nil, fmt.Errorf("%v: %w", l.Scheme, ErrWrongKind)
	}
	var loop []Known
	if specifier := schemes[l.Scheme].specifier; specifier != 0 {
		loop = append(loop, &specifier)
	}
	room := 255
	if l.Scheme.HasLists() {
		room -= 6 + len(l.Name)
	}
	for numbers := range slices.Chunk(l.Numbers, max(room/4, 1)) {
		part := l
		part.Numbers = numbers
		loop = append(loop, &part)
		hidden := ukAttributes(slices.DeleteFunc(slices.Clone(numbers), func(n ChannelNumber) bool { return n.Visible }))
		if l.Scheme == SchemeUK && len(hidden) > 0 {
			loop = append(loop, &hidden)
		}
	}
	return Loop(loop...)
}

// ukAttributes is the service attribute descriptor. It leaves Number unused.
type ukAttributes []ChannelNumber

func (*ukAttributes) kind() kind { return kind{tag: tagUKAttributes} }
func (d *ukAttributes) code(c *coder) {
	list(c, d, func(n *ChannelNumber) {
		field(c, 16, &n.ServiceID)
		c.reserved(7) // the last of them lets a hidden service be keyed
		c.flag(&n.Visible)
	})
}
