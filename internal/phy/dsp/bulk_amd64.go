//go:build !noasm

package dsp

import (
	"github.com/aerial/aerial/internal/phy/kernel"
	"github.com/aerial/aerial/phy/iq"
)

const (
	// group is the number of values in one turn of a kernel's loop.
	group = 16
	// span is the most values that a kernel takes at once. It bounds the rounding error of sums and
	// oscillators in single precision, and the time for which a goroutine cannot be preempted.
	span = 4096
)

// spans calls run for each span of n values, and returns how many they cover: a multiple of unit.
func spans(n, unit int, run func(i, j int)) (done int) {
	if kernel.Active() == kernel.Generic {
		return 0
	}
	n -= n % unit
	for i := 0; i < n; i += span {
		run(i, min(i+span, n))
	}
	return n
}

// Kernels are called by name, not through a table, so that their arguments may stay on the stack.
func wide() bool { return kernel.Active() == kernel.AVX512 }

func scaleBulk(dst, src Vec, g float32) (done int) {
	return spans(src.Len(), group, func(i, j int) {
		if wide() {
			scaleAVX512(dst.Re[i:j], dst.Im[i:j], src.Re[i:j], src.Im[i:j], g)
		} else {
			scaleAVX2(dst.Re[i:j], dst.Im[i:j], src.Re[i:j], src.Im[i:j], g)
		}
	})
}

func addScaledBulk(dst, src Vec, g complex64) (done int) {
	return spans(src.Len(), group, func(i, j int) {
		if wide() {
			addScaledAVX512(dst.Re[i:j], dst.Im[i:j], src.Re[i:j], src.Im[i:j], real(g), imag(g))
		} else {
			addScaledAVX2(dst.Re[i:j], dst.Im[i:j], src.Re[i:j], src.Im[i:j], real(g), imag(g))
		}
	})
}

func rotateBulk(dst, src Vec, phase, step float64) (done int) {
	w, stride := phasor(step), complex64(phasor(step*group))
	return spans(src.Len(), group, func(i, j int) {
		var first [2 * group]float32
		for k, p := 0, phasor(phase+step*float64(i)); k < group; k, p = k+1, p*w {
			first[k], first[group+k] = float32(real(p)), float32(imag(p))
		}
		if wide() {
			rotateAVX512(dst.Re[i:j], dst.Im[i:j], src.Re[i:j], src.Im[i:j], &first, real(stride), imag(stride))
		} else {
			rotateAVX2(dst.Re[i:j], dst.Im[i:j], src.Re[i:j], src.Im[i:j], &first, real(stride), imag(stride))
		}
	})
}

func powerBulk(v Vec) (done int, sum float64) {
	done = spans(v.Len(), group, func(i, j int) {
		var s [4]float32
		if wide() {
			powerAVX512(&s, v.Re[i:j], v.Im[i:j])
		} else {
			powerAVX2(&s, v.Re[i:j], v.Im[i:j])
		}
		sum += float64(s[0]) + float64(s[1])
	})
	return done, sum
}

func dotBulk(a, b Vec) (done int, sum complex128) {
	done = spans(a.Len(), group, func(i, j int) {
		var s [4]float32
		if wide() {
			dotAVX512(&s, a.Re[i:j], a.Im[i:j], b.Re[i:j], b.Im[i:j])
		} else {
			dotAVX2(&s, a.Re[i:j], a.Im[i:j], b.Re[i:j], b.Im[i:j])
		}
		sum += complex(float64(s[0])+float64(s[1]), float64(s[2])-float64(s[3]))
	})
	return done, sum
}

func blockDotsBulk(dst, a, b Vec) (done int) {
	return spans(dst.Len(), 4, func(i, j int) {
		a, b := a.Slice(Block*i, Block*j), b.Slice(Block*i, Block*j)
		if wide() {
			blockDotsAVX512(dst.Re[i:j], dst.Im[i:j], a.Re, a.Im, b.Re, b.Im)
		} else {
			blockDotsAVX2(dst.Re[i:j], dst.Im[i:j], a.Re, a.Im, b.Re, b.Im)
		}
	})
}

func decodeBulk(f iq.Format, dst Vec, p []byte) (done, faulty int) {
	done = spans(dst.Len(), group, func(i, j int) {
		var s [4]float32
		switch re, im, p := dst.Re[i:j], dst.Im[i:j], p[i*f.Size():j*f.Size()]; {
		case f == iq.CF32 && wide():
			decodeCF32AVX512(&s, re, im, p)
		case f == iq.CF32:
			decodeCF32AVX2(&s, re, im, p)
		case f == iq.CS16 && wide():
			decodeCS16AVX512(&s, re, im, p)
		case f == iq.CS16:
			decodeCS16AVX2(&s, re, im, p)
		case f == iq.CS8 && wide():
			decodeCS8AVX512(&s, re, im, p)
		case f == iq.CS8:
			decodeCS8AVX2(&s, re, im, p)
		case wide():
			decodeCU8AVX512(&s, re, im, p)
		default:
			decodeCU8AVX2(&s, re, im, p)
		}
		faulty += int(s[0] + s[1] + s[2] + s[3])
	})
	return done, faulty
}

func encodeBulk(f iq.Format, p []byte, src Vec) (done int) {
	return spans(src.Len(), group, func(i, j int) {
		switch re, im, p := src.Re[i:j], src.Im[i:j], p[i*f.Size():j*f.Size()]; {
		case f == iq.CF32 && wide():
			encodeCF32AVX512(p, re, im)
		case f == iq.CF32:
			encodeCF32AVX2(p, re, im)
		case f == iq.CS16 && wide():
			encodeCS16AVX512(p, re, im)
		case f == iq.CS16:
			encodeCS16AVX2(p, re, im)
		case f == iq.CS8 && wide():
			encodeCS8AVX512(p, re, im)
		case f == iq.CS8:
			encodeCS8AVX2(p, re, im)
		case wide():
			encodeCU8AVX512(p, re, im)
		default:
			encodeCU8AVX2(p, re, im)
		}
	})
}
