// Package en50221 reads and writes what a host and a Common Interface module say to each other:
// the layers and resources of EN 50221, and the content control of CI Plus 1.3.
//
// What a parser returns may share memory with its input.
package en50221

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// MaxMessage is the most bytes that are joined into one message, at any layer.
const MaxMessage = 1 << 16

// ErrMalformed reports a message that breaks its layout.
var ErrMalformed = errors.New("malformed message")

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}

// reader takes fields from the front of a message. After a fault it gives zeros, and keeps the first error.
type reader struct {
	rest []byte
	what string
	err  error
}

func (r *reader) fail(format string, args ...any) {
	if r.rest = nil; r.err == nil {
		r.err = malformed(r.what+": "+format, args...)
	}
}

func (r *reader) more() bool { return len(r.rest) > 0 }

func (r *reader) bytes(n int) (p []byte) {
	if n > len(r.rest) {
		r.fail("a field of %d bytes where %d are left", n, len(r.rest))
		return nil
	}
	p, r.rest = r.rest[:n:n], r.rest[n:]
	return p
}

func (r *reader) number(size int) (v uint32) {
	for _, b := range r.bytes(size) {
		v = v<<8 | uint32(b)
	}
	return v
}

func (r *reader) u8() uint8   { return uint8(r.number(1)) }
func (r *reader) u16() uint16 { return uint16(r.number(2)) }

// sized reads a length_field (7), and that many bytes.
func (r *reader) sized() []byte {
	n := r.number(1)
	if size := int(n & 0x7f); n > 0x7f {
		if size == 0 || size > 3 {
			r.fail("a length of %d bytes", size)
		}
		n = r.number(size)
	}
	return r.bytes(int(n))
}

func appendSized(dst, body []byte) []byte {
	switch n := len(body); {
	case n < 0x80:
		dst = append(dst, byte(n))
	case n < 0x100:
		dst = append(dst, 0x81, byte(n))
	case n < 0x10000:
		dst = append16(append(dst, 0x82), uint16(n))
	default:
		dst = append16(append(dst, 0x83, byte(n>>16)), uint16(n))
	}
	return append(dst, body...)
}

func append16(dst []byte, v uint16) []byte { return binary.BigEndian.AppendUint16(dst, v) }
func append32(dst []byte, v uint32) []byte { return binary.BigEndian.AppendUint32(dst, v) }

func flag(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}

// Chain joins the parts of a message that is sent as "more" and "last". The zero value is ready for use.
type Chain struct{ parts []byte }

// Add takes a part, and returns the whole message once it has the last.
func (c *Chain) Add(part []byte, last bool) (whole []byte, err error) {
	if size := len(c.parts) + len(part); size > MaxMessage {
		c.parts = nil
		return nil, malformed("%d bytes, at most %d", size, MaxMessage)
	}
	if c.parts = append(c.parts, part...); last {
		whole, c.parts = c.parts, nil
	}
	return whole, nil
}
