// Package checknode holds the tables with which the LDPC core approximates a parity check.
//
// The rule is A-min*: the least sure edge of a check is told what all the others say together,
// and every other edge what they all say. "Together" is the sum-product rule,
// 2·atanh(tanh(a/2)·tanh(b/2)), rounded to a few steps. The steps were placed by hill climbing,
// for the fewest iterations near the threshold of seven modes. All is in thirds of a natural unit.
package checknode

const (
	// Levels is the number of steps in an edge's magnitude, and in a message's.
	Levels = 8
	// Grades is the number of steps in the magnitude of several edges together. They stand for
	// about 0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 11, 14 and 20 or more.
	Grades = 16
)

// Level returns the level of an edge's extrinsic value.
func Level(value int) (level uint8) {
	for _, threshold := range [Levels - 1]int{1, 2, 3, 5, 7, 10, 17} {
		if max(value, -value) >= threshold {
			level++
		}
	}
	return level
}

var (
	// Join gives the grade of some edges and one more, by its level and their grade.
	Join = [Levels][Grades]uint8{
		{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0},
		{0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2},
		{0, 0, 0, 1, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4},
		{0, 0, 1, 2, 2, 2, 4, 5, 5, 6, 6, 6, 6, 6, 7, 7},
		{0, 1, 1, 2, 3, 3, 5, 6, 6, 7, 8, 8, 8, 8, 9, 9},
		{0, 1, 2, 3, 4, 4, 6, 6, 7, 8, 8, 9, 9, 10, 11, 11},
		{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 12, 13, 14},
		{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
	}
	// ToMost gives the level of the message to most edges, by the level of the least sure and
	// the grade of the others.
	ToMost = [Levels][Grades]uint8{
		{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0},
		{0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2},
		{0, 0, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2},
		{0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3},
		{0, 1, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4},
		{0, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 5, 5, 5, 5, 5},
		{0, 1, 1, 2, 2, 2, 3, 3, 4, 5, 5, 5, 5, 5, 6, 6},
		{0, 1, 1, 2, 2, 2, 3, 4, 4, 5, 5, 5, 5, 6, 6, 7},
	}
	// ToLeast gives the level of the message to the least sure edge, by the grade of the others.
	ToLeast = [Grades]uint8{0, 1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 5, 5, 6, 6, 7}
	// Sizes gives the magnitude of a message, by its level.
	Sizes = [Levels]uint8{0, 1, 2, 3, 5, 8, 12, 19}
)
