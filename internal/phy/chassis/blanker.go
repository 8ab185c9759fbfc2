package chassis

import (
	"slices"

	"github.com/aerial/aerial/internal/phy/dsp"
)

const (
	// A group of dsp.Block samples is looked into if it has hotGroup times the usual power. In it,
	// an impulse reaches from the first to the last sample that has hotSample times the usual: OFDM's
	// own peaks above that hold -41 dB of its power.
	hotGroup, hotSample = 5, 12
	// A run of more groups than longestImpulse is a signal that has begun. So may be one that
	// reaches the end of the block, unless it is very short.
	longestImpulse, longestAtEnd = 128, 2
	// The usual power follows a rise at once, and a fall over about a second, so that the signal
	// after a silent FEF part or a fade is not taken for impulses.
	usualDecay = 0.998
)

// blanker takes out impulses. A sample that is missing adds as much noise as the signal has power,
// which is far less than an impulse adds.
type blanker struct {
	usual    float32 // the mean energy of a group
	energies dsp.Vec
}

// blank sets the samples of impulses to silence, and returns their number and the mean power that is left.
func (b *blanker) blank(v dsp.Vec, silence complex64) (blanked int, power float64) {
	if v.Len() < dsp.Block {
		return 0, 0
	}
	b.energies = b.energies.Resize(v.Len() / dsp.Block)
	dsp.BlockDots(b.energies, v, v)
	if b.usual == 0 && slices.Min(b.energies.Re) > 0 { // the mean would count the impulses
		b.usual = slices.Sorted(slices.Values(b.energies.Re))[b.energies.Len()/2]
	}
	energies, limit, hot := b.energies.Re, hotGroup*b.usual, 0
	for _, e := range energies {
		if e > limit {
			hot++
		}
	}
	// If a quarter are hot, it is the level that has changed.
	for g := 0; hot > 0 && hot < len(energies)/4 && g < len(energies); g++ {
		first := g
		for g < len(energies) && energies[g] > limit {
			g++
		}
		if n := g - first; n > 0 && n <= longestImpulse && (g < len(energies) || n <= longestAtEnd) {
			blanked += b.cut(v.Slice(max(first-1, 0)*dsp.Block, min((g+1)*dsp.Block, v.Len())), silence)
		}
	}
	if blanked > 0 {
		dsp.BlockDots(b.energies, v, v)
	}
	sum := real(dsp.Dot(b.energies, ones()))
	b.usual = max(float32(sum)/float32(len(energies)), usualDecay*b.usual)
	return blanked, sum / float64(len(energies)*dsp.Block)
}

func (b *blanker) cut(v dsp.Vec, silence complex64) int {
	first, end := 0, 0
	for i := range v.Re {
		if v.Re[i]*v.Re[i]+v.Im[i]*v.Im[i] > hotSample*b.usual/dsp.Block {
			if end == 0 {
				first = i
			}
			end = i + 1
		}
	}
	for i := first; i < end; i++ {
		v.Set(i, silence)
	}
	return end - first
}
