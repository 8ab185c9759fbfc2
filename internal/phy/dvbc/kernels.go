package dvbc

import (
	"math"

	"github.com/aerial/aerial/internal/phy/dsp"
)

// These are the portable twins of the vector kernels. Every length is a multiple of vectorMultiple.
const vectorMultiple = 16

// affine is a map of the I/Q plane: the rows give I and Q from I, Q and 1.
type affine [2][3]float32

func transformGeneric(dst, src dsp.Vec, m *affine) {
	for i, re := range src.Re {
		im := src.Im[i]
		dst.Re[i], dst.Im[i] = m[0][0]*re+m[0][1]*im+m[0][2], m[1][0]*re+m[1][1]*im+m[1][2]
	}
}

// foldGeneric multiplies a spectrum by a response and adds its halves, which keeps every second sample.
func foldGeneric(dst, x, w dsp.Vec) {
	for i := range dst.Re {
		j := i + len(dst.Re)
		dst.Re[i] = x.Re[i]*w.Re[i] - x.Im[i]*w.Im[i] + x.Re[j]*w.Re[j] - x.Im[j]*w.Im[j]
		dst.Im[i] = x.Re[i]*w.Im[i] + x.Im[i]*w.Re[i] + x.Re[j]*w.Im[j] + x.Im[j]*w.Re[j]
	}
}

// correlateGeneric adds e·conj(x) to sum, and |x|² to power.
func correlateGeneric(sum dsp.Vec, power []float32, e, x dsp.Vec) {
	for i := range power {
		sum.Re[i] += e.Re[i]*x.Re[i] + e.Im[i]*x.Im[i]
		sum.Im[i] += e.Im[i]*x.Re[i] - e.Re[i]*x.Im[i]
		power[i] += x.Re[i]*x.Re[i] + x.Im[i]*x.Im[i]
	}
}

// maxMiss limits each part of a decision's error, so that an impulse cannot throw the loops.
const maxMiss = 1.5

// slicer is the argument and the result of decide. The kernels know its layout.
type slicer struct {
	gain, inverse complex64 // from symbols to the grid, and back
	outer, inner  float32   // of the constellation
	maxMiss       float32
	// Sums on the grid, where miss = decision - symbol·gain: of miss·conj(decision), |miss|² and |decision|².
	pull        complex64
	miss, power float32
}

// decideGeneric finds the nearest cell to each symbol, and the miss, taken back from the grid.
func decideGeneric(cells []byte, misses, symbols dsp.Vec, s *slicer) {
	var pullRe, pullIm, miss, power float32
	gRe, gIm, backRe, backIm := real(s.gain), imag(s.gain), real(s.inverse), imag(s.inverse)
	for n := range cells {
		re, im := symbols.Re[n]*gRe-symbols.Im[n]*gIm, symbols.Re[n]*gIm+symbols.Im[n]*gRe
		limitI, limitQ := s.outer, s.inner
		if s.outer != s.inner && math.Abs(float64(re)) < math.Abs(float64(im)) {
			limitI, limitQ = limitQ, limitI
		}
		i, q := int32(clamp(re, limitI)/2+8), int32(clamp(im, limitQ)/2+8)
		cells[n] = byte(i<<4 | q)
		dRe, dIm := float32(2*i-15), float32(2*q-15)
		eRe, eIm := clamp(dRe-re, s.maxMiss), clamp(dIm-im, s.maxMiss)
		misses.Re[n], misses.Im[n] = eRe*backRe-eIm*backIm, eRe*backIm+eIm*backRe
		pullRe, pullIm = pullRe+eRe*dRe+eIm*dIm, pullIm+eIm*dRe-eRe*dIm
		miss, power = miss+eRe*eRe+eIm*eIm, power+dRe*dRe+dIm*dIm
	}
	s.pull, s.miss, s.power = complex(pullRe, pullIm), miss, power
}

// clamp turns NaN into limit, as the vector kernels do.
func clamp[F float32 | float64](x, limit F) F {
	switch {
	case x < -limit:
		return -limit
	case x < limit:
		return x
	}
	return limit
}
