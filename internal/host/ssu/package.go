// Package ssu replaces the receiver's software, from the air (TS 102 006, simple and enhanced
// profiles) or from a file.
//
// [Pack] signs an image, and a [Broadcast] sends it. [Slots] is the receiver's side on disk: it
// takes a package as an offer, installs it in the spare of two slots, and falls back if it does
// not come up. An [Updater] looks for packages in the background and asks the viewer.
package ssu

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits of a package, in bytes.
const (
	MaxImage    = 128 << 20
	maxManifest = 16 << 10
	maxHeader   = prefixSize + maxManifest + ed25519.SignatureSize
)

// A package is a prefix (the magic, a 16-bit format and the manifest's 32-bit length), the
// manifest, a signature of all that, and the image.
const (
	magic      = "AERIALUP"
	format     = 1
	prefixSize = len(magic) + 2 + 4
)

// AnyHardware stands for every version of a model's hardware.
const AnyHardware = 0xffff

// Refusal is why a package is not taken. Errors wrap one, and say more.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// The refusals. Each is also a code of the API.
const (
	ErrMalformed  Refusal = "not-a-package"
	ErrUnsigned   Refusal = "unsigned"
	ErrUntrusted  Refusal = "untrusted"
	ErrAltered    Refusal = "altered"
	ErrOtherModel Refusal = "other-model"
	ErrOlder      Refusal = "older"
	ErrInstalled  Refusal = "installed"
	ErrFailed     Refusal = "failed-before"
)

func refuse(r Refusal, format string, args ...any) error {
	return fmt.Errorf("%w: %s", r, fmt.Sprintf(format, args...))
}

// Model identifies a kind of receiver.
type Model struct {
	OUI      uint32 `json:"oui"` // the maker's, of 24 bits
	Model    uint16 `json:"model"`
	Hardware uint16 `json:"hardware"` // its version, or in a package [AnyHardware]
}

func (m Model) String() string {
	s := fmt.Sprintf("OUI 0x%06X, model %d", m.OUI, m.Model)
	if m.Hardware != AnyHardware {
		s += fmt.Sprintf(", hardware %d", m.Hardware)
	}
	return s
}

func (m Model) covers(device Model) bool {
	return m.OUI == device.OUI && m.Model == device.Model && (m.Hardware == AnyHardware || m.Hardware == device.Hardware)
}

// Release describes an image.
type Release struct {
	Version uint16 `json:"version"` // higher is newer
	Label   string `json:"label"`   // as the viewer knows it
	Size    int64  `json:"size"`
	SHA256  string `json:"sha256"`
}

func (r Release) String() string {
	if r.Label == "" {
		return fmt.Sprintf("version %d", r.Version)
	}
	return fmt.Sprintf("version %d (%s)", r.Version, r.Label)
}

// Manifest is what a package's signature vouches for.
type Manifest struct {
	Model
	Release
	// ReturnFrom, if not 0, is the one later version that this may replace. So an old return
	// cannot be replayed against a version that came after it.
	ReturnFrom uint16 `json:"return_from,omitempty"`
	// Notices are for the viewer, by ISO 639-2 language.
	Notices map[string]string `json:"notices,omitempty"`
	// Key is the one that has signed it.
	Key ed25519.PublicKey `json:"key,omitempty"`
}

func (m Manifest) String() string { return fmt.Sprintf("%v for %v", m.Release, m.Model) }

func (m Manifest) validate() error {
	switch {
	case m.Size <= 0 || m.Size > MaxImage:
		return fmt.Errorf("an image has 1 to %d bytes, and this has %d", MaxImage, m.Size)
	case m.OUI>>24 != 0:
		return fmt.Errorf("the OUI 0x%X has more than 24 bits", m.OUI)
	case m.ReturnFrom != 0 && m.ReturnFrom <= m.Version:
		return fmt.Errorf("version %d is no return from version %d", m.Version, m.ReturnFrom)
	case !utf8.ValidString(m.Label) || strings.ContainsFunc(m.Label, unicode.IsControl):
		return errors.New("the label is not one line of text")
	}
	for language := range m.Notices {
		if len(language) != 3 || strings.Trim(language, "abcdefghijklmnopqrstuvwxyz") != "" {
			return fmt.Errorf("%q is not a language's three small letters, such as dan", language)
		}
	}
	return nil
}

// Pack returns a package of an image. It fills in the manifest's size, hash and key.
func Pack(m Manifest, image []byte, key ed25519.PrivateKey) ([]byte, error) {
	if len(key) != ed25519.PrivateKeySize {
		return nil, errors.New("a package needs an Ed25519 key")
	}
	sum := sha256.Sum256(image)
	m.Size, m.SHA256, m.Key = int64(len(image)), hex.EncodeToString(sum[:]), key.Public().(ed25519.PublicKey)
	text, err := json.Marshal(m)
	if err := errors.Join(err, m.validate()); err != nil {
		return nil, err
	} else if len(text) > maxManifest {
		return nil, fmt.Errorf("the manifest has %d bytes, limit %d: shorten the notices", len(text), maxManifest)
	}
	signed := binary.BigEndian.AppendUint16([]byte(magic), format)
	signed = append(binary.BigEndian.AppendUint32(signed, uint32(len(text))), text...)
	return slices.Concat(signed, ed25519.Sign(key, signed), image), nil
}

// header is all of a package that comes before its image.
type header struct {
	Manifest
	signed, signature []byte
}

func (h header) bytes() []byte { return slices.Concat(h.signed, h.signature) }

// readHeader vouches for nothing: see [header.verify].
func readHeader(r io.Reader) (h header, err error) {
	prefix := make([]byte, prefixSize)
	if _, err := io.ReadFull(r, prefix); err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return h, err
	} else if err != nil || !isPackage(prefix) {
		return h, refuse(ErrUnsigned, "it does not begin as a signed package does")
	}
	version, size := binary.BigEndian.Uint16(prefix[len(magic):]), binary.BigEndian.Uint32(prefix[len(magic)+2:])
	if version != format {
		return h, refuse(ErrMalformed, "it has format %d, and this program reads format %d", version, format)
	} else if size > maxManifest {
		return h, refuse(ErrMalformed, "its manifest has %d bytes, limit %d", size, maxManifest)
	}
	rest := make([]byte, size+ed25519.SignatureSize)
	if _, err := io.ReadFull(r, rest); err != nil {
		return h, refuse(ErrMalformed, "it ends in its manifest")
	}
	h.signed, h.signature = slices.Concat(prefix, rest[:size]), rest[size:]
	if err = json.Unmarshal(rest[:size], &h.Manifest); err == nil {
		err = h.validate()
	}
	if err != nil {
		return h, refuse(ErrMalformed, "its manifest: %v", err)
	}
	return h, nil
}

func (h header) verify(trusted []ed25519.PublicKey) error {
	switch {
	case len(h.Key) != ed25519.PublicKeySize || bytes.Count(h.signature, []byte{0}) == len(h.signature):
		return refuse(ErrUnsigned, "the package has no signature")
	case !ed25519.Verify(h.Key, h.signed, h.signature):
		return refuse(ErrAltered, "the manifest is not what was signed")
	case !slices.ContainsFunc(trusted, func(k ed25519.PublicKey) bool { return k.Equal(h.Key) }):
		return refuse(ErrUntrusted, "it is signed by a key that this receiver does not know")
	}
	return nil
}

// checkedImage ends with a refusal, in place of [io.EOF], unless it has been a release's image.
type checkedImage struct {
	r    io.Reader
	want Release
	hash hash.Hash
	size int64
}

func checkImage(r io.Reader, want Release) io.Reader {
	return &checkedImage{r: io.LimitReader(r, want.Size+1), want: want, hash: sha256.New()}
}

func (c *checkedImage) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.hash.Write(p[:n])
	switch c.size += int64(n); {
	case !errors.Is(err, io.EOF):
	case c.size < c.want.Size:
		err = refuse(ErrAltered, "the image ends after %d of its %d bytes", c.size, c.want.Size)
	case hex.EncodeToString(c.hash.Sum(nil)) != c.want.SHA256:
		err = refuse(ErrAltered, "the image is not the one that was signed")
	}
	return n, err
}

// copyImage copies all that r holds, which must be the release's image.
func copyImage(w io.Writer, r io.Reader, want Release) error {
	_, err := io.Copy(w, checkImage(r, want))
	return err
}

func isPackage(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }
