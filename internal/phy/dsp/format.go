package dsp

import (
	"encoding/binary"
	"math"

	"github.com/aerial/aerial/internal/phy/dsp/internal/coding"
	"github.com/aerial/aerial/phy/iq"
)

// Faults counts the samples that were amiss.
type Faults struct {
	Clipped int // had an axis at either end of an integer format's range
	Invalid int // had an axis that was NaN, infinite or beyond ±1e9, and became zero
}

// Decode converts as many whole samples as both p and dst hold. Parts under 1e-15 become zero.
func Decode(f iq.Format, dst Vec, p []byte) Faults {
	n := min(dst.Len(), len(p)/f.Size())
	dst = dst.Slice(0, n)
	done, faulty := decodeBulk(f, dst, p)
	dst, p = dst.Slice(done, n), p[done*f.Size():]
	if f == iq.CF32 {
		return Faults{Invalid: faulty + decodeFloats(dst, p)}
	}
	return Faults{Clipped: faulty + decodeIntegers(f, dst, p)}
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

var codings = [...]*coding.Integer{iq.CS16: &coding.S16, iq.CS8: &coding.S8, iq.CU8: &coding.U8}

func decodeIntegers(f iq.Format, dst Vec, p []byte) (clipped int) {
	c := *codings[f]
	unit := 1 / c.Scale
	for i := range dst.Re {
		var re, im float32
		switch f {
		case iq.CS16:
			both := binary.LittleEndian.Uint32(p[4*i:])
			re, im = float32(int16(both)), float32(int16(both>>16))
		case iq.CS8:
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
func Encode(f iq.Format, p []byte, src Vec) {
	n := min(src.Len(), len(p)/f.Size())
	c := codings[f]
	for i := encodeBulk(f, p, src.Slice(0, n)); i < n; i++ {
		re, im := src.Re[i], src.Im[i]
		switch f {
		case iq.CF32:
			binary.LittleEndian.PutUint32(p[8*i:], math.Float32bits(re))
			binary.LittleEndian.PutUint32(p[8*i+4:], math.Float32bits(im))
		case iq.CS16:
			binary.LittleEndian.PutUint16(p[4*i:], uint16(c.Code(re)))
			binary.LittleEndian.PutUint16(p[4*i+2:], uint16(c.Code(im)))
		default:
			p[2*i], p[2*i+1] = byte(c.Code(re)), byte(c.Code(im))
		}
	}
}
