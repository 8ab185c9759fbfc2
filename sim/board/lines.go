package board

import (
	"bytes"
	"math/rand/v2"
	"slices"
)

// lines is what is wrong with the wires between host and board, in both directions.
type lines struct {
	rand       *rand.Rand
	flip, drop float64 // chances for each byte
	low, high  byte    // stuck lines
	swaps      []byte  // pairs of lines
	// dead says that nothing answers at the far end.
	dead bool
}

// wiring passes a byte over the 8-bit bus.
func (l *lines) wiring(b byte) byte {
	for _, pair := range l.swaps {
		if one := b & pair; one != 0 && one != pair {
			b ^= pair
		}
	}
	return b&^l.low | l.high
}

// survives flips bits of a beat, in place, and returns false if the beat is dropped.
func (l *lines) survives(beat []byte) bool {
	kept := true
	for i := 0; i < len(beat) && l.flip+l.drop > 0; i++ {
		if l.rand.Float64() < l.flip {
			beat[i] ^= 1 << l.rand.IntN(8)
		}
		kept = l.rand.Float64() >= l.drop && kept
	}
	return kept
}

// carry adds to dst what becomes of p, whose beats have the given width.
func (l *lines) carry(dst *bytes.Buffer, p []byte, width int) {
	if l.flip+l.drop == 0 {
		dst.Write(p)
		return
	}
	for beat := range slices.Chunk(slices.Clone(p), width) {
		if l.survives(beat) {
			dst.Write(beat)
		}
	}
}
