package cam

import (
	"bytes"
	"crypto/hmac"
	"encoding/binary"
	"errors"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/en50221"
)

// control is the module's side of content control. One exchange is under way at a time.
type control struct {
	licence
	channel *en50221.Channel
	// then is given the host's next reply, or is nil if none is awaited.
	then func(ciplus.Items) error

	key      *en50221.ContentKey
	register uint8
	// stale asks for a new key. switched says that packets under the other register's may still be on their way.
	stale, switched bool

	usageOf, confirmed []byte // the rules last sent for this programme, and those that the host has proved
}

func (m *Module) request(r ciplus.Request, then func(ciplus.Items) error) {
	if c := &m.control; c.channel == nil {
		m.sendBytes(en50221.ContentControl, en50221.TagDataRequest, en50221.RequestBytes(r)...)
	} else {
		m.sendBytes(en50221.ContentControl, en50221.TagSecureDataRequest, c.channel.Seal(en50221.RequestBytes(r))...)
	}
	m.control.then = then
}

func ask(given ciplus.Items, wanted ...ciplus.ItemID) ciplus.Request {
	return ciplus.Request{Given: given, Wanted: wanted}
}

func (m *Module) hearControl(a en50221.APDU) (err error) {
	c, body := &m.control, a.Body
	then := c.then
	c.then = nil
	if a.Tag == en50221.TagControlOpened {
		m.authenticate()
		return nil
	} else if then == nil {
		return errors.New("the host sent a reply to no request")
	}
	if c.channel != nil {
		if body, err = c.channel.Open(body); err != nil {
			return err
		}
	}
	items := ciplus.Items{{ID: ciplus.ItemStatus, Data: body[:min(1, len(body))]}}
	if a.Tag == en50221.TagDataReply || a.Tag == en50221.TagSecureDataReply {
		if items, err = en50221.ParseItems(body); err != nil {
			return err
		}
	}
	if status := items.Get(ciplus.ItemStatus); len(status) > 0 && status[0] != 0 {
		return nil // it has been refused, and stays locked
	}
	err = then(items)
	m.advanceControl()
	return err
}

// authenticate has the steps of CI Plus, with a shared word in place of certificates. It shows
// its own signature first, so that it is the host that finds a wrong word.
func (m *Module) authenticate() {
	c := &m.control
	*c = control{licence: licence{word: m.options.Licence, challenge: nonce(32), moduleNonce: nonce(8)}}
	exchangeNonces := func(reply ciplus.Items) error {
		c.hostNonce = reply.Get(ciplus.ItemHostNonce)
		m.sendBytes(en50221.ContentControl, en50221.TagSync)
		c.then = func(ciplus.Items) error {
			c.channel, c.stale = en50221.NewChannel(c.channelKeys()), true
			m.request(ask(nil, en50221.ItemUsageVersion), func(ciplus.Items) error { return nil })
			return nil
		}
		return nil
	}
	m.request(ask(ciplus.Items{{ID: ciplus.ItemNonce, Data: c.challenge}}, ciplus.ItemHostPublic, ciplus.ItemSignatureA), func(first ciplus.Items) error {
		c.response = first.Get(ciplus.ItemHostPublic)
		m.request(ask(ciplus.Items{{ID: ciplus.ItemSignatureB, Data: c.derive("module")}}, ciplus.ItemStatus), func(ciplus.Items) error {
			if hmac.Equal(first.Get(ciplus.ItemSignatureA), c.derive("host")) {
				given := ciplus.Items{{ID: ciplus.ItemModuleID, Data: []byte("test cam")}, {ID: ciplus.ItemModuleNonce, Data: c.moduleNonce}}
				m.request(ask(given, ciplus.ItemHostID, ciplus.ItemHostNonce), exchangeNonces)
			}
			return nil
		})
		return nil
	})
}

// advanceControl begins whichever exchange is due.
func (m *Module) advanceControl() {
	switch c := &m.control; {
	case c.channel == nil || c.then != nil:
	case m.selected && !bytes.Equal(c.usageOf, en50221.UsageBytes(m.usage)):
		m.sendUsage()
	case c.stale && !c.switched:
		m.sendKey()
	}
}

func (m *Module) sendUsage() {
	c, usage := &m.control, en50221.UsageBytes(m.usage)
	c.usageOf = usage
	given := ciplus.Items{{ID: en50221.ItemUsage, Data: usage}, {ID: en50221.ItemProgramme, Data: binary.BigEndian.AppendUint16(nil, m.service)}}
	m.request(ask(given, en50221.ItemUsageConfirm), func(reply ciplus.Items) error {
		if !hmac.Equal(reply.Get(en50221.ItemUsageConfirm), c.channel.Confirm(usage)) {
			return errors.New("the host has confirmed other usage rules")
		}
		c.confirmed, m.seen.Confirmed = c.usageOf, usage // which is nil if the programme has changed since
		return nil
	})
}

func (m *Module) sendKey() {
	c, precursor := &m.control, nonce(32)
	register := c.register ^ 1
	c.stale = false
	given := ciplus.Items{
		{ID: ciplus.ItemPrecursor, Data: precursor}, {ID: ciplus.ItemModuleID, Data: []byte("test cam")},
		{ID: ciplus.ItemKeyRegister, Data: []byte{register}},
	}
	m.request(ask(given, ciplus.ItemHostID, ciplus.ItemStatus), func(ciplus.Items) error {
		m.sendBytes(en50221.ContentControl, en50221.TagSecureSync, c.channel.Seal(nil)...)
		c.then = func(ciplus.Items) (err error) {
			c.key, err = en50221.NewContentKey(c.contentKey(precursor))
			c.register, c.switched = register, true
			m.seen.ContentKeys++
			return err
		}
		return nil
	})
}

// mayRelease says whether the host can be trusted with the programme.
func (m *Module) mayRelease() bool {
	return m.options.Licence == "" || m.control.key != nil && m.control.confirmed != nil
}

func (m *Module) protect(packets []*ts.Packet) {
	if c := &m.control; c.key != nil {
		for _, p := range packets {
			c.key.Encrypt(p, c.register)
		}
	}
}
