package fixed

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/aerial/aerial/internal/phy/dsp"
)

// SampleBytes is the size of a sample or a carrier: two little-endian int16, the real part first.
const SampleBytes = 4

// sampleLevel is the RMS value of each part that the FFT core is built for: 18 dB below full scale.
const sampleLevel = 1 << 12

// AppendSamples appends one symbol of 1K to 32K samples, at any level, as the FFT core wants it.
// The gain is for [Carriers]. No sample is clipped. A symbol that is not finite becomes silence.
func AppendSamples(dst []byte, symbol dsp.Vec) (out []byte, gain float32) {
	n := symbol.Len()
	re, im := symbol.Re, symbol.Im[:n]
	out = slices.Grow(dst, n*SampleBytes)[:len(dst)+n*SampleBytes]
	p := out[len(dst):]

	var power float64
	var peak uint32 // magnitudes are ordered as their bits are
	for i, x := range re {
		power += float64(x)*float64(x) + float64(im[i])*float64(im[i])
		peak = max(peak, math.Float32bits(x)<<1, math.Float32bits(im[i])<<1)
	}
	if power == 0 || math.IsNaN(power) || math.IsInf(power, 0) {
		clear(p)
		return out, 0
	}
	scale := min(sampleLevel/math.Sqrt(power/float64(2*n)), math.MaxInt16/float64(math.Float32frombits(peak>>1)))

	for i, x := range re {
		binary.LittleEndian.PutUint32(p[i*SampleBytes:], round16(float64(x)*scale)|round16(float64(im[i])*scale)<<16)
	}
	// The core divides by 4, and by 2 in each of its radix-4 or radix-2 passes.
	passes := bits.Len(uint(n)) / 2
	return out, float32(math.Ldexp(4/scale, passes))
}

// round16 returns the nearest int16's bits: adding 1.5·2^52 leaves them at the foot of the mantissa.
func round16(x float64) uint32 { return uint32(uint16(math.Float64bits(x + 3<<51))) }

// Carriers fills dst with the transform of the symbol for which [AppendSamples] returned gain.
// The core's output is in p, which must hold SampleBytes for each value of dst.
func Carriers(dst dsp.Vec, p []byte, gain float32) {
	im := dst.Im[:len(dst.Re)]
	for i := range dst.Re {
		v := binary.LittleEndian.Uint32(p[i*SampleBytes:])
		dst.Re[i], im[i] = float32(int16(v))*gain, float32(int16(v>>16))*gain
	}
}
