package bicm

import (
	"fmt"
	"math"

	"github.com/aerial/aerial/internal/phy/bicm/internal/layout"
)

// Constellation is numbered as the L1 field PLP_MOD.
type Constellation uint8

// The constellations.
const (
	QPSK Constellation = iota
	QAM16
	QAM64
	QAM256
)

// NumConstellations is the number of constellations: range over it to visit them all.
const NumConstellations = QAM256 + 1

func (c Constellation) String() string {
	switch {
	case c == QPSK:
		return "QPSK"
	case c < NumConstellations:
		return fmt.Sprintf("%d-QAM", c.Points())
	}
	return fmt.Sprintf("constellation %d", uint8(c))
}

// Bits returns the number of bits in a cell.
func (c Constellation) Bits() int { return 2 * (int(c) + 1) }

// Points returns the number of points.
func (c Constellation) Points() int { return 1 << c.Bits() }

// side is the number of levels on an axis.
func (c Constellation) side() int { return 2 << c }

// Levels returns the odd integer that each value of an axis's bits stands for (clause 6.2.2).
// The real axis has bits y0, y2… of a cell and the imaginary one y1, y3…, the first highest.
func (c Constellation) Levels() []int {
	levels := make([]int, c.side())
	for i := range levels {
		levels[layout.Gray(i)] = c.side() - 1 - 2*i
	}
	return levels
}

// Energy returns the mean power of the points that [Constellation.Levels] makes.
// They are divided by its root before they are sent.
func (c Constellation) Energy() int { return 2 * (c.Points() - 1) / 3 }

// Angle returns the anticlockwise turn of the rotated constellation, in radians (clause 6.3).
func (c Constellation) Angle() float64 {
	if c == QAM256 {
		return math.Atan(1.0 / 16)
	}
	return [...]float64{29, 16.8, 8.6}[c] * math.Pi / 180
}

// Point returns the point for a cell's bits, y0 highest: scaled, but not rotated.
func (c Constellation) Point(bits int) complex128 {
	var re, im int
	for i := c.Bits() - 2; i >= 0; i -= 2 {
		re, im = re<<1|bits>>(i+1)&1, im<<1|bits>>i&1
	}
	levels, scale := c.Levels(), math.Sqrt(float64(c.Energy()))
	return complex(float64(levels[re])/scale, float64(levels[im])/scale)
}
