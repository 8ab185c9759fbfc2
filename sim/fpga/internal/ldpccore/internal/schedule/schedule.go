// Package schedule compiles an LDPC code into the program that hdl/ldpc runs.
//
// With L lanes the core folds each layer of 360 checks F = 360/L times. Pass p of an iteration
// takes checks p, p+F, p+2F… of every layer, and word r of a group holds its bits r, r+F, r+2F….
// Two edges then meet in one word in every pass or in none, so one program serves all passes,
// and every hazard can be settled here: the core has no interlocks.
package schedule

import (
	"cmp"
	"math"
	"slices"

	"github.com/aerial/aerial/internal/phy/ldpc"
)

// The pipeline of hdl/ldpc, in clocks.
const (
	// Latency runs from the clock in which an edge leaves the queue to the first in which
	// its word may be read again.
	Latency = 12
	// Slots is the number of edges that the queue holds.
	Slots = 32
	// slotLatency runs from the clock in which an edge leaves its slot to the first in
	// which another may be given it.
	slotLatency = 4
)

// Lanes lists the degrees of parallelism that the core has a ROM for.
func Lanes() []int { return []int{45, 90, 120} }

// Kind says what an Op does. It is kind_e of aerial_ldpc_pkg.sv.
type Kind uint8

// The kinds of Op.
const (
	Read     Kind = iota // joins the search for the least magnitudes, and the queue
	ReadLast             // also ends the layer's search
	Peek                 // a further touch of a word in one layer: joins the search only
	PeekLast             // also ends the layer's search
	Reread               // joins the queue for a Peek, once the earlier touch is written back
	ReadOpen             // a Read of the edge that check 0 lacks
	Wait                 // idles for Turn+1 clocks
	End                  // ends the pass, with nothing left in the pipeline
)

// Op is one instruction. In pass 0, lane j gets element j+Turn of the group's word Residue.
type Op struct {
	Kind                 Kind
	Group, Residue, Turn uint8
}

// Clocks returns the time that a program takes, End included.
func Clocks(program []Op) int {
	n := len(program)
	for _, op := range program {
		if op.Kind == Wait {
			n += int(op.Turn)
		}
	}
	return n
}

// Compile returns the program for one pass over a code.
//
// Neighbouring layers share a parity group, so taken in order each would wait for the last.
// The parity chain is therefore cut into runs that take turns, as many as prove quickest.
func Compile(code ldpc.Code, lanes int) []Op {
	const maxRuns = 6
	var best []Op
	for runs := 1; runs <= maxRuns; runs++ {
		program := compile(interleave(fold(code, lanes), runs))
		if best == nil || Clocks(program) < Clocks(best) {
			best = program
		}
	}
	return best
}

// fold returns the Reads of each layer.
func fold(code ldpc.Code, lanes int) [][]Op {
	passes := ldpc.GroupSize / lanes
	layers := make([][]Op, code.Q())
	for t, edges := range code.Layers() {
		for _, e := range edges {
			first := (ldpc.GroupSize - e.Shift) % ldpc.GroupSize // the bit that check 0 holds
			op := Op{Group: uint8(e.Group), Residue: uint8(first % passes), Turn: uint8(first / passes)}
			if e.Open {
				op.Kind = ReadOpen
			}
			layers[t] = append(layers[t], op)
		}
	}
	return layers
}

func interleave(layers [][]Op, runs int) (order [][]Op) {
	length := (len(layers) + runs - 1) / runs
	for first := range length {
		for t := first; t < len(layers); t += length {
			order = append(order, layers[t])
		}
	}
	return order
}

// word names a word of the posterior memory.
type word struct{ group, residue uint8 }

func (op Op) word() word { return word{op.Group, op.Residue} }

// compiler follows the core's timing as the program grows.
type compiler struct {
	program  []Op
	now      int          // the clock of the next Op
	readable map[word]int // the first clock in which each word is up to date
	left     []int        // the clock in which each edge so far leaves the queue
}

func compile(layers [][]Op) []Op {
	c := compiler{readable: map[word]int{}}
	for t := range layers {
		c.layer(layers[t], layers[t+1:])
	}
	// The verdict on the last write comes a clock after its word is readable.
	c.emit(Op{Kind: End}, c.queueFree()+Latency)
	return c.program
}

// emit appends an Op that may not run before the given clock.
func (c *compiler) emit(op Op, earliest int) {
	if earliest > c.now {
		c.program = append(c.program, Op{Kind: Wait, Turn: uint8(earliest - c.now - 1)})
		c.now = earliest
	}
	c.program = append(c.program, op)
	c.now++
}

// queueFree returns the first clock in which all earlier edges have left the queue.
func (c *compiler) queueFree() int {
	if len(c.left) == 0 {
		return 0
	}
	return c.left[len(c.left)-1] + 1
}

func (c *compiler) layer(edges []Op, later [][]Op) {
	reads, peeks := splitRepeats(edges)
	// Words are written back in the order read, so those wanted soonest go first.
	wanted := append([][]Op{peeks}, later...)
	slices.SortStableFunc(reads, func(a, b Op) int { return cmp.Compare(nextUse(a, wanted), nextUse(b, wanted)) })
	for i := range reads {
		c.promoteReady(reads[i:])
		c.search(reads[i], i, len(edges))
	}
	for i, op := range peeks {
		op.Kind = Peek
		c.search(op, len(reads)+i, len(edges))
	}
	for _, op := range reads {
		c.writeBack(op)
	}
	for _, op := range peeks {
		op.Kind = Reread
		c.emit(op, c.readable[op.word()])
		c.writeBack(op)
	}
}

// splitRepeats parts the first touch of each word from any further ones.
func splitRepeats(edges []Op) (first, further []Op) {
	for _, op := range edges {
		if nextUse(op, [][]Op{first}) == 0 {
			further = append(further, op)
		} else {
			first = append(first, op)
		}
	}
	return first, further
}

// nextUse returns the index of the first of the layers that touches op's word.
func nextUse(op Op, layers [][]Op) int {
	const horizon = 8 // no write is still under way so many layers on
	for i, layer := range layers[:min(len(layers), horizon)] {
		if slices.ContainsFunc(layer, func(other Op) bool { return other.word() == op.word() }) {
			return i
		}
	}
	return math.MaxInt
}

// promoteReady moves to the front the first of the reads that need wait least.
func (c *compiler) promoteReady(reads []Op) {
	start := func(op Op) int {
		if op.Kind == ReadOpen && len(reads) == 2 {
			return 0 // there is no Kind for an open edge that comes last
		}
		return max(c.readable[op.word()], c.now)
	}
	best := slices.MinFunc(reads, func(a, b Op) int { return cmp.Compare(start(a), start(b)) })
	copy(reads[1:], reads[:slices.Index(reads, best)])
	reads[0] = best
}

// search emits edge i of a layer's n.
func (c *compiler) search(op Op, i, n int) {
	earliest := c.readable[op.word()]
	if tenant := len(c.left) + i - Slots; tenant >= 0 {
		earliest = max(earliest, c.left[tenant]+slotLatency)
	}
	if i == n-1 {
		// The result replaces that of the layer before, which must be done with.
		op.Kind += ReadLast - Read
		earliest = max(earliest, c.queueFree())
	}
	c.emit(op, earliest)
}

// writeBack lets an edge leave the queue, no sooner than the latest Op runs.
func (c *compiler) writeBack(op Op) {
	at := max(c.now-1, c.queueFree())
	c.left = append(c.left, at)
	c.readable[op.word()] = at + Latency
}
