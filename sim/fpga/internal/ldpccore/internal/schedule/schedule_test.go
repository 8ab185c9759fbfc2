package schedule

import (
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/phy/ldpc"
)

// pipeline runs a program as the core does, clock by clock, and knows nothing of the compiler's sums.
type pipeline struct {
	*testing.T
	clock    int
	pending  []word       // queued, and not yet on the way back to memory
	released int          // of pending, those that may leave
	written  map[word]int // the clock in which each word last left the queue
	left     []int
	searched int
	layer    []Op // the search under way
	peeks    []Op // awaiting their Reread
	layers   [][]Op
}

func (p *pipeline) tick() {
	if p.released > 0 {
		p.written[p.pending[0]], p.left = p.clock, append(p.left, p.clock)
		p.pending, p.released = p.pending[1:], p.released-1
	}
	p.clock++
}

func (p *pipeline) stale(w word) bool {
	at, ever := p.written[w]
	return slices.Contains(p.pending, w) || ever && p.clock < at+Latency
}

func (p *pipeline) require(ok bool, fault string) {
	p.Helper()
	if !ok {
		p.Fatalf("clock %d: %s", p.clock, fault)
	}
}

func (p *pipeline) run(op Op) {
	edge := Op{Read, op.Group, op.Residue, op.Turn}
	switch op.Kind {
	case Wait:
		for range op.Turn {
			p.tick()
		}
	case End:
		p.require(len(p.pending)+len(p.peeks)+len(p.layer) == 0 && p.clock > p.left[len(p.left)-1]+Latency, "the pass ends early")
	case Reread:
		p.require(len(p.layer) == 0 && len(p.peeks) > 0 && p.peeks[0] == edge, "a Reread is not of the oldest Peek")
		p.enqueue(op)
		p.peeks, p.released = p.peeks[1:], len(p.pending)
	case Peek, PeekLast:
		p.require(slices.Contains(p.pending[p.released:], op.word()), "a Peek is not of a word of its layer")
		p.peeks = append(p.peeks, edge)
		p.search(edge, op.Kind == PeekLast)
	case Read, ReadLast, ReadOpen:
		p.require(len(p.peeks) == 0, "a Read comes between a Peek and its Reread")
		if op.Kind == ReadOpen {
			edge = op
		}
		p.enqueue(op)
		p.search(edge, op.Kind == ReadLast)
	}
	p.tick()
}

func (p *pipeline) enqueue(op Op) {
	p.require(!p.stale(op.word()), "a read misses an update")
	p.pending = append(p.pending, op.word())
}

func (p *pipeline) search(edge Op, last bool) {
	tenant := p.searched - Slots
	p.require(tenant < 0 || tenant < len(p.left) && p.clock >= p.left[tenant]+slotLatency, "a slot is still in use")
	p.searched++
	if p.layer = append(p.layer, edge); last {
		p.require(p.released == 0, "the last result is still in use")
		p.layers, p.layer, p.released = append(p.layers, p.layer), nil, len(p.pending)
	}
}

func sorted(layers [][]Op) [][]Op {
	order := func(a, b Op) int {
		return slices.Compare([]uint8{a.Group, a.Residue, a.Turn, uint8(a.Kind)}, []uint8{b.Group, b.Residue, b.Turn, uint8(b.Kind)})
	}
	for _, layer := range layers {
		slices.SortFunc(layer, order)
	}
	slices.SortFunc(layers, func(a, b []Op) int { return slices.CompareFunc(a, b, order) })
	return layers
}

func TestProgramsVisitEveryEdgeAndLoseNoUpdate(t *testing.T) {
	for _, lanes := range Lanes() {
		for code := range ldpc.NumCodes {
			t.Run(code.String(), func(t *testing.T) {
				p := pipeline{T: t, written: map[word]int{}}
				program := Compile(code, lanes)
				for _, op := range program {
					p.require(op.Kind != Wait || int(op.Turn) < lanes, "a Wait is too long for its field")
					p.run(op)
				}
				p.require(program[len(program)-1].Kind == End && p.clock == Clocks(program), "the program does not end as reckoned")
				p.require(slices.EqualFunc(sorted(p.layers), sorted(fold(code, lanes)), slices.Equal), "the layers are not the code's")
			})
		}
	}
}
