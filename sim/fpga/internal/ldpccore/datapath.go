package ldpccore

import (
	"github.com/aerial/aerial/phy/ldpc"
	"github.com/aerial/aerial/sim/fpga/internal/ldpccore/internal/schedule"
)

// datapath is aerial_ldpc_datapath.sv with its lanes. Edges are read, wait in a queue until
// their layer's search has ended, and are written back with their new messages.
type datapath struct {
	memory *memory
	octets int // that hold lanes; spare lanes stay at 0, and so satisfy their checks

	// Edges are numbered from the start of the iteration. These count those that have
	// joined a search, joined the queue, become free to leave it, and left it.
	searched, queued, released, left uint

	fresh     bool     // in the first iteration there are no old messages
	unsettled bool     // in this iteration a check has failed or a decision has changed
	messages  []uint64 // by edge, then octet

	rotated  vector
	searches [maxOctets]search
	results  [maxOctets]result
	queue    [schedule.Slots]slot

	// writes is the pipeline back to memory, as a ring indexed by the clock.
	writes [schedule.Latency]write
	clock  int
}

// search is what eight checks have learnt from the layer's edges so far.
type search struct {
	least, second uint64 // levels
	slot          uint64 // of the first edge with the least level
	negative      uint64 // top bits: the product of the extrinsic values is negative
	failed        uint64 // top bits: the decisions have odd parity
}

// result is the outcome of a search: the edge in slot is sent second, and all others least.
type result struct {
	least, second  uint64 // magnitudes
	slot, negative uint64
}

// slot is an edge in the queue.
type slot struct {
	target
	open   bool
	octets [maxOctets]struct {
		posterior, extrinsic uint64
		// searched is the extrinsic value that the search saw. A Reread replaces the other two.
		searched uint64
	}
}

type write struct {
	valid   bool
	address int
	word    word
}

func (d *datapath) init(m *memory) {
	const maxEdges = 792 // of normal 3/5
	d.memory, d.octets = m, (m.lanes+7)/8
	d.messages = make([]uint64, maxEdges*ldpc.GroupSize/m.lanes*d.octets)
	for j := range d.rotated {
		d.rotated[j] = zero
	}
	d.reset()
}

func (d *datapath) reset() {
	for i := range d.searches {
		d.searches[i] = search{least: lows, second: lows}
	}
	for i := range d.writes {
		d.writes[i].valid = false
	}
}

func (d *datapath) beginIteration(first bool) {
	d.searched, d.queued, d.released, d.left = 0, 0, 0, 0
	d.fresh, d.unsettled = first, false
}

// step is a clock edge while decoding.
func (d *datapath) step(a *access) {
	if a.search || a.queue {
		d.read(a)
	}
	if d.left < d.released {
		d.update(&d.writes[d.clock])
	}
	if d.clock++; d.clock == len(d.writes) {
		d.clock = 0
	}
	if w := &d.writes[d.clock]; w.valid {
		d.memory.words[w.address], w.valid = w.word, false
	}
}

func (d *datapath) messagesOf(edge uint) []uint64 { return d.messages[int(edge)*d.octets:][:d.octets] }

// read takes an edge's old message out of its word, leaving what the other checks say.
func (d *datapath) read(a *access) {
	edge := d.searched
	if !a.search {
		edge = d.queued
	}
	s, old := &d.queue[edge%schedule.Slots], d.messagesOf(edge)
	s.target, s.open = a.target, a.open
	if d.fresh {
		clear(old)
	}
	d.memory.read(&d.rotated, a.address, a.turn)
	for i, message := range old {
		o := &s.octets[i%maxOctets]
		o.posterior = d.rotated.octet(i)
		o.extrinsic = o.posterior - message
	}
	if a.search {
		d.search(s, edge%schedule.Slots)
		d.searched++
	}
	if a.queue {
		d.queued++
	}
	if a.last {
		d.conclude()
	}
	if a.last || !a.search {
		d.released = d.queued
	}
}

func (d *datapath) search(s *slot, number uint) {
	here := uint64(number) * ones
	var absent uint64 // a missing edge is a sure 0
	if s.open {
		absent = 0xff
	}
	for i := range d.searches[:d.octets] {
		c, o := &d.searches[i], &s.octets[i]
		o.searched = o.extrinsic
		extrinsic := o.extrinsic | absent
		level := levels.lookUp(extrinsic)
		c.slot = choose(spread(nonZero(c.least&^level)), here, c.slot)
		c.second &= c.least | level
		c.least &= level
		c.negative ^= ^extrinsic
		c.failed ^= ^(o.posterior | absent)
		absent = 0
	}
}

func (d *datapath) conclude() {
	for i := range d.searches[:d.octets] {
		c := &d.searches[i]
		tie := nonZero(c.least^c.second) ^ tops
		d.results[i] = result{magnitudes.lookUp(c.least | tie), magnitudes.lookUp(c.second), c.slot, c.negative}
		d.unsettled = d.unsettled || c.failed&tops != 0
		*c = search{least: lows, second: lows}
	}
}

// update takes the oldest edge from the queue, and adds its new message.
func (d *datapath) update(w *write) {
	number := d.left % schedule.Slots
	s, here, messages := &d.queue[number], uint64(number)*ones, d.messagesOf(d.left)
	var absent, changed uint64
	if s.open {
		absent = 0xff
	}
	for i := range messages {
		r, o := &d.results[i%maxOctets], &s.octets[i%maxOctets]
		size := choose(spread(nonZero(r.slot^here)), r.least, r.second) &^ absent
		negative := spread((r.negative ^ ^o.searched) & tops)
		messages[i] = size - 2*(size&negative)
		posterior := saturate(o.extrinsic + messages[i])
		w.word.soft.setOctet(i, posterior)
		changed |= posterior ^ o.posterior
		absent = 0
	}
	w.valid, w.address, w.word.turn = true, s.address, s.turn
	d.unsettled = d.unsettled || changed&tops != 0
	d.left++
}
