package ofdm

import (
	"math"
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/aligned"
	"github.com/aerial/aerial/internal/phy/dsp"
)

// Block is the number of carriers that share one window of pilots. Every pilot spacing divides
// it, and its sums fill the registers of AVX2.
const Block = 48

// bank is the Wiener filters from a comb of pilots to all carriers. Blocks near an edge have
// one-sided filters of their own.
type bank struct {
	first, spacing     int // of the comb, in carriers
	pilots, side, taps int // a window reaches side pilots past its block
	blocks             int
	low, high          int // the blocks from low up to high share one filter
	// filters holds, for each filter and tap, the real and then the imaginary weights of a block.
	filters []float32

	factor  []complex128
	weights []dsp.Vec // for each tap: of every filter's block, end to end
}

func newBank(carriers, first, spacing, side int) *bank {
	advance := Block / spacing
	b := &bank{
		first: first, spacing: spacing, pilots: (carriers-1-first)/spacing + 1, side: side, taps: advance + 2*side + 1,
		blocks: (carriers + Block - 1) / Block, low: (side + advance - 1) / advance,
	}
	b.high = (b.pilots-b.taps+side)/advance + 1
	filters := b.low + 1 + b.blocks - b.high
	b.filters = aligned.Floats(filters * b.taps * 2 * Block)
	b.factor, b.weights = make([]complex128, b.taps*b.taps), make([]dsp.Vec, b.taps)
	for i := range b.weights {
		b.weights[i] = dsp.Make(filters * Block)
	}
	return b
}

// run is blocks that share a filter.
type run struct {
	index, block, count int
	pilot               int // the first of the first block
	filter              []float32
}

func (b *bank) runs(yield func(run) bool) {
	for r := (run{}); r.block < b.blocks; r.index, r.block = r.index+1, r.block+r.count {
		if r.count = 1; r.block == b.low {
			r.count = b.high - b.low
		}
		r.pilot = min(max(r.block*Block/b.spacing-b.side, 0), b.pilots-b.taps)
		if r.filter = b.filters[r.index*b.taps*2*Block:][:b.taps*2*Block]; !yield(r) {
			return
		}
	}
}

// distance returns how far the first carrier of a run lies above the pilot of one of its taps.
func (b *bank) distance(r run, tap int) int { return r.block*Block - b.first - (r.pilot+tap)*b.spacing }

// fit designs the filters from the channel's correlation, for carriers that lie unit apart in it,
// and pilots with a share of the channel's power in noise.
func (b *bank) fit(correlation dsp.Vec, unit int, noise float64) {
	at := func(distance int) complex64 { return correlation.At(distance * unit & (correlation.Len() - 1)) }

	// The weights for carrier k solve Σⱼ (r(kⱼ-kᵢ) + noise·δᵢⱼ)·wⱼ = r(k-kᵢ). The matrix is the
	// same for every block, so one Cholesky factor serves them all.
	n := b.taps
	for i := range n {
		row := b.factor[i*n:][:i+1]
		for j := range row {
			sum := complex128(at((j - i) * b.spacing))
			for m, x := range b.factor[j*n:][:j] {
				sum -= row[m] * cmplx.Conj(x)
			}
			if j < i {
				row[j] = sum * b.factor[j*n+j]
			} else { // the diagonal holds inverses
				row[j] = complex(1/math.Sqrt(max(real(sum), 0)+noise), 0)
			}
		}
	}
	for r := range b.runs {
		for tap, row := range b.weights {
			for k := range Block {
				row.Set(r.index*Block+k, at(b.distance(r, tap)+k))
			}
		}
	}
	b.solve()
	for r := range b.runs {
		for tap, row := range b.weights {
			copy(r.filter[tap*2*Block:], row.Re[r.index*Block:][:Block])
			copy(r.filter[tap*2*Block+Block:], row.Im[r.index*Block:][:Block])
		}
	}
}

// solve replaces the right-hand sides in weights, all at once, by substitution forwards and then
// backwards.
func (b *bank) solve() {
	n, x := b.taps, b.weights
	for i := range x {
		for j, l := range b.factor[i*n:][:i] {
			dsp.AddScaled(x[i], x[j], complex64(-l))
		}
		dsp.Scale(x[i], x[i], float32(real(b.factor[i*n+i])))
	}
	for i := n - 1; i >= 0; i-- {
		dsp.Scale(x[i], x[i], float32(real(b.factor[i*n+i])))
		for j, l := range b.factor[i*n:][:i] {
			dsp.AddScaled(x[j], x[i], complex64(-cmplx.Conj(l)))
		}
	}
}

// worstError returns the highest mean squared error of any carrier, against the channel's power.
// The last block is left out, for most of it lies beyond the band.
func (b *bank) worstError(correlation dsp.Vec) (worst float64) {
	for r := range b.runs {
		for k := 0; k < Block && r.block < b.blocks-1; k++ {
			var explained complex128
			for tap, row := range b.weights {
				wanted := correlation.At((b.distance(r, tap) + k) & (correlation.Len() - 1))
				explained += complex128(row.At(r.index*Block+k)) * cmplx.Conj(complex128(wanted))
			}
			worst = max(worst, math.Abs(1-real(explained)))
		}
	}
	return worst
}

// weightsAtPilot returns, for a pilot in the middle of the band, its own weight in its estimate and
// the sum of all the squared weights.
func (b *bank) weightsAtPilot() (own, gain float64) {
	k := b.low*Block + b.first
	for _, row := range b.weights {
		gain += norm(row.At(k))
	}
	return float64(b.weights[b.side].Re[k]), gain
}

func (b *bank) apply(channel, comb dsp.Vec) {
	advance := Block / b.spacing
	for r := range b.runs {
		filterBlocks(channel.Slice(r.block*Block, (r.block+r.count)*Block),
			comb.Slice(r.pilot, r.pilot+(r.count-1)*advance+b.taps), r.filter, advance)
	}
}

// filterBlocksGeneric applies one filter to each block of dst, moving advance values along src.
func filterBlocksGeneric(dst, src dsp.Vec, filter []float32, advance int) {
	dst.Clear()
	for block := range dst.Len() / Block {
		re, im := (*[Block]float32)(dst.Re[block*Block:]), (*[Block]float32)(dst.Im[block*Block:])
		for tap := range len(filter) / (2 * Block) {
			xr, xi := src.Re[block*advance+tap], src.Im[block*advance+tap]
			weights := (*[2 * Block]float32)(filter[tap*2*Block:])
			for k := range Block {
				re[k] += weights[k]*xr - weights[Block+k]*xi
				im[k] += weights[k]*xi + weights[Block+k]*xr
			}
		}
	}
}
