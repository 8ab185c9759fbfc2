// Package testcard is the receiver's side of the simulated air's conditional access system: a whole
// [ca.System], to test with and to learn from. It reads no real system's messages.
package testcard

import (
	"context"

	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/sim/testca"
)

const maxRights = 4096

// Card holds rights, in memory. Its PIN is at first 0000, and its maturity level 16.
type Card struct {
	ids      []uint16
	rights   map[testca.Product]testca.EMM
	operator uint16 // whose rights the menus list
	pin      string
	maturity uint8
}

// New returns a card that serves these CA system ids, or else [testca.SystemID].
func New(ids ...uint16) *Card {
	if len(ids) == 0 {
		ids = []uint16{testca.SystemID}
	}
	return &Card{ids: ids, rights: map[testca.Product]testca.EMM{}, pin: "0000", maturity: 16}
}

// Info implements [ca.System].
func (c *Card) Info() ca.Info { return ca.Info{Name: "Test card", IDs: c.ids} }

// EMM implements [ca.System].
func (c *Card) EMM(_ context.Context, m ca.Message) error {
	emm, err := testca.ParseEMM(m.Section)
	if _, known := c.rights[emm.Product]; err != nil || !known && len(c.rights) == maxRights {
		return err
	}
	if len(c.rights) == 0 {
		c.operator = emm.Product.Operator
	}
	c.rights[emm.Product] = emm
	return nil
}

// ECM implements [ca.System].
func (c *Card) ECM(_ context.Context, m ca.Message) (ca.Keys, error) {
	ecm, err := testca.ParseECM(m.Section)
	if err != nil {
		return ca.Keys{}, err
	}
	var reason ca.Reason
	switch emm, known := c.rights[ecm.Product]; {
	case !known:
		reason = ca.NoKey // its EMM is on the way
	case emm.Right == testca.Expired:
		reason = ca.Expired
	case emm.Right != testca.Granted && ecm.PayPerView:
		reason = ca.NotBought
	case emm.Right != testca.Granted:
		reason = ca.NotEntitled
	case ecm.Age > c.maturity:
		reason = ca.Maturity
	default:
		words := ecm.Words()
		return ca.Keys{Even: ca.NewControlWord(words[0]), Odd: ca.NewControlWord(words[1])}, nil
	}
	return ca.Keys{}, &ca.Denial{Reason: reason}
}
