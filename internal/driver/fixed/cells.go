package fixed

import (
	"math"
	"slices"

	"github.com/aerial/aerial/internal/phy/bicm"
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg fixed

// CellBytes is the size of a packed cell: I and Q as int8, in steps of [LevelStep], then a byte
// with the grade of I's [Weight] in its low four bits and that of Q's in its high four.
// Three zero bytes are an erasure.
const CellBytes = 3

// LLRUnit is the soft bit that the LDPC core expects for a log-likelihood ratio of 1.
const LLRUnit = 3

// ScaleShift is the number of fractional bits in a [ScaleFactor].
const ScaleShift = 25

// Grades is the number of weights that a packed cell can have.
const Grades = 16

const (
	maxExponent = 12

	// The top grade stands for no more than this many times a block's mean weight,
	peakToMean = 3
	// and this many times the constellation's energy, where soft bits are long saturated.
	peakToEnergy = 8
)

// steps scale a bicm.Cell's parts, with 15 fractional bits. An int8 then spans ±4, ±2.7, ±1.7 or
// ±1.45: room for the noise in which that constellation can still be decoded.
var steps = [bicm.NumConstellations]int16{127, 190, 300, 350}

// LevelStep returns the packed I or Q of a constellation's level 1.
func LevelStep(c bicm.Constellation) float64 {
	return float64(steps[c]) / (1 << 15) * bicm.CellUnit / math.Sqrt(float64(c.Energy()))
}

// Weight returns the weight of a grade, in units that the block's scale sets. The steps are of
// 1.2 dB at the top, where low code rates need them fine, and the whole spans the 33 dB that a
// high rate needs in the notches of a 0 dB echo. Grade 0 is an erasure.
func Weight(grade int) int32 {
	if grade == 0 {
		return 0
	}
	return int32(math.Round(curve(float64(grade))))
}

func curve(grade float64) float64 {
	x := grade + 3
	return x * x * x * x * x / 128
}

// ScaleFactor returns what a block's scale byte stands for: the soft bit of a difference of 1 in
// the sum, over I and Q, of Weight·(packed value/LevelStep − level)².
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
	factorPerWeight := LLRUnit * (1 << ScaleShift) / energy
	scale = nearestScale(topWeight(cells, peakToEnergy*float32(energy)) / curve(Grades-1) * factorPerWeight)
	borders, step := newBorders(float64(ScaleFactor(scale))/factorPerWeight), steps[c.Constellation]

	if last := len(cells) - 1; c.Rotated {
		pack(p, cells[:last], cells[1:], &borders, step)
		pack(p[last*CellBytes:], cells[last:], cells[:1], &borders, step)
	} else {
		pack(p, cells, cells, &borders, step)
	}
	return out, scale
}

// topWeight returns the weight for which the top grade should stand. The interleavers have
// shuffled the cells, so a sample of them will do.
func topWeight(cells []bicm.Cell, limit float32) float64 {
	const stride = 13
	var sum, count float32
	var peak int32
	for i := 0; i < len(cells); i += stride {
		w := min(max(ordinal(cells[i].Weight), 0), ordinal(limit))
		peak, sum, count = max(peak, w), sum+math.Float32frombits(uint32(w)), count+1
	}
	return float64(min(math.Float32frombits(uint32(peak)), peakToMean*sum/count))
}

// ordinal returns a weight's bits, which are in the same order as weights and compare faster.
func ordinal(weight float32) int32 { return int32(math.Float32bits(weight)) }

// nearestScale is the inverse of [ScaleFactor].
func nearestScale(factor float64) uint8 {
	fraction, exponent := math.Frexp(max(factor, 16))
	return uint8(min((exponent-5)*16+int(math.Round(fraction*32))-16, maxExponent<<4|15))
}

// borders holds the greatest ordinal below each grade but the lowest, as a binary search tree:
// the root is 1, and node n leads to 2n and 2n+1. They fall at the ends of bands, of which there
// are 32 to an octave, so that a weight's band also tells its grade.
type borders [Grades]int32

const bandShift = 18

func newBorders(unit float64) (b borders) {
	for first := 1; first < Grades; first *= 2 {
		for i := range first {
			weight := float32(unit * curve((float64(i)+0.5)*Grades/float64(first)-0.5))
			b[first+i] = (ordinal(weight)+1<<(bandShift-1))>>bandShift<<bandShift - 1
		}
	}
	return b
}

// packGeneric packs the I of each of i with the Q of the same element of q.
func packGeneric(dst []byte, i, q []bicm.Cell, b *borders, step int16) {
	// Grades by band, from the last of grade 0. The borders span less than twelve octaves.
	var grades [384]byte
	lowest := b[Grades/2] >> bandShift
	for _, border := range b[1:] {
		grades[border>>bandShift-lowest+1]++
	}
	for band := 1; band < len(grades); band++ {
		grades[band] += grades[band-1]
	}

	q = q[:len(i)]
	for n := range i {
		gradeI := grades[clamp(ordinal(i[n].Weight)>>bandShift-lowest, 0, int32(len(grades)-1))]
		gradeQ := grades[clamp(ordinal(q[n].Weight)>>bandShift-lowest, 0, int32(len(grades)-1))]
		p := dst[n*CellBytes:][:CellBytes]
		p[0], p[1], p[2] = narrow(i[n].I, step), narrow(q[n].Q, step), gradeI|gradeQ<<4
	}
}

func narrow(part, step int16) byte {
	return byte(clamp((int32(part)*int32(step)+1<<14)>>15, math.MinInt8, math.MaxInt8))
}

// clamp uses masks, because the compiler branches where the result is an index, and noise
// defeats the prediction.
func clamp(x, low, high int32) int32 {
	x -= (x - low) & ((x - low) >> 31)
	return high + (x-high)&((x-high)>>31)
}
