// Package dsmcc reads and writes DSM-CC as DVB uses it (ISO/IEC 13818-6; EN 301 192; TS 102 809,
// annex B): data carousels, the object carousels that are built on them, and stream events.
//
// A [Carousel] collects modules from sections. Its [Carousel.Tree] is an [io/fs.FS], and
// [WriteTree] makes the sections of one.
package dsmcc

import (
	"encoding/binary"
	"errors"
)

// The limits of what is received or written.
const (
	MaxModule  = 64 << 20 // bytes in a module, as it is sent and when it is inflated
	MaxModules = 4096     // in a carousel
	MaxBytes   = 64 << 20 // in a carousel, as it is sent and as files, unless [Carousel.Limit] is set
	MaxObjects = 1 << 16  // files and directories
	MaxEvents  = 256      // stream event objects
	MaxDepth   = 32       // of directories
)

// Errors that the package's functions wrap.
var (
	ErrMalformed  = errors.New("malformed DSM-CC")
	ErrLimit      = errors.New("over the limit")
	ErrIncomplete = errors.New("the carousel is incomplete")
)

// reader takes big-endian fields. Once it has run out it gives zeros, and so do its parts.
type reader struct {
	p     []byte
	short *bool
}

func newReader(p []byte) *reader { return &reader{p, new(bool)} }

func (r *reader) ok() bool { return !*r.short }

func (r *reader) take(n uint32) []byte {
	if uint64(n) > uint64(len(r.p)) {
		*r.short, r.p = true, nil
		return nil
	}
	p := r.p[:n:n]
	r.p = r.p[n:]
	return p
}

func (r *reader) number(size uint32) (v uint32) {
	for _, b := range r.take(size) {
		v = v<<8 | uint32(b)
	}
	return v
}

func (r *reader) u8() uint8   { return uint8(r.number(1)) }
func (r *reader) u16() uint16 { return uint16(r.number(2)) }
func (r *reader) u32() uint32 { return r.number(4) }

// counted takes a length of size bytes, and that many more.
func (r *reader) counted(size uint32) []byte { return r.take(r.number(size)) }

func (r *reader) part(size uint32) *reader { return &reader{r.counted(size), r.short} }

// each takes a count of size bytes, and calls entry so many times, or until the bytes run out.
func (r *reader) each(size uint32, entry func()) {
	for n := r.number(size); n > 0 && r.ok(); n-- {
		entry()
	}
}

// fields is a message that is being written. Its callers keep lengths within their fields.
type fields []byte

func (f fields) u8(v ...uint8) fields { return append(f, v...) }
func (f fields) u16(v uint16) fields  { return binary.BigEndian.AppendUint16(f, v) }
func (f fields) u32(v uint32) fields  { return binary.BigEndian.AppendUint32(f, v) }

func (f fields) counted(size int, p []byte) fields {
	for i := size - 1; i >= 0; i-- {
		f = append(f, byte(len(p)>>(8*i)))
	}
	return append(f, p...)
}
