package dsp

import "math"

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg dsp

// Each function here hands the bulk of its run to a vector kernel, which says how much it did, and
// finishes the rest in portable code. Where there is no kernel, the rest is everything.

// Scale sets dst[n] to g·src[n], for all of src. It may work in place.
func Scale(dst, src Vec, g float32) {
	dst = dst.Slice(0, src.Len())
	for i := scaleBulk(dst, src, g); i < src.Len(); i++ {
		dst.Re[i], dst.Im[i] = g*src.Re[i], g*src.Im[i]
	}
}

// AddScaled adds g·src[n] to dst[n], for all of src.
func AddScaled(dst, src Vec, g complex64) {
	dst = dst.Slice(0, src.Len())
	for i := addScaledBulk(dst, src, g); i < src.Len(); i++ {
		re, im := src.Re[i], src.Im[i]
		dst.Re[i] += re*real(g) - im*imag(g)
		dst.Im[i] += re*imag(g) + im*real(g)
	}
}

// Rotate sets dst[n] to src[n]·e^(j2π(phase + step·n)), for all of src. Angles are in turns.
// It may work in place. The error is under -80 dB at any length.
func Rotate(dst, src Vec, phase, step float64) {
	dst = dst.Slice(0, src.Len())
	done := rotateBulk(dst, src, phase, step)
	if done == src.Len() {
		return
	}
	p, w := phasor(phase+step*float64(done)), phasor(step)
	for i := done; i < src.Len(); i++ {
		re, im, c, s := src.Re[i], src.Im[i], float32(real(p)), float32(imag(p))
		dst.Re[i], dst.Im[i] = re*c-im*s, re*s+im*c
		p *= w
	}
}

func phasor(turns float64) complex128 {
	s, c := math.Sincos(2 * math.Pi * (turns - math.Floor(turns)))
	return complex(c, s)
}

// Power returns Σ|v[n]|².
func Power(v Vec) float64 {
	done, sum := powerBulk(v.Slice(0, v.Len()))
	for i := done; i < v.Len(); i++ {
		re, im := v.Re[i], v.Im[i]
		sum += float64(re*re + im*im)
	}
	return sum
}

// Dot returns Σ a[n]·conj(b[n]), over all of a.
func Dot(a, b Vec) complex128 {
	a, b = a.Slice(0, a.Len()), b.Slice(0, a.Len())
	done, sum := dotBulk(a, b)
	return sum + dot(a, b, done, a.Len())
}

func dot(a, b Vec, from, to int) complex128 {
	var re, im float64
	for i := from; i < to; i++ {
		re += float64(a.Re[i]*b.Re[i] + a.Im[i]*b.Im[i])
		im += float64(a.Im[i]*b.Re[i] - a.Re[i]*b.Im[i])
	}
	return complex(re, im)
}

// Block is the number of values in each sum of [BlockDots].
const Block = 16

// BlockDots sets dst[i] to Σ a[n]·conj(b[n]) over block i of a and b, for all of dst.
func BlockDots(dst, a, b Vec) {
	n := dst.Len()
	dst, a, b = dst.Slice(0, n), a.Slice(0, Block*n), b.Slice(0, Block*n)
	for i := blockDotsBulk(dst, a, b); i < n; i++ {
		dst.Set(i, complex64(dot(a, b, Block*i, Block*(i+1))))
	}
}
