// Command gen writes the x86 kernels of package viterbi.
package main

import (
	"encoding/binary"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/vecgen"
	"github.com/aerial/aerial/internal/phy/viterbi/internal/trellis"
)

const rows = trellis.States / trellis.Row

func main() { vecgen.Generate(forward) }

type emitter struct {
	vecgen.ISA
	metrics, paths [rows]vecgen.Vec
}

// forward keeps four metrics, four paths and the costs live; a butterfly needs four registers more.
func forward(v vecgen.ISA) {
	v.Func("forward", "func(paths *byte, soft *int8, laneSoft, blocks int)", func() {
		out, soft, stride := vecgen.Arg("paths"), vecgen.Arg("soft"), vecgen.Arg("laneSoft")
		third := GP64()
		LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, third)
		lanes := []Mem{{Base: soft}, {Base: soft, Index: stride, Scale: 1}, {Base: soft, Index: stride, Scale: 2}, {Base: soft, Index: third, Scale: 1}}
		e := emitter{ISA: v}
		for row := range rows {
			e.metrics[row] = v.Zero()
		}
		vecgen.Loop(vecgen.Arg("blocks"), 1, func(reg.Register) {
			for row := range rows {
				e.paths[row] = v.Load(e.bytes(func(i int) int { return (row*trellis.Row + i) << 2 }))
			}
			for half := range 2 {
				costs := e.costs(lanes, half)
				for step := range trellis.Steps / 2 {
					e.step(costs, step, trellis.Mark(half*trellis.Steps/2+step))
				}
			}
			least := e.least()
			for row := range rows {
				VPSUBB(least, e.metrics[row], e.metrics[row])
				VMOVUPS(e.paths[row], Mem{Base: out, Disp: row * trellis.Row * trellis.Lanes})
			}
			ADDQ(I32(2*trellis.Steps), soft)
			ADDQ(I32(trellis.BlockBytes), out)
		})
	})
}

// bytes returns read-only memory with the same 16 bytes in each lane.
func (e *emitter) bytes(value func(i int) int) Mem {
	var lane [trellis.Row]byte
	for i := range lane {
		lane[i] = byte(value(i))
	}
	return e.PerLane(func(i int) uint32 { return binary.LittleEndian.Uint32(lane[i%4*4:]) })
}

// costs returns, for each of four steps, the costs of the codes 0 to 3.
func (e *emitter) costs(lanes []Mem, half int) vecgen.Vec {
	soft := e.Reg()
	if e.ISA == vecgen.AVX512 {
		VBROADCASTI32X4(lanes[0], soft)
		for i := 1; i < len(lanes); i++ {
			VINSERTI32X4(U8(i), lanes[i], soft, soft)
		}
	} else {
		VBROADCASTI128(lanes[0], soft)
		VINSERTI128(U8(1), lanes[1], soft, soft)
	}
	ones := e.Do(VPMAXSB, e.Bits(0), soft)
	unpack := [...]func(...Op){VPUNPCKLQDQ, VPUNPCKHQDQ}[half]
	both := e.Do(unpack, ones, e.Do(VPSUBB, soft, ones)) // what eight zeros would cost, then eight ones
	x := e.Do(VPSHUFB, e.bytes(func(i int) int { return i>>1&1*8 + i/4*2 }), both)
	y := e.Do(VPSHUFB, e.bytes(func(i int) int { return i&1*8 + i/4*2 + 1 }), both)
	return e.Do(VPADDB, x, y)
}

func (e *emitter) step(costs vecgen.Vec, step int, mark byte) {
	metrics, paths := e.metrics, e.paths
	for low := range rows / 2 {
		high := low + rows/2
		branch := func(flip int) vecgen.Vec {
			return e.Do(VPSHUFB, e.bytes(func(i int) int { return 4*step + (trellis.Code(2*(low*trellis.Row+i)) ^ flip) }), costs)
		}
		if mark != 0 {
			VPADDB(e.bytes(func(int) int { return int(mark) }), paths[high], paths[high])
		}
		same, other := branch(0), branch(3)
		evenPath, even := e.Do(VPADDUSB, same, metrics[low]), e.Do(VPADDUSB, other, metrics[high])
		oddPath, odd := other, same
		VPADDUSB(other, metrics[low], oddPath)
		VPADDUSB(same, metrics[high], odd)
		e.choose(evenPath, even, paths[low], paths[high])
		e.choose(oddPath, odd, paths[low], paths[high])
		VPUNPCKLBW(odd, even, metrics[low])
		VPUNPCKHBW(odd, even, metrics[high])
		VPUNPCKLBW(oddPath, evenPath, paths[low])
		VPUNPCKHBW(oddPath, evenPath, paths[high])
	}
	// The middle rows have changed places. After an even number of steps they are back.
	e.metrics[1], e.metrics[2], e.paths[1], e.paths[2] = metrics[2], metrics[1], paths[2], paths[1]
}

// choose leaves the lesser metric in high, and its path in low. A tie goes to the lower state.
func (e *emitter) choose(low, high, lowPath, highPath vecgen.Vec) {
	VPMINUB(low, high, high)
	if e.ISA == vecgen.AVX512 {
		isLow := K()
		VPCMPEQB(high, low, isLow)
		VPBLENDMB(lowPath, highPath, isLow, low)
	} else {
		VPCMPEQB(high, low, low)
		VPBLENDVB(low, lowPath, highPath, low)
	}
}

// least returns each lane's least metric, in all of its bytes.
func (e *emitter) least() vecgen.Vec {
	m := e.Do(VPMINUB, e.Do(VPMINUB, e.metrics[0], e.metrics[1]), e.Do(VPMINUB, e.metrics[2], e.metrics[3]))
	for turn := trellis.Row / 2; turn > 0; turn /= 2 {
		m = e.Do(VPMINUB, m, e.Do(VPALIGNR, U8(turn), m, m))
	}
	return m
}
