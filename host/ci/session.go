package ci

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/aerial/aerial/internal/dvb/en50221"
)

const (
	maxSessions = 32
	// maxMistakes is how many malformed objects are passed over before the module is restarted.
	maxMistakes = 16
)

type session struct {
	number     uint16
	connection uint8
	resource   en50221.Resource
}

// offered returns the host's resources, each at its highest version.
func (c *conversation) offered() []en50221.Resource {
	all := []en50221.Resource{
		en50221.ResourceManager | 1, en50221.ApplicationInfo | 3, en50221.CASupport | 1, en50221.DateTime | 1, en50221.MMI | 1,
	}
	if c.Authenticator != nil {
		all = append(all, en50221.ContentControl|2)
	}
	return all
}

// session returns a resource's, or nil. Only the resource manager can have several.
func (c *conversation) session(kind en50221.Resource) *session {
	for _, s := range c.sessions {
		if s.resource.Kind() == kind {
			return s
		}
	}
	return nil
}

func (c *conversation) send(s *session, a en50221.APDU) {
	if s != nil {
		c.sendSPDU(s.connection, en50221.SPDU{Tag: en50221.SessionData, Session: s.number, APDUs: []en50221.APDU{a}})
	}
}

func (c *conversation) sendBytes(s *session, tag en50221.Tag, body ...byte) {
	c.send(s, en50221.APDU{Tag: tag, Body: body})
}

// forgive passes over a few malformed objects: the transport under them is still in step.
func (c *conversation) forgive(err error) error {
	if c.mistakes++; !errors.Is(err, en50221.ErrMalformed) || c.mistakes > maxMistakes {
		return err
	}
	c.update(func() { c.fault = err.Error() })
	return nil
}

func (c *conversation) hearSession(connection uint8, raw []byte) error {
	spdu, err := en50221.ParseSPDU(raw)
	if err != nil {
		return c.forgive(err)
	}
	s := c.sessions[spdu.Session]
	known := s != nil && s.connection == connection
	switch {
	case spdu.Tag == en50221.OpenSession:
		c.open(connection, spdu.Resource)
	case spdu.Tag == en50221.CloseSession:
		reply := en50221.SPDU{Tag: en50221.SessionClosed, Status: en50221.SessionUnknown, Session: spdu.Session}
		if known {
			reply.Status = 0
			c.close(s)
		}
		c.sendSPDU(connection, reply)
	case spdu.Tag == en50221.SessionData && known:
		for _, a := range spdu.APDUs {
			if err := c.hearResource(s, a); err != nil {
				return c.forgive(err)
			}
		}
	case spdu.Tag == en50221.SessionData && spdu.Session > maxSessions: // a lower one may have just been closed
		return c.forgive(fmt.Errorf("%w: there is no session %d", en50221.ErrMalformed, spdu.Session))
	}
	return nil
}

func (c *conversation) open(connection uint8, wanted en50221.Resource) {
	reply, offered, kind := en50221.SPDU{Tag: en50221.SessionOpened, Resource: wanted}, c.offered(), wanted.Kind()
	switch i := slices.IndexFunc(offered, func(r en50221.Resource) bool { return r.Kind() == kind }); {
	case i < 0:
		reply.Status = en50221.SessionUnknown
	case wanted.Version() > offered[i].Version():
		reply.Status = en50221.SessionTooNew
	case len(c.sessions) == maxSessions, kind != en50221.ResourceManager && c.session(kind) != nil:
		reply.Status = en50221.SessionBusy
	default:
		for reply.Session = 1; c.sessions[reply.Session] != nil; {
			reply.Session++
		}
	}
	if c.sendSPDU(connection, reply); reply.Status != 0 {
		return
	}
	s := &session{reply.Session, connection, wanted}
	switch c.sessions[s.number] = s; kind {
	case en50221.ResourceManager:
		c.profiled = false
		c.sendBytes(s, en50221.TagProfileEnquiry)
	case en50221.ApplicationInfo:
		c.sendBytes(s, en50221.TagApplicationEnquiry)
	case en50221.CASupport:
		c.sendBytes(s, en50221.TagCAEnquiry)
	}
}

func (c *conversation) close(s *session) {
	switch delete(c.sessions, s.number); s.resource.Kind() {
	case en50221.CASupport:
		c.selection = selection{}
		c.update(func() { c.systems = nil; c.give(nil) })
	case en50221.DateTime:
		c.timeDue = time.Time{}
	case en50221.MMI:
		c.menu = en50221.Chain{}
		c.update(func() { c.show(nil) })
	case en50221.ContentControl:
		c.forgetControl()
	}
}

// hearResource ignores an object that it does not know.
func (c *conversation) hearResource(s *session, a en50221.APDU) error {
	switch s.resource.Kind() {
	case en50221.ResourceManager:
		c.hearManager(s, a)
	case en50221.ApplicationInfo:
		return c.hearApplication(s, a)
	case en50221.CASupport:
		return c.hearCA(a)
	case en50221.DateTime:
		if a.Tag == en50221.TagTimeEnquiry && len(a.Body) > 0 {
			c.timeDue, c.timeEvery = time.Now(), time.Duration(a.Body[0])*time.Second
		}
	case en50221.MMI:
		return c.hearMMI(s, a)
	case en50221.ContentControl:
		return c.hearControl(s, a)
	}
	return nil
}

// hearManager follows 8.4.1. Resources that a module provides are not used.
func (c *conversation) hearManager(s *session, a en50221.APDU) {
	switch a.Tag {
	case en50221.TagProfileEnquiry:
		c.send(s, en50221.Profile(c.offered()...))
	case en50221.TagProfileChange:
		c.sendBytes(s, en50221.TagProfileEnquiry)
	case en50221.TagProfile:
		if !c.profiled {
			c.profiled = true
			c.sendBytes(s, en50221.TagProfileChange)
		}
	}
}

func (c *conversation) hearApplication(s *session, a en50221.APDU) error {
	switch a.Tag {
	case en50221.TagRequestReset: // as a fault, so that one that always asks is slowed and seen
		return errors.New("the module has asked to be reset")
	case en50221.TagApplication:
		info, err := en50221.ParseApplication(a.Body)
		if err != nil {
			return err
		}
		if s.resource.Version() >= 3 {
			const rate72 = 0 // Mbit/s, which every slot can carry
			c.sendBytes(s, en50221.TagDataRate, rate72)
		}
		c.update(func() { c.name, c.state = info.Name.String(), StateReady })
	}
	return nil
}

// speak queues what the host has to say unasked.
func (c *conversation) speak(limit time.Time) error {
	c.tellTime()
	c.host.mu.Lock()
	defer c.host.mu.Unlock()
	if c.restart {
		return errRestart
	} else if c.state != StateReady && time.Now().After(limit) {
		return errors.New("the module has not said what it is")
	}
	for _, r := range c.requests {
		c.send(c.session(r.resource), r.APDU)
	}
	c.requests = nil
	c.selectProgramme()
	return nil
}

// tellTime waits until the time is known: a wrong one could end a subscription.
func (c *conversation) tellTime() {
	if c.timeDue.IsZero() || time.Now().Before(c.timeDue) {
		return
	}
	now, known := c.host.options.Now()
	a, err := en50221.Time(now)
	if !known || err != nil {
		return
	}
	c.send(c.session(en50221.DateTime), a)
	if c.timeDue = (time.Time{}); c.timeEvery > 0 {
		c.timeDue = time.Now().Add(c.timeEvery)
	}
}
