// Package vecgen lets one avo generator emit a kernel for both AVX2 and AVX-512.
//
// A generator's main function calls [Generate]. It is run from its package by
//
//	//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg NAME
package vecgen

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/reg"
)

// ISA is an instruction set.
type ISA struct {
	Name  string // ends the name of each of its functions
	Bytes int    // in a register
	Lanes int    // 32-bit values in a register
}

// The instruction sets.
var (
	AVX2   = ISA{"AVX2", 32, 8}
	AVX512 = ISA{"AVX512", 64, 16}
)

// Generate calls each emitter for each instruction set, and writes the files that the command line
// names. It fails if an AVX2 function needs a register or an instruction that only AVX-512 has.
func Generate(emitters ...func(ISA)) {
	build.ConstraintExpr("amd64,!noasm")
	for _, emit := range emitters {
		emit(AVX2)
		emit(AVX512)
	}
	pass.Compile = pass.Concat(pass.Compile, pass.FunctionPass(checkAVX2))
	build.Generate()
}

func checkAVX2(fn *ir.Function) error {
	if !strings.HasSuffix(fn.Name, AVX2.Name) {
		return nil
	}
	for _, in := range fn.Instructions() {
		if slices.ContainsFunc(in.ISA, func(isa string) bool { return strings.HasPrefix(isa, "AVX512") }) {
			return fmt.Errorf("%s: this form of %s needs AVX-512", fn.Name, in.Opcode)
		}
		for _, r := range in.Registers() {
			if p := reg.ToPhysical(r); p != nil && r.Kind() == reg.KindVector && p.PhysicalIndex() >= 16 {
				return fmt.Errorf("%s: more than 16 vector registers are live", fn.Name)
			}
		}
	}
	return nil
}
