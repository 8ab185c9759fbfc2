package bicm

import (
	"math"

	"github.com/aerial/aerial/internal/phy/bicm/internal/layout"
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg bicm

// turned is a cell turned back, in the numbers of levels. A point that lies (a, b) from it has a
// weighted squared distance of weight[0]·a² + weight[1]·b² − 2·cross·a·b.
type turned struct {
	side          int
	level, weight [2]float32
	cross         float32
	product       float32 // of the weights of I and Q
}

// margins holds for each bit of an axis the least distance with a 1, less the least with a 0.
type margins [4]float32

// genericKernel is the twin of the vector kernels. They differ only in rounding, and in
// searching all the cells of a register if one needs it.
func genericKernel(constellation Constellation) demapKernel {
	side := constellation.side()
	return func(llr []int8, columns []int, g *layout.Geometry, cells []Cell, stride, delay, rows int) {
		var m margins
		for row := range rows {
			c := turnBack(g, side, cells[row*stride], cells[row*stride+delay])
			loose := abs(c.cross) <= g.Loose*min(c.weight[0], c.weight[1])
			for this := range 2 {
				if loose {
					c.slice(&m, this)
				} else {
					c.search(&m, this)
				}
				for b, margin := range m[:len(columns)/2] {
					soft := int32(math.RoundToEven(float64(g.Gain * margin)))
					llr[columns[2*b+this]+row] = int8(max(math.MinInt8, min(math.MaxInt8, soft)))
				}
			}
		}
	}
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

func turnBack(g *layout.Geometry, side int, first, second Cell) turned {
	bounded := func(w float32) float32 {
		if w > g.Least { // false for NaN
			return min(w, g.Limit)
		}
		return g.Least
	}
	i, q, wi, wq := float32(first.I), float32(second.Q), bounded(first.Weight), bounded(second.Weight)
	middle := float32(side-1) / 2
	return turned{
		side:   side,
		level:  [2]float32{middle + i*g.Cos + q*g.Sin, middle + q*g.Cos - i*g.Sin},
		weight: [2]float32{wi*g.Cos2 + wq*g.Sin2, wi*g.Sin2 + wq*g.Cos2},
		cross:  (wi - wq) * g.SinCos, product: wi * wq,
	}
}

// toLevel returns the way from t to the nearest level.
func (c *turned) toLevel(t float32) float32 {
	return float32(max(0, min(int32(c.side-1), int32(t+0.5)))) - t
}

// slice holds the other axis at its nearest level, which leaves one dimension and a closed form.
// That is exact if the weights of I and Q are equal, or the constellation is not rotated.
func (c *turned) slice(m *margins, this int) {
	x := float32(c.side-1)/2 - c.level[this] - c.cross/c.weight[this]*c.toLevel(c.level[1-this])
	// The bit changes at x = 0, and holds for run levels either way. Folding there gives the next bit.
	for b, run := 0, int32(c.side/2); run > 0; b, run = b+1, run/2 {
		y := abs(x)
		beyond := float32(min(int32(y), run-1))
		m[b] = float32(math.Copysign(float64(c.weight[this]*(beyond+1)*(2*y-beyond)), float64(x)))
		x = y - float32(run)/2
	}
}

// search is exact, yet tries each level of this axis with only one of the other. For an offset
// a, the distance is least at b = a·cross/wb, where wb is the other axis's weight, and is there
// a²·product/wb. The nearest level to that place is the best.
func (c *turned) search(m *margins, this int) {
	wb := c.weight[1-this]
	slope, curvature := c.cross/wb, c.product/wb
	// Floats that are not negative order as their bits do, and integers compare faster.
	var distances [16]uint32
	for n := range c.side {
		a := float32(n) - c.level[this]
		d := c.toLevel(c.level[1-this] + a*slope)
		distances[layout.Gray(n)] = math.Float32bits(curvature*a*a + wb*d*d)
	}
	// Take the highest bit, then fold it away.
	for b, half := 0, c.side/2; half > 0; b, half = b+1, half/2 {
		zero, one := distances[0], distances[half]
		for n := range half {
			zero, one = min(zero, distances[n]), min(one, distances[half+n])
			distances[n] = min(distances[n], distances[half+n])
		}
		m[b] = math.Float32frombits(one) - math.Float32frombits(zero)
	}
}
