package wire

import (
	"bytes"
	"errors"
	"fmt"
	"math/bits"
	"strings"
)

// ErrNoBeacon reports an answer to a probe in which no beacon can be recognised.
var ErrNoBeacon = errors.New("the board sent no beacon")

// A beacon's payload: four bytes of ones, four of zeros, a walking one, a walking zero, and
// a word with the OR and the AND of the noise that provoked it.
const (
	beaconWalkingOne  = 8
	beaconWalkingZero = 16
	beaconHeard       = 24
	beaconBytes       = 28
)

// AppendProbe appends noise that toggles every data line, and that no fault of the lines can
// turn into a frame. A board answers it with beacons.
func AppendProbe(dst []byte) []byte {
	for i := range 4 * MaxFrame {
		b := byte(1) << (i % 8)
		if i%16 >= 8 {
			b = ^b
		}
		dst = append(dst, b)
	}
	return dst
}

// LineFault names the faulty lines of the 8-bit bus: bit n stands for Dn.
type LineFault struct {
	StuckLow, StuckHigh byte
	// Crossed lines are swapped with, or shorted to, another.
	Crossed byte
}

func (f *LineFault) Error() string {
	var faults []string
	for n := range 8 {
		switch line := byte(1) << n; {
		case f.StuckLow&line != 0:
			faults = append(faults, fmt.Sprintf("data line D%d is stuck low", n))
		case f.StuckHigh&line != 0:
			faults = append(faults, fmt.Sprintf("data line D%d is stuck high", n))
		case f.Crossed&line != 0:
			faults = append(faults, fmt.Sprintf("data line D%d is swapped with or shorted to another", n))
		}
	}
	return strings.Join(faults, "; ")
}

// Diagnose judges the data lines by the raw bytes with which a board answered
// [AppendProbe]. It returns nil if they are sound, a [*LineFault], or [ErrNoBeacon].
func Diagnose(raw []byte) error {
	votes := map[LineFault]int{}
	var verdict LineFault
	for ; len(raw) >= beaconBytes; raw = raw[1:] {
		if f, ok := readBeacon(raw); ok {
			// A vote, because the first beacon may tell of earlier noise, or bits may flip.
			if votes[f]++; votes[f] >= votes[verdict] {
				verdict = f
			}
		}
	}
	switch {
	case len(votes) == 0:
		return ErrNoBeacon
	case verdict == LineFault{}:
		return nil
	}
	return &verdict
}

// readBeacon recognises a beacon by its runs of ones and zeros, which keep their shape
// whatever is wrong with the lines.
func readBeacon(p []byte) (f LineFault, ok bool) {
	ones, zeros := p[0], p[4]
	working := ones ^ zeros
	if zeros&^ones != 0 || bits.OnesCount8(working) < 4 ||
		bytes.Count(p[:4], p[:1]) != 4 || bytes.Count(p[4:8], p[4:5]) != 4 {
		return f, false
	}
	f.StuckLow, f.StuckHigh = ^ones, zeros
	for n := range 8 {
		line := byte(1) << n & working
		one, zero := p[beaconWalkingOne+n]&working, ^p[beaconWalkingZero+n]&working
		if one != line || zero != line {
			f.Crossed |= 1 << n
		}
	}
	if f.Crossed == 0 {
		// These are stuck only on the way to the board.
		f.StuckLow |= ^p[beaconHeard] & working
		f.StuckHigh |= p[beaconHeard+1] & working
	}
	return f, true
}
