package t2

import (
	"fmt"
	"math"
)

// Bandwidth is the width of a channel, in MHz.
type Bandwidth float64

// Bandwidths lists the widths of clause 9.5, the commonest first.
func Bandwidths() []Bandwidth { return []Bandwidth{8, 7, 6, 5, 1.7, 10} }

// Validate refuses a width that the standard does not have.
func (b Bandwidth) Validate() error {
	for _, known := range Bandwidths() {
		if b == known {
			return nil
		}
	}
	return fmt.Errorf("DVB-T2 has no bandwidth of %g MHz: choose from 1.7, 5, 6, 7, 8 and 10", float64(b))
}

// SampleRate returns the inverse of the elementary period T, in Hz.
func (b Bandwidth) SampleRate() float64 {
	if b == 1.7 {
		return 131e6 / 71
	}
	return float64(b) * 8e6 / 7
}

// Occupied returns the width that the carriers of a format take, in Hz.
func (b Bandwidth) Occupied(f Format) float64 {
	return b.SampleRate() * float64(f.Carriers()) / float64(f.FFT)
}

// LowestRate returns the sample rate below which no signal of this width can be held, in Hz.
func (b Bandwidth) LowestRate() float64 { return math.Floor(b.Occupied(Format{FFT: FFT32K})) }
