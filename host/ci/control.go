package ci

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/dvb/en50221"
)

// Authenticator holds a CI Plus licensee's credentials: its certificates, keys and licence
// constants, and the calculations that need them. The host does the rest: the messages, the secure
// channel, the usage rules and the content cipher. Its methods are called one at a time.
type Authenticator interface {
	// Begin forgets the last module, since one is opening content control.
	Begin()
	// Answer takes the items that the module gives, and returns those that it wants. That covers
	// authentication, the making of the channel's keys and of content keys, and system
	// renewability messages. An error refuses the module.
	Answer(r ciplus.Request) (ciplus.Items, error)
	// ChannelKeys returns the secure channel's keys, from the nonces last exchanged. It must fail
	// unless the module has been authenticated.
	ChannelKeys() (ciplus.ChannelKeys, error)
	// ContentKey derives a key from its precursor: 16 bytes and an IV of 16 for AES, or 8 bytes and
	// no IV for DES.
	ContentKey(precursor []byte) (key, iv []byte, err error)
}

// The values of status_field.
const statusOK, statusRefused = 0, 3

func (c *conversation) forgetControl() {
	c.channel = nil
	c.update(func() { c.authenticated, c.keys = false, [2]*en50221.ContentKey{} })
}

// refuse leaves the module as one of EN 50221 alone.
func (c *conversation) refuse(cause error) {
	c.forgetControl()
	c.update(func() { c.fault = "CI Plus authentication has failed: " + cause.Error() })
}

func (c *conversation) hearControl(s *session, a en50221.APDU) error {
	switch a.Tag {
	case en50221.TagControlOpen:
		c.forgetControl()
		c.Authenticator.Begin()
		c.sendBytes(s, en50221.TagControlOpened, en50221.ControlSystem)
	case en50221.TagDataRequest:
		r, err := en50221.ParseRequest(a.Body)
		if err != nil {
			return err
		}
		items, err := c.Authenticator.Answer(r)
		if err != nil {
			c.refuse(err)
			items = ciplus.Items{{ID: ciplus.ItemStatus, Data: []byte{statusRefused}}}
		}
		c.sendBytes(s, en50221.TagDataReply, en50221.ItemsBytes(items)...)
	case en50221.TagSync:
		status := byte(statusRefused)
		if keys, err := c.Authenticator.ChannelKeys(); err != nil {
			c.refuse(err)
		} else {
			c.channel, status = en50221.NewChannel(keys), statusOK
			c.update(func() { c.authenticated = true })
		}
		c.sendBytes(s, en50221.TagSynced, status)
	case en50221.TagSecureDataRequest, en50221.TagSecureSync:
		if err := c.hearSecure(s, a); err != nil {
			// The cause is not wrapped, so that it is never forgiven: it may have held stricter rules.
			return errors.New("the secure channel: " + err.Error())
		}
	}
	return nil
}

func (c *conversation) hearSecure(s *session, a en50221.APDU) error {
	if c.channel == nil {
		return errors.New("the module has not been authenticated")
	}
	payload, err := c.channel.Open(a.Body)
	if err != nil {
		return err
	} else if a.Tag == en50221.TagSecureSync {
		c.sendBytes(s, en50221.TagSecureSynced, c.channel.Seal([]byte{statusOK})...)
		return nil
	}
	r, err := en50221.ParseRequest(payload)
	if err != nil {
		return err
	}
	var items ciplus.Items
	switch {
	case r.Given.Get(en50221.ItemUsage) != nil:
		items, err = c.takeUsage(r.Given)
	case slices.Contains(r.Wanted, en50221.ItemUsageVersion):
		items = ciplus.Items{{ID: en50221.ItemUsageVersion, Data: en50221.UsageVersions()}}
	default:
		if items, err = c.Authenticator.Answer(r); err == nil && r.Given.Get(ciplus.ItemPrecursor) != nil {
			err = c.takeKey(r.Given)
		}
	}
	if err == nil {
		c.sendBytes(s, en50221.TagSecureDataReply, c.channel.Seal(en50221.ItemsBytes(items))...)
	}
	return err
}

func (c *conversation) takeKey(given ciplus.Items) error {
	register := given.Get(ciplus.ItemKeyRegister)
	if len(register) != 1 || register[0] > 1 {
		return errors.New("a content key is for no register")
	}
	secret, iv, err := c.Authenticator.ContentKey(given.Get(ciplus.ItemPrecursor))
	if err != nil {
		return err
	}
	key, err := en50221.NewContentKey(secret, iv)
	c.host.mu.Lock()
	defer c.host.mu.Unlock()
	c.keys[register[0]] = key
	return err
}

func (c *conversation) takeUsage(given ciplus.Items) (ciplus.Items, error) {
	raw, programme := given.Get(en50221.ItemUsage), given.Get(en50221.ItemProgramme)
	usage, err := en50221.ParseUsage(raw)
	if err != nil {
		return nil, err
	} else if len(programme) != 2 {
		return nil, errors.New("usage rules are for no programme")
	}
	c.update(func() {
		if f := c.owner; f != nil && c.selection.turn == c.turn && bytes.Equal(programme, binary.BigEndian.AppendUint16(nil, f.service.SID)) {
			f.usage = &usage
		}
	})
	return ciplus.Items{{ID: en50221.ItemUsageConfirm, Data: c.channel.Confirm(raw)}}, nil
}

// ErrUsage is wrapped by the refusal of a use that a programme's rules forbid.
var ErrUsage = errors.New("restricted: the programme's usage rules")

// permit applies usage rules. An output that is not protected is open to copying and to
// redistribution, and so is a recording.
func permit(u ciplus.Usage, priority tuner.Priority, protected bool) error {
	rule := u.EMI.String()
	if u.EMI == ciplus.CopyFreely {
		if rule = "no redistribution"; !u.RCT {
			return nil
		}
	}
	recording := priority == tuner.Recording
	switch {
	case recording && (u.EMI == ciplus.CopyNever || u.EMI == ciplus.CopyNoMore):
		return fmt.Errorf("%w (%s) forbid recording", ErrUsage, rule)
	case protected:
		return nil
	case recording:
		return fmt.Errorf("%w (%s) allow only a recording that is bound to this receiver", ErrUsage, rule)
	}
	return fmt.Errorf("%w (%s) allow only a protected output", ErrUsage, rule)
}
