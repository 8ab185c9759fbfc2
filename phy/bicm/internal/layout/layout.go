// Package layout fixes what the demapper and the generator of its kernels must agree on.
package layout

const (
	// Batch is the number of rows in the widest vector.
	Batch = 16
	// Tile is the most rows worked at once. Their intermediate values stay in the first-level cache.
	Tile = 15 * Batch
)

// Gray returns the bits of the i-th level from the top of an axis.
func Gray(i int) int { return i ^ i>>1 }
