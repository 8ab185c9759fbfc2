package si

import (
	"encoding/binary"
	"fmt"
	"iter"
)

// Descriptors is a descriptor loop as it is sent. Loops can be joined with append.
type Descriptors []byte

// Descriptor is one descriptor, not yet understood.
type Descriptor struct {
	Tag uint8
	// Specifier is the private data specifier in force, which gives tags from 0x80 their meaning.
	// It is 0 if none came earlier in the loop, and [Loop] ignores it.
	Specifier PrivateDataSpecifier
	Data      []byte
}

// The tags that are named in more than one place.
const (
	tagTeletext   = 0x56
	tagSubtitling = 0x59
	tagSpecifier  = 0x5f
	tagExtension  = 0x7f
)

// kind is a tag, and for an extension descriptor also its first byte.
type kind struct{ tag, extension uint8 }

func (d Descriptor) split() (kind, []byte) {
	if d.Tag == tagExtension && len(d.Data) > 0 {
		return kind{d.Tag, d.Data[0]}, d.Data[1:]
	}
	return kind{tag: d.Tag}, d.Data
}

func (d *Descriptor) kind() kind {
	k, _ := d.split()
	return k
}

func (d *Descriptor) code(c *coder) {
	_, data := d.split()
	rest(c, &data)
}

// All yields the descriptors in order. It ends at one that overruns the loop.
func (l Descriptors) All() iter.Seq[Descriptor] {
	return func(yield func(Descriptor) bool) {
		var specifier PrivateDataSpecifier
		for p := l; len(p) >= 2 && len(p) >= 2+int(p[1]); p = p[2+int(p[1]):] {
			data := p[2:][:p[1]:p[1]]
			if p[0] == tagSpecifier && len(data) >= 4 {
				specifier = PrivateDataSpecifier(binary.BigEndian.Uint32(data))
			}
			if !yield(Descriptor{p[0], specifier, data}) {
				return
			}
		}
	}
}

// Known is a pointer to one of this package's descriptor types. For [Loop] it may also point to
// a [Descriptor], which is written as it stands.
type Known interface {
	kind() kind
	code(*coder)
}

// pointer lets a caller name only the descriptor type T.
type pointer[T any] interface {
	*T
	Known
}

// Parse reads d as a T. Whole entries are returned even with an error.
func Parse[T any, P pointer[T]](d Descriptor) (T, error) {
	var v T
	k, data := d.split()
	c := coder{buf: data, err: ErrWrongKind}
	if k == P(&v).kind() {
		c.err = nil
		P(&v).code(&c)
	}
	return v, wrapTag(d.Tag, c.err)
}

func wrapTag(tag uint8, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("descriptor 0x%02X: %w", tag, err)
}

// Each yields the descriptors of type T. One that is cut short gives the fields before the cut.
func Each[T any, P pointer[T]](l Descriptors) iter.Seq[T] {
	return func(yield func(T) bool) {
		want := P(new(T)).kind()
		for d := range l.All() {
			if d.kind() != want {
				continue
			}
			if v, _ := Parse[T, P](d); !yield(v) {
				return
			}
		}
	}
}

// Find returns the first that [Each] would yield.
func Find[T any, P pointer[T]](l Descriptors) (v T, ok bool) {
	for v := range Each[T, P](l) {
		return v, true
	}
	return v, false
}

// Loop writes descriptors. Each must fit 255 bytes.
func Loop(descriptors ...Known) (Descriptors, error) {
	c := coder{writing: true}
	for _, d := range descriptors {
		k := d.kind()
		field(&c, 8, &k.tag)
		c.sized(8, func() {
			if k.tag == tagExtension {
				field(&c, 8, &k.extension)
			}
			d.code(&c)
		})
		if c.err != nil {
			return nil, wrapTag(k.tag, c.err)
		}
	}
	return c.buf, nil
}

// PrivateDataSpecifier names the owner of the private tags that follow it in its loop.
type PrivateDataSpecifier uint32

// The specifiers whose descriptors this package reads.
const (
	SpecifierEACEM  PrivateDataSpecifier = 0x28
	SpecifierNorDig PrivateDataSpecifier = 0x29
	SpecifierYouSee PrivateDataSpecifier = 0x31
	SpecifierUK     PrivateDataSpecifier = 0x233a
)

func (*PrivateDataSpecifier) kind() kind      { return kind{tag: tagSpecifier} }
func (d *PrivateDataSpecifier) code(c *coder) { field(c, 32, d) }
