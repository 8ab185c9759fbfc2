package cam

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/internal/dvb/en50221"
)

const (
	name = "Aerial test module"
	// maxData is small, so that the host has to join what is sent.
	maxData = 100
)

func (m *Module) noise() []byte {
	p := make([]byte, 1+m.random.IntN(40))
	for i := range p {
		p[i] = byte(m.random.Uint32())
	}
	return p
}

// respond is the transport layer. It returns an error where the host has broken the protocol.
func (m *Module) respond(raw []byte) error {
	command, err := en50221.ParseCommand(raw)
	if err != nil {
		return err
	}
	r := en50221.Response{TPDU: en50221.TPDU{Tag: en50221.Status, Connection: command.Connection}}
	switch created := m.sessions != nil; {
	case command.Tag == en50221.CreateConnection && !created:
		r.Tag, m.sessions = en50221.ConnectionCreated, map[en50221.Resource]uint16{}
		m.open(en50221.ResourceManager | 1)
	case command.Tag == en50221.Receive && len(m.unsent) > 0:
		if p := m.unsent[0]; len(p) > maxData {
			r.Tag, r.Data, m.unsent[0] = en50221.DataMore, p[:maxData], p[maxData:]
		} else {
			r.Tag, r.Data, m.unsent = en50221.DataLast, p, m.unsent[1:]
		}
	case created && (command.Tag == en50221.DataLast || command.Tag == en50221.DataMore):
		var spdu []byte
		if spdu, err = m.heard.Add(command.Data, command.Tag == en50221.DataLast); len(spdu) > 0 {
			err = m.hear(spdu)
		}
		if m.behaviour == Babbler {
			m.unsent = append(m.unsent, m.noise())
		}
	default:
		err = fmt.Errorf("the host sent transport object %#x out of turn", command.Tag)
	}
	r.Waiting = len(m.unsent) > 0
	response := r.Bytes()
	switch m.behaviour {
	case Mute:
		response = nil
	case Noisy:
		response = m.noise()
	}
	m.replies = slices.AppendSeq(m.replies, en50221.Fragments(command.Connection, response, m.buffer))
	m.replyAt = time.Now().Add(m.delay)
	return err
}

func (m *Module) open(r en50221.Resource) {
	m.unsent = append(m.unsent, en50221.SPDU{Tag: en50221.OpenSession, Resource: r}.Bytes())
}

func (m *Module) send(to en50221.Resource, a en50221.APDU) {
	m.unsent = append(m.unsent, en50221.SPDU{Tag: en50221.SessionData, Session: m.sessions[to], APDUs: []en50221.APDU{a}}.Bytes())
}

func (m *Module) sendBytes(to en50221.Resource, tag en50221.Tag, body ...byte) {
	m.send(to, en50221.APDU{Tag: tag, Body: body})
}

func (m *Module) hear(raw []byte) error {
	s, err := en50221.ParseSPDU(raw)
	if err != nil {
		return err
	}
	switch {
	case s.Tag == en50221.SessionOpened && s.Status == 0:
		switch m.sessions[s.Resource.Kind()] = s.Session; s.Resource.Kind() {
		case en50221.DateTime:
			const everyMinute = 60
			m.sendBytes(en50221.DateTime, en50221.TagTimeEnquiry, everyMinute)
		case en50221.MMI:
			const setMode, highLevel = 1, 1
			m.sendBytes(en50221.MMI, en50221.TagDisplayControl, setMode, highLevel)
		case en50221.ContentControl:
			m.sendBytes(en50221.ContentControl, en50221.TagControlOpen)
		}
	case s.Tag == en50221.CloseSession:
		m.unsent = append(m.unsent, en50221.SPDU{Tag: en50221.SessionClosed, Session: s.Session}.Bytes())
	}
	for _, a := range s.APDUs {
		if err := m.hearObject(a); err != nil {
			return err
		}
	}
	return nil
}

func (m *Module) hearObject(a en50221.APDU) error {
	switch a.Tag {
	case en50221.TagProfileEnquiry:
		m.send(en50221.ResourceManager, en50221.Profile())
	case en50221.TagProfileChange:
		m.sendBytes(en50221.ResourceManager, en50221.TagProfileEnquiry)
	case en50221.TagProfile:
		m.open(en50221.ApplicationInfo | 3)
		m.open(en50221.DateTime | 1)
		if m.options.Licence != "" {
			m.open(en50221.ContentControl | 2)
		}
		m.open(en50221.CASupport | 1)
	case en50221.TagApplicationEnquiry:
		m.send(en50221.ApplicationInfo, en50221.Application{Type: 1, Manufacturer: 0xfffe, Code: 1, Name: text.Field(name)}.APDU())
	case en50221.TagCAEnquiry:
		m.send(en50221.CASupport, en50221.CAInfo(m.options.Systems...))
	case en50221.TagCAPMT:
		m.seen.CAPMT = bytes.Clone(a.Body)
		return m.hearCAPMT(a.Body)
	case en50221.TagTime:
		m.seen.Time = bytes.Clone(a.Body)
	case en50221.TagEnterMenu, en50221.TagDisplayReply, en50221.TagMenuAnswer, en50221.TagAnswer:
		m.hearViewer(a)
	case en50221.TagControlOpened, en50221.TagDataReply, en50221.TagSynced, en50221.TagSecureDataReply, en50221.TagSecureSynced:
		return m.hearControl(a)
	}
	return nil
}
