package demod

import (
	"math"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/viterbi"
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg demod

const (
	// softPerNat leaves the Viterbi decoder within 0.02 dB of one that does not round.
	softPerNat = 2
	// The scale is bent so that a typical cell's weakest soft bit lies between these. Otherwise a
	// very clean signal would give hard decisions, and a stale estimate of the noise none at all.
	leastTypicalSoft = 4
	mostTypicalSoft  = 128
	// maxWeight keeps soft bits within what the kernels can round.
	maxWeight = 1e4
)

// slicer holds what the demapping kernels need to know of a constellation.
//
// On an axis whose levels are 2 apart, the first bit is the sign. Each fold takes the size of the
// last value and subtracts a threshold, which gives the next bit and, at last, the distance from
// the nearest level. Near each boundary that is the log-likelihood ratio, but for its scale.
type slicer struct {
	toLevels  float32 // from the units of a cell
	folds     [3]float32
	innermost float32 // half the distance across the first bit's boundary

	trueGain float32 // makes soft bits of a cell of weight 1
	weakest  float32 // the soft bit of the stream that is then least sure
}

func newSlicer(p dvbt.Parameters, stream dvbt.Priority) slicer {
	unit, half := float32(p.Unit()), 1<<p.Constellation
	s := slicer{toLevels: 1 / (unit * bicm.CellUnit), innermost: float32(p.Innermost()), trueGain: 4 * softPerNat * unit * unit}
	s.folds[0] = float32(p.Innermost() + half - 1)
	for i := 1; half > 1; i++ {
		half /= 2
		s.folds[i] = float32(half)
	}
	if s.weakest = s.trueGain; stream == dvbt.High {
		s.weakest *= s.innermost * s.innermost
	}
	return s
}

// gain returns the gain for cells of a typical weight.
func (s *slicer) gain(weight float64) float32 {
	typical := s.weakest * float32(max(weight, 1e-3))
	return s.trueGain * min(max(typical, leastTypicalSoft), mostTypicalSoft) / typical
}

func (s *slicer) fold(x float32, n int) float32 {
	return math.Float32frombits(math.Float32bits(x)&^(1<<31)) - s.folds[n]
}

// miss returns the squared distance from a cell to the nearest point.
func (s *slicer) miss(c bicm.Cell) (power float32) {
	for _, axis := range [...]int16{c.I, c.Q} {
		distance := s.fold(s.fold(s.fold(float32(axis)*s.toLevels, 0), 1), 2) / (s.toLevels * bicm.CellUnit)
		power += distance * distance
	}
	return power
}

// demapGeneric gives each cell's soft bits, y0 in the lowest byte.
func demapGeneric(soft []uint64, cells []bicm.Cell, s *slicer, gain float32) {
	round := func(x float32) uint64 {
		const rounder = 3 << 22 // leaves a float32 no bits for a fraction
		return uint64(byte(min(max(int32(math.Float32bits(x+rounder)-math.Float32bits(rounder)), -viterbi.MaxSoft), viterbi.MaxSoft)))
	}
	for k, c := range cells {
		weight := min(c.Weight*gain, maxWeight)
		axis := func(level int16) uint64 {
			first := float32(level) * s.toLevels
			second := s.fold(first, 0)
			return round(first*(weight*s.innermost)) | round(second*weight)<<16 | round(s.fold(second, 1)*weight)<<32
		}
		soft[k] = axis(c.I) | axis(c.Q)<<8
	}
}
