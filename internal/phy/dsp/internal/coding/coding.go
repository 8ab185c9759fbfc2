// Package coding holds the figures of the sample formats, for package dsp and its generator.
package coding

import "math"

// Between these magnitudes, products and their sums neither overflow nor become slow denormals.
const (
	Largest  = 1e9
	Smallest = 1e-15
)

// Integer maps the codes from Low to High to the values (code - Zero) / Scale.
type Integer struct {
	Bits                   int
	Low, High, Zero, Scale float32
}

// The codings of one axis.
var (
	S16 = Integer{16, math.MinInt16, math.MaxInt16, 0, 32768}
	S8  = Integer{8, math.MinInt8, math.MaxInt8, 0, 128}
	U8  = Integer{8, 0, math.MaxUint8, 127.5, 128}
)

// Code returns the code nearest to x, or Low for NaN.
func (c *Integer) Code(x float32) int32 {
	x = x*c.Scale + c.Zero
	switch {
	case x >= c.High:
		return int32(c.High)
	case x > c.Low:
		return int32(math.RoundToEven(float64(x)))
	}
	return int32(c.Low)
}
