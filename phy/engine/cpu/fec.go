package cpu

import (
	"cmp"
	"slices"

	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
)

// patience is how many LDPC iterations without progress give a block up.
const patience = 5

// wordRoom is the size of the longest BCH word.
var wordRoom = ldpc.Normal5_6.K() / 8

func countBlocks(j *job[work.Blocks]) (int, error) {
	blocks := j.batch.Blocks
	if err := j.batch.Check(); err != nil {
		return 0, err
	}
	j.scratch = slices.Grow(j.scratch[:0], len(blocks)*wordRoom)
	return len(blocks), nil
}

// wordOf returns the memory for the BCH word of block i.
func wordOf(j *job[work.Blocks], i int) []byte {
	return j.scratch[i*wordRoom : i*wordRoom+j.batch.Blocks[i].Coding.Code.K()/8]
}

// corrector is one worker's way from cells to a baseband frame.
type corrector struct {
	maxIterations int
	demappers     map[bicm.Coding]*bicm.Demapper
	decoder       *ldpc.Decoder
	llr           []int8

	outer    *bch.Code // of the block in hand
	accepted bool      // its word is known to be clean
}

func newCorrector(maxIterations int) *corrector {
	c := &corrector{
		maxIterations: maxIterations,
		demappers:     map[bicm.Coding]*bicm.Demapper{},
		decoder:       ldpc.NewDecoder(),
		llr:           make([]int8, ldpc.NormalBits),
	}
	c.decoder.Patience = patience
	// Only a clean word ends the iterations early, so that Corrected stays a true error rate.
	c.decoder.Accept = func(word []byte) bool {
		c.accepted = c.outer.Valid(word)
		return c.accepted
	}
	return c
}

func (c *corrector) correct(b *work.Block, word []byte, limit int) {
	demapper := c.demappers[b.Coding]
	if demapper == nil {
		demapper = bicm.NewDemapper(b.Coding)
		c.demappers[b.Coding] = demapper
	}
	demapper.Demap(c.llr, b.Cells)

	c.outer, c.accepted = bch.For(b.Coding.Code), false
	b.Iterations, _ = c.decoder.Decode(b.Coding.Code, c.llr, word, min(cmp.Or(limit, c.maxIterations), c.maxIterations))
	corrected, ok := 0, true
	if !c.accepted {
		corrected, ok = c.outer.Decode(word)
	}
	// Erased cells decode to all zeros, which both codes accept and no scrambled frame is.
	silent := !slices.ContainsFunc(word, func(b byte) bool { return b != 0 })
	b.Corrected, b.Failed = corrected, !ok || silent
	bbframe.Scramble(word[:c.outer.K()/8])
}

// unpacker holds what each PLP carries over from one frame to the next.
type unpacker [256]*bbframe.Unpacker

func (u *unpacker) finish(j *job[work.Blocks]) {
	batch := j.batch
	batch.Packets, batch.Flagged, batch.Dropped = batch.Packets[:0], 0, 0
	for i := range batch.Blocks {
		b := &batch.Blocks[i]
		frame := wordOf(j, i)[:bch.For(b.Coding.Code).K()/8]
		if u[b.PLP] == nil {
			u[b.PLP] = new(bbframe.Unpacker)
		}
		plp := u[b.PLP]
		if batch.WantFrames {
			b.Frame = append(b.Frame[:0], frame...)
			plp.Gap() // no packet may be joined across a frame that went another way
			continue
		}
		plp.Counts = bbframe.Counts{}
		if b.AfterGap {
			plp.Gap()
		}
		batch.Packets = plp.Append(batch.Packets, frame, b.Failed)
		batch.Flagged += int(plp.Flagged)
		batch.Dropped += int(plp.Dropped)
	}
}
