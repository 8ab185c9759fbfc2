package main

import (
	"bytes"
	"fmt"
	"math/big"

	"github.com/aerial/aerial/sim/fpga/internal/ldpccore/internal/checknode"
)

func tables() []byte {
	text := bytes.NewBufferString(notice + `// The check node's tables, which sim/fpga/internal/ldpccore/internal/checknode sets out and explains.
// Each bit of a result is a truth table of its own, so that none is taken for a ROM.
package aerial_ldpc_tables_pkg;`)
	const grades = checknode.Grades
	for _, f := range []function{
		{"level_of", "a value from -32 to 31", 6, 3, func(i int) int { return int(checknode.Level(int(int8(i<<2) >> 2))) }},
		{"joined", "{level, grade}", 7, 4, func(i int) int { return int(checknode.Join[i/grades][i%grades]) }},
		{"to_most", "{level, grade}", 7, 3, func(i int) int { return int(checknode.ToMost[i/grades][i%grades]) }},
		{"to_least", "a grade", 4, 3, func(i int) int { return int(checknode.ToLeast[i]) }},
		{"message_of", "{negative, level}", 4, 6, func(i int) int {
			return (1 - 2*(i/checknode.Levels)) * int(checknode.Sizes[i%checknode.Levels])
		}},
	} {
		f.write(text)
	}
	text.WriteString("endpackage\n")
	return text.Bytes()
}

// function is a SystemVerilog function of in bits to out bits.
type function struct {
	name, argument string
	in, out        int
	of             func(int) int
}

func (f function) write(text *bytes.Buffer) {
	size := 1 << f.in
	fmt.Fprintf(text, "\n  function automatic logic [%d:0] %s(logic [%d:0] x);  // %s\n", f.out-1, f.name, f.in-1, f.argument)
	var result []byte
	for bit := f.out - 1; bit >= 0; bit-- {
		var truth big.Int
		for i := range size {
			truth.SetBit(&truth, i, uint(f.of(i)>>bit&1))
		}
		fmt.Fprintf(text, "    localparam logic [%d:0] Bit%d = %d'h%0*x;\n", size-1, bit, size, size/4, &truth)
		result = fmt.Appendf(result, ", Bit%d[x]", bit)
	}
	fmt.Fprintf(text, "    return {%s};\n  endfunction\n", result[2:])
}
