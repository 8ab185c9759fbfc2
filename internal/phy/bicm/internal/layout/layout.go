// Package layout fixes what the demapper and the generator of its kernels must agree on.
package layout

// Batch is the number of rows in the widest vector.
const Batch = 16

// Geometry describes a constellation with its levels numbered from the top, one apart.
type Geometry struct {
	Cos, Sin           float32 // of the turn, times the levels that one unit of a cell moves by
	Cos2, Sin2, SinCos float32 // products of the plain cosine and sine
	Gain               float32 // the soft bit for a squared distance of 1 at weight 1
	Least, Limit       float32 // of a weight, so that nothing overflows or is divided by zero
	// Loose is the coupling up to which the axes are sliced apart: how far a step of one level
	// on either moves the best place on the other.
	Loose float32
}

// Gray returns the bits of the i-th level from the top of an axis.
func Gray(i int) int { return i ^ i>>1 }
