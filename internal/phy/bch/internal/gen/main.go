// Command gen writes the kernel that folds a BCH message by carry-less multiplication.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/vecgen"
)

// The state is a polynomial of 512 bits in four registers, lowest first. For each block of the
// message it is multiplied by x^512, a word at a time and modulo the generator, and the block is added.
const (
	parts      = 4
	blockBytes = 16 * parts
)

func main() {
	vecgen.Generate(func(v vecgen.ISA) {
		// The AVX-512 level does not promise a wider multiplier, so this one serves both.
		if v == vecgen.AVX2 {
			v.Func("fold", "func(sum *[64]byte, message []byte, folds *[8][4]uint64)", fold)
		}
	})
}

func fold() {
	sum, message, folds := Mem{Base: vecgen.Arg("sum")}, vecgen.Base("message"), Mem{Base: vecgen.Arg("folds")}
	reverse := XMM()
	VMOVDQU(vecgen.Table(0x0c0d0e0f, 0x08090a0b, 0x04050607, 0x00010203), reverse)
	place := func(block Mem, part int) Mem { return block.Offset(16 * (parts - 1 - part)) }
	load := func(block Mem) (x [parts]vecgen.Vec) {
		for part := range x {
			x[part] = XMM()
			VMOVDQU(place(block, part), x[part])
			VPSHUFB(reverse, x[part], x[part])
		}
		return x
	}

	state := load(sum)
	vecgen.Loop(vecgen.Len("message"), blockBytes, func(i reg.Register) {
		next, middle := load(Mem{Base: message, Index: i, Scale: 1}), XMM()
		VPXOR(middle, middle, middle)
		for word := range 2 * parts {
			// The three words of the constant give products at bits 0, 64 and 128.
			for k, total := range []vecgen.Vec{next[0], middle, next[1]} {
				product := XMM()
				VPCLMULQDQ(U8(word%2|k%2<<4), folds.Offset(32*word+k/2*16), state[word/2], product)
				VPXOR(product, total, total)
			}
		}
		low := XMM()
		VPSLLDQ(U8(8), middle, low)
		VPSRLDQ(U8(8), middle, middle)
		VPXOR(low, next[0], state[0])
		VPXOR(middle, next[1], state[1])
		VMOVDQA(next[2], state[2])
		VMOVDQA(next[3], state[3])
	})
	for part, x := range state {
		VPSHUFB(reverse, x, x)
		VMOVDQU(x, place(sum, part))
	}
}
