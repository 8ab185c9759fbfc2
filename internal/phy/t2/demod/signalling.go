package demod

import (
	"fmt"
	"math"

	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/t2"
)

func badSignalling(err error) error { return fmt.Errorf("the signal's L1 is not valid: %w", err) }

// gatherL1 fills dst with L1 cells, from the nth on. They are dealt out in turn to the P2 symbols,
// whose cells p2 holds end to end (clause 8.3.5).
func gatherL1(dst, p2 []bicm.Cell, size t2.FFTSize, n int) {
	symbols := size.P2Symbols()
	length := len(p2) / symbols
	for i := range dst {
		dst[i] = p2[(n+i)%symbols*length+(n+i)/symbols]
	}
}

// preReader decodes L1-pre.
type preReader struct {
	coder   *t2.L1Coder
	decoder *ldpc.Decoder
	cells   [t2.PreCells]bicm.Cell
}

func newPreReader() *preReader {
	return &preReader{coder: t2.NewPreCoder(), decoder: ldpc.NewDecoder()}
}

func (r *preReader) read(p2 []bicm.Cell, size t2.FFTSize) (l1.Pre, bool) {
	gatherL1(r.cells[:], p2, size, 0)
	bits, ok := r.coder.Decode(r.cells[:], r.decoder)
	if !ok {
		return l1.Pre{}, false
	}
	pre, err := l1.ParsePre(bits)
	return pre, err == nil
}

// spread returns the mean squared distance of L1-pre's cells from the two points of BPSK.
func (r *preReader) spread(p2 []bicm.Cell, size t2.FFTSize) float64 {
	gatherL1(r.cells[:], p2, size, 0)
	var sum, weights float64
	for _, c := range r.cells {
		sum += float64(c.Weight) * dsp.Abs2(complex(math.Abs(float64(c.I))-bicm.CellUnit, float64(c.Q)))
		weights += float64(c.Weight)
	}
	return sum / weights
}

// postReader decodes L1-post.
type postReader struct {
	l1.Post
	pre   l1.Pre // what coder was made for
	coder *t2.L1Coder
	cells []bicm.Cell
}

// read reports whether L1-post came through, or else why none can.
func (r *postReader) read(p2 []bicm.Cell, size t2.FFTSize, pre *l1.Pre, decoder *ldpc.Decoder) (bool, error) {
	if r.coder == nil || *pre != r.pre {
		coder, err := t2.NewPostCoder(pre)
		if err != nil {
			return false, badSignalling(err)
		}
		if coder.Cells() != pre.PostCells {
			return false, badSignalling(fmt.Errorf("%d bits of L1-post take %d cells, not %d", pre.PostBits, coder.Cells(), pre.PostCells))
		}
		r.pre, r.coder, r.cells = *pre, coder, make([]bicm.Cell, pre.PostCells)
	}
	if t2.PreCells+pre.PostCells > len(p2) {
		return false, badSignalling(fmt.Errorf("%d cells of L1-post do not fit the P2 symbols", pre.PostCells))
	}
	gatherL1(r.cells, p2, size, t2.PreCells)
	bits, ok := r.coder.Decode(r.cells, decoder)
	if !ok {
		return false, nil
	}
	if err := r.Parse(bits, &r.pre); err != nil {
		return false, badSignalling(err)
	}
	return true, nil
}
