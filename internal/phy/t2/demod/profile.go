package demod

import (
	"fmt"

	"github.com/aerial/aerial/internal/phy/t2"
)

// longestAbsence is the longest FEF part and frame together, in seconds (annex I).
const longestAbsence = 1.25

// profileChoice keeps to one signal where T2-base and T2-Lite are each other's FEF parts. Unless
// told which, it takes T2-base, and keeps to whichever it has for as long as that is there.
type profileChoice struct {
	lite, told bool
	seen       bool
	lastSeen   float64 // when the chosen profile was, or else the first preamble of any
	foreign    bool    // the latest other preamble was not T2's, so the FEF parts are no rival
}

// refuses says why the frame after a preamble, at a time of the input, is to be passed over.
func (c *profileChoice) refuses(p t2.Preamble, seconds float64) error {
	if !c.seen {
		c.seen, c.lastSeen = true, seconds
	}
	switch {
	case !p.T2():
		c.foreign = true
		return nil
	case p.Lite() == c.lite:
	case c.told:
		return fmt.Errorf("the signal is %s, not %s", profileName(p.Lite()), profileName(c.lite))
	case p.Mixed() && !c.foreign && seconds < c.lastSeen+longestAbsence:
		return fmt.Errorf("the %s signal has FEF parts, which may hold %s: choose the profile", profileName(p.Lite()), profileName(c.lite))
	}
	c.lite, c.lastSeen, c.foreign = p.Lite(), seconds, false
	return nil
}

func profileName(lite bool) string {
	if lite {
		return "T2-Lite"
	}
	return "T2-base"
}
