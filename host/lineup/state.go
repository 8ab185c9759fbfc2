// Package lineup turns what was received, and what the viewer chose, into numbered channels.
//
// A [State] is plain data. [Build] is a pure function of it and of a market's [Rules]: it does no
// I/O, reads no clock, and gives the same [Lineup] whatever the order in which tables arrived.
package lineup

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
)

// State is all that a line-up is made from. It survives a round trip through encoding/json.
// The zero value has nothing installed. Text is kept as it was broadcast, so that a change of
// character table needs no scan.
type State struct {
	Settings    Settings    `json:"settings"`
	Multiplexes []Multiplex `json:"multiplexes,omitempty"`
	// Network is the NIT other that a market follows, if it follows one.
	Network *si.NIT `json:"network,omitempty"`
	// Described has the latest SDT other of each stream, in order of their ids.
	Described []si.SDT `json:"described,omitempty"`

	// Choices outlast their services, which may come back.
	Choices map[si.Triplet]Choice `json:"choices,omitempty"`
	// Allocated has the numbers that the receiver gave, so that they stay when other services
	// come and go.
	Allocated map[si.Triplet]int `json:"allocated,omitempty"`
	// Stale says that a NIT has announced a change which only tuning can confirm.
	Stale bool `json:"stale,omitempty"`
}

// Settings are chosen at installation. A zero field leaves it to the market.
type Settings struct {
	Market      string `json:"market,omitempty"`
	NetworkID   uint16 `json:"network_id,omitempty"`   // of the NIT other to follow
	HomeNetwork uint16 `json:"home_network,omitempty"` // the original network that is not foreign
	ChannelList *uint8 `json:"channel_list,omitempty"` // the id of a regional list
	SingleList  bool   `json:"single_list,omitempty"`  // television and radio share one list
	NoHD        bool   `json:"no_hd,omitempty"`        // the receiver shows only standard definition
}

// Choice is what the viewer has decided about one service.
type Choice struct {
	Number    int   `json:"number,omitempty"` // replaces its first number
	Wins      []int `json:"wins,omitempty"`   // contested numbers that it is to hold
	Hidden    bool  `json:"hidden,omitempty"`
	Favourite bool  `json:"favourite,omitempty"`
}

// Place is where a multiplex is received.
type Place struct {
	// Recording names a file or feed that holds one channel. It is empty for the aerial or cable.
	Recording string        `json:"recording,omitempty"`
	Tuning    driver.Tuning `json:"tuning"`
}

// String returns a frequency or a recording's name, and the PLP if that is not 0.
func (p Place) String() string {
	s := p.Tuning.Frequency.String()
	if p.Recording != "" {
		s = filepath.Base(p.Recording)
	}
	if p.Tuning.PLP != 0 {
		s += fmt.Sprintf(" PLP %d", p.Tuning.PLP)
	}
	return s
}

// maxOffset is more than a transmitter lies off its channel's centre, and less than half the
// narrowest channel.
const maxOffset = 500 * driver.KHz

// SameChannel says whether two places are on one channel, whatever their PLPs.
func (p Place) SameChannel(o Place) bool {
	apart := p.Tuning.Frequency - o.Tuning.Frequency
	return p.Recording == o.Recording && max(apart, -apart) <= maxOffset
}

// Same says whether two places are one PLP of one channel.
func (p Place) Same(o Place) bool { return p.SameChannel(o) && p.Tuning.PLP == o.Tuning.PLP }

// Signal is how well a multiplex is received. A transport stream file has the zero value.
type Signal struct {
	SSI int     `json:"ssi"` // strength, in per cent
	SQI int     `json:"sqi"` // quality, in per cent
	CN  float64 `json:"cn_db"`
}

// compare puts the better signal first. Quality counts three times as much as strength, and
// C/N decides between signals that fill both scales.
func (s Signal) compare(o Signal) int {
	return cmp.Or(cmp.Compare(3*o.SQI+o.SSI, 3*s.SQI+s.SSI), cmp.Compare(o.CN, s.CN))
}

// near says whether two measurements differ by no more than their noise.
func (s Signal) near(o Signal) bool {
	return math.Abs(float64(s.SSI-o.SSI)) <= 3 && math.Abs(float64(s.SQI-o.SQI)) <= 3 && math.Abs(s.CN-o.CN) <= 0.5
}

// Multiplex is one transport stream as it is received at one place.
type Multiplex struct {
	Place
	Stream si.StreamID `json:"stream"`
	Signal Signal      `json:"signal"`
	// Rank decides between equal signals: it is the position of the source among those scanned.
	Rank int `json:"rank,omitempty"`
	// Manual says that the viewer added it: its SDT is installed, whatever a NIT says.
	Manual bool `json:"manual,omitempty"`
	// Missed counts the updates in a row that have not found it.
	Missed int `json:"missed,omitempty"`

	SDT        *si.SDT  `json:"sdt,omitempty"`        // actual; nil if none came
	Programmes []si.PMT `json:"programmes,omitempty"` // those of the PAT that came
	CAT        *si.CAT  `json:"cat,omitempty"`
	Networks   []si.NIT `json:"networks,omitempty"` // actual
	Bouquets   []si.BAT `json:"bouquets,omitempty"`
}

// Reception is a multiplex, and what it says about the rest of the network.
type Reception struct {
	Multiplex
	Network   *si.NIT  // the NIT other that the market follows
	Described []si.SDT // other
}

// better puts first the multiplex that is to be preferred. No two differ in nothing.
func better(a, b *Multiplex) int {
	return cmp.Or(cmp.Compare(a.Missed, b.Missed), a.Signal.compare(b.Signal), byPlace(a, b))
}

func byPlace(a, b *Multiplex) int {
	return cmp.Or(cmp.Compare(a.Rank, b.Rank), cmp.Compare(a.Recording, b.Recording),
		cmp.Compare(a.Tuning.Frequency, b.Tuning.Frequency), cmp.Compare(a.Tuning.PLP, b.Tuning.PLP), a.Stream.Compare(b.Stream))
}

func streamOf(t si.SDT) si.StreamID {
	return si.StreamID{ONID: t.OriginalNetworkID, TSID: t.TransportStreamID}
}

func streamIn(t si.Transport) si.StreamID {
	return si.StreamID{ONID: t.OriginalNetworkID, TSID: t.TransportStreamID}
}
