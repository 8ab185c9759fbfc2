package ofdm

import "math"

// Clock is a model of the transmitter's oscillators, as seen in the input: where each of its
// elementary periods falls, and the phase of its carrier there.
type Clock struct {
	Step      float64 // input samples in a period
	Frequency float64 // of the carrier, in turns for each input sample
	Pairing           // the other fields describe the input as this reads it

	// The anchor. Its position is split, so that it stays exact however long the stream.
	period   int64
	whole    int64
	fraction float64
	phase    float64 // turns
}

// Pairing says how the input's numbers make up complex samples.
type Pairing struct {
	// Mirrored exchanges I and Q.
	Mirrored bool
	// Straddled takes each sample's second number from the sample before. That, and Mirrored, is
	// the cure for a stream that has lost an odd count of numbers.
	Straddled bool
}

// NewClock returns a clock whose period 0 is at a position of the input.
func NewClock(position int64, step float64) Clock { return Clock{Step: step, whole: position} }

// Position returns the input sample in which a period begins.
func (c Clock) Position(period int64) int64 { return c.at(period).whole }

// From returns the same clock, counting from what was the given period.
func (c Clock) From(period int64) Clock {
	c = c.at(period)
	c.period = 0
	return c
}

// at moves the anchor.
func (c Clock) at(period int64) Clock {
	c.advance(float64(period-c.period) * c.Step)
	c.period = period
	return c
}

func (c *Clock) advance(samples float64) {
	c.fraction += samples
	whole := math.Floor(c.fraction)
	c.whole, c.fraction = c.whole+int64(whole), c.fraction-whole
	c.phase = wrap(c.phase + samples*c.Frequency)
}

func wrap(turns float64) float64 { return turns - math.Round(turns) }

// Skew returns the skew, if c is right, of a symbol that another clock cut around a period.
func (c Clock) Skew(cutBy Clock, period int64) Skew {
	c, cutBy = c.at(period), cutBy.at(period)
	late := float64(cutBy.whole-c.whole) + cutBy.fraction - c.fraction
	return Skew{Phase: wrap(c.phase + late*c.Frequency - cutBy.phase), Late: late / c.Step}
}

// Tracker keeps a clock true. It is told how far each symbol lay from the clock's prediction,
// whichever older clock cut that symbol, so delay between cutting and measuring cannot make it
// unstable: there is no loop through the delay.
type Tracker struct {
	Clock
	memory, seen int
}

// NewTracker returns a tracker that fits straight lines to the last so many symbols.
func NewTracker(c Clock, memory int) Tracker { return Tracker{Clock: c, memory: memory, seen: 1} }

// Correct takes the skew that the clock did not predict for the symbol around a period.
// Symbols are spacing periods apart.
func (t *Tracker) Correct(period int64, spacing int, residual Skew) {
	// The gains of a least-squares line through all the points so far, until they freeze.
	t.seen = min(t.seen+1, t.memory)
	k := float64(t.seen)
	level := 2 * (2*k + 1) / ((k + 1) * (k + 2))
	slope := 6 / ((k + 1) * (k + 2)) / float64(spacing)

	t.Clock = t.at(period)
	t.advance(-level * residual.Late * t.Step)
	t.phase += level * residual.Phase
	t.Frequency += slope * residual.Phase / t.Step
	t.Step -= slope * residual.Late * t.Step
}
