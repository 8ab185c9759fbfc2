package fixed

import (
	"math"
	"slices"

	"github.com/aerial/aerial/phy/bicm"
)

// CellBytes is the size of a packed cell: I and Q as int8, then a byte with I's gain in its low
// four bits and Q's in its high four.
//
// A gain is the root of a weight, in units that the block's scale sets, and I and Q are sent
// multiplied by their gains. Their noise is therefore the same in every cell, and a faded cell,
// which equalisation has thrown far out, is not clipped. Three zero bytes are an erasure.
const CellBytes = 3

// LLRUnit is the soft bit that the LDPC core expects for a log-likelihood ratio of 1.
const LLRUnit = 3

// ScaleShift is the number of fractional bits in a [ScaleFactor].
const ScaleShift = 19

const (
	maxGain     = 15
	maxExponent = 12

	// The greatest gain stands for no more than this many times a block's mean weight,
	peakToMean = 4
	// and this many times the constellation's energy, where neighbours' soft bits are long saturated.
	peakToEnergy = 2
)

// LevelStep returns the packed I or Q of a constellation's level 1, at a gain of 1. At the greatest
// gain it leaves room for the noise in which that constellation can still be decoded.
func LevelStep(c bicm.Constellation) float64 { return [...]float64{1.5, 1, 0.625, 0.375}[c] }

// ScaleFactor returns what a block's scale byte stands for: the soft bit of a difference of 1 in
// the sum over I and Q of (packed value/LevelStep − gain·level)².
// The byte is an exponent, of which more than 12 counts as 12, over a four-bit mantissa.
func ScaleFactor(scale uint8) int32 { return int32(16+scale&15) << min(scale>>4, maxExponent) }

// AppendCells appends the cells of one FEC block, packed, and returns the scale that goes with them.
// In a rotated block it undoes the Q delay (EN 302 755 clause 6.3), for the weights too.
func AppendCells(dst []byte, c bicm.Coding, cells []bicm.Cell) (out []byte, scale uint8) {
	if len(cells) == 0 {
		return dst, 0
	}
	out = slices.Grow(dst, len(cells)*CellBytes)[:len(dst)+len(cells)*CellBytes]
	p := out[len(dst):]

	energy := float64(c.Constellation.Energy())
	factorPerWeight := LLRUnit * (1 << ScaleShift) / energy // at a gain of 1
	scale = nearestScale(peakWeight(cells, peakToEnergy*float32(energy)) / (maxGain * maxGain) * factorPerWeight)
	perWeight := float32(factorPerWeight / float64(ScaleFactor(scale)))
	step := int32(math.Round(LevelStep(c.Constellation) * math.Sqrt(energy) / bicm.CellUnit * (1 << stepShift)))

	var delay int
	if c.Rotated {
		delay = 1
	}
	// Cell i's Q belongs to the cell before it, and the first cell's to the last.
	home := (len(cells) - delay) % len(cells) * CellBytes
	clear(p)
	for i, cell := range cells {
		gain := int32(float32(math.Sqrt(float64(atMost(cell.Weight*perWeight, maxGain*maxGain)))) + 0.5)
		own, other := p[i*CellBytes:][:CellBytes], p[home:][:CellBytes]
		own[0], other[1] = pack(cell.I, gain*step), pack(cell.Q, gain*step)
		own[2] |= byte(gain)
		other[2] |= byte(gain << 4)
		home = (i + 1 - delay) * CellBytes
	}
	return out, scale
}

// stepShift is the most fractional bits with which pack stays within 32 bits.
const stepShift = 22

func pack(x int16, step int32) byte {
	return byte(min(max((int32(x)*step+1<<(stepShift-1))>>stepShift, math.MinInt8), math.MaxInt8))
}

// peakWeight returns the weight for which the greatest gain should stand.
func peakWeight(cells []bicm.Cell, limit float32) float64 {
	var sum float32
	var peak uint32
	for i := range cells {
		w := atMost(cells[i].Weight, limit)
		peak = max(peak, math.Float32bits(w))
		sum += w
	}
	return float64(min(math.Float32frombits(peak), peakToMean*sum/float32(len(cells))))
}

// atMost returns the lesser of |w| and limit. Magnitudes are ordered as their bits are,
// and integers compare faster.
func atMost(w, limit float32) float32 {
	return math.Float32frombits(min(math.Float32bits(w)&^(1<<31), math.Float32bits(limit)))
}

// nearestScale is the inverse of [ScaleFactor].
func nearestScale(factor float64) uint8 {
	fraction, exponent := math.Frexp(max(factor, 16))
	return uint8(min((exponent-5)*16+int(math.Round(fraction*32))-16, maxExponent<<4|15))
}
