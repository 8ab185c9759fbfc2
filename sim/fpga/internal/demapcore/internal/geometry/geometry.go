// Package geometry is the demapper's view of a constellation's rotation, for its model and
// for the generator of its tables.
package geometry

import (
	"math"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/phy/bicm"
)

// UnitLog is the number of fractional bits in a [Turn].
const UnitLog = 16

// Turn holds the constants of one constellation, turned by φ or not at all.
type Turn struct {
	CosCos, CosSin int64 // cos²φ, cos φ·sin φ
	Cos, Sin       int64 // divided by the level step
}

// For returns the constants of a constellation.
func For(c bicm.Constellation, rotated bool) Turn {
	sin, cos := 0.0, 1.0
	if rotated {
		sin, cos = math.Sincos(c.Angle())
	}
	round := func(x float64) int64 { return int64(math.Round(x * (1 << UnitLog))) }
	step := fixed.LevelStep(c)
	return Turn{CosCos: round(cos * cos), CosSin: round(cos * sin), Cos: round(cos / step), Sin: round(sin / step)}
}
