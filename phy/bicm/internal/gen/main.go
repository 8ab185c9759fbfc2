// Command gen writes the demapper's vector kernels. Their portable twins say what they do.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/phy/bicm/internal/layout"
	"github.com/aerial/aerial/phy/internal/vecgen"
)

// Offsets of the fields of an axis.
const (
	t0 = iota * 4 * layout.Tile
	tStep
	u0
	uStep
	gain
	axisSize
)

// Offsets of the fields of a geometry.
const (
	cos = iota * 4
	sin
	middle
	cos2
	sin2
	sinCos
	unitGain
	least
	limit
)

type vec = vecgen.Vec

type isa struct{ vecgen.ISA }

func main() {
	vecgen.Generate(func(set vecgen.ISA) {
		v := isa{set}
		v.prepare()
		for bits := 1; bits <= 4; bits++ {
			v.search(bits, false)
			v.search(bits, true)
		}
	})
}

func (v isa) wide() bool { return v.ISA == vecgen.AVX512 }

// loadPairs reads a cell and the next for each lane, and moves cells on. It returns the first
// cell's I and Q, its weight, and the same of the second.
func (v isa) loadPairs(cells, stride reg.Register) [4]vec {
	var rows [4]vec
	for lane := range v.Lanes {
		m, r := Mem{Base: cells}, lane%4
		switch {
		case lane < 4:
			rows[r] = v.Reg()
			VMOVUPS(m, rows[r].AsX())
		case v.wide():
			VINSERTF32X4(U8(lane/4), m, rows[r], rows[r])
		default:
			VINSERTF128(U8(1), m, rows[r], rows[r])
		}
		ADDQ(stride, cells)
	}
	a, b := v.Do(VUNPCKLPS, rows[1], rows[0]), v.Do(VUNPCKLPS, rows[3], rows[2])
	c, d := v.Do(VUNPCKHPS, rows[1], rows[0]), v.Do(VUNPCKHPS, rows[3], rows[2])
	return [4]vec{v.Do(VUNPCKLPD, b, a), v.Do(VUNPCKHPD, b, a), v.Do(VUNPCKLPD, d, c), v.Do(VUNPCKHPD, d, c)}
}

func (v isa) prepare() {
	v.Func("prepare", "func(axes, geometry *float32, cells *int16, stride, delay, rows int)", func() {
		axes, geometry, cells := vecgen.Arg("axes"), vecgen.Arg("geometry"), vecgen.Arg("cells")
		stride, delay := vecgen.Arg("stride"), vecgen.Arg("delay")
		SHLQ(U8(3), stride)
		constant := func(field int) vec { return v.Broadcast(Mem{Base: geometry, Disp: field}) }
		// dot returns sum + a·x + b·y, for the constants x and y.
		dot := func(sum, a vec, x int, b vec, y int) vec {
			VFMADD231PS(constant(x), a, sum)
			VFMADD231PS(constant(y), b, sum)
			return sum
		}
		vecgen.Loop(vecgen.Arg("rows"), v.Lanes, func(row reg.Register) {
			pair, delayed := v.loadPairs(cells, stride), vecgen.NewLabel("delayed")
			TESTQ(delay, delay)
			JNZ(LabelRef(delayed))
			VMOVAPS(pair[0], pair[2])
			VMOVAPS(pair[1], pair[3])
			Label(delayed)
			i := v.Do(VCVTDQ2PS, v.Do(VPSRAD, U8(16), v.Do(VPSLLD, U8(16), pair[0])))
			q := v.Do(VCVTDQ2PS, v.Do(VPSRAD, U8(16), pair[2]))
			// Given a NaN, VMAXPS returns its first operand here.
			bounded := func(w vec) vec { return v.Do(VMINPS, constant(limit), v.Do(VMAXPS, constant(least), w)) }
			wi, wq := bounded(pair[1]), bounded(pair[3])

			level := [2]vec{
				dot(constant(middle), i, cos, q, sin),
				dot(constant(middle), q, cos, v.Do(VSUBPS, i, v.Zero()), sin),
			}
			weight := [2]vec{dot(v.Zero(), wi, cos2, wq, sin2), dot(v.Zero(), wi, sin2, wq, cos2)}
			cross := v.Do(VMULPS, constant(sinCos), v.Do(VSUBPS, wq, wi))
			mean := v.Do(VSQRTPS, v.Do(VMULPS, wi, wq))
			for this := range 2 {
				out, other := vecgen.At(axes, row).Offset(this*axisSize), 1-this
				inverse := v.Do(VDIVPS, weight[other], v.Load(v.Float(1)))
				line := func(numerator, origin vec, start, step int) {
					slope := v.Do(VMULPS, inverse, numerator)
					VFNMADD231PS(slope, level[this], origin)
					VMOVUPS(origin, out.Offset(start))
					VMOVUPS(slope, out.Offset(step))
				}
				line(cross, v.Load(level[other]), t0, tStep)
				line(mean, v.Zero(), u0, uStep)
				VMOVUPS(v.Do(VMULPS, constant(unitGain), weight[other]), out.Offset(gain))
			}
		})
	})
}

// keep lowers *best to x. Metrics are never negative, so they order as integers, for which
// more of the processor's units can take a minimum.
func (v isa) keep(best *vec, x vec) {
	if *best == nil {
		*best = x
	} else {
		*best = v.Do(VPMINSD, x, *best)
	}
}

// metrics returns a function that emits u² + d² for level k. Without rotation d is the same
// for all levels, and is left out.
func (v isa) metrics(axis Mem, side int, rotated bool) func(k int) vec {
	line := func(start, step int) func(k int) vec {
		slope := v.Load(axis.Offset(step))
		return func(k int) vec {
			x := v.Load(axis.Offset(start))
			if k > 0 {
				VFMADD231PS(v.Float(float32(k)), slope, x)
			}
			return x
		}
	}
	u := line(u0, uStep)
	squared := func(k int) vec {
		x := u(k)
		return v.Do(VMULPS, x, x)
	}
	if !rotated {
		return squared
	}
	ideal, zero, top := line(t0, tStep), v.Zero(), v.Load(v.Float(float32(side-1)))
	return func(k int) vec {
		const nearestQuietly = 8
		t, level := ideal(k), v.Reg()
		if v.wide() {
			VRNDSCALEPS(U8(nearestQuietly), t, level)
		} else {
			VROUNDPS(U8(nearestQuietly), t, level)
		}
		// Against bounds that are not negative, floats clamp as integers too.
		d := v.Do(VSUBPS, v.Do(VPMINSD, top, v.Do(VPMAXSD, zero, level)), t)
		sum := squared(k)
		VFMADD231PS(d, d, sum)
		return sum
	}
}

// margins returns, for each bit that numbers the metrics, the least with a 1 less the least with a 0.
func (v isa) margins(metrics []vec) (margins []vec) {
	for bit := len(metrics) / 2; bit > 0; bit /= 2 {
		var best [2]vec
		for i, m := range metrics {
			v.keep(&best[i/bit%2], m)
		}
		margins = append(margins, v.Do(VSUBPS, best[0], best[1]))
	}
	return margins
}

func (v isa) search(bits int, rotated bool) {
	name := fmt.Sprint("search", 1<<bits, map[bool]string{false: "Plain", true: "Rotated"}[rotated])
	v.Func(name, "func(llr *int8, columns *int, axis *float32, rows int)", func() {
		llr, columns, axis := vecgen.Arg("llr"), vecgen.Arg("columns"), vecgen.Arg("axis")
		planes := make([]reg.Register, bits)
		for b := range planes {
			planes[b] = GP64()
			MOVQ(Mem{Base: columns, Disp: 16 * b}, planes[b])
			ADDQ(llr, planes[b])
		}
		side := 1 << bits
		vecgen.Loop(vecgen.Arg("rows"), v.Lanes, func(row reg.Register) {
			in := vecgen.At(axis, row)
			metric := v.metrics(in, side, rotated)
			// Set the levels out as a grid, by their high and their low bits. The least of each
			// row and column is all that the bits need.
			width := 1 << (bits / 2)
			high, low := make([]vec, side/width), make([]vec, width)
			for k := range side {
				m := metric(k)
				v.keep(&high[layout.Gray(k)/width], m)
				v.keep(&low[layout.Gray(k)%width], m)
			}
			soft := append(v.margins(high), v.margins(low)...)
			for b := range soft {
				soft[b] = v.Do(VCVTPS2DQ, v.Do(VMULPS, in.Offset(gain), soft[b]))
			}
			v.storeSoft(soft, planes, row)
		})
	})
}

// storeSoft saturates each register of integers to bytes, and stores it in its plane.
func (v isa) storeSoft(soft []vec, planes []reg.Register, row reg.Register) {
	out := func(b int) Mem { return Mem{Base: planes[b], Index: row, Scale: 1} }
	if v.wide() {
		for b, x := range soft {
			VPMOVSDB(x, out(b))
		}
		return
	}
	some := func(b int) vec { return soft[min(b, len(soft)-1)] }
	packed := v.Do(VPACKSSWB, v.Do(VPACKSSDW, some(3), some(2)), v.Do(VPACKSSDW, some(1), some(0)))
	// The halves of packed have four rows each, of every plane.
	upper, pair := XMM(), XMM()
	VEXTRACTI128(U8(1), packed, upper)
	for b := range soft {
		switch b {
		case 0:
			VPUNPCKLDQ(upper, packed.AsX(), pair)
		case 2:
			VPUNPCKHDQ(upper, packed.AsX(), pair)
		}
		if b%2 == 0 {
			VMOVQ(pair, out(b))
		} else {
			VMOVHPS(pair, out(b))
		}
	}
}
