// Command gen writes the AVX2 twin of packGeneric.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type vec = reg.VecVirtual

func main() {
	ConstraintExpr("amd64,!noasm")
	// From four words [I Q grades 0] to twelve bytes.
	squeeze := GLOBL("squeeze", RODATA|NOPTR)
	DATA(0, String("\x00\x01\x02\x04\x05\x06\x08\x09\x0a\x0c\x0d\x0e\x80\x80\x80\x80"))

	TEXT("packAVX2", NOSPLIT, "func(dst *byte, i, q *int16, groups int, borders *int32, step int16)")
	Pragma("noescape")
	Doc("packAVX2 packs one or more groups of eight cells.")
	pointer := func(name string) Mem { return Mem{Base: Load(Param(name), GP64())} }
	dst, i, q, borders := pointer("dst"), pointer("i"), pointer("q"), pointer("borders")
	groups := Load(Param("groups"), GP64())

	// Five constants and at most six working values: well within AVX2's sixteen registers.
	step, order, root, upper, lower := YMM(), YMM(), YMM(), YMM(), YMM()
	VMOVD(Load(Param("step"), GP32()), step.AsX())
	VPBROADCASTW(step.AsX(), step)
	VBROADCASTI128(squeeze, order)
	VPCMPEQD(root, root, root)
	VPSRLD(U8(31), root, root)
	VMOVDQU(borders, upper)
	VMOVDQU(borders.Offset(32), lower)

	// load returns the parts of cells 0 1 4 5 2 3 6 7, and their grades plus 16.
	load := func(cells Mem) (parts, node vec) {
		parts, node, weights, above := YMM(), YMM(), YMM(), YMM()
		VMOVUPS(cells, parts)
		VSHUFPS(U8(0xdd), cells.Offset(32), parts, weights)
		VSHUFPS(U8(0x88), cells.Offset(32), parts, parts)
		VMOVDQA(root, node)
		for _, half := range []vec{upper, upper, upper, lower} {
			VPERMD(half, node, above)
			VPCMPGTD(above, weights, above)
			VPADDD(node, node, node)
			VPSUBD(above, node, node)
		}
		ADDQ(U8(64), cells.Base)
		return parts, node
	}

	Label("group")
	parts, grades := load(i)
	partsQ, gradesQ := load(q)
	VPBLENDW(U8(0xaa), partsQ, parts, parts)
	VPMULHRSW(step, parts, parts)
	VPACKSSWB(parts, parts, parts)

	Comment("Drop the 16s, and join the grades.")
	VPSLLD(U8(28), grades, grades)
	VPSLLD(U8(28), gradesQ, gradesQ)
	VPSRLD(U8(28), grades, grades)
	VPSRLD(U8(24), gradesQ, gradesQ)
	VPOR(gradesQ, grades, grades)
	VPACKUSDW(grades, grades, grades)

	VPUNPCKLWD(grades, parts, parts)
	VPERMQ(U8(0xd8), parts, parts)
	VPSHUFB(order, parts, parts)
	high := XMM()
	VEXTRACTI128(U8(1), parts, high)
	VMOVDQU(parts.AsX(), dst)
	VMOVQ(high, dst.Offset(12))
	VPEXTRD(U8(2), high, dst.Offset(20))
	ADDQ(U8(24), dst.Base)
	DECQ(groups)
	JNZ(LabelRef("group"))
	VZEROUPPER()
	RET()
	Generate()
}
