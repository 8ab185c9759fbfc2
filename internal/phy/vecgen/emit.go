package vecgen

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Vec is a vector register.
type Vec = reg.VecVirtual

// Func emits the function name+v.Name, whose pointers do not escape. It adds the return.
func (v ISA) Func(name, signature string, body func()) {
	build.TEXT(name+v.Name, 0, signature)
	build.Pragma("noescape")
	body()
	build.VZEROUPPER()
	build.RET()
}

// Arg loads a parameter that is a 64-bit integer or a pointer.
func Arg(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// Base loads the address of a slice parameter.
func Base(name string) reg.Register { return build.Load(build.Param(name).Base(), build.GP64()) }

// Len loads the length of a slice parameter.
func Len(name string) reg.Register { return build.Load(build.Param(name).Len(), build.GP64()) }

// At addresses element i of an array of 32-bit values.
func At(base, i reg.Register) Mem { return Mem{Base: base, Index: i, Scale: 4} }

var labels int

// NewLabel returns a label name that no other has.
func NewLabel(stem string) string {
	labels++
	return fmt.Sprint(stem, labels)
}

// Loop emits: for i := 0; i < n; i += step { body(i) }.
func Loop(n Op, step int, body func(i reg.Register)) {
	i, top, test := build.GP64(), NewLabel("loop"), NewLabel("test")
	build.XORL(i.As32(), i.As32())
	build.JMP(LabelRef(test))
	build.Label(top)
	body(i)
	build.ADDQ(I32(step), i)
	build.Label(test)
	build.CMPQ(i, n)
	build.JLT(LabelRef(top))
}

// Reg returns a new register of full width.
func (v ISA) Reg() Vec {
	if v == AVX512 {
		return build.ZMM()
	}
	return build.YMM()
}

// Zero returns a register of zeros.
func (v ISA) Zero() Vec {
	r := v.Reg()
	build.VXORPS(r, r, r)
	return r
}

// Load returns a copy of memory, aligned or not, or of a register.
func (v ISA) Load(src Op) Vec {
	r := v.Reg()
	build.VMOVUPS(src, r)
	return r
}

// Do emits an instruction into a new register. Operands are in Go's order:
// v.Do(VSUBPS, b, a) is a - b, and the first may be memory.
func (v ISA) Do(instruction func(...Op), operands ...Op) Vec {
	r := v.Reg()
	instruction(append(operands[:len(operands):len(operands)], r)...)
	return r
}

// Broadcast returns a register that has the 32 bits at src in every lane.
func (v ISA) Broadcast(src Op) Vec { return v.Do(build.VBROADCASTSS, src) }

// BroadcastArg returns a register that has a 32-bit parameter in every lane.
func (v ISA) BroadcastArg(name string) Vec {
	arg, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return v.Broadcast(arg.Addr)
}

var tables = map[string]Mem{}

// Table returns read-only memory that holds the words. Equal tables are stored once.
func Table(words ...uint32) Mem {
	key := fmt.Sprint(words)
	if _, ok := tables[key]; !ok {
		tables[key] = build.GLOBL(fmt.Sprint("table", len(tables)), build.RODATA|build.NOPTR)
		for i, w := range words {
			build.DATA(4*i, U32(w))
		}
	}
	return tables[key]
}

// PerLane returns a register's worth of read-only memory, with word(i) in lane i.
func (v ISA) PerLane(word func(i int) uint32) Mem {
	words := make([]uint32, v.Lanes)
	for i := range words {
		words[i] = word(i)
	}
	return Table(words...)
}

// Bits returns a register's worth of read-only memory, with x in every lane.
func (v ISA) Bits(x uint32) Mem { return v.PerLane(func(int) uint32 { return x }) }

// Float returns a register's worth of read-only memory, with x in every lane.
func (v ISA) Float(x float32) Mem { return v.Bits(math.Float32bits(x)) }

// Sum4 returns a register whose 128-bit parts each hold the sums of that part of a, b, c and d.
func (v ISA) Sum4(a, b, c, d Vec) Vec {
	pairs := func(a, b Vec) Vec {
		return v.Do(build.VADDPS, v.Do(build.VUNPCKLPS, b, a), v.Do(build.VUNPCKHPS, b, a))
	}
	ab, cd := pairs(a, b), pairs(c, d)
	return v.Do(build.VADDPS, v.Do(build.VSHUFPS, U8(0x44), cd, ab), v.Do(build.VSHUFPS, U8(0xee), cd, ab))
}

// Fold returns the sum of the 128-bit parts of x, as four floats.
func (v ISA) Fold(x Vec) Vec {
	half := x.AsY()
	if v == AVX512 {
		high := build.YMM()
		build.VEXTRACTF32X8(U8(1), x, high)
		build.VADDPS(half, high, high)
		half = high
	}
	sum := build.XMM()
	if v == AVX512 {
		build.VEXTRACTF32X4(U8(1), half, sum) // VEXTRACTF128 cannot name registers 16 to 31
	} else {
		build.VEXTRACTF128(U8(1), half, sum)
	}
	build.VADDPS(half.(Vec).AsX(), sum, sum)
	return sum
}
