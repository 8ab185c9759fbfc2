package chassis

import (
	"math"

	"github.com/aerial/aerial/phy"
)

// Sums is what a demodulator has measured on some signal. It may fill any group alone.
type Sums struct {
	// Level, which includes the noise, and Noise are powers in the signal's band, against full
	// scale on one axis. Each is a sum over so many Symbols.
	Symbols, Level, Noise float64
	// The power of equalised cells as they were sent, and of their distance from that.
	CellPower, CellError float64
	// Bits that entered the inner decoder (LDPC or Viterbi), and those of them that it changed.
	ChannelBits, WrongChannelBits float64
	// Bits that entered the outer decoder (BCH or Reed-Solomon), and those of them that it
	// changed. A block that failed counts as a hundredth wrong.
	Bits, WrongBits float64
	// LDPC blocks, and their iterations.
	Blocks, Iterations float64
}

// Add counts more.
func (s *Sums) Add(more Sums) {
	s.Symbols += more.Symbols
	s.Level += more.Level
	s.Noise += more.Noise
	s.CellPower += more.CellPower
	s.CellError += more.CellError
	s.ChannelBits += more.ChannelBits
	s.WrongChannelBits += more.WrongChannelBits
	s.Bits += more.Bits
	s.WrongBits += more.WrongBits
	s.Blocks += more.Blocks
	s.Iterations += more.Iterations
}

func (s *Sums) figures() phy.Figures {
	f := phy.Figures{
		Measured: s.Symbols > 0 && s.Level > s.Noise && s.Noise > 0, HasMER: s.CellPower > 0 && s.CellError > 0,
		ChannelErrorRate: s.WrongChannelBits / max(s.ChannelBits, 1), HasChannelErrorRate: s.ChannelBits > 0,
		ErrorRate: s.WrongBits / max(s.Bits, 1), MeanIterations: s.Iterations / max(s.Blocks, 1),
	}
	if f.Measured {
		f.CN, f.Level = decibels(s.Level/s.Noise-1), decibels((s.Level-s.Noise)/s.Symbols)
	}
	if f.HasMER {
		f.MER = decibels(s.CellPower / s.CellError)
	}
	return f
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// The recent figures are summed in slots of signal time.
const (
	slotsPerSecond = 4
	errorSlots     = 5 * slotsPerSecond // Georgian receiver specification, 3.2.9.3.1
)

// Gauge turns sums into figures. The zero value is ready.
type Gauge struct {
	all   Sums
	slots [errorSlots + 1]Sums // the first is being filled
	slot  int64
}

// Add counts a measurement as made now.
func (g *Gauge) Add(s Sums) {
	g.all.Add(s)
	g.slots[0].Add(s)
}

// Advance says how many seconds of signal have been read.
func (g *Gauge) Advance(seconds float64) {
	if slot := int64(seconds * slotsPerSecond); slot > g.slot {
		passed := int(min(slot-g.slot, int64(len(g.slots))))
		copy(g.slots[passed:], g.slots[:])
		clear(g.slots[:passed])
		g.slot = slot
	}
}

// Figures returns those of [phy.Status].
func (g *Gauge) Figures() (all, recent phy.Figures) {
	var s Sums
	for i := range g.slots {
		if s.Add(g.slots[i]); i == slotsPerSecond {
			recent = s.figures()
		}
	}
	recent.ErrorRate = s.figures().ErrorRate
	return g.all.figures(), recent
}
