package demod

import "math"

// recentSeconds is the time constant of the recent figures.
const recentSeconds = 0.5

// Figures measure a stretch of signal.
type Figures struct {
	// Measured says that the next two are valid: the signal's mean power against the noise in its
	// band, and against full scale on one axis, in dB.
	Measured  bool
	CN, Level float64
	// ErrorRate is the share of wrong bits before BCH. A failed block counts as a hundredth wrong.
	ErrorRate float64
}

// sums adds up the symbols whose pilots fitted the channel, and all FEC blocks.
type sums struct {
	symbols, level, noise float64 // level includes the noise
	bits, wrongBits       float64
}

func (s *sums) add(more sums, weight float64) {
	s.symbols += weight * more.symbols
	s.level += weight * more.level
	s.noise += weight * more.noise
	s.bits += weight * more.bits
	s.wrongBits += weight * more.wrongBits
}

func (s *sums) figures() Figures {
	f := Figures{Measured: s.symbols >= 0.5 && s.level > s.noise && s.noise > 0, ErrorRate: s.wrongBits / max(s.bits, 1)}
	if f.Measured {
		f.CN, f.Level = decibels(s.level/s.noise-1), decibels((s.level-s.noise)/s.symbols)
	}
	return f
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }
