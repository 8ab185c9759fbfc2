package ldpccore

import (
	"github.com/aerial/aerial/internal/phy/ldpc"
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

	search search
	result result
	queue  [schedule.Slots]slot

	// writes is the pipeline back to memory, as a ring indexed by the clock.
	writes [schedule.Latency]write
	clock  int
}

// search is what each check has learnt from the layer's edges so far.
type search struct {
	tallies  vector
	slot     octets // of the least sure edge
	negative octets // top bits: the product of the extrinsic values is negative
	failed   octets // top bits: the decisions have odd parity
}

// result is the outcome of a search: the edge in slot is sent toLeast, and all others toMost.
type result struct {
	toMost, toLeast vector
	slot, negative  octets
}

// slot is an edge in the queue.
type slot struct {
	target
	open      bool
	posterior vector
	extrinsic octets
	searched  vector // the extrinsic values that the search saw; a Reread replaces only the others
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
	for i := range d.queue {
		for j := range d.queue[i].posterior {
			d.queue[i].posterior[j] = zero
		}
	}
	d.reset()
}

func (d *datapath) reset() {
	d.beginSearch()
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
	d.memory.read(&s.posterior, a.address, a.turn)
	for i, message := range old {
		s.extrinsic[i%maxOctets] = s.posterior.octet(i) - message
	}
	if a.search {
		d.join(s, edge%schedule.Slots)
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

func (d *datapath) beginSearch() {
	for i := range d.octets {
		d.search.tallies.setOctet(i, emptyTally*ones)
	}
	d.search.negative, d.search.failed = octets{}, octets{}
}

// join lets the edge in a slot join the search.
func (d *datapath) join(s *slot, number uint) {
	c := &d.search
	var absent uint64 // a missing edge is a sure 0
	if s.open {
		absent = 0xff
	}
	for i, extrinsic := range s.extrinsic[:d.octets] {
		s.searched.setOctet(i, extrinsic|absent)
		c.negative[i] ^= ^(extrinsic | absent)
		c.failed[i] ^= ^(s.posterior.octet(i) | absent)
		absent = 0
	}
	tally(&c.tallies, s.searched[:8*d.octets])
	for i, slot := range c.slot[:d.octets] {
		c.slot[i] = choose(spread(c.tallies.octet(i)&(newLeast*ones)), uint64(number)*ones, slot)
	}
}

func (d *datapath) conclude() {
	c, r := &d.search, &d.result
	for j, tally := range c.tallies[:d.memory.lanes] {
		r.toMost[j], r.toLeast[j] = toMost[tally], toLeast[tally]
	}
	r.slot, r.negative = c.slot, c.negative
	for _, failed := range c.failed[:d.octets] {
		d.unsettled = d.unsettled || failed&tops != 0
	}
	d.beginSearch()
}

// update takes the oldest edge from the queue, and adds its new message.
func (d *datapath) update(w *write) {
	number := d.left % schedule.Slots
	s, here, messages := &d.queue[number], uint64(number)*ones, d.messagesOf(d.left)
	var absent, changed uint64
	if s.open {
		absent = 0xff
	}
	for i := range min(len(messages), maxOctets) {
		r := &d.result
		size := choose(spread(nonZero(r.slot[i]^here)), r.toMost.octet(i), r.toLeast.octet(i)) &^ absent
		negative := spread((r.negative[i] ^ ^s.searched.octet(i)) & tops)
		messages[i] = size - 2*(size&negative)
		posterior := settle(s.posterior.octet(i), s.extrinsic[i]+messages[i])
		w.word.soft.setOctet(i, posterior)
		changed |= posterior ^ s.posterior.octet(i)
		absent = 0
	}
	w.valid, w.address, w.word.turn = true, s.address, s.turn
	d.unsettled = d.unsettled || changed&tops != 0
	d.left++
}
