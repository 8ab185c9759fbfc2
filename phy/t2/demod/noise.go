package demod

import "github.com/aerial/aerial/phy/rx"

const (
	// noisePilots is how many pilots the running estimate remembers: it is then good to 0.1 dB.
	noisePilots = 2000
	// Noise is never taken to be less than leastNoiseShare of the signal, for the channel
	// estimate is no better than that; nor less than leastNoise, whose inverse must be finite.
	leastNoiseShare = 1e-4
	leastNoise      = 1e-24
)

// noiseMeter follows the variance of the noise on a carrier, and sums what C/N needs.
type noiseMeter struct {
	level   float64 // the mean power of the latest symbol's carriers, noise included
	running float64
	pilots  int

	sums rx.Sums
}

// start begins from a rough estimate.
func (m *noiseMeter) start(variance float64) { m.running, m.pilots = variance, noisePilots/20 }

// add takes the variance that so many pilots of the latest symbol show.
func (m *noiseMeter) add(variance float64, pilots int, coherent bool) {
	m.pilots = min(m.pilots, noisePilots) + pilots
	m.running += (variance - m.running) * float64(pilots) / float64(m.pilots)
	if coherent {
		m.sums.Add(rx.Sums{Symbols: 1, Level: m.level, Noise: variance})
	}
}

func (m *noiseMeter) variance() float64 { return max(m.running, leastNoiseShare*m.level, leastNoise) }
