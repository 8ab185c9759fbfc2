package lineup

import (
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
)

// Rules are a market's policy. With the zero value, the services of each SDT actual are numbered
// from 1.
type Rules struct {
	// Network, if not 0, is the id of the NIT other whose service lists are the line-up. Otherwise
	// services come from each SDT actual, and numbers from NIT actual.
	Network uint16
	// Read finds the numbers in a NIT's loop for one stream. Nil means [si.Descriptors.ChannelLists].
	// It may give scheme values of its own.
	Read func(si.Descriptors) []si.ChannelList
	// Numberings are the schemes honoured, the preferred first. A line-up uses only one.
	Numberings []Numbering
	// Country chooses among regional lists, unless the viewer has a country.
	Country string
	// Home, if not 0, is the original network whose numbers count: any other is foreign. If it is
	// not on the air, and the viewer has not named it, the one with most services takes its place.
	// If it signals no numbers, services are numbered from 1 without gaps.
	Home uint16

	// Overflow is for services that have no number or have lost theirs. With the zero value they
	// follow the last signalled number.
	Overflow Overflow
	// ManyNumbers lets a service hold all its numbers, not only the lowest.
	ManyNumbers bool
	// RadioOffset is added to the signalled numbers of radio services.
	RadioOffset int
	// KeyHidden lets the viewer reach a hidden service by its number.
	KeyHidden bool
	// HiddenEqual lets a hidden service win a clash and take an overflow number like any other.
	HiddenEqual bool
	// Treat says what becomes of a type of service, which the network numbers or not. Nil lists all.
	Treat func(t si.ServiceType, numbered bool) Treatment
	// SearchClears makes a full search forget the viewer's choices and the receiver's own numbers.
	SearchClears bool

	// Clauses cites the market's text for each rule.
	Clauses map[Rule]string
}

// Numbering is how a market uses one scheme of channel numbers.
type Numbering struct {
	Scheme si.Scheme
	// Simulcast is the scheme that amends it for HD receivers, or 0.
	Simulcast si.Scheme
	// Highest is the last valid number. The first is 1.
	Highest int
	// PerKind lets a television, a radio and a data service share a number.
	PerKind bool
	// HideRest hides the services that would overflow.
	HideRest bool
}

// Overflow is a range of numbers, and the number at which it goes on once it is full.
type Overflow struct{ First, Last, Then int }

// Treatment is what a market does with a type of service.
type Treatment uint8

// The treatments.
const (
	List Treatment = iota
	Hide           // installed, for applications
	Skip           // not installed
)

// Rule names a step that decides a channel's place.
type Rule string

// The rules.
const (
	RuleSignalled  Rule = "signalled"  // the network gives the number
	RuleSimulcast  Rule = "simulcast"  // HD and SD versions change places
	RuleList       Rule = "list"       // the number is from a regional list
	RuleRadio      Rule = "radio"      // radio is moved up in a single list
	RuleCopy       Rule = "copy"       // the best of several copies is used
	RuleTranslator Rule = "translator" // the same, where the NIT links their frequencies
	RuleClash      Rule = "clash"      // several services claim one number
	RuleMissing    Rule = "missing"    // the multiplex was not found last time
	RuleUnnumbered Rule = "unnumbered" // the network gives no number
	RuleInvalid    Rule = "invalid"    // or one out of range
	RuleForeign    Rule = "foreign"    // the service is of another original network
	RuleSequence   Rule = "sequence"   // the home network numbers nothing
	RuleFull       Rule = "full"       // the overflow range is full
	RuleHidden     Rule = "hidden"     // the network hides the service
	RuleType       Rule = "type"       // its type is not one that is listed
	RuleManual     Rule = "manual"     // a manual scan added it
	RuleViewer     Rule = "viewer"     // the viewer chose
)

// Viewer holds the preferences that bear on a line-up.
type Viewer struct {
	// Country is an ISO 3166 code of three letters, or empty.
	Country string
	// Charset gives an original network's table for unmarked text. Nil means the standard's.
	Charset func(onid uint16) text.Charset
}

func (v Viewer) decode(onid uint16, f text.Field) string {
	if v.Charset == nil {
		return oneLine(f.String())
	}
	return oneLine(v.Charset(onid).Decode(f))
}
