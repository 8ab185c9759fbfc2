// Package t2 is what a DVB-T2 transmitter and receiver agree on: the frame, its pilots, its
// interleavers and the coding of its signalling. Clause numbers are those of EN 302 755.
package t2

import (
	"fmt"

	"github.com/aerial/aerial/internal/dvb/l1"
)

// FFTSize is the number of samples in the useful part of a symbol.
type FFTSize int

// The sizes.
const (
	FFT1K FFTSize = 1024 << iota
	FFT2K
	FFT4K
	FFT8K
	FFT16K
	FFT32K
)

func (s FFTSize) String() string { return fmt.Sprintf("%dK", int(s)/1024) }

// sizes holds what depends on the FFT size alone (clauses 8.3, 9.2 and 9.5).
var sizes = map[FFTSize]struct {
	extension        int // K_ext
	continualGroups  int
	continualModulus int // K_mod
}{
	FFT1K:  {0, 1, 1632},
	FFT2K:  {0, 2, 1632},
	FFT4K:  {0, 3, 3264},
	FFT8K:  {48, 4, 6528},
	FFT16K: {144, 5, 13056},
	FFT32K: {288, 6, int(FFT32K)},
}

// P2Symbols returns the number of P2 symbols in a frame.
func (s FFTSize) P2Symbols() int { return max(1, int(FFT16K/s)) }

// FewestDataSymbols returns the length of the shortest frame, after P2 (clause 8.3.1).
func (s FFTSize) FewestDataSymbols() int {
	if s == FFT32K {
		return 3
	}
	return 7
}

// Guard is a guard interval, numbered as in L1-pre.
type Guard uint8

// The guard intervals.
const (
	Guard1_32 Guard = iota
	Guard1_16
	Guard1_8
	Guard1_4
	Guard1_128
	Guard19_128
	Guard19_256
	guards
)

var guardFractions = [guards][2]int{{1, 32}, {1, 16}, {1, 8}, {1, 4}, {1, 128}, {19, 128}, {19, 256}}

func (g Guard) String() string {
	return fmt.Sprintf("%d/%d", guardFractions[g][0], guardFractions[g][1])
}

// Samples returns the length of the guard interval.
func (g Guard) Samples(s FFTSize) int { return int(s) * guardFractions[g][0] / guardFractions[g][1] }

// Guards lists every guard interval.
func Guards() []Guard {
	return []Guard{Guard1_128, Guard1_32, Guard1_16, Guard19_256, Guard1_8, Guard19_128, Guard1_4}
}

// Pattern is a scattered pilot pattern, from 1 to 8.
type Pattern uint8

func (p Pattern) String() string { return fmt.Sprintf("PP%d", uint8(p)) }

// Spacing returns the distance Dx between carriers that bear pilots, and the number of symbols
// Dy after which the pattern repeats (clause 9.2.3.1).
func (p Pattern) Spacing() (dx, dy int) {
	s := [...][2]int{1: {3, 4}, {6, 2}, {6, 4}, {12, 2}, {12, 4}, {24, 2}, {24, 4}, {6, 16}}[p]
	return s[0], s[1]
}

// Format is the shape of a T2 frame in time and frequency.
type Format struct {
	FFT             FFTSize
	Extended        bool
	Guard           Guard
	Pattern         Pattern
	ToneReservation bool
	DataSymbols     int  // the closing symbol among them
	MISO            bool // two groups of transmitters send an Alamouti code (clause 9.1)
	Lite            bool // the T2-Lite profile (annex I)
}

type carrierMode struct {
	fft      FFTSize
	extended bool
}

// MaxSymbols is the length of the sequence that marks the symbols of a frame (clause 9.2.2.2).
const MaxSymbols = 2624

// maxFrameSamples is well above the 250 ms that a frame may last at 10 MHz.
const maxFrameSamples = 1 << 22

// FormatOf returns the format that L1-pre announces, or why there can be no such frame.
func FormatOf(pre *l1.Pre) (Format, error) {
	preamble := Preamble{S1: pre.S1, S2: pre.S2}
	f := Format{
		FFT:             preamble.FFT(),
		MISO:            preamble.MISO(),
		Lite:            preamble.Lite(),
		Extended:        pre.Extended,
		Guard:           Guard(pre.Guard),
		Pattern:         Pattern(pre.PilotPattern + 1),
		ToneReservation: pre.ReservesTones(),
		DataSymbols:     pre.DataSymbols,
	}
	return f, f.Validate()
}

// Validate says why there can be no such frame. It accepts pairings of guard interval and pilot
// pattern that the standard does not list, since they can be received all the same.
func (f Format) Validate() error {
	patterns, ok := closingCells[carrierMode{f.FFT, f.Extended}]
	if !ok {
		return fmt.Errorf("%v has no extended-carrier mode", f.FFT)
	}
	if _, ok := patterns[f.Pattern]; !ok {
		return fmt.Errorf("%v has no pilot pattern %v", f.FFT, f.Pattern)
	}
	if f.Guard >= guards {
		return fmt.Errorf("guard interval code %d is reserved", uint8(f.Guard))
	}
	if f.DataSymbols < 1 || f.Symbols() > MaxSymbols || f.FrameSamples() > maxFrameSamples {
		return fmt.Errorf("a %v frame cannot have %d data symbols", f.FFT, f.DataSymbols)
	}
	return nil
}

// Extension returns the carriers added at each edge.
func (f Format) Extension() int {
	if f.Extended {
		return sizes[f.FFT].extension
	}
	return 0
}

// Carriers returns the number of active carriers. It is odd, and the middle one is at 0 Hz.
func (f Format) Carriers() int { return 852*int(f.FFT/FFT1K) + 1 + 2*f.Extension() }

// P2Spacing returns the distance between the pilots of a P2 symbol (clause 9.2.6).
func (f Format) P2Spacing() int {
	if f.FFT == FFT32K && !f.MISO {
		return 6
	}
	return 3
}

// Symbols returns the number of symbols after P1.
func (f Format) Symbols() int { return f.FFT.P2Symbols() + f.DataSymbols }

// SymbolSamples returns the length of a symbol with its guard interval.
func (f Format) SymbolSamples() int { return int(f.FFT) + f.Guard.Samples(f.FFT) }

// FrameSamples returns the length of a frame with its P1.
func (f Format) FrameSamples() int { return P1Samples + f.Symbols()*f.SymbolSamples() }

// hasClosingSymbol follows clause 8.3.6.1: the symbol is left out where the scattered pilots of
// a single symbol already resolve the guard interval, which in MISO they never do.
func (f Format) hasClosingSymbol() bool {
	type pairing struct {
		Guard
		Pattern
	}
	switch (pairing{f.Guard, f.Pattern}) {
	case pairing{Guard1_128, 7}, pairing{Guard1_32, 4}, pairing{Guard1_16, 2}, pairing{Guard19_256, 2}:
		if !f.MISO {
			return false
		}
	}
	return closingCells[carrierMode{f.FFT, f.Extended}][f.Pattern] > 0
}
