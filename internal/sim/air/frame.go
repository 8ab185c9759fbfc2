package air

import (
	"fmt"
	"math"
	"slices"

	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/t2"
)

// frameBuilder puts the cells of the PLPs in their frames (clause 8.3.6).
type frameBuilder struct {
	mode       Mode
	signalling *signalling
	encoders   []*encoder // in the order of the mode's PLPs
	addressed  []complex64
	dummies    []byte
}

func newFrameBuilder(m Mode, cells int, sources map[uint8]func([]byte)) (*frameBuilder, error) {
	signalling, err := newSignalling(m)
	if err != nil {
		return nil, err
	}
	for id := range sources {
		if !slices.ContainsFunc(m.plps, func(p pipe) bool { return p.id == id }) {
			return nil, fmt.Errorf("the mode has no PLP %d", id)
		}
	}
	cells -= signalling.cells()
	b := &frameBuilder{mode: m, signalling: signalling, addressed: make([]complex64, cells), dummies: bbframe.Sequence(cells/8 + 1)}
	for i, next := range m.streams(sources) {
		b.encoders = append(b.encoders, newEncoder(&b.mode, &m.plps[i], next))
	}
	return b, nil
}

// build returns the L1 cells of the nth frame, and all its others in the order of their addresses.
func (b *frameBuilder) build(n int) (signalling, addressed []complex64) {
	post, parts, interval := &b.signalling.post, make([][]complex64, len(b.encoders)), 0
	for i, e := range b.encoders {
		if parts[i], post.Places[i].Blocks = e.part(n); e.kind == l1.Type2 {
			interval += len(parts[i]) / post.SubSlices
		}
	}
	address := 0
	for _, kind := range []l1.PLPType{l1.Common, l1.Type1, l1.Type2} {
		post.Type2Start = address
		for i, part := range parts {
			if b.encoders[i].kind != kind {
				continue
			}
			if post.Places[i].Start = 0; len(part) == 0 {
				continue
			}
			run := len(part)
			if kind == l1.Type2 {
				run /= post.SubSlices
			}
			for j := range len(part) / run {
				copy(b.addressed[address+j*interval:], part[j*run:][:run])
			}
			post.Places[i].Start, address = address, address+run
		}
	}
	address = post.Type2Start + interval*post.SubSlices
	if post.SubSliceInterval = interval; interval == 0 {
		post.Type2Start = 0
	}

	// Auxiliary streams are private: these are the dummy cells, on the other axis.
	aux := b.addressed[address:][:b.mode.aux*auxCells]
	b.fill(aux, 1i)
	b.fill(b.addressed[address+len(aux):], 1)
	return b.signalling.frame(n), b.addressed
}

// fill makes dummy cells (clause 8.3.7).
func (b *frameBuilder) fill(cells []complex64, unit complex64) {
	for i := range cells {
		cells[i] = unit * complex(1-2*float32(b.dummies[i/8]>>(7-i%8)&1), 0)
	}
}

// encoder turns the stream of one PLP into interleaving frames.
type encoder struct {
	*pipe
	mode        *Mode
	packer      *bbframe.Packer
	mapper      *bicm.Mapper
	interleaver *t2.CellInterleaver
	delay       float64 // elementary periods from a packet's entry to its leaving a receiver

	words               []byte      // of the interleaving frame
	block, table, cells []complex64 // a FEC block, a TI block and the interleaving frame
}

func newEncoder(m *Mode, p *pipe, next func(packet []byte)) *encoder {
	e := &encoder{
		pipe: p, mode: m, mapper: bicm.NewMapper(p.coding), interleaver: t2.NewCellInterleaver(p.coding.Cells()),
		words: make([]byte, p.blocks*p.coding.Code.N()/8), block: make([]complex64, p.coding.Cells()),
		packer: bbframe.NewPacker(next, bbframe.PackOptions{
			Mode: p.baseband, DeleteNulls: p.npd, ISSY: p.issy, PacketPeriod: m.frameSamples() / p.places,
			MultipleInputs: len(m.plps) > 1, PLP: p.id,
		}),
	}
	// The streams of a group leave a receiver in step, so all wait for the slowest.
	for _, o := range m.plps {
		if o.group == p.group {
			e.delay = max(e.delay, float64(o.frames())*m.frameSamples()+float64(m.fef.length))
		}
	}
	return e
}

// part returns the PLP's cells in the nth frame, and the blocks of their interleaving frame.
func (e *encoder) part(n int) (cells []complex64, blocks int) {
	if n%e.interval != e.first {
		return nil, 0
	}
	k := n / e.interval % e.span
	if k == 0 {
		e.interleave(e.pack(n))
	}
	return e.cells[k*len(e.cells)/e.span : (k+1)*len(e.cells)/e.span], len(e.cells) / len(e.block)
}

func (e *encoder) word(i int) []byte {
	size := e.coding.Code.N() / 8
	return e.words[i*size:][:size]
}

// pack makes the baseband frames of the interleaving frame that begins with the nth frame. Where
// null packets are deleted the stream keeps its pace, so it may not need them all.
func (e *encoder) pack(n int) (blocks int) {
	limit := uint64(math.MaxUint64)
	if e.npd {
		limit = uint64(float64(n-e.first+e.frames()) * e.places)
	}
	began := int64(n)*int64(e.mode.FrameSamples()) + e.mode.fef.before(n)
	e.packer.Begin(limit, e.delay-float64(began))
	for blocks < e.blocks && e.packer.Pack(e.word(blocks)[:bch.For(e.coding.Code).K()/8]) {
		blocks++
	}
	return blocks
}

func (e *encoder) interleave(blocks int) {
	size, tiBlocks := len(e.block), e.tiBlocks
	if tiBlocks == 0 {
		tiBlocks = blocks
	}
	e.cells = slices.Grow(e.cells[:0], blocks*size)[:blocks*size]
	for s, done := 0, 0; s < tiBlocks; s++ {
		count := t2.TIBlockSize(blocks, tiBlocks, s)
		e.table = slices.Grow(e.table[:0], count*size)[:count*size]
		for r := range count {
			e.encode(e.word(done + r))
			e.interleaver.Interleave(e.table[r*size:], e.block, r)
		}
		if e.tiBlocks == 0 {
			copy(e.cells[done*size:], e.table)
		} else {
			t2.TimeInterleave(e.cells[done*size:], e.table, size)
		}
		done += count
	}
}

// encode turns the baseband frame at the start of word into the cells of e.block.
func (e *encoder) encode(word []byte) {
	outer := bch.For(e.coding.Code)
	bbframe.Scramble(word[:outer.K()/8])
	outer.Encode(word[:outer.N()/8])
	e.coding.Code.Encode(word)
	e.mapper.Map(e.block, word)
}
