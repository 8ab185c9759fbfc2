package en50221

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"slices"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/dvb/ts"
)

const block = aes.BlockSize

// ErrForged reports a message of the secure channel that fails its check, or has come before.
var ErrForged = errors.New("the message is not authentic")

// Channel is one end of the secure authenticated channel of CI Plus.
type Channel struct {
	keys           ciplus.ChannelKeys
	cipher         cipher.Block
	sent, received uint32
}

// NewChannel returns one whose counters are at their start.
func NewChannel(keys ciplus.ChannelKeys) *Channel {
	return &Channel{keys: keys, cipher: newAES(keys.Encryption)}
}

// Format hides its keys from package fmt.
func (Channel) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[channel]") }

func newAES(key [block]byte) cipher.Block {
	c, _ := aes.NewCipher(key[:]) // its length is right
	return c
}

const (
	secureHeader = 8
	// Version 0, AES-XCBC-MAC, and encrypted with AES-CBC.
	secureModes, secureModeBits = 0x0100, 0xffe0
)

// pad is that of both the channel and its MAC: whole blocks get none.
func pad(p []byte) []byte {
	if len(p)%block == 0 {
		return p
	}
	return slices.Concat(p, []byte{0x80}, make([]byte, block-1-len(p)%block))
}

// xcbc is AES-XCBC-MAC (RFC 3566) of a message that is not empty, with all 128 bits.
func xcbc(key [block]byte, message []byte) []byte {
	derive := func(n byte) (k [block]byte) {
		newAES(key).Encrypt(k[:], bytes.Repeat([]byte{n}, block))
		return k
	}
	final := derive(2)
	if len(message)%block != 0 {
		final = derive(3)
	}
	p := bytes.Clone(pad(message))
	last := p[len(p)-block:]
	subtle.XORBytes(last, last, final[:])
	cipher.NewCBCEncrypter(newAES(derive(1)), make([]byte, block)).CryptBlocks(p, p)
	return last
}

func (c *Channel) sign(header, payload []byte) []byte {
	const counterSize = 4
	return xcbc(c.keys.Authentication, slices.Concat([]byte{counterSize}, header, payload))
}

// Seal returns the next message, which holds a payload of less than 65,520 bytes.
func (c *Channel) Seal(payload []byte) []byte {
	c.sent++
	payload = pad(payload)
	header := append16(append16(append32(nil, c.sent), secureModes), uint16(len(payload)))
	p := slices.Concat(header, payload, c.sign(header, payload))
	cipher.NewCBCEncrypter(c.cipher, c.keys.IV[:]).CryptBlocks(p[secureHeader:], p[secureHeader:])
	return p
}

// Open checks a message, and returns its payload with the padding.
func (c *Channel) Open(message []byte) ([]byte, error) {
	r := reader{rest: message, what: "secure message"}
	counter, modes, size := r.number(4), r.u16(), int(r.u16())
	if modes&secureModeBits != secureModes || size%block != 0 || len(r.rest) != size+block {
		r.fail("modes %#04x, and %d bytes for a payload of %d", modes, len(r.rest), size)
		return nil, r.err
	}
	p := bytes.Clone(r.rest)
	cipher.NewCBCDecrypter(c.cipher, c.keys.IV[:]).CryptBlocks(p, p)
	if subtle.ConstantTimeCompare(p[size:], c.sign(message[:secureHeader], p[:size])) != 1 {
		return nil, fmt.Errorf("%w: its signature is wrong", ErrForged)
	} else if counter <= c.received {
		return nil, fmt.Errorf("%w: number %d follows %d", ErrForged, counter, c.received)
	}
	c.received = counter
	return p[:size], nil
}

// Confirm returns the host's proof that it has these usage rules: the data of [ItemUsageConfirm].
func (c *Channel) Confirm(usage []byte) []byte {
	key := sha256.Sum256(c.keys.Authentication[:])
	sum := sha256.Sum256(slices.Concat(usage, key[:]))
	return sum[:]
}

// ContentKey protects packets on their way back from the module. The end of a payload that does
// not fill a block is left clear. It is safe for concurrent use.
type ContentKey struct {
	cipher cipher.Block
	iv     []byte // nil for DES
}

// NewContentKey takes 16 bytes and an IV of 16 for AES-CBC, or 8 bytes and no IV for DES-ECB.
func NewContentKey(key, iv []byte) (*ContentKey, error) {
	switch {
	case len(key) == block && len(iv) == block:
		return &ContentKey{newAES([block]byte(key)), bytes.Clone(iv)}, nil
	case len(key) == des.BlockSize && len(iv) == 0:
		c, err := des.NewCipher(key)
		return &ContentKey{cipher: c}, err
	}
	return nil, fmt.Errorf("a content key of %d bytes with an IV of %d is for neither AES nor DES", len(key), len(iv))
}

// Format hides the key from package fmt.
func (ContentKey) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[key]") }

const scramblingBits = 0xc0

// Encrypt encrypts a packet in place, and marks it with a key register: 0 for even, 1 for odd.
func (k *ContentKey) Encrypt(p *ts.Packet, register uint8) {
	k.crypt(p.Payload(), cipher.NewCBCEncrypter, k.cipher.Encrypt)
	p[3] = p[3]&^scramblingBits | 0x80 | register&1<<6
}

// Decrypt decrypts a packet in place, and marks it as clear.
func (k *ContentKey) Decrypt(p *ts.Packet) {
	p[3] &^= scramblingBits
	k.crypt(p.Payload(), cipher.NewCBCDecrypter, k.cipher.Decrypt)
}

func (k *ContentKey) crypt(p []byte, chained func(cipher.Block, []byte) cipher.BlockMode, single func(dst, src []byte)) {
	size := k.cipher.BlockSize()
	if p = p[:len(p)-len(p)%size]; k.iv != nil {
		chained(k.cipher, k.iv).CryptBlocks(p, p)
		return
	}
	for b := range slices.Chunk(p, size) {
		single(b, b)
	}
}
