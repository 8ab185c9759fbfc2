package ldpc

import "github.com/aerial/aerial/internal/phy/ldpc/internal/layout"

const (
	maxGroups = NormalBits / GroupSize
	// spareRings hold a group between two edges of the same layer.
	spareRings = 5
)

// A schedule is a code turned into offsets into the decoder's beliefs.
//
// A layer writes each of its groups back in its own lane order, so that all stores are aligned,
// and the next layer to want the group reads it at the difference of their shifts.
type schedule struct {
	layers []layerSchedule
	info   []reads // the information groups in their true order, between iterations
	open   int     // which edge of layer 0 is open
	// openRing is the offset of the open edge's group.
	openRing int
}

// reads says where each step finds its lanes of one group.
type reads [layout.Steps]uint32

type layerSchedule struct {
	firstEdge int // counted over all layers

	// Where the edges are read: in the first iteration, in later ones, and between iterations.
	first, later, between []reads

	writes []uint32 // the ring that each edge is written to
	// The last edges are to groups that an earlier edge has already changed. They read them again.
	again []reads
}

var schedules = perCode(newSchedule)

func ringOf(group int) int { return group * layout.Ring }

// readsOf returns the offsets for a shift of a ring that was written with another.
func readsOf(ring, written, shift int) (r reads) {
	for step := range r {
		r[step] = uint32(ring + (step*layout.Step+written-shift+GroupSize)%GroupSize)
	}
	return r
}

func newSchedule(c Code) *schedule {
	s := &schedule{layers: make([]layerSchedule, c.Q())}
	ordered, edges := make([][]Edge, c.Q()), 0
	for t, layer := range c.Layers() {
		ordered[t] = repeatsLast(layer)
		s.layers[t].firstEdge = edges
		s.layers[t].planWrites(ordered[t])
		edges += len(layer)
	}
	for i, e := range ordered[0] {
		if e.Open {
			s.open, s.openRing = i, ringOf(e.Group)
		}
	}

	var written [maxGroups]int
	read := func(layer []Edge) (all []reads) {
		for _, e := range layer {
			all = append(all, readsOf(ringOf(e.Group), written[e.Group], e.Shift))
		}
		return all
	}
	update := func(layer []Edge) []reads {
		all := read(layer)
		for _, e := range layer {
			written[e.Group] = e.Shift
		}
		return all
	}
	for t, layer := range ordered {
		s.layers[t].first = update(layer)
	}
	for t, layer := range ordered {
		s.layers[t].later = update(layer)
	}
	for t, layer := range ordered {
		s.layers[t].between = read(layer)
	}
	for group := range c.K() / GroupSize {
		s.info = append(s.info, readsOf(ringOf(group), written[group], 0))
	}
	return s
}

// repeatsLast returns first one edge for each group, then the others, each in their old order.
func repeatsLast(layer []Edge) []Edge {
	var firsts, repeats []Edge
	for i, e := range layer {
		if i > 0 && layer[i-1].Group == e.Group {
			repeats = append(repeats, e)
		} else {
			firsts = append(firsts, e)
		}
	}
	return append(firsts, repeats...)
}

// planWrites passes a repeated group from edge to edge through spare rings, as a ring cannot be
// turned in place. The last of its edges brings it home.
func (l *layerSchedule) planWrites(layer []Edge) {
	latest, spare := map[int]int{}, maxGroups
	for i, e := range layer {
		if earlier, repeated := latest[e.Group]; repeated {
			l.writes[earlier] = uint32(ringOf(spare))
			l.again = append(l.again, readsOf(ringOf(spare), layer[earlier].Shift, e.Shift))
			spare++
		}
		latest[e.Group] = i
		l.writes = append(l.writes, uint32(ringOf(e.Group)))
	}
}
