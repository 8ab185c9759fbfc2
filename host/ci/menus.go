package ci

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/internal/dvb/en50221"
)

// screen is what the module is showing. A module has one dialogue, so the names of its pages hold
// the screen's number, and an answer to a screen that has gone is refused.
type screen struct {
	ca.Menu
	number  int
	unasked bool
}

func (s *screen) page() string { return strconv.Itoa(s.number) }

// request is something that the viewer has to say.
type request struct {
	resource en50221.Resource
	en50221.APDU
}

// longAnswer is the most digits of an answer whose length the module does not give.
const longAnswer = 32

// show replaces the screen. It needs the host's lock.
func (m *module) show(s *screen) {
	if s != nil {
		m.screens++
		s.number, s.unasked, m.expected = m.screens, !m.expected, false
		s.Page = s.page()
		for i := range s.Items {
			s.Items[i].Page = s.Page + "/" + s.Items[i].Page
		}
	}
	close(m.redrawn)
	m.screen, m.redrawn = s, make(chan struct{})
}

func (c *conversation) hearMMI(s *session, a en50221.APDU) error {
	var page ca.Menu
	switch a.Tag {
	case en50221.TagDisplayControl:
		c.sendBytes(s, en50221.TagDisplayReply, displayReply(a.Body)...)
		return nil
	case en50221.TagCloseMMI:
		// A delay only keeps the last picture up, and the navigator does that anyway.
		c.sendSPDU(s.connection, en50221.SPDU{Tag: en50221.CloseSession, Session: s.number})
		c.close(s)
		return nil
	case en50221.TagMenuMore, en50221.TagListMore:
		_, err := c.menu.Add(a.Body, false)
		return err
	case en50221.TagMenuLast, en50221.TagListLast:
		body, err := c.menu.Add(a.Body, true)
		if err != nil {
			return err
		}
		menu, err := en50221.ParseMenu(a.Tag == en50221.TagListLast, body)
		if err != nil {
			return err
		}
		page = pageOf(menu)
	case en50221.TagEnquiry:
		e, err := en50221.ParseEnquiry(a.Body)
		if err != nil {
			return err
		}
		field := ca.MenuField{Label: e.Text.String(), Digits: int(e.Length), Secret: e.Secret}
		if e.Length == 0 || e.Length == 0xff {
			field.Digits = longAnswer
		}
		page = ca.Menu{Title: field.Label, Fields: []ca.MenuField{field}}
	default:
		return nil
	}
	c.update(func() { c.show(&screen{Menu: page}) })
	return nil
}

// displayReply accepts the high-level MMI alone (8.6.2).
func displayReply(control []byte) []byte {
	const setMode, displayTables, inputTables, highLevel, unknownCommand, unknownMode = 1, 2, 3, 1, 0xf0, 0xf1
	switch {
	case len(control) == 2 && control[0] == setMode && control[1] == highLevel:
		return control
	case len(control) == 2 && control[0] == setMode:
		return []byte{unknownMode}
	case len(control) == 1 && control[0] == displayTables:
		return []byte{displayTables, 0x01, 0x02, 0x03, 0x04, 0x05, 0x15} // the selectors of EN 300 468, annex A
	case len(control) == 1 && control[0] == inputTables:
		return control // only the default
	}
	return []byte{unknownCommand}
}

func pageOf(m en50221.Menu) ca.Menu {
	page := ca.Menu{Title: m.Title.String()}
	addLine := func(line text.Field) {
		if s := strings.TrimSpace(line.String()); s != "" {
			page.Lines = append(page.Lines, s)
		}
	}
	addLine(m.Subtitle)
	for i, item := range m.Items {
		if m.List {
			addLine(item)
		} else {
			page.Items = append(page.Items, ca.MenuItem{Page: strconv.Itoa(i + 1), Label: item.String()})
		}
	}
	addLine(m.Bottom)
	leave := ca.MenuItem{Page: "0", Label: "Cancel"} // the module's choice 0
	if m.List {
		leave.Label = "OK"
	}
	page.Items = append(page.Items, leave)
	return page
}

// menus shows a module's dialogue as a card's menus.
type menus struct {
	*module
	title string
}

func (m menus) Info() ca.Info { return ca.Info{Name: m.title, IDs: []uint16{}} }

func (menus) ECM(context.Context, ca.Message) (ca.Keys, error) {
	return ca.Keys{}, &ca.Denial{Reason: ca.NoSystem}
}

func (menus) EMM(context.Context, ca.Message) error { return nil }

func (m menus) Menu(ctx context.Context, r ca.MenuRequest) (ca.Menu, error) {
	redrawn, err := m.act(r)
	if err != nil {
		return ca.Menu{}, err
	}
	if redrawn != nil {
		ctx, cancel := context.WithTimeout(ctx, 2*m.host.options.Patience)
		defer cancel()
		select {
		case <-redrawn:
		case <-ctx.Done():
			err = errors.New("the module shows no menu")
		}
	}
	m.host.mu.Lock()
	defer m.host.mu.Unlock()
	switch m.expected = false; {
	case err != nil:
		return ca.Menu{}, err
	case m.state != StateReady:
		return ca.Menu{}, m.unready()
	case m.screen == nil: // the module has ended the dialogue
		return ca.Menu{Title: m.name, Items: []ca.MenuItem{{Label: m.name}}}, nil
	}
	page := m.screen.Menu
	if r.Page == "" && page.Fields == nil {
		page.Page = "" // the first page, from which the navigator goes back out
	}
	return page, nil
}

func (m *module) unready() error {
	if m.state == StateEmpty {
		return errors.New("there is no module in the slot")
	}
	return errors.New("the module is starting")
}

// act passes a request on. It returns what is closed by the module's reaction, or nil if the
// present screen is the answer.
func (m *module) act(r ca.MenuRequest) (<-chan struct{}, error) {
	m.host.mu.Lock()
	defer m.host.mu.Unlock()
	if m.state != StateReady {
		return nil, m.unready()
	}
	next, err := m.translate(r)
	if err != nil {
		return nil, err
	}
	if m.screen != nil && m.screen.unasked {
		m.screen.unasked = false
		m.host.changed.raise()
	}
	if next == nil {
		return nil, nil
	}
	m.requests, m.screen, m.expected = append(m.requests, *next), nil, true
	m.wake.raise()
	return m.redrawn, nil
}

func (m *module) translate(r ca.MenuRequest) (*request, error) {
	s := m.screen
	answer := func(tag en50221.Tag, body ...byte) (*request, error) {
		return &request{en50221.MMI, en50221.APDU{Tag: tag, Body: body}}, nil
	}
	switch {
	case r.Page == "" && s != nil && s.unasked:
		return nil, nil
	case r.Page == "":
		return &request{en50221.ApplicationInfo, en50221.APDU{Tag: en50221.TagEnterMenu}}, nil
	case s == nil:
	case r.Page == s.Page && len(r.Answers) == 0:
		return nil, nil
	case r.Page == s.Page && len(r.Answers) == 1 && len(s.Fields) == 1:
		const cancel, given = 0, 1
		digits := r.Answers[0]
		if len(digits) > s.Fields[0].Digits || strings.Trim(digits, "0123456789") != "" {
			s.Lines = []string{fmt.Sprintf("The answer is at most %d digits.", s.Fields[0].Digits)}
			return nil, nil
		} else if digits == "" {
			return answer(en50221.TagAnswer, cancel)
		}
		return answer(en50221.TagAnswer, append([]byte{given}, digits...)...)
	default:
		for i, item := range s.Items {
			if item.Page == r.Page {
				return answer(en50221.TagMenuAnswer, byte((i+1)%len(s.Items))) // the last is choice 0
			}
		}
	}
	return nil, ca.ErrNoPage
}
