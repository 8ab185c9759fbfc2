// Package sine is the FFT core's one table, for its model and for the generator of its ROM.
package sine

import "math"

// The format of the table.
const (
	Steps   = 4096 // in a turn
	UnitLog = 16   // 1.0 is 1<<UnitLog
)

// At returns the sine of so many steps.
func At(step int) int32 {
	return int32(math.Round(math.Sin(2*math.Pi*float64(step)/Steps) * (1 << UnitLog)))
}
