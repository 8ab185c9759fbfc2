package resample

import (
	"fmt"
	"math"

	"github.com/aerial/aerial/internal/phy/aligned"
)

const (
	tapGroup = 8       // the kernels take this many taps at once
	maxTable = 1 << 26 // taps × phases
)

// New designs a filter that is flat up to pass and attenuates from stop, both in cycles per input
// sample; stop may exceed 0.5. Ripple, leakage and the error from the finite number of phases are each
// about attenuationDB down, or more.
//
// It panics unless 0 < pass < stop, the attenuation is from 20 to 120 dB, and the table fits 256 MiB.
func New(pass, stop, attenuationDB float64) *Filter {
	// Kaiser's estimate of a window's length. The taps that rounding adds buy more attenuation.
	dBPerTap := 2.285 * 2 * math.Pi * (stop - pass)
	taps := tapGroup * math.Ceil(((attenuationDB-7.95)/dBPerTap+1)/tapGroup)
	// Taking the nearest of P phases is a jitter of 1/(P√12) samples RMS; it is worst at the band's edge.
	phaseBits := max(1, math.Ceil(math.Log2(2*math.Pi*pass/math.Sqrt(12)*math.Pow(10, attenuationDB/20))))
	sound := pass > 0 && stop > pass && !math.IsInf(stop, 0) && attenuationDB >= 20 && attenuationDB <= 120
	if !sound || taps*math.Exp2(phaseBits) > maxTable {
		panic(fmt.Sprintf("resample: no filter passes %g and stops %g by %g dB", pass, stop, attenuationDB))
	}
	f := &Filter{taps: int(taps), phaseBits: int(phaseBits)}
	f.fill((pass+stop)/2, kaiserBeta(min(7.95+dBPerTap*(taps-1), 140)))
	return f
}

// fill samples a windowed sinc. The later phases are mirror images of the earlier.
func (f *Filter) fill(cutoff, beta float64) {
	phases, reach := 1<<f.phaseBits, float64(f.Reach())
	f.rows = aligned.Floats(phases * f.taps)
	gain := 1 / (math.Pi * besselI0(beta*beta))
	for i := range len(f.rows) / 2 {
		t := float64(i%f.taps+1) - reach - (float64(i/f.taps)+0.5)/float64(phases) // never zero
		h := float32(gain * math.Sin(2*math.Pi*cutoff*t) / t * besselI0(beta*beta*(1-t*t/(reach*reach))))
		f.rows[i], f.rows[len(f.rows)-1-i] = h, h
	}
}

func kaiserBeta(attenuationDB float64) float64 {
	if attenuationDB > 50 {
		return 0.1102 * (attenuationDB - 8.7)
	}
	excess := max(0, attenuationDB-21)
	return 0.5842*math.Pow(excess, 0.4) + 0.07886*excess
}

// besselI0 returns the modified Bessel function I₀(x), given x².
func besselI0(square float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-9*sum; k++ {
		term *= square / (4 * k * k)
		sum += term
	}
	return sum
}
