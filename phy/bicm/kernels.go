package bicm

import (
	"math"

	"github.com/aerial/aerial/phy/bicm/internal/layout"
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg bicm

// prepareGeneric completes the square. With (a, b) the offset of a point from the cell, both
// turned back, the weighted squared distance is wa·a² + wb·b² − 2·cross·a·b. For a given a it is
// least at b = a·cross/wb, and that least value is a²·wi·wq/wb.
func prepareGeneric(axes *[2]axis, g *geometry, cells []Cell, stride, delay, rows int) {
	bounded := func(w float32) float32 {
		if w > g.least { // false for NaN
			return min(w, g.limit)
		}
		return g.least
	}
	for row := range rows {
		first, second := cells[row*stride], cells[row*stride+delay]
		i, q, wi, wq := float32(first.I), float32(second.Q), bounded(first.Weight), bounded(second.Weight)
		level := [2]float32{g.middle + i*g.cos + q*g.sin, g.middle + q*g.cos - i*g.sin}
		weight := [2]float32{wi*g.cos2 + wq*g.sin2, wi*g.sin2 + wq*g.cos2}
		cross, mean := (wi-wq)*g.sinCos, float32(math.Sqrt(float64(wi*wq)))
		for this := range axes {
			a, other := &axes[this], 1-this
			tStep, uStep := cross/weight[other], mean/weight[other]
			a.t0[row], a.tStep[row] = level[other]-tStep*level[this], tStep
			a.u0[row], a.uStep[row] = -uStep*level[this], uStep
			a.gain[row] = weight[other] * g.gain
		}
	}
}

func searchGeneric(c Constellation) searchKernel {
	side, bits := c.side(), c.Bits()/2
	return func(llr []int8, columns []int, a *axis, rows int) {
		// Floats that are not negative order as their bits do, and integers compare faster.
		var metrics [16]uint32
		for row := range rows {
			for k := range side {
				t, u := a.t0[row]+float32(k)*a.tStep[row], a.u0[row]+float32(k)*a.uStep[row]
				d := t - float32(max(0, min(int32(side-1), int32(t+0.5))))
				metrics[layout.Gray(k)] = math.Float32bits(u*u + d*d)
			}
			// Take the highest bit, then fold it away.
			for b, half := 0, side/2; b < bits; b, half = b+1, half/2 {
				zero, one := metrics[0], metrics[half]
				for k := range half {
					zero, one = min(zero, metrics[k]), min(one, metrics[half+k])
					metrics[k] = min(metrics[k], metrics[half+k])
				}
				soft := a.gain[row] * (math.Float32frombits(one) - math.Float32frombits(zero))
				llr[columns[2*b]+row] = int8(max(math.MinInt8, min(math.MaxInt8, int32(math.RoundToEven(float64(soft))))))
			}
		}
	}
}
