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

// PreambleOf returns the P1 of a SISO signal with no FEF parts.
func PreambleOf(f Format) Preamble {
	code := slices.Index(s2Sizes[:], f.FFT)
	if f.Guard >= Guard1_128 {
		// 8K and 32K have a second code, for the guard intervals that DVB-T lacks.
		if i := slices.Index(s2Sizes[code+1:], f.FFT); i >= 0 {
			code += 1 + i
		}
	}
	return Preamble{S1SISO, uint8(code << 1)}
}

var s2Sizes = [...]FFTSize{FFT2K, FFT8K, FFT4K, FFT1K, FFT16K, FFT32K, FFT8K, FFT32K}

// FFT returns the size of the symbols that follow a P1 of the base profile.
func (p Preamble) FFT() FFTSize { return s2Sizes[p.S2>>1&7] }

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
