package cam

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/aerial/aerial/dvb/ciplus"
)

// licence is what both ends know once they have authenticated each other.
type licence struct {
	word                   string
	challenge, response    []byte
	moduleNonce, hostNonce []byte
}

func nonce(size int) []byte {
	p := make([]byte, size)
	rand.Read(p)
	return p
}

func (l *licence) derive(purpose string, more ...[]byte) []byte {
	mac := hmac.New(sha256.New, []byte(l.word))
	mac.Write(slices.Concat([]byte(purpose), l.challenge, l.response, slices.Concat(more...)))
	return mac.Sum(nil)
}

func (l *licence) channelKeys() ciplus.ChannelKeys {
	k := l.derive("channel", l.moduleNonce, l.hostNonce)
	// The IV of CI Plus is a constant of the licence.
	return ciplus.ChannelKeys{Encryption: [16]byte(k), Authentication: [16]byte(k[16:]), IV: [16]byte([]byte("Aerial test SIV."))}
}

func (l *licence) contentKey(precursor []byte) (key, iv []byte) {
	k := l.derive("content", precursor)
	return k[:16], k[16:]
}

// Credentials are a host's for the simulated module, and are a ci.Authenticator. They hold nothing
// of CI Plus's licence, and no real module accepts them.
type Credentials struct {
	licence
	trusted bool
}

// NewCredentials returns those that a module with this [Options.Licence] accepts.
func NewCredentials(word string) *Credentials { return &Credentials{licence: licence{word: word}} }

// Begin forgets the last module.
func (c *Credentials) Begin() { *c = *NewCredentials(c.word) }

// Answer returns the items that the module wants.
func (c *Credentials) Answer(r ciplus.Request) (items ciplus.Items, err error) {
	for _, item := range r.Given {
		switch item.ID {
		case ciplus.ItemNonce:
			c.challenge, c.response, c.trusted = slices.Clone(item.Data), nonce(32), false
		case ciplus.ItemSignatureB:
			if c.trusted = c.response != nil && hmac.Equal(item.Data, c.derive("module")); !c.trusted {
				return nil, errors.New("the module's signature is wrong")
			}
		case ciplus.ItemModuleNonce:
			c.moduleNonce, c.hostNonce = slices.Clone(item.Data), nonce(8)
		}
	}
	known := map[ciplus.ItemID][]byte{
		ciplus.ItemHostPublic: c.response, ciplus.ItemSignatureA: c.derive("host"), ciplus.ItemStatus: {0},
		ciplus.ItemHostID: []byte("test box"), ciplus.ItemHostNonce: c.hostNonce,
	}
	for _, id := range r.Wanted {
		if known[id] == nil {
			return nil, fmt.Errorf("the module wants item %#x", id)
		}
		items = append(items, ciplus.Item{ID: id, Data: known[id]})
	}
	return items, nil
}

// ChannelKeys returns the secure channel's.
func (c *Credentials) ChannelKeys() (ciplus.ChannelKeys, error) {
	if !c.trusted || c.hostNonce == nil {
		return ciplus.ChannelKeys{}, errors.New("the module has not proved itself")
	}
	return c.channelKeys(), nil
}

// ContentKey returns a key for AES.
func (c *Credentials) ContentKey(precursor []byte) (key, iv []byte, err error) {
	key, iv = c.contentKey(precursor)
	return key, iv, nil
}
