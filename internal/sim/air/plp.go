package air

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/t2"
)

const (
	maxPLPs   = 255
	maxBlocks = 1023
	// auxCells is the length of each auxiliary stream.
	auxCells = 500
	// Unless told, a common PLP gets a quarter as many cells as a data PLP.
	commonShare = 0.25
)

// pipe is the configuration of one PLP.
type pipe struct {
	id, group uint8
	kind      l1.PLPType
	coding    bicm.Coding
	baseband  bbframe.Mode
	issy      bbframe.ISSY
	npd       bool
	nulls     int // per cent of the stream, which are added to be deleted

	blocks, tiBlocks      int
	span, interval, first int // P_I, I_JUMP and FIRST_FRAME_IDX

	// Mean packets for each frame: those that its source gives, and the places of the stream
	// that they are put in. The two differ in a group that has a common PLP.
	intake, places float64
}

// frames returns the distance from one interleaving frame to the next.
func (p *pipe) frames() int { return p.span * p.interval }

// elaborate says whether there is more to the PLP than a [t2.Mode] tells.
func (p *pipe) elaborate() bool {
	return p.id != 0 || p.kind != l1.Type1 || p.interval > 1 || p.npd || p.issy != bbframe.NoISSY
}

// memory returns the cells of its largest TI block.
func (p *pipe) memory() int {
	if p.tiBlocks == 0 {
		return 0
	}
	return t2.TIBlockSize(p.blocks, p.tiBlocks, p.tiBlocks-1) * p.coding.Cells()
}

// capacity returns the units that fit its blocks, for each frame.
func (p *pipe) capacity() float64 {
	unit := 187
	if p.baseband == bbframe.Normal {
		unit += 1 + int(p.issy)
	}
	if p.npd {
		unit++
	}
	return float64(p.blocks*(bch.For(p.coding.Code).K()/8-bbframe.HeaderSize)) / float64(unit) / float64(p.frames())
}

// PLP describes one of a mode's physical layer pipes.
type PLP struct {
	ID     uint8
	Common bool
	Coding bicm.Coding
	// BitRate is the rate at which its source is read, in bit/s.
	BitRate float64
	// Backlog is the number of packets that may be read before the frame that ends with them is begun.
	Backlog int
}

// PLPs lists the mode's PLPs, in the order in which they were given.
func (m Mode) PLPs() []PLP {
	all := make([]PLP, len(m.plps))
	for i, p := range m.plps {
		all[i] = PLP{ID: p.id, Common: p.kind == l1.Common, Coding: p.coding, BitRate: m.bitRate(p.intake)}
		if p.span > 1 || p.places != p.intake {
			all[i].Backlog = int(p.intake*float64(p.frames())) + 1
		}
	}
	return all
}

// Shared returns a mode that names no PLP, with its cells shared evenly among PLPs of these ids.
// One that names its PLPs, or has just the one that is wanted, is returned as it is.
func (m Mode) Shared(ids []uint8) (Mode, error) {
	if s, plps := splitPLPs(m.list); plps[0] != s || slices.Equal(ids, []uint8{0}) {
		return m, nil
	}
	items := slices.DeleteFunc(strings.Split(m.list, ","), func(item string) bool { return keyOf(item) == "blocks" || keyOf(item) == "ti" })
	for _, id := range ids {
		items = append(items, fmt.Sprint("plp=", id))
	}
	return parseList(strings.Join(items, ","))
}

func (m Mode) firstData() *pipe {
	if i := slices.IndexFunc(m.plps, func(p pipe) bool { return p.kind != l1.Common }); i >= 0 {
		return &m.plps[i]
	}
	return &pipe{}
}

// commonOf returns the common PLP of a group, or nil.
func (m Mode) commonOf(group uint8) *pipe {
	if i := slices.IndexFunc(m.plps, func(p pipe) bool { return p.kind == l1.Common && p.group == group }); i >= 0 {
		return &m.plps[i]
	}
	return nil
}

func keyOf(item string) string {
	key, _, _ := strings.Cut(item, "=")
	return strings.TrimSpace(key)
}

// inherited are the keys of a PLP that may be given once for all, before the first plp=.
var inherited = []string{"type", "group", "qam", "frame", "rate", "rot", "hem", "issy", "npd", "ti", "span", "interval"}

// splitPLPs cuts a list before each plp=. If there is none, the signal's settings are also those
// of its one PLP.
func splitPLPs(list string) (signal *settings, plps []*settings) {
	parts := [][]string{nil}
	for item := range strings.SplitSeq(list, ",") {
		if keyOf(item) == "plp" {
			parts = append(parts, nil)
		}
		parts[len(parts)-1] = append(parts[len(parts)-1], item)
	}
	signal = parseSettings(strings.Join(parts[0], ","))
	if len(parts)-1 > maxPLPs {
		signal.fail(fmt.Errorf("a signal has at most %d PLPs", maxPLPs))
		parts = parts[:1]
	}
	if len(parts) == 1 {
		return signal, []*settings{signal}
	}
	if _, given := signal.given["blocks"]; given {
		signal.fail(errors.New("blocks belongs to one PLP: give it after that PLP's plp="))
	}
	for _, part := range parts[1:] {
		own := parseSettings(strings.Join(part, ","))
		for _, key := range inherited {
			value, given := signal.lookup(key)
			if _, overridden := own.given[key]; given && !overridden {
				own.given[key] = value
			}
		}
		plps = append(plps, own)
	}
	return signal, plps
}

func (m *Mode) readPLPs(signal *settings, plps []*settings) {
	for _, s := range plps {
		p := pipe{id: uint8(s.number("plp", 0, 0, 255)), group: uint8(s.number("group", 0, 0, 255))}
		p.kind = pick(s, "type", l1.Type1, []l1.PLPType{l1.Type1, l1.Type2, l1.Common},
			func(t l1.PLPType) string { return [...]string{"common", "1", "2"}[t] })
		if slices.ContainsFunc(m.plps, func(o pipe) bool { return o.id == p.id }) {
			s.fail(errors.New("two PLPs have this id"))
		} else if p.kind == l1.Common && m.commonOf(p.group) != nil {
			s.fail(fmt.Errorf("group %d has a common PLP already", p.group))
		}
		m.plps = append(m.plps, p)
	}
	for i, s := range plps {
		p := &m.plps[i]
		p.readCoding(s, m.Lite)
		p.readBaseband(s, m.commonOf(p.group) != nil)
		p.span, p.interval = s.number("span", 1, 1, maxSuperFrame), s.number("interval", 1, 1, maxSuperFrame)
		p.first = s.number("first", 0, 0, p.interval-1)
		parts := p.span
		if p.kind == l1.Type2 {
			parts *= m.subSlices
		}
		if p.coding.Cells()%parts != 0 {
			s.fail(fmt.Errorf("span and subslices would cut a FEC block of %d cells into %d unequal parts", p.coding.Cells(), parts))
		}
		if p.kind == l1.Common && !slices.ContainsFunc(m.plps, func(o pipe) bool { return o.kind != l1.Common && o.group == p.group }) {
			s.fail(fmt.Errorf("the common PLP's group %d has no data PLP", p.group))
		}
	}
	if m.subSlices > 1 && !slices.ContainsFunc(m.plps, func(p pipe) bool { return p.kind == l1.Type2 }) {
		signal.fail(errors.New("subslices needs a PLP of type=2"))
	}
}

// readCoding keeps T2-Lite to the short codes up to 3/4 (annex I).
func (p *pipe) readCoding(s *settings, lite bool) {
	c := &p.coding
	c.Constellation = pick(s, "qam", bicm.QAM256, []bicm.Constellation{bicm.QPSK, bicm.QAM16, bicm.QAM64, bicm.QAM256},
		func(c bicm.Constellation) string { return fmt.Sprint(c.Points()) })
	codes := []ldpc.Code{ldpc.Normal1_2, ldpc.Normal3_5, ldpc.Normal2_3, ldpc.Normal3_4, ldpc.Normal4_5, ldpc.Normal5_6}
	switch {
	case lite:
		s.word("frame", "short")
		codes = []ldpc.Code{ldpc.Short1_3, ldpc.Short2_5, ldpc.Short1_2, ldpc.Short3_5, ldpc.Short2_3, ldpc.Short3_4}
	case s.word("frame", "normal", "short") == "short":
		codes = []ldpc.Code{ldpc.Short1_2, ldpc.Short3_5, ldpc.Short2_3, ldpc.Short3_4, ldpc.Short4_5, ldpc.Short5_6}
	}
	c.Code = pick(s, "rate", codes[2], codes, ldpc.Code.Rate)
	mayRotate := !lite || c.Constellation != bicm.QAM256
	if c.Rotated = s.flag("rot", mayRotate); c.Rotated && !mayRotate {
		s.fail(errors.New("T2-Lite does not rotate 256-QAM"))
	}
}

// readBaseband turns on, in a group with a common PLP, what annex D needs.
func (p *pipe) readBaseband(s *settings, grouped bool) {
	if s.flag("hem", true) {
		p.baseband = bbframe.HighEfficiency
	}
	forms := []bbframe.ISSY{bbframe.NoISSY, bbframe.LongISSY, bbframe.ShortISSY}
	if p.baseband == bbframe.HighEfficiency {
		forms = forms[:2]
	}
	usual := bbframe.NoISSY
	if p.npd = s.flag("npd", grouped); p.npd {
		if usual = bbframe.LongISSY; !grouped {
			p.nulls = s.number("nulls", 0, 0, 90)
		}
	} else if grouped {
		s.fail(errors.New("a group with a common PLP needs npd=1"))
	}
	p.issy = pick(s, "issy", usual, forms, func(i bbframe.ISSY) string { return [...]string{"off", "", "short", "long"}[i] })
}

// readBlocks gives each PLP the blocks that it asks for, and shares the rest of the frame.
func (m *Mode) readBlocks(signal *settings, plps []*settings) {
	signalling, err := newSignalling(*m)
	if signal.fail(err); err != nil {
		return
	}
	layout := t2.NewLayout(m.Format)
	if signalling.cells() > layout.P2Cells() {
		signal.fail(fmt.Errorf("the L1 of %d PLPs does not fit the P2 symbols: raise l1", len(m.plps)))
		return
	}
	// PLPs that take turns share their cells, so each frame of the super-frame has its own count.
	free := slices.Repeat([]int{layout.Cells() - signalling.cells() - m.aux*auxCells}, m.superFrame)
	shares := make([]float64, m.superFrame)
	share := func(p *pipe) float64 { return map[bool]float64{false: 1, true: commonShare}[p.kind == l1.Common] }
	var asking, sharing []int
	for i := range m.plps {
		p := &m.plps[i]
		if _, asks := plps[i].given["blocks"]; asks {
			asking = append(asking, i)
			continue
		}
		sharing = append(sharing, i)
		for n := p.first; n < m.superFrame; n += p.interval {
			shares[n] += share(p)
		}
	}
	for k, i := range slices.Concat(asking, sharing) {
		p, room := &m.plps[i], layout.Cells()
		for n := p.first; n < m.superFrame; n += p.interval {
			if k < len(asking) {
				room = min(room, free[n])
			} else {
				room, shares[n] = min(room, free[n], max(int(float64(free[n])*share(p)/shares[n]), p.coding.Cells()/p.span)), shares[n]-share(p)
			}
		}
		p.readBlocks(plps[i], room, m.memoryFor(p, k >= len(asking)))
		for n := p.first; n < m.superFrame; n += p.interval {
			free[n] -= p.blocks * p.coding.Cells() / p.span
		}
	}
	first := m.firstData()
	if m.Coding, m.Blocks, m.TIBlocks = first.coding, first.blocks, first.tiBlocks; first.span > 1 {
		m.Span = first.span
	}
}

// memoryFor returns the de-interleaver's cells that a PLP may fill: a data PLP and its common PLP
// share them (clause 6.5.2). A modest one leaves some to a partner that has none yet.
func (m *Mode) memoryFor(p *pipe, modest bool) int {
	all, taken := t2.MaxTICells, 0
	if m.Lite {
		all = t2.MaxLiteTICells
	}
	for _, o := range m.plps {
		if o.group != p.group || (o.kind == l1.Common) == (p.kind == l1.Common) {
			continue
		}
		if taken = max(taken, o.memory()); modest && o.blocks == 0 {
			taken = max(taken, all/map[bool]int{true: 8, false: 2}[o.kind == l1.Common])
		}
	}
	return all - taken
}

// readBlocks is given the most cells that the PLP may have in a frame, and in a TI block.
func (p *pipe) readBlocks(s *settings, room, memory int) {
	most, perTIBlock := min(room*p.span/p.coding.Cells(), maxBlocks), memory/p.coding.Cells()
	if most < 1 || perTIBlock < 1 {
		s.fail(errors.New("the frame is too short, or it or the time de-interleaver too full, for one FEC block"))
		return
	}
	p.blocks = s.number("blocks", most, 1, most)
	if p.span > 1 {
		p.tiBlocks = s.number("ti", 1, 1, 1)
	} else {
		usual := min(max(3, (p.blocks+perTIBlock-1)/perTIBlock), p.blocks, 255)
		p.tiBlocks = s.number("ti", usual, 0, min(p.blocks, 255))
	}
	if p.tiBlocks > 0 {
		most = min(most, p.tiBlocks*perTIBlock)
		p.blocks = s.number("blocks", most, 1, most)
	}
}

// setRates works out what each PLP takes. The streams of a group with a common PLP run at one
// rate, which has room for that PLP and for the largest of the others.
func (m *Mode) setRates() error {
	for i := range m.plps {
		p := &m.plps[i]
		p.intake, p.places = p.capacity(), p.capacity()/(1-float64(p.nulls)/100)
		common := m.commonOf(p.group)
		if common == nil {
			continue
		}
		for _, o := range m.plps {
			if o.group == p.group && o.kind != l1.Common {
				p.places = max(p.places, common.capacity()+o.capacity())
			}
		}
		// Of a long run of null packets, one in 256 cannot be deleted.
		if p.intake -= p.places / 256; p.intake <= 0 {
			return fmt.Errorf("PLP %d: too few blocks for even the null packets of its group", p.id)
		}
	}
	return nil
}
