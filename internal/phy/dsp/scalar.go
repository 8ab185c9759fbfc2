package dsp

import (
	"math"
	"math/cmplx"
)

// Turns returns the phase of z in turns, from −½ to ½.
func Turns(z complex128) float64 { return cmplx.Phase(z) / (2 * math.Pi) }

// Abs2 returns the square of z's length.
func Abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
