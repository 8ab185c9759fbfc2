// Command gen writes the LDPC decoder's vector kernels. Their portable twins say what they do.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/phy/internal/vecgen"
	"github.com/aerial/aerial/phy/ldpc/internal/layout"
)

// Offsets in the decoder's workspace, which is rows of lanes.
const (
	floorRow = iota * layout.Lanes
	reachRow
	signRow
	edgeRows
)

// readsSize is the size of one edge's offsets, 32 bits for each step.
const readsSize = 4 * layout.Steps

type vec = vecgen.Vec

// isa adds the operations on bytes that the two instruction sets spell differently.
type isa struct{ vecgen.ISA }

func main() {
	vecgen.Generate(func(set vecgen.ISA) {
		v := isa{set}
		v.load()
		v.gather()
		v.scatter()
		v.failures()
		v.decide()
	})
}

func (v isa) wide() bool { return v.ISA == vecgen.AVX512 }

// perStep is the number of registers in a step.
func (v isa) perStep() int { return layout.Step / v.Bytes }

func (v isa) bytes(b int8) Mem { return v.Bits(uint32(uint8(b)) * 0x01010101) }

func (v isa) xor(a, b Op, dst vec) {
	if v.wide() {
		VPXORD(a, b, dst)
	} else {
		VPXOR(a, b, dst)
	}
}

func (v isa) fetch(m Op) vec {
	if v.wide() {
		return v.Do(VMOVDQU64, m)
	}
	x := v.Reg()
	VMOVDQU(m, x)
	return x
}

func (v isa) store(x vec, m Mem) {
	if v.wide() {
		VMOVDQU64(x, m)
	} else {
		VMOVDQU(x, m)
	}
}

// signs returns the top bit of each byte.
func (v isa) signs(x vec) reg.GPVirtual {
	bits := GP64()
	if v.wide() {
		k := K()
		VPMOVB2M(x, k)
		KMOVQ(k, bits)
	} else {
		VPMOVMSKB(x, bits.As32())
	}
	return bits
}

func (v isa) countSigns(x vec, count reg.Register) {
	bits := v.signs(x)
	POPCNTQ(bits, bits)
	ADDQ(bits, count)
}

// lookup returns table[min(index, last)].
func (v isa) lookup(table Mem, index vec) vec {
	broadcast := VBROADCASTI128
	if v.wide() {
		broadcast = func(m, r Op) { VBROADCASTI32X4(m, r) }
	}
	entries := v.Reg()
	broadcast(table, entries)
	return v.Do(VPSHUFB, v.Do(VPMINUB, v.bytes(layout.TableSize-1), index), entries)
}

func at(base reg.Register) Mem { return Mem{Base: base} }

func clone(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

// ringAt returns the beliefs at the offset that m holds.
func ringAt(beliefs reg.Register, m Mem) Mem {
	offset := GP64()
	MOVL(m, offset.As32())
	return Mem{Base: beliefs, Index: offset, Scale: 1}
}

// repeat emits body count times, which must be at least once.
func repeat(count Op, body func()) {
	left, top := GP64(), vecgen.NewLabel("repeat")
	MOVQ(count, left)
	Label(top)
	body()
	DECQ(left)
	JNZ(LabelRef(top))
}

func advance(bytes int, pointers ...reg.Register) {
	for _, p := range pointers {
		ADDQ(I32(bytes), p)
	}
}

// storeRing writes x, the lanes from lane on, and their repeat at the end of the ring.
func (v isa) storeRing(x vec, ring Mem, lane int) {
	v.store(x, ring.Offset(lane))
	if lane < layout.Step {
		v.store(x, ring.Offset(layout.Group+lane))
	}
}

func (v isa) load() {
	v.Func("load", "func(beliefs, llr *int8, groups int)", func() {
		ring, llr := vecgen.Arg("beliefs"), vecgen.Arg("llr")
		low, high := v.fetch(v.bytes(-layout.MaxInput)), v.fetch(v.bytes(layout.MaxInput))
		repeat(vecgen.Arg("groups"), func() {
			for lane := 0; lane < layout.Group; lane += v.Bytes {
				lane := min(lane, layout.Group-v.Bytes) // never read past the group
				v.storeRing(v.Do(VPMINSB, high, v.Do(VPMAXSB, at(llr).Offset(lane), low)), at(ring), lane)
			}
			advance(layout.Group, llr)
			advance(layout.Ring, ring)
		})
	})
}

func (v isa) gather() {
	v.Func("gather", "func(work, beliefs, old *int8, from *uint32, tables *uint8, edges int) (odd int)", func() {
		work, beliefs, old, from := vecgen.Arg("work"), vecgen.Arg("beliefs"), vecgen.Arg("old"), vecgen.Arg("from")
		tables, edges, odd := at(vecgen.Arg("tables")), vecgen.Arg("edges"), GP64()
		XORQ(odd, odd)
		IMUL3Q(U32(layout.Lanes), edges, edges)
		limit := v.fetch(v.bytes(layout.MaxMessage))
		repeat(U32(layout.Steps), func() {
			checks := make([]check, v.perStep())
			for i := range checks {
				checks[i] = check{v.fetch(limit), v.fetch(limit), v.Zero()}
			}
			read := clone(from)
			vecgen.Loop(edges, layout.Lanes, func(row reg.Register) {
				ring := ringAt(beliefs, at(read))
				for i, c := range checks {
					lane := i * v.Bytes
					edge := v.Do(VPSUBSB, at(old).Idx(row, 1).Offset(lane), v.fetch(ring.Offset(lane)))
					v.store(edge, at(work).Idx(row, 1).Offset(edgeRows+lane))
					v.include(c, edge)
				}
				advance(readsSize, read)
			})
			for i, c := range checks {
				v.conclude(c, tables, at(work).Offset(i*v.Bytes))
				v.countSigns(c.parity, odd)
			}
			advance(layout.Step, work, old)
			advance(4, from)
		})
		Store(odd, ReturnIndex(0))
	})
}

// check is what a register's worth of checks know of their edges.
type check struct{ least, second, parity vec }

func (v isa) include(c check, edge vec) {
	magnitude := v.Do(VPABSB, edge)
	v.xor(edge, c.parity, c.parity)
	VPMINUB(v.Do(VPMAXUB, magnitude, c.least), c.second, c.second)
	VPMINUB(magnitude, c.least, c.least)
}

func (v isa) conclude(c check, tables, work Mem) {
	sum := v.Do(VPADDB, c.least, c.second)
	near := v.lookup(tables, v.Do(VPSUBB, c.least, c.second))
	weak := v.lookup(tables.Offset(layout.TableSize), sum)
	v.store(v.Do(VPSUBUSB, v.Do(VPSUBUSB, weak, near), c.least), work.Offset(floorRow))
	v.store(v.Do(VPSUBUSB, v.lookup(tables.Offset(2*layout.TableSize), c.second), sum), work.Offset(reachRow))

	// Adding the sign bit, shifted down, to 127 gives 127 or −128.
	sign := v.Do(VPSRLW, U8(7), c.parity)
	VANDPS(v.bytes(1), sign, sign)
	v.store(v.Do(VPADDB, v.bytes(math.MaxInt8), sign), work.Offset(signRow))
}

// message returns what the checks at work send along edge.
func (v isa) message(work Mem, edge vec) vec {
	magnitude := v.Do(VPSUBUSB, v.Do(VPABSB, edge), v.fetch(work.Offset(reachRow)))
	direction := v.Reg()
	v.xor(work.Offset(signRow), edge, direction)
	if !v.wide() {
		VPMAXUB(work.Offset(floorRow), magnitude, magnitude)
		VPSIGNB(direction, magnitude, magnitude)
		return magnitude
	}
	// AVX-512 has no VPSIGNB.
	nonZero, negative, message := K(), K(), v.Reg()
	VPTESTMB(direction, direction, nonZero)
	VPMOVB2M(direction, negative)
	VPMAXUB_Z(work.Offset(floorRow), magnitude, nonZero, message)
	VPSUBB(message, v.Zero(), negative, message)
	return message
}

func (v isa) scatter() {
	v.Func("scatter", "func(work, beliefs, old, messages *int8, writes, again *uint32, plain, repeats int)", func() {
		work, beliefs, writes := vecgen.Arg("work"), vecgen.Arg("beliefs"), vecgen.Arg("writes")
		edges, old, messages := clone(work), vecgen.Arg("old"), vecgen.Arg("messages")

		// update emits one edge. rest gives the beliefs to which its message is added.
		update := func(rest func(edge vec, lane int) vec) {
			ring := GP64()
			MOVL(at(writes), ring.As32())
			ADDQ(beliefs, ring)
			for lane := 0; lane < layout.Lanes; lane += v.Bytes {
				edge := v.fetch(at(edges).Offset(edgeRows + lane))
				before := rest(edge, lane)
				belief := v.Do(VPADDSB, v.message(at(work).Offset(lane), edge), before)
				v.store(v.Do(VPSUBB, before, belief), at(messages).Offset(lane))
				v.storeRing(belief, at(ring), lane)
			}
			advance(layout.Lanes, edges, old, messages)
			advance(4, writes)
		}
		repeat(vecgen.Arg("plain"), func() { update(func(edge vec, _ int) vec { return edge }) })

		again := vecgen.Arg("again")
		vecgen.Loop(vecgen.Arg("repeats"), 1, func(reg.Register) {
			update(func(_ vec, lane int) vec {
				ring := ringAt(beliefs, at(again).Offset(lane/layout.Step*4))
				return v.Do(VPSUBSB, at(old).Offset(lane), v.fetch(ring.Offset(lane%layout.Step)))
			})
			advance(readsSize, again)
		})
	})
}

func (v isa) failures() {
	v.Func("failures", "func(beliefs *int8, from *uint32, edges int) (odd int)", func() {
		beliefs, from := vecgen.Arg("beliefs"), vecgen.Arg("from")
		parities := make([]vec, layout.Lanes/v.Bytes)
		for i := range parities {
			parities[i] = v.Zero()
		}
		repeat(vecgen.Arg("edges"), func() {
			for step := range layout.Steps {
				ring := ringAt(beliefs, at(from).Offset(4*step))
				for i, parity := range parities[step*v.perStep():][:v.perStep()] {
					v.xor(ring.Offset(i*v.Bytes), parity, parity)
				}
			}
			advance(readsSize, from)
		})
		odd := GP64()
		XORQ(odd, odd)
		for _, parity := range parities {
			v.countSigns(parity, odd)
		}
		Store(odd, ReturnIndex(0))
	})
}

func (v isa) decide() {
	v.Func("decide", "func(info *byte, beliefs *int8, from *uint32, groups int)", func() {
		info, beliefs, from := vecgen.Arg("info"), vecgen.Arg("beliefs"), vecgen.Arg("from")
		// Reverse each run of eight, for the first bit goes highest.
		reverse := v.fetch(v.PerLane(func(i int) uint32 { return [...]uint32{0x04050607, 0x00010203, 0x0c0d0e0f, 0x08090a0b}[i%4] }))
		repeat(vecgen.Arg("groups"), func() {
			for lane := 0; lane < layout.Group; lane += v.Bytes {
				ring := ringAt(beliefs, at(from).Offset(lane/layout.Step*4))
				bits := v.signs(v.Do(VPSHUFB, reverse, v.fetch(ring.Offset(lane%layout.Step))))
				storeBytes(bits, at(info).Offset(lane/8), min(v.Bytes, layout.Group-lane)/8)
			}
			advance(layout.Group/8, info)
			advance(readsSize, from)
		})
	})
}

// storeBytes writes just the low n bytes of bits.
func storeBytes(bits reg.GPVirtual, m Mem, n int) {
	switch n {
	case 8:
		MOVQ(bits, m)
	case 5:
		MOVL(bits.As32(), m)
		SHRQ(U8(32), bits)
		MOVB(bits.As8(), m.Offset(4))
	case 4:
		MOVL(bits.As32(), m)
	case 1:
		MOVB(bits.As8(), m)
	default:
		panic("no store of that size")
	}
}
