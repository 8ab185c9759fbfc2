// Command gen writes the demapper's vector kernels. Their portable twin says what they do.
package main

import (
	"fmt"
	"reflect"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/bicm/internal/layout"
	"github.com/aerial/aerial/internal/phy/vecgen"
)

func main() {
	vecgen.Generate(func(set vecgen.ISA) {
		for bits := 1; bits <= 4; bits++ {
			k := &kernel{isa: isa{set}, bits: bits, side: 1 << bits}
			set.Func(fmt.Sprint("demap", k.side*k.side),
				"func(llr *int8, columns *int, geometry *float32, cells *int16, stride, delay, rows int)", k.emit)
		}
	})
}

// kernel emits the demapper for one constellation.
type kernel struct {
	isa
	bits, side             int // of an axis
	llr, columns, geometry reg.Register
}

// turned is a register's worth of cells, turned back.
type turned struct {
	level, weight [2]vec
	cross         vec
	product       vec // of the weights of I and Q
}

func (k *kernel) emit() {
	k.llr, k.columns, k.geometry = vecgen.Arg("llr"), vecgen.Arg("columns"), vecgen.Arg("geometry")
	cells, stride, delay := vecgen.Arg("cells"), vecgen.Arg("stride"), vecgen.Arg("delay")
	SHLQ(U8(3), stride)
	spill := AllocLocal(2 * searchValues * k.Bytes)
	vecgen.Loop(vecgen.Arg("rows"), k.Lanes, func(reg.Register) {
		coupled, done := vecgen.NewLabel("coupled"), vecgen.NewLabel("done")
		c := k.turnBack(k.loadPairs(cells, stride), delay)
		slack := k.abs(c.cross)
		VFMSUB231PS(k.constant("Loose"), k.Do(VMINPS, c.weight[0], c.weight[1]), slack)
		k.jumpIfNegative(slack, coupled)
		for this := range 2 {
			k.slice(c, this)
		}
		JMP(LabelRef(done))

		// The search needs every register, so its values wait on the stack.
		Label(coupled)
		for this, a := range k.completeSquares(c, spill) {
			k.search(a, this)
		}
		Label(done)
		ADDQ(I32(k.Lanes), k.llr)
	})
}

func (k *kernel) constant(name string) vec {
	field, ok := reflect.TypeFor[layout.Geometry]().FieldByName(name)
	if !ok {
		panic("no field " + name)
	}
	return k.Broadcast(Mem{Base: k.geometry, Disp: int(field.Offset)})
}

func (k *kernel) middle() vec { return k.Load(k.Float(float32(k.side-1) / 2)) }

func (k *kernel) turnBack(pair [4]vec, delay reg.Register) (c turned) {
	delayed := vecgen.NewLabel("delayed")
	TESTQ(delay, delay)
	JNZ(LabelRef(delayed))
	VMOVAPS(pair[0], pair[2])
	VMOVAPS(pair[1], pair[3])
	Label(delayed)
	i := k.Do(VCVTDQ2PS, k.Do(VPSRAD, U8(16), k.Do(VPSLLD, U8(16), pair[0])))
	q := k.Do(VCVTDQ2PS, k.Do(VPSRAD, U8(16), pair[2]))
	cos, sin := k.constant("Cos"), k.constant("Sin")
	c.level = [2]vec{k.middle(), k.middle()}
	VFMADD231PS(cos, i, c.level[0])
	VFMADD231PS(sin, q, c.level[0])
	VFMADD231PS(cos, q, c.level[1])
	VFNMADD231PS(sin, i, c.level[1])

	// Given a NaN, VMAXPS returns the operand that is written first here.
	least, limit := k.constant("Least"), k.constant("Limit")
	var w [2]vec
	for axis := range w {
		w[axis] = k.Do(VMINPS, limit, k.Do(VMAXPS, least, pair[1+2*axis]))
	}
	cos2, sin2 := k.constant("Cos2"), k.constant("Sin2")
	for axis := range w {
		c.weight[axis] = k.Do(VMULPS, cos2, w[axis])
		VFMADD231PS(sin2, w[1-axis], c.weight[axis])
	}
	c.cross, c.product = k.Do(VMULPS, k.constant("SinCos"), k.Do(VSUBPS, w[1], w[0])), k.Do(VMULPS, w[0], w[1])
	return c
}

// toLevel returns the way from t to the nearest level.
func (k *kernel) toLevel(t, zero vec) vec {
	// Against bounds that are not negative, floats clamp as integers do.
	return k.Do(VSUBPS, t, k.Do(VPMINSD, k.Float(float32(k.side-1)), k.Do(VPMAXSD, zero, k.round(toNearest, t))))
}

func (k *kernel) store(soft []vec, gain vec, axis int) {
	k.storeSoft(soft, gain, k.llr, Mem{Base: k.columns, Disp: 8 * axis})
}

func (k *kernel) slice(c turned, this int) {
	x := k.Do(VSUBPS, c.level[this], k.middle())
	VFNMADD231PS(k.Do(VMULPS, c.cross, k.reciprocal(c.weight[this])), k.toLevel(c.level[1-this], k.Zero()), x)
	var halves []vec
	for run := k.side / 2; run > 1; run /= 2 {
		y := k.abs(x)
		sign, next := k.Do(VXORPS, x, y), k.Do(VSUBPS, k.Float(float32(run/2)), y)
		beyond := k.Do(VPMINSD, k.Float(float32(run-1)), k.round(down, y))
		VFNMADD231PS(k.Float(0.5), beyond, y)
		VFMADD231PS(y, beyond, y)
		halves, x = append(halves, k.Do(VXORPS, sign, y)), next
	}
	gain := k.Do(VMULPS, k.constant("Gain"), c.weight[this])
	k.store(append(halves, x), k.Do(VADDPS, gain, gain), this)
}

// line is start + n·step for level n.
type line struct{ start, step Mem }

type axis struct {
	t, u line
	gain Mem
}

const searchValues = 5

func (k *kernel) completeSquares(c turned, spill Mem) (axes [2]axis) {
	save := func(x vec) Mem {
		VMOVUPS(x, spill)
		at := spill
		spill = spill.Offset(k.Bytes)
		return at
	}
	mean := k.Do(VSQRTPS, c.product)
	for this := range axes {
		other := 1 - this
		inverse := k.Do(VDIVPS, c.weight[other], k.Load(k.Float(1)))
		through := func(origin, numerator vec) line {
			step := k.Do(VMULPS, inverse, numerator)
			VFNMADD231PS(step, c.level[this], origin)
			return line{save(origin), save(step)}
		}
		axes[this] = axis{
			through(k.Load(c.level[other]), c.cross), through(k.Zero(), mean),
			save(k.Do(VMULPS, k.constant("Gain"), c.weight[other])),
		}
	}
	return axes
}

func (k *kernel) search(a axis, this int) {
	t0, tStep, u0, uStep, zero := k.Load(a.t.start), k.Load(a.t.step), k.Load(a.u.start), k.Load(a.u.step), k.Zero()
	// Set the levels out as a grid, by their high and their low bits. The least of each row and
	// column is all that the bits need.
	width := 1 << (k.bits / 2)
	high, low := make([]vec, k.side/width), make([]vec, width)
	for n := range k.side {
		t := k.Load(k.Float(float32(n)))
		u := k.Load(t)
		VFMADD213PS(t0, tStep, t)
		VFMADD213PS(u0, uStep, u)
		d := k.toLevel(t, zero)
		VMULPS(u, u, u)
		VFMADD231PS(d, d, u)
		k.keep(&high[layout.Gray(n)/width], u)
		k.keep(&low[layout.Gray(n)%width], u)
	}
	soft := append(k.margins(high), k.margins(low)...)
	k.store(soft, k.Load(a.gain), this)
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
