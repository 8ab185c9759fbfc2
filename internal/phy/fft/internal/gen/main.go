// Command gen writes the FFT's vector kernels. The passes type in package fft says what each does.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/vecgen"
)

type (
	isa struct{ vecgen.ISA }
	cx  = vecgen.Complex
)

func main() {
	vecgen.Generate(func(set vecgen.ISA) {
		v := isa{set}
		v.Func("first", "func(x, re, im []float32, order []uint32)", v.first)
		v.Func("radix2", "func(x, w []float32)", v.radix2)
		v.Func("radix4", "func(x, w []float32)", v.radix4)
		v.Func("last", "func(re, im, x, w []float32)", v.last)
	})
}

// packed addresses element i of an array in which a register of imaginary parts follows each of real parts.
func (v isa) packed(m Mem, i int) cx {
	return cx{Re: m, Im: m.Offset(v.Bytes)}.Offset(2 * v.Bytes * i)
}

// stride holds a distance in bytes, and three times as much.
type stride struct{ one, three reg.Register }

func newStride(bytes reg.Register) stride {
	three := GP64()
	LEAQ(Mem{Base: bytes, Index: bytes, Scale: 2}, three)
	return stride{bytes, three}
}

// from addresses the memory k strides after base, for k up to 3.
func (s stride) from(base reg.Register, k int) Mem {
	return [...]Mem{
		{Base: base},
		{Base: base, Index: s.one, Scale: 1},
		{Base: base, Index: s.one, Scale: 2},
		{Base: base, Index: s.three, Scale: 1},
	}[k]
}

// dft returns the transform of two or four registers.
func (v isa) dft(x ...cx) []cx {
	if len(x) == 2 {
		return []cx{v.Add(x[0], x[1]), v.Sub(x[0], x[1])}
	}
	even, odd := v.dft(x[0], x[2]), v.dft(x[1], x[3])
	sum, difference := v.Add(even[0], odd[0]), v.Sub(even[0], odd[0])
	// Multiplying by -j only changes which parts meet.
	a, b := even[1], odd[1]
	return []cx{
		sum,
		{Re: v.Do(VADDPS, b.Im, a.Re), Im: v.Do(VSUBPS, b.Re, a.Im)},
		difference,
		{Re: v.Do(VSUBPS, b.Im, a.Re), Im: v.Do(VADDPS, b.Re, a.Im)},
	}
}

// butterfly returns the next outputs of a pass. The transforms to be joined are a stride apart, in
// bit-reversed order.
func (v isa) butterfly(radix int, x, w reg.Register, s stride) []cx {
	places := map[int][]int{2: {0, 1}, 4: {0, 2, 1, 3}}[radix]
	in := make([]cx, radix)
	for r, place := range places {
		if in[r] = v.LoadComplex(v.packed(s.from(x, place), 0)); r > 0 {
			in[r] = v.Mul(in[r], v.LoadComplex(v.packed(Mem{Base: w}, r-1)))
		}
	}
	ADDQ(I32(2*v.Bytes*(radix-1)), w)
	return v.dft(in...)
}

// end returns the address after a slice parameter.
func end(name string) reg.Register {
	p := vecgen.Base(name)
	LEAQ(vecgen.At(p, vecgen.Len(name)), p)
	return p
}

// until emits: do { body } while p < limit.
func until(p, limit reg.Register, body func()) {
	top := vecgen.NewLabel("loop")
	Label(top)
	body()
	CMPQ(p, limit)
	JCS(LabelRef(top))
}

func (v isa) radix2() {
	half := vecgen.Len("w")
	SHLQ(U8(2), half)
	v.inPlace(2, newStride(half))
}

func (v isa) radix4() {
	// w has three rows, and a multiple of 3 is divided by multiplying by 3's inverse modulo 2³².
	quarter := vecgen.Len("w").(reg.GPVirtual)
	IMUL3L(I32(-0x55555555), quarter.As32(), quarter.As32())
	SHLQ(U8(2), quarter)
	v.inPlace(4, newStride(quarter))
}

func (v isa) inPlace(radix int, s stride) {
	x, xEnd, wEnd := vecgen.Base("x"), end("x"), end("w")
	until(x, xEnd, func() {
		w := vecgen.Base("w")
		until(w, wEnd, func() {
			for k, z := range v.butterfly(radix, x, w, s) {
				vecgen.StoreComplex(z, v.packed(s.from(x, k), 0))
			}
			ADDQ(I32(2*v.Bytes), x)
		})
		LEAQ(s.from(x, radix-1), x)
	})
}

func (v isa) last() {
	re, im, x, w, wEnd := vecgen.Base("re"), vecgen.Base("im"), vecgen.Base("x"), vecgen.Base("w"), end("w")
	// A slice's length in floats is a quarter of it in bytes.
	in, out := newStride(vecgen.Len("x")), newStride(vecgen.Len("re"))
	until(w, wEnd, func() {
		for k, z := range v.butterfly(4, x, w, in) {
			vecgen.StoreComplex(z, cx{Re: out.from(re, k), Im: out.from(im, k)})
		}
		ADDQ(I32(2*v.Bytes), x)
		ADDQ(I32(v.Bytes), re)
		ADDQ(I32(v.Bytes), im)
	})
}
