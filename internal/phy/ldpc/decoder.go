package ldpc

import (
	"math"

	"github.com/aerial/aerial/internal/phy/ldpc/internal/layout"
)

// The largest of any code.
const (
	maxEdges  = 792
	maxDegree = 22
)

// Decoder is a layered decoder for all the codes: min-sum, corrected to come close to
// sum-product. It is not safe for concurrent use.
type Decoder struct {
	// Patience, if not zero, gives a word up after so many iterations in a row without progress.
	Patience int
	// Accept, if not nil, is shown the information bits once few checks fail, and ends the
	// decoding by returning true. An outer code can tell sooner than the parity checks,
	// because the parity bits are the last to come right.
	Accept func(info []byte) bool

	kernels *kernels
	*memory
}

// memory is one allocation, so large that it starts on a page. All its rows fill cache lines.
type memory struct {
	beliefs  [(maxGroups + spareRings) * layout.Ring]int8
	messages [maxEdges]row // from the checks to the bits
	silence  [maxDegree]row
	work     workspace
}

// row has a value for each check of a layer.
type row [layout.Lanes]int8

// workspace carries a layer from the reading of its bits to their update.
type workspace struct {
	// An edge of magnitude m gets a message of magnitude max(floor, reach − m).
	floor, reach [layout.Lanes]uint8
	// sign is 127 where the edges' signs have even parity, and −128 where odd.
	sign  row
	edges [maxDegree]row // the beliefs, less this layer's old messages
}

// kernels are the inner loops. All sets give the same results, bit for bit.
type kernels struct {
	// load fills the first rings with soft bits.
	load func(beliefs, llr []int8)
	// gather reads a layer into w, and adds up the doubt of its lanes: sign XOR floor,
	// which is 127 − floor for even parity and 128 + floor for odd.
	gather func(w *workspace, beliefs []int8, from []reads, old []row) int
	// scatter replaces the layer's messages and writes its beliefs.
	scatter func(w *workspace, beliefs []int8, writes []uint32, again []reads, old, messages []row)
	// failures counts the lanes whose hard decisions have odd parity.
	failures func(beliefs []int8, from []reads) int
	// decide packs the hard decisions of groups.
	decide func(info []byte, beliefs []int8, from []reads)
}

// NewDecoder returns a decoder that runs on the active kernel level.
func NewDecoder() *Decoder { return &Decoder{kernels: activeKernels(), memory: new(memory)} }

// Decode writes the K/8 bytes of info from the N soft bits of llr, which it leaves unchanged.
// It runs at least one iteration and stops when all checks hold or Accept agrees; converged
// says so. Otherwise info holds the best guess.
func (d *Decoder) Decode(code Code, llr []int8, info []byte, maxIterations int) (iterations int, converged bool) {
	s, k := schedules[code](), d.kernels
	info = info[:code.K()/8]
	k.load(d.beliefs[:], llr[:code.N()])

	leastDoubt, milestone, stalled := math.MaxInt, math.MaxInt, 0
	for {
		doubt := d.iterate(s, iterations == 0)
		iterations++
		if stalled++; doubt < milestone {
			milestone, stalled = doubt-len(s.layers)*progress, 0
		}
		last := iterations >= maxIterations || d.Patience > 0 && stalled >= d.Patience

		// A few trapped errors, which BCH would mend, can spread once the beliefs saturate.
		// So a long run keeps the guess of its least doubt, and not its last.
		best := (last || iterations >= longRun) && doubt < leastDoubt
		if best {
			leastDoubt = doubt
		}
		converged = d.satisfied(s)
		ask := !converged && d.Accept != nil && d.nearlySatisfied(s)
		if converged || ask || best {
			k.decide(info, d.beliefs[:], s.info)
		}
		if converged = converged || ask && d.Accept(info); converged || last {
			return iterations, converged
		}
	}
}

// longRun is the iteration from which it is worth saving guesses.
const longRun = 6

// progress is the fall in the doubt of a layer that counts as such. Unlike the number of failed
// checks, which can stay near one half for long, doubt falls from the start in a word that will decode.
const progress = layout.Lanes / 16

// iterate updates every layer once, and returns their doubt.
func (d *Decoder) iterate(s *schedule, first bool) (doubt int) {
	saved := d.closeChain(s)
	for t := range s.layers {
		l := &s.layers[t]
		messages := d.messages[l.firstEdge:][:len(l.writes)]
		from, old := l.later, messages
		if first {
			from, old = l.first, d.silence[:len(messages)]
		}
		doubt += d.kernels.gather(&d.work, d.beliefs[:], from, old)
		d.kernels.scatter(&d.work, d.beliefs[:], l.writes, l.again, old, messages)
		if t == 0 {
			// Layer 0 has turned the ring by one place.
			d.setBelief(s.openRing, 0, saved)
			messages[s.open][0], messages[s.open][GroupSize] = 0, 0
		}
	}
	return doubt
}

// closeChain makes the last parity bit a sure 0, which check 0 may then hold like the other
// checks of its layer. It returns the bit's true belief.
func (d *Decoder) closeChain(s *schedule) int8 { return d.setBelief(s.openRing, GroupSize-1, Sure) }

// setBelief changes one place of a ring, and its repeat. It returns what was there.
func (d *Decoder) setBelief(ring, place int, belief int8) (previous int8) {
	previous = d.beliefs[ring+place]
	for ; place < layout.Ring; place += GroupSize {
		d.beliefs[ring+place] = belief
	}
	return previous
}

// satisfied says whether all checks hold. When they do not, it seldom looks at many layers.
func (d *Decoder) satisfied(s *schedule) bool {
	saved := d.closeChain(s)
	failures := d.kernels.failures(d.beliefs[:], s.layers[0].between)
	d.setBelief(s.openRing, GroupSize-1, saved)
	for t := 1; t < len(s.layers) && failures == 0; t++ {
		failures = d.kernels.failures(d.beliefs[:], s.layers[t].between)
	}
	return failures == 0
}

// nearlySatisfied guesses from a few layers whether the information bits may all be right.
func (d *Decoder) nearlySatisfied(s *schedule) bool {
	const sample, most = 4, 8
	failures := 0
	for t := range sample {
		failures += d.kernels.failures(d.beliefs[:], s.layers[1+t].between)
	}
	return failures <= most
}
