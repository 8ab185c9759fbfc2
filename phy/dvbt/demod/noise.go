package demod

import (
	"slices"

	"github.com/aerial/aerial/phy/dvbt"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/rx"
)

const (
	// A pilot's variance remembers noiseMemory readings. The scatter that remains costs 0.03 dB.
	noiseMemory = 32
	// A variance of no more than settledReadings is too rough to judge a pilot by.
	settledReadings = 4
	// A reading counts for at most outlier times the variance so far, so an impulse is soon forgotten.
	outlier = 8
	// A pilot whose noise is more than jammed times the typical moves the channel estimate by only
	// a part of its surprise, and by no less than leastTrust.
	jammed     = 3
	leastTrust = 0.125
	// The carriers' weights are renewed every refreshSymbols.
	refreshSymbols = 16
	// A carrier whose cells miss by more than hit times its neighbours' noise has an interferer of
	// its own. Decisions understate that, by about as much again.
	hit = 4
	// Noise is never taken to be less than leastNoiseShare of the signal, for the channel estimate
	// is no better than that; nor less than leastNoise, whose inverse must be finite.
	leastNoiseShare = 1e-4
	leastNoise      = 1e-24
)

// noiseMap follows the noise and interference on each carrier. Every third carrier has pilots,
// which show it without bias. A tone that falls exactly on one of the others shows in its cells.
type noiseMap struct {
	size     dvbt.FFTSize
	variance []float32 // at each point of the comb
	readings [phases]int
	typical  float32 // the variances' harmonic mean, which a few jammed carriers do not move
	least    float32

	// misses sums each carrier's squared distance from the nearest point, over missed symbols.
	misses []float32
	missed int
	age    int

	precision []float32 // the inverse of each carrier's variance
	meanSNR   float32   // of the carriers, as a plain ratio
}

func newNoiseMap(size dvbt.FFTSize, padded int) *noiseMap {
	return &noiseMap{
		size: size, variance: make([]float32, size.Carriers()/dvbt.PilotSpacing+1),
		misses: make([]float32, padded), precision: make([]float32, padded),
	}
}

func (m *noiseMap) restart() {
	m.readings, m.typical, m.least, m.missed, m.age, m.meanSNR = [phases]int{}, 0, leastNoise, 0, 0, 1
	clear(m.variance)
	clear(m.misses)
	for k := range m.precision {
		m.precision[k] = 1
	}
}

// learn takes how far one symbol's pilots lie from its channel, and says whether that is much
// further than usual.
func (m *noiseMap) learn(seen, channel iq.Vec, phase int) (surprised bool) {
	m.readings[phase] = min(m.readings[phase]+1, noiseMemory)
	share, settled := 1/float32(m.readings[phase]), m.readings[phase] > settledReadings
	var far int
	for i := range seen.Re {
		re, im := seen.Re[i]-channel.Re[i], seen.Im[i]-channel.Im[i]
		reading, variance := (re*re+im*im)*(dvbt.PilotBoost*dvbt.PilotBoost)+m.least, m.variance[phases*i+phase]
		if settled && reading > outlier*variance {
			reading = outlier * variance
			far++
		}
		m.variance[phases*i+phase] = variance + share*(reading-variance)
	}
	return far > seen.Len()/16
}

// trust copies a symbol's pilots, and draws the jammed ones towards what was expected.
func (m *noiseMap) trust(trusted, seen, expected iq.Vec, phase int) {
	if iq.Copy(trusted, seen); m.readings[phase] <= settledReadings {
		return
	}
	limit := jammed * m.typical
	for i := range seen.Re {
		if variance := m.variance[phases*i+phase]; variance > limit {
			share := complex(max(limit/variance, leastTrust), 0)
			trusted.Set(i, expected.At(i)+share*(seen.At(i)-expected.At(i)))
		}
	}
}

// refresh is called for each symbol. When it is time it renews the precisions, and adds to the MER.
func (m *noiseMap) refresh(channel iq.Vec, sums *rx.Sums) {
	if slices.Contains(m.readings[:], 0) {
		return
	}
	if m.age++; m.typical > 0 && m.age < refreshSymbols {
		return
	}
	count, last := m.size.Carriers(), len(m.variance)-1
	m.least = float32(leastNoiseShare*iq.Power(channel.Slice(0, count))/float64(count)) + leastNoise
	for _, k := range m.size.Layout().TPS {
		m.misses[k] = m.misses[k+1] // TPS is no part of the constellation
	}
	smooth := func(i int) float32 {
		return (m.variance[max(i-1, 0)] + 2*m.variance[i] + m.variance[min(i+1, last)]) / 4
	}
	var precisions, snr, cellError float32
	perSymbol, above := 1/float32(max(m.missed, 1)), smooth(0)
	for i := range last {
		k, below := dvbt.PilotSpacing*i, above
		above = smooth(i + 1)
		between, strength := (below+above)/2, channel.Re[k]*channel.Re[k]+channel.Im[k]*channel.Im[k]
		m.precision[k] = 1 / below
		for j := k + 1; j < k+dvbt.PilotSpacing; j++ {
			variance, miss := between, m.misses[j]*perSymbol
			if miss > hit*between {
				variance = hit * miss
			}
			m.precision[j] = 1 / variance
		}
		precisions, snr = precisions+m.precision[k], snr+strength*m.precision[k]
		cellError += (m.misses[k+1] + m.misses[k+2]) / (strength + m.least)
	}
	m.precision[count-1] = 1 / above
	m.typical, m.meanSNR = float32(last)/precisions, snr/float32(last)
	sums.Add(rx.Sums{CellPower: float64(2 * last * m.missed), CellError: float64(cellError)})
	m.age, m.missed = 0, 0
	clear(m.misses)
}
