package iq

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/aerial/aerial/phy/iq/internal/coding"
)

// Format is a way to store samples: I then Q, little-endian. Full scale decodes as ±1.
// The zero Format is none.
type Format uint8

// The formats.
const (
	CF32 Format = iota + 1 // IEEE 754 single precision
	CS16                   // signed 16 bits
	CS8                    // signed 8 bits
	CU8                    // unsigned 8 bits, with zero at 127.5
)

// formats gives each format's own name first, then those that other SDR programs use.
var formats = [...]struct {
	names []string
	size  int
}{
	0:    {[]string{"unknown"}, 0},
	CF32: {[]string{"cf32", "fc32", "cfile", "cf32_le", "complex64"}, 8},
	CS16: {[]string{"cs16", "sc16", "ci16", "ci16_le", "c16"}, 4},
	CS8:  {[]string{"cs8", "sc8", "ci8", "c8"}, 2},
	CU8:  {[]string{"cu8", "uc8"}, 2},
}

// ParseFormat returns the format of a name, or of a usual alias such as "cfile" or "sc16", in any case.
func ParseFormat(name string) (Format, error) {
	for f := CF32; f <= CU8; f++ {
		for _, known := range formats[f].names {
			if strings.EqualFold(strings.TrimSpace(name), known) {
				return f, nil
			}
		}
	}
	return 0, fmt.Errorf("unknown sample format %q: choose from cf32, cs16, cs8, cu8", name)
}

func (f Format) String() string { return formats[f].names[0] }

// Size returns the bytes in one complex sample.
func (f Format) Size() int { return formats[f].size }

// Faults counts the samples that were amiss.
type Faults struct {
	Clipped int // had an axis at either end of an integer format's range
	Invalid int // had an axis that was NaN, infinite or beyond ±1e9, and became zero
}

// Decode converts as many whole samples as both p and dst hold. Parts under 1e-15 become zero.
func (f Format) Decode(dst Vec, p []byte) Faults {
	n := min(dst.Len(), len(p)/f.Size())
	dst = dst.Slice(0, n)
	done, faulty := decodeBulk(f, dst, p)
	dst, p = dst.Slice(done, n), p[done*f.Size():]
	if f == CF32 {
		return Faults{Invalid: faulty + decodeFloats(dst, p)}
	}
	return Faults{Clipped: faulty + f.decodeIntegers(dst, p)}
}

func decodeFloats(dst Vec, p []byte) (invalid int) {
	for i := range dst.Re {
		re := math.Float32frombits(binary.LittleEndian.Uint32(p[8*i:]))
		im := math.Float32frombits(binary.LittleEndian.Uint32(p[8*i+4:]))
		if valid := abs(re) <= coding.Largest && abs(im) <= coding.Largest; !valid {
			re, im = 0, 0
			invalid++
		}
		dst.Re[i], dst.Im[i] = flush(re), flush(im)
	}
	return invalid
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

func flush(x float32) float32 {
	if abs(x) < coding.Smallest {
		return 0
	}
	return x
}

var codings = [...]*coding.Integer{CS16: &coding.S16, CS8: &coding.S8, CU8: &coding.U8}

func (f Format) decodeIntegers(dst Vec, p []byte) (clipped int) {
	c := *codings[f]
	unit := 1 / c.Scale
	for i := range dst.Re {
		var re, im float32
		switch f {
		case CS16:
			both := binary.LittleEndian.Uint32(p[4*i:])
			re, im = float32(int16(both)), float32(int16(both>>16))
		case CS8:
			re, im = float32(int8(p[2*i])), float32(int8(p[2*i+1]))
		default:
			re, im = float32(p[2*i]), float32(p[2*i+1])
		}
		if re == c.Low || re == c.High || im == c.Low || im == c.High {
			clipped++
		}
		dst.Re[i], dst.Im[i] = (re-c.Zero)*unit, (im-c.Zero)*unit
	}
	return clipped
}

// Encode converts as many samples as both src and p hold.
// Integer formats round to the nearest code, and saturate; NaN becomes the lowest code.
func (f Format) Encode(p []byte, src Vec) {
	n := min(src.Len(), len(p)/f.Size())
	c := codings[f]
	for i := encodeBulk(f, p, src.Slice(0, n)); i < n; i++ {
		re, im := src.Re[i], src.Im[i]
		switch f {
		case CF32:
			binary.LittleEndian.PutUint32(p[8*i:], math.Float32bits(re))
			binary.LittleEndian.PutUint32(p[8*i+4:], math.Float32bits(im))
		case CS16:
			binary.LittleEndian.PutUint16(p[4*i:], uint16(c.Code(re)))
			binary.LittleEndian.PutUint16(p[4*i+2:], uint16(c.Code(im)))
		default:
			p[2*i], p[2*i+1] = byte(c.Code(re)), byte(c.Code(im))
		}
	}
}
