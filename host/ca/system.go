// Package ca joins a licensed conditional access system to the receiver. The system implements
// [System]; this package finds its messages in the broadcast, and descrambles with the keys that it
// returns.
package ca

import (
	"context"
	"errors"
	"fmt"

	"github.com/aerial/aerial/dvb/si"
)

// System is a conditional access system and its card. Its methods are called one at a time, never
// from the path of the packets, and may take as long as a card does. They return when ctx ends.
type System interface {
	// Info is asked once.
	Info() Info
	// ECM returns the keys in an entitlement control message, or else a [*Denial]. It is called when
	// the message changes, and each second while it fails. [NoKey] means "not yet": the service
	// waits, and the message is offered at its next repeat.
	ECM(ctx context.Context, m Message) (Keys, error)
	// EMM takes an entitlement management message. All come here, whichever card they are for.
	EMM(ctx context.Context, m Message) error
	// Menu returns a page of the card's menus, having done what the request asks.
	Menu(ctx context.Context, r MenuRequest) (Menu, error)
}

// Info describes a system.
type Info struct {
	Name string   `json:"name"`
	IDs  []uint16 `json:"ids"` // the values of CA_system_id that it serves; none if it has only menus
}

// Message is an ECM or an EMM. The system may keep it, but not change it.
type Message struct {
	// Service is the one that is being received.
	Service si.Triplet
	// Descriptor, from the PMT or the CAT, is the one that points to the message's PID.
	Descriptor si.CA
	// Section is whole, from its table id on. Its CRC, if it has one, has not been checked.
	Section []byte
}

// Keys are what an ECM holds. One that is left out stays as it was.
type Keys struct{ Even, Odd ControlWord }

// ControlWord is a key. It cannot be printed, logged, encoded or read back.
type ControlWord struct {
	reveal func() string // reflection cannot see into a function
}

// NewControlWord copies a key as the cipher takes it: 8 bytes for DVB-CSA2, checksums included, or
// 16 for DVB-CISSA.
func NewControlWord(key []byte) ControlWord {
	secret := string(key)
	return ControlWord{func() string { return secret }}
}

// Reason is why a service cannot be descrambled. The navigator has words for each.
type Reason string

// The reasons.
const (
	NotEntitled Reason = "not-entitled" // no subscription covers it
	Expired     Reason = "expired"
	NotBought   Reason = "not-bought" // a pay-per-view event
	Maturity    Reason = "maturity"   // it is rated above the card's level
	NoCard      Reason = "no-card"
	NoSystem    Reason = "no-system" // the receiver has none of the service's systems
	NoKey       Reason = "no-key"    // no ECM comes, or it is not answered
	Fault       Reason = "fault"     // any other error
)

var explanations = map[Reason]string{
	NotEntitled: "the subscription does not include this channel",
	Expired:     "the subscription has expired",
	NotBought:   "this programme has not been bought",
	Maturity:    "this programme is rated above the card's maturity level",
	NoCard:      "there is no card",
	NoSystem:    "the receiver has no conditional access system for this channel",
	NoKey:       "no key has come for this channel",
	Fault:       "the conditional access system has failed",
}

// Denial is the entitlement message that the viewer sees in place of a service.
type Denial struct {
	Reason Reason `json:"reason"`
	// Text is the system's own words, if it has any. It is shown as plain text.
	Text string `json:"text,omitempty"`
}

func (d *Denial) Error() string {
	why, known := explanations[d.Reason]
	if !known {
		why = explanations[Fault]
	}
	if d.Text == "" {
		return "scrambled: " + why
	}
	return fmt.Sprintf("scrambled: %s (%s)", why, d.Text)
}

// ErrNoPage is what [System.Menu] returns for a page that it does not have.
var ErrNoPage = errors.New("no such page in the card's menus")

// MenuRequest opens a page. It holds all that the page needs, so several screens can be in the
// menus at once.
type MenuRequest struct {
	// Page is that of a [MenuItem], or of the [Menu] that is being answered. The first is "".
	Page string `json:"page"`
	// Answers has one entry for each of the page's fields, or none to see the page.
	Answers []string `json:"answers,omitempty"`
	// Language is the viewer's, as a BCP 47 tag.
	Language string `json:"language,omitempty"`
}

// Menu is a page: some lines of plain text, then choices or a form.
type Menu struct {
	Page   string      `json:"page"`
	Title  string      `json:"title"`
	Lines  []string    `json:"lines,omitempty"`
	Items  []MenuItem  `json:"items,omitempty"`
	Fields []MenuField `json:"fields,omitempty"`
}

// MenuItem leads to another page.
type MenuItem struct {
	Page  string `json:"page"`
	Label string `json:"label"`
}

// MenuField asks for digits.
type MenuField struct {
	Label  string `json:"label"`
	Digits int    `json:"digits"`           // at most
	Secret bool   `json:"secret,omitempty"` // as a PIN is
}
