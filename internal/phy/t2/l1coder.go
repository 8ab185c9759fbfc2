package t2

import (
	"fmt"

	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
)

// PreCells is the number of cells that carry L1-pre.
const PreCells = 1840

// l1Iterations is generous, as punctured words converge slowly and are few.
const l1Iterations = 60

// The order in which groups of information bits are zeroed and groups of parity bits are left
// out (clause 7.3.2). L1-post's orders go by its constellation.
var (
	prePuncturing = []int{
		27, 13, 29, 32, 5, 0, 11, 21, 33, 20, 25, 28, 18, 35, 8, 3, 9, 31,
		22, 24, 7, 14, 17, 4, 2, 26, 16, 34, 19, 10, 12, 23, 1, 6, 30, 15,
	}
	postShortening = map[l1.Modulation][]int{
		l1.QPSK:  {18, 17, 16, 15, 14, 13, 12, 11, 4, 10, 9, 8, 3, 2, 7, 6, 5, 1, 19, 0},
		l1.QAM16: {18, 17, 16, 15, 14, 13, 12, 11, 4, 10, 9, 8, 7, 3, 2, 1, 6, 5, 19, 0},
		l1.QAM64: {18, 17, 16, 4, 15, 14, 13, 12, 3, 11, 10, 9, 2, 8, 7, 1, 6, 5, 19, 0},
	}
	postPuncturing = map[l1.Modulation][]int{
		l1.QPSK:  {6, 4, 18, 9, 13, 8, 15, 20, 5, 17, 2, 24, 10, 22, 12, 3, 16, 23, 1, 14, 0, 21, 19, 7, 11},
		l1.QAM16: {6, 4, 13, 9, 18, 8, 15, 20, 5, 17, 2, 22, 24, 7, 12, 1, 16, 23, 14, 0, 21, 10, 19, 11, 3},
		l1.QAM64: {6, 15, 13, 10, 3, 17, 21, 8, 5, 19, 2, 23, 16, 24, 7, 18, 1, 12, 20, 0, 4, 14, 9, 11, 22},
	}
)

// L1Coder turns L1-pre, or L1-post of one size, into cells and back (clause 7.3).
// It is for one goroutine at a time.
type L1Coder struct {
	code       ldpc.Code
	modulation l1.Modulation
	fieldBits  int    // without the CRC
	blocks     int    // LDPC words
	blockBits  int    // K_sig
	scrambling []byte // all zeros if there is none
	// sent holds the place in the LDPC word of each bit on air. The signalling comes first.
	sent []uint16

	soft, word  []int8
	info, field []byte
}

// NewPreCoder returns the coder of L1-pre.
func NewPreCoder() *L1Coder {
	c := &L1Coder{code: ldpc.Short1_4, fieldBits: l1.PreBits, blocks: 1, blockBits: l1.PreBits + l1.CRCBits}
	omitted := make([]bool, c.code.N())
	fill(omitted[c.blockBits:bch.For(c.code).K()])
	c.plan(omitted, prePuncturing, 11488, false)
	return c
}

// NewPostCoder returns the coder of the L1-post that pre announces. It ignores pre.PostCells,
// which should equal the coder's Cells.
func NewPostCoder(pre *l1.Pre) (*L1Coder, error) {
	if pre.Modulation > l1.QAM64 || pre.CodeRate != 0 || pre.FECType != 0 {
		return nil, fmt.Errorf("L1-post has reserved modulation %d, code rate %d or FEC type %d",
			pre.Modulation, pre.CodeRate, pre.FECType)
	}
	c := &L1Coder{code: ldpc.Short1_2, modulation: pre.Modulation, fieldBits: pre.PostBits}
	room := bch.For(c.code).K()
	c.blocks = ceilDiv(pre.PostBits+l1.CRCBits, room)
	c.blockBits = ceilDiv(pre.PostBits+l1.CRCBits, c.blocks)
	table := max(pre.Modulation, l1.QPSK) // BPSK shares QPSK's orders

	// Whole groups are zeroed, then the end of one more; that one's start holds signalling.
	// The short last group of the message counts as whole only if all the others are gone.
	omitted := make([]bool, c.code.N())
	whole, part := (room-c.blockBits)/ldpc.GroupSize, (room-c.blockBits)%ldpc.GroupSize
	if c.blockBits <= ldpc.GroupSize {
		whole, part = len(postShortening[table])-1, ldpc.GroupSize-c.blockBits
	}
	for i, g := range postShortening[table][:whole+1] {
		group := omitted[g*ldpc.GroupSize : min(room, (g+1)*ldpc.GroupSize)]
		if i == whole {
			group = group[len(group)-part:]
		}
		fill(group)
	}

	// Fewer bits are punctured where that fills the P2 symbols evenly.
	punctured := 6 * (room - c.blockBits) / 5
	coded := c.blockBits + c.code.N() - room - punctured
	multiple := pre.Modulation.Bits() * max(2, Preamble{pre.S1, pre.S2}.FFT().P2Symbols())
	punctured -= ceilDiv(coded, multiple)*multiple - coded
	if punctured < 0 {
		return nil, fmt.Errorf("L1-post of %d bits does not fill whole cells", pre.PostBits)
	}
	c.plan(omitted, postPuncturing[table], punctured, pre.PostScrambled)
	return c, nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func fill(marks []bool) {
	for i := range marks {
		marks[i] = true
	}
}

// plan punctures the parity, and lists what is left in the order of sending.
func (c *L1Coder) plan(omitted []bool, order []int, punctured int, scrambled bool) {
	for _, g := range order {
		n := min(punctured, ldpc.GroupSize)
		fill(omitted[c.code.K()+g*ldpc.GroupSize:][:n])
		punctured -= n
	}
	for i := range omitted {
		if place := c.code.CyclicIndex(i); !omitted[place] {
			c.sent = append(c.sent, uint16(place))
		}
	}
	c.scrambling = bbframe.Sequence(ceilDiv(c.blockBits, 8))
	if !scrambled {
		clear(c.scrambling)
	}
	c.soft, c.word = make([]int8, len(c.sent)), make([]int8, c.code.N())
	c.info, c.field = make([]byte, c.code.K()/8), make([]byte, ceilDiv(c.blocks*c.blockBits, 8))
}

func (c *L1Coder) blockCells() int { return len(c.sent) / c.modulation.Bits() }

// Cells returns the number of cells that the signalling takes.
func (c *L1Coder) Cells() int { return c.blocks * c.blockCells() }

// Encode adds the CRC to the marshalled signalling, and returns its cells.
func (c *L1Coder) Encode(signalling []byte) []complex64 {
	clear(c.field)
	copy(c.field, l1.Seal(signalling, c.fieldBits))
	cells := make([]complex64, c.Cells())
	bits := make([]uint8, len(c.sent))
	for b := range c.blocks {
		word := make([]byte, c.code.N()/8)
		for i, place := range c.sent[:c.blockBits] {
			orBit(word, int(place), bit(c.field, b*c.blockBits+i)^bit(c.scrambling, i))
		}
		bch.For(c.code).Encode(word[:c.code.K()/8])
		c.code.Encode(word)
		for i, place := range c.sent {
			bits[i] = bit(word, int(place))
		}
		if dst := cells[b*c.blockCells():]; c.modulation == l1.BPSK {
			bicm.MapBPSK(dst, bits)
		} else {
			bicm.MapL1(dst, bits, bicm.Constellation(c.modulation-1))
		}
	}
	return cells
}

// Decode returns the signalling in cells, if its CRC is right. The next call overwrites it.
func (c *L1Coder) Decode(cells []bicm.Cell, decoder *ldpc.Decoder) (signalling []byte, ok bool) {
	clear(c.field)
	for b := range c.blocks {
		if block := cells[b*c.blockCells():][:c.blockCells()]; c.modulation == l1.BPSK {
			bicm.DemapBPSK(c.soft, block)
		} else {
			bicm.DemapL1(c.soft, block, bicm.Constellation(c.modulation-1))
		}
		// Shortened bits are known zeros; of punctured ones nothing is known.
		for i := range c.code.K() {
			c.word[i] = ldpc.Sure
		}
		clear(c.word[c.code.K():])
		for i, place := range c.sent {
			c.word[place] = c.soft[i]
		}
		decoder.Decode(c.code, c.word, c.info, l1Iterations)
		bch.For(c.code).Decode(c.info) // the CRC has the last word
		for i, place := range c.sent[:c.blockBits] {
			orBit(c.field, b*c.blockBits+i, bit(c.info, int(place))^bit(c.scrambling, i))
		}
	}
	return c.field, l1.Sound(c.field, c.fieldBits)
}

func orBit(p []byte, i int, b uint8) { p[i/8] |= b << (7 - i%8) }
