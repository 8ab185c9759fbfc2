package t2

import "slices"

// The shape of P1 (clause 9.8): part C, part A, part B. C and B repeat the two ends of A, one
// carrier higher.
const (
	P1Samples  = 2048
	P1Useful   = 1024 // part A
	P1Prefix   = 542  // part C
	P1Suffix   = 482  // part B
	P1Carriers = 384  // active ones
)

// The values of S1 (clause 7.2.1).
const (
	S1SISO = iota
	S1MISO
	S1NotT2
	S1LiteSISO
	S1LiteMISO
)

// Preamble is the seven bits that P1 carries.
type Preamble struct{ S1, S2 uint8 }

// PreambleOf returns the P1 of a signal with no FEF parts.
func PreambleOf(f Format) Preamble {
	p := Preamble{S1: S1SISO}
	if f.Lite {
		p.S1 = S1LiteSISO
	}
	if f.MISO {
		p.S1++
	}
	// Some sizes have two codes: one for the guard intervals of DVB-T, and one for the others.
	code := slices.Index(s2Sizes[:], f.FFT)
	switch {
	case f.Guard < Guard1_128:
	case f.FFT == FFT8K:
		code = 6
	case f.FFT == FFT32K:
		code = 7
	case f.FFT == FFT16K && f.Lite:
		code = s2Lite16K
	}
	p.S2 = uint8(code << 1)
	return p
}

var s2Sizes = [...]FFTSize{FFT2K, FFT8K, FFT4K, FFT1K, FFT16K, FFT32K, FFT8K, FFT32K}

// s2Lite16K is the code of 1K, which T2-Lite lacks and gives to 16K.
const s2Lite16K = 3

// T2 reports whether a T2 frame follows, of either profile.
func (p Preamble) T2() bool { return p.S1 <= S1MISO || p.Lite() }

// Lite reports whether a frame of T2-Lite follows.
func (p Preamble) Lite() bool { return p.S1 == S1LiteSISO || p.S1 == S1LiteMISO }

// MISO reports whether a MISO frame follows.
func (p Preamble) MISO() bool { return p.S1 == S1MISO || p.S1 == S1LiteMISO }

// Mixed reports whether the signal has parts of another kind between those of this one.
func (p Preamble) Mixed() bool { return p.S2&1 == 1 }

// FFT returns the size of the symbols of a T2 frame.
func (p Preamble) FFT() FFTSize {
	code := p.S2 >> 1 & 7
	if code == s2Lite16K && p.Lite() {
		return FFT16K
	}
	return s2Sizes[code]
}

// P1Carrier returns the frequency of active carrier i, in carrier spacings from the centre.
func P1Carrier(i int) int { return int(p1Carriers[i]) - 426 }

// Values returns the ±1 on each active carrier (clause 9.8.2.3).
func (p Preamble) Values() (values [P1Carriers]float32) {
	s1 := s1Sequences[p.S1&7]
	sequence := unhex(s1 + s2Sequences[p.S2&15] + s1)
	var phase uint8
	scrambler := uint16(0b100111001000110) // the newest bit on top
	for i := range values {
		phase ^= bit(sequence, i)
		chip := (scrambler ^ scrambler>>1) & 1
		scrambler = scrambler>>1 | chip<<14
		values[i] = antipodal(phase ^ uint8(chip))
	}
	return values
}
