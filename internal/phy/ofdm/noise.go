package ofdm

import (
	"math"

	"github.com/aerial/aerial/internal/phy/dsp"
)

const (
	// levelPilots is how many pilots the level remembers: it is then good to 0.1 dB.
	levelPilots = 2000
	// The level is never less than leastLevelShare of the signal, nor than leastLevel, whose
	// inverse must be finite.
	leastLevelShare = 1e-6
	leastLevel      = 1e-24
	// The map is redrawn after so many symbols, and more often at first. Each time, what the pilots
	// and the carriers' powers have shown fades by a factor.
	redrawSymbols = 16
	pilotFading   = 7.0 / 8
	powerFading   = 15.0 / 16
	// sideBins on either side make a bin's neighbourhood.
	sideBins = 16
	// toneSigmas of excess power mark a tone. Chance marks one carrier in a few thousand.
	toneSigmas = 3.7
	// unevenRatio between a bin's noise and the level is worth a robust channel estimate.
	unevenRatio = 8
)

// NoiseMap estimates the noise and interference on each carrier of each symbol, as a level that
// follows the symbols times a shape that changes slowly.
//
// The shape comes from how far pilots lie from the channel estimate, gathered in bins. A tone that
// falls between pilots shows as more power on a carrier than the channel explains. Only what stands
// out of chance is drawn, so in white noise the shape is flat and costs no sensitivity.
type NoiseMap struct {
	spacing int
	symbols int // since the reset

	running float64 // the level, over recent symbols
	pilots  int     // that running stands on
	level   float64 // of the latest symbol

	sums, counts   []float32 // for each bin: residuals against their symbol's level
	bins, nearby   []float32 // the shape at each bin, and around it
	excess, spread []float32 // for each carrier: unexplained power against the level, and its variance
	powers         float32   // symbols in excess
	precision      []float32 // the shape's inverse, for each carrier
	uneven         bool
	scaled         []float32
}

// NewNoiseMap returns a map with a bin on every spacing-th carrier.
func NewNoiseMap(carriers, spacing int) *NoiseMap {
	padded := (carriers + Block - 1) / Block * Block
	bins := func() []float32 { return make([]float32, carriers/spacing+1) }
	m := &NoiseMap{
		spacing: spacing, sums: bins(), counts: bins(), bins: bins(), nearby: bins(),
		excess: make([]float32, padded), spread: make([]float32, padded), precision: make([]float32, padded),
	}
	m.Reset()
	return m
}

// Reset forgets everything.
func (m *NoiseMap) Reset() {
	m.symbols, m.pilots, m.powers, m.level, m.uneven = 0, 0, 0, 1, false
	for _, sums := range [][]float32{m.sums, m.counts, m.excess, m.spread} {
		clear(sums)
	}
	for k := range m.precision {
		m.precision[k] = 1
	}
}

// Level returns the variance of the noise on a typical carrier of the latest symbol.
func (m *NoiseMap) Level() float64 { return m.level }

// Precision returns, for each carrier, the level over that carrier's variance. Do not change it.
func (m *NoiseMap) Precision() []float32 { return m.precision }

// Uneven reports whether some pilots are far noisier than the rest.
func (m *NoiseMap) Uneven() bool { return m.uneven }

// Residual is the variance of the noise on a carrier, as one pilot shows it.
type Residual struct {
	Carrier  int32
	Variance float32
}

// Observe takes the next symbol's pilots, and the mean power of its carriers. It returns the level
// that this symbol alone shows.
func (m *NoiseMap) Observe(pilots []Residual, power float64) float64 {
	least := max(leastLevelShare*power, leastLevel)
	level := m.levelOf(pilots)
	scale := float32(1 / max(level, least))
	for _, p := range pilots {
		bin := min((int(p.Carrier)+m.spacing/2)/m.spacing, len(m.sums)-1)
		m.sums[bin] += p.Variance * scale
		m.counts[bin]++
	}
	if m.symbols++; m.symbols%redrawSymbols == 0 || m.symbols&(m.symbols-1) == 0 {
		m.redraw()
		level = m.levelOf(pilots)
	}

	// A symbol that stands out, as after an impulse, keeps its own level and barely moves the mean.
	chance := 1 + 4/math.Sqrt(float64(len(pilots)))
	counted := level
	if m.pilots > 0 {
		counted = min(level, 2*chance*max(m.running, least))
	}
	m.pilots = min(m.pilots, levelPilots) + len(pilots)
	m.running += (counted - m.running) * float64(len(pilots)) / float64(m.pilots)
	if m.level = max(m.running, least); level > chance*m.running || level*chance < m.running/2 {
		m.level = max(level, least)
	}
	return level
}

// levelOf averages the residuals against the shape, leaving out tones that it does not show yet.
func (m *NoiseMap) levelOf(pilots []Residual) float64 {
	const limit = 7 // noise loses a thousandth by it
	m.scaled = m.scaled[:0]
	var logs int64
	for _, p := range pilots {
		v := p.Variance * m.precision[p.Carrier]
		m.scaled, logs = append(m.scaled, v), logs+int64(math.Float32bits(v))
	}
	ceiling := limit * fromLogs(logs, len(pilots)) / geometricShare(1)
	var sum float64
	for _, v := range m.scaled {
		sum += float64(min(v, ceiling))
	}
	return sum / float64(len(pilots))
}

// fromLogs returns the geometric mean of n numbers, given the sum of their bits. The bits of a
// float are its logarithm, within 6 %.
func fromLogs(sum int64, n int) float32 { return math.Float32frombits(uint32(sum / int64(n))) }

// geometricShare is the geometric over the arithmetic mean, for averages of n exponential values.
func geometricShare(n float32) float32 { return 1 - 0.44/max(n, 1) }

// neighbourhoods sets each of dst to the geometric mean of src around it, which a few outliers
// hardly move. It returns that of all src.
func neighbourhoods(dst, src []float32) float32 {
	var window, all int64
	first, end := 0, 0
	for i := range dst {
		for ; end < min(i+sideBins+1, len(src)); end++ {
			window += int64(math.Float32bits(src[end]))
		}
		for ; first < i-sideBins; first++ {
			window -= int64(math.Float32bits(src[first]))
		}
		dst[i], all = fromLogs(window, end-first), all+int64(math.Float32bits(src[i]))
	}
	return fromLogs(all, len(src))
}

func (m *NoiseMap) redraw() {
	m.drawBins()
	// Between two bins, the logarithm runs straight.
	for i, bin := range m.bins {
		from, to := int32(math.Float32bits(1/bin)), int32(math.Float32bits(1/m.bins[min(i+1, len(m.bins)-1)]))
		run := m.precision[i*m.spacing : min((i+1)*m.spacing, len(m.precision))]
		for k, step := 0, (to-from)/int32(m.spacing); k < len(run); k, from = k+1, from+step {
			run[k] = math.Float32frombits(uint32(from))
		}
	}
	for k, excess := range m.excess {
		if excess*excess > toneSigmas*toneSigmas*m.spread[k] && excess > 0 {
			m.precision[k] = min(m.precision[k], m.powers/(m.powers+excess))
		}
	}
	if m.symbols < redrawSymbols {
		return
	}
	m.powers *= powerFading
	fade(m.excess, powerFading)
	fade(m.spread, powerFading*powerFading)
	fade(m.sums, pilotFading)
	fade(m.counts, pilotFading)
}

func fade(sums []float32, factor float32) {
	half := len(sums) / 2
	halves := dsp.Vec{Re: sums[:half], Im: sums[half : 2*half]}
	dsp.Scale(halves, halves, factor)
	if len(sums)%2 == 1 {
		sums[2*half] *= factor
	}
}

// drawBins gives each bin the finest of three estimates that differs from the coarser one by more
// than chance: its own, its neighbourhood's, or the whole band's.
func (m *NoiseMap) drawBins() {
	const floor = 1e-6 // keeps the shape, and its inverse, finite
	var visits float32
	for i, n := range m.counts {
		if m.bins[i] = 1; n > 0 {
			m.bins[i] = max(m.sums[i]/n/geometricShare(n), floor)
		}
		visits += n / float32(len(m.counts))
	}
	whole := neighbourhoods(m.nearby, m.bins)
	root := func(x float32) float32 { return float32(math.Sqrt(float64(x))) }
	chance := 1.1 + 5/root(visits*2*sideBins)
	m.uneven = false
	for i, n := range m.counts {
		bin := m.nearby[i]
		if bin < whole*chance && bin*chance > whole {
			bin = whole
		}
		if n > 0 && m.sums[i] > bin*(n+4*root(n)+4) {
			bin = m.sums[i] / n
		}
		m.bins[i] = bin / whole
		m.uneven = m.uneven || m.bins[i] > unevenRatio*(1+2/visits)
	}
}
