// Command gen writes the kernels of DVB-CSA2 for AVX2 and AVX-512, and the portable form of the
// stream cipher's circuit.
package main

import (
	"flag"
	"log"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var portablePath = flag.String("portable", "", "the Go `file` for the portable circuit")

func main() {
	flag.Parse()
	ConstraintExpr("amd64,!noasm")
	boxes, tables := findCircuits(), newBlockTables()
	for _, v := range []isa{{"AVX2", 32}, {"AVX512", 64}} {
		v.stream("absorb", boxes, true)
		v.stream("squeeze", boxes, false)
		v.transpose()
		v.block("encipher", tables, true)
		v.block("decipher", tables, false)
	}
	Generate()
	if err := writePortable(*portablePath, boxes); err != nil {
		log.Fatal(err)
	}
}

// isa is an instruction set, and the bytes in its vectors.
type isa struct {
	name  string
	bytes int
}

type vec = reg.VecVirtual

func (v isa) begin(name, signature string) {
	TEXT(name+v.name, NOSPLIT, signature)
	Pragma("noescape")
}

func (isa) end() {
	VZEROUPPER()
	RET()
}

func base(slice string) Mem { return Mem{Base: Load(Param(slice).Base(), GP64())} }

func (v isa) wide() bool { return v.bytes == 64 }

func (v isa) vec() vec {
	if v.wide() {
		return ZMM()
	}
	return YMM()
}

// at returns the place of a vector in an array.
func (v isa) at(array Mem, i int) Mem { return array.Offset(i * v.bytes) }

func (v isa) move(from, to Op) {
	if v.wide() {
		VMOVDQU64(from, to)
	} else {
		VMOVDQU(from, to)
	}
}

func (v isa) load(from Mem) vec {
	x := v.vec()
	v.move(from, x)
	return x
}

// logic returns the result of a gate. Only b may be in memory.
func (v isa) logic(g gate, a, b Op) vec {
	x := v.vec()
	if v.wide() {
		[...]func(...Op){and: VPANDQ, or: VPORQ, xor: VPXORQ, andNot: VPANDNQ}[g](b, a, x)
	} else {
		[...]func(Op, Op, Op){and: VPAND, or: VPOR, xor: VPXOR, andNot: VPANDN}[g](b, a, x)
	}
	return x
}

// splat returns a vector of one 64-bit word.
func (v isa) splat(word uint64) vec {
	r, x := GP64(), v.vec()
	MOVQ(U64(word), r)
	VMOVQ(r, x.AsX())
	VPBROADCASTQ(x.AsX(), x)
	return x
}

// repeat runs body n times.
func repeat(label string, n int, body func()) {
	left := GP64()
	MOVQ(U32(n), left)
	Label(label)
	body()
	DECQ(left)
	JNZ(LabelRef(label))
}
