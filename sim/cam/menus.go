package cam

import (
	"fmt"
	"slices"

	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/internal/dvb/en50221"
	"github.com/aerial/aerial/sim/testca"
)

// dialogue is the state of the menus.
type dialogue struct {
	opened, ready bool
	screen        en50221.APDU
	// then is given the choice's number, or an enquiry's answer_id and text.
	then func(answer []byte)
}

// Announce opens a message unasked.
func (m *Module) Announce(message string) {
	m.change(func() { m.list(name, m.closeMenus, message) })
}

func (m *Module) show(screen en50221.APDU, then func([]byte)) {
	d := &m.dialogue
	if d.screen, d.then = screen, then; d.ready {
		m.send(en50221.MMI, screen)
	} else if !d.opened {
		d.opened = true
		m.open(en50221.MMI | 1)
	}
}

func (m *Module) closeMenus() {
	m.sendBytes(en50221.MMI, en50221.TagCloseMMI, 0)
	m.dialogue = dialogue{}
}

func (m *Module) hearViewer(a en50221.APDU) {
	switch d := &m.dialogue; {
	case a.Tag == en50221.TagEnterMenu:
		m.mainMenu()
	case a.Tag == en50221.TagDisplayReply:
		d.ready = true
		m.send(en50221.MMI, d.screen)
	case d.then != nil && len(a.Body) > 0:
		d.then(a.Body)
	}
}

func fields(lines ...string) (all []text.Field) {
	for _, line := range lines {
		all = append(all, text.Latin.Encode(line))
	}
	return all
}

func (m *Module) list(title string, then func(), lines ...string) {
	lines = lines[:min(len(lines), en50221.MaxItems)]
	m.show(en50221.Menu{List: true, Title: text.Field(title), Items: fields(lines...)}.APDU(), func([]byte) { then() })
}

func (m *Module) mainMenu() {
	menu := en50221.Menu{Title: text.Field(name), Subtitle: text.Field("For the simulated air"), Items: fields("Subscriptions", "Change PIN")}
	m.show(menu.APDU(), func(choice []byte) {
		switch choice[0] {
		case 1:
			m.subscriptions()
		case 2:
			m.changePIN()
		default:
			m.closeMenus()
		}
	})
}

func (m *Module) subscriptions() {
	var lines []string
	for product, right := range m.rights {
		if right == testca.Granted {
			lines = append(lines, fmt.Sprintf("Operator %d, service %d", product.Operator, product.ID))
		}
	}
	if slices.Sort(lines); lines == nil {
		lines = []string{"None has been received yet"}
	}
	m.list("Subscriptions", m.mainMenu, lines...)
}

func (m *Module) askPIN(prompt string, then func(pin string)) {
	m.show(en50221.Enquiry{Secret: true, Length: 4, Text: text.Field(prompt)}.APDU(), func(answer []byte) {
		if answer[0] == 0 {
			m.mainMenu()
		} else {
			then(string(answer[1:]))
		}
	})
}

func (m *Module) changePIN() {
	m.askPIN("Present PIN", func(pin string) {
		if pin != m.pin {
			m.list("Change PIN", m.mainMenu, "The PIN is wrong")
			return
		}
		m.askPIN("New PIN", func(pin string) {
			m.pin = pin
			m.list("Change PIN", m.mainMenu, "The PIN has been changed")
		})
	})
}
