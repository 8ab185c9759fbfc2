package ci

import (
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/dvb/en50221"
)

// A module that leaves a service scrambled for queryAfter is asked why, and then every queryEvery.
const (
	queryAfter = time.Second
	queryEvery = 10 * time.Second
)

// selection is what the module was last told to descramble.
type selection struct {
	turn    uint32
	pmt     *si.PMT // nil for nothing
	message en50221.CAPMT
	queried time.Time
}

func (c *conversation) hearCA(a en50221.APDU) error {
	switch a.Tag {
	case en50221.TagCAInfo:
		systems, err := en50221.ParseCAInfo(a.Body)
		if err != nil {
			return err
		}
		c.selection.pmt = nil // a new card may serve other systems
		c.update(func() { c.systems = systems })
	case en50221.TagCAPMTReply:
		reply, err := en50221.ParseCAPMTReply(a.Body)
		if err != nil {
			return err
		}
		c.update(func() {
			if f := c.owner; f != nil && f.service.SID == reply.Service {
				f.verdict = reply.Verdict
			}
		})
	}
	return nil
}

// selectProgramme brings the module up to date with its owner. It needs the host's lock.
func (c *conversation) selectProgramme() {
	s, f := &c.selection, c.owner
	send := func(place en50221.ListPlace, command en50221.Command) {
		s.message.Place, s.message.Command = place, command
		c.send(c.session(en50221.CASupport), s.message.APDU())
	}
	switch {
	case f == nil:
		if s.pmt != nil {
			send(en50221.ListOnly, en50221.NotSelected)
		}
		*s = selection{}
	case s.turn != c.turn || s.pmt != f.pmt:
		place := en50221.ListOnly
		if s.turn == c.turn && s.pmt != nil {
			place = en50221.ListUpdate
		}
		*s = selection{turn: c.turn, pmt: f.pmt}
		s.message, _ = en50221.NewCAPMT(*f.pmt, c.systems)
		send(place, en50221.Descramble)
	case c.screen != nil && !s.queried.IsZero(): // the viewer may be buying it, or keying in a PIN
	case f.lockedFor() > queryAfter && time.Since(s.queried) > queryEvery:
		// After a query the module may neither descramble nor open a dialogue until it is told to (8.4.3.4).
		s.queried = time.Now()
		send(en50221.ListUpdate, en50221.Query)
		send(en50221.ListUpdate, en50221.Descramble)
	}
}
