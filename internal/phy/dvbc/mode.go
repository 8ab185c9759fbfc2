// Package dvbc is the physical layer of DVB-C (EN 300 429): a demodulator that finds the symbol rate
// and the constellation by itself, and the mapper that a transmitter needs.
package dvbc

import (
	"fmt"
	"math"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/outer"
)

const (
	// RollOff is that of the root-raised-cosine pulse (clause 9).
	RollOff = 0.15
	// MinSymbolRate is the lowest rate, in symbols a second.
	MinSymbolRate = 100e3
	// MaxSymbolRate is the highest.
	MaxSymbolRate = 10e6

	// A symbol rate that is not given is looked for between these.
	slowestSought, fastestSought = 1e6, 7.2e6
	maxOversampling              = 64 // samples a symbol; it bounds the memory that training takes
	usualSymbolRate              = 6.875e6
)

// Mode is all that a transmitter can choose.
type Mode struct {
	QAM        int     // points: 16, 32, 64, 128 or 256
	SymbolRate float64 // in symbols a second
}

// Validate says what is wrong with the mode.
func (m Mode) Validate() error {
	if constellationOf(m.QAM) == nil {
		return fmt.Errorf("DVB-C has no %d-QAM: choose from 16, 32, 64, 128, 256", m.QAM)
	}
	if !(m.SymbolRate >= MinSymbolRate && m.SymbolRate <= MaxSymbolRate) {
		return fmt.Errorf("a symbol rate of %.10g is outside the limit of %.0f to %.0f symbols a second", m.SymbolRate, MinSymbolRate, MaxSymbolRate)
	}
	return nil
}

// BitRate returns that of the transport stream, in bits a second.
func (m Mode) BitRate() float64 {
	return m.SymbolRate * math.Log2(float64(m.QAM)) * ts.PacketSize / outer.CodedSize
}

// String returns the mode as the test transmitter takes it.
func (m Mode) String() string { return fmt.Sprintf("c:qam=%d,symbol-rate=%.0f", m.QAM, m.SymbolRate) }

// Describe returns the mode for people.
func (m Mode) Describe() string {
	return fmt.Sprintf("DVB-C, %d-QAM, %.7g Mbaud", m.QAM, m.SymbolRate/1e6)
}

// Pulse returns the pulse's amplitude at a frequency, given in symbol rates. It is 1 at the centre.
func Pulse(frequency float64) float64 {
	slope := (math.Abs(frequency)-0.5)/RollOff + 0.5
	if slope >= 1 {
		return 0
	}
	return math.Cos(math.Pi / 2 * max(slope, 0))
}

// nominalRate guesses which symbol rate was meant, since a measured one includes the error of the
// sample clock: a customary or a round one if that is near, and else the nearest whole kilobaud.
func nominalRate(measured float64) float64 {
	const round, worstCrystal = 25e3, 150e-6
	for _, rate := range []float64{6952e3, 6956e3, 6111e3, 5217e3, 5057e3, round * math.Round(measured/round)} {
		if math.Abs(rate/measured-1) < worstCrystal {
			return rate
		}
	}
	return 1e3 * math.Round(measured/1e3)
}
