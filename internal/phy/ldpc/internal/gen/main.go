// Command gen writes the LDPC decoder's vector kernels. Their portable twins say what they do.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/aerial/aerial/internal/phy/ldpc/internal/layout"
	"github.com/aerial/aerial/internal/phy/vecgen"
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

// prefetchRows reaches from an edge's messages to those of the next layer, or of the one after.
const prefetchRows = 14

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
	v.Func("gather", "func(work, beliefs, old *int8, from *uint32, edges int) (doubt int)", func() {
		work, beliefs, old, from := vecgen.Arg("work"), vecgen.Arg("beliefs"), vecgen.Arg("old"), vecgen.Arg("from")
		edges, doubt := vecgen.Arg("edges"), v.Zero()
		IMUL3Q(U32(layout.Lanes), edges, edges)
		steps := v.stepsAtOnce()
		repeat(U32(layout.Steps/steps), func() {
			checks := make([]check, steps*v.perStep())
			limit := v.fetch(v.bytes(layout.MaxMessage))
			for i := range checks {
				checks[i] = check{v.fetch(limit), v.fetch(limit), v.fetch(limit), v.Zero()}
			}
			read := clone(from)
			vecgen.Loop(edges, layout.Lanes, func(row reg.Register) {
				var ring Mem
				for i, c := range checks {
					lane := i * v.Bytes
					if lane%layout.Step == 0 {
						ring = ringAt(beliefs, at(read).Offset(lane/layout.Step*4))
					}
					edge := v.Do(VPSUBSB, at(old).Idx(row, 1).Offset(lane), v.fetch(ring.Offset(lane%layout.Step)))
					v.store(edge, at(work).Idx(row, 1).Offset(edgeRows+lane))
					v.include(c, edge)
				}
				advance(readsSize, read)
			})
			f := v.corrections()
			for i, c := range checks {
				doubts := v.conclude(c, f, at(work).Offset(i*v.Bytes))
				VPADDQ(v.sumOfEights(doubts), doubt, doubt)
			}
			advance(steps*layout.Step, work, old)
			advance(steps*4, from)
		})
		Store(v.total(doubt), ReturnIndex(0))
	})
}

// check is what a register's worth of checks know of their edges.
type check struct{ least, second, third, parity vec }

func (v isa) include(c check, edge vec) {
	magnitude := v.Do(VPABSB, edge)
	v.xor(edge, c.parity, c.parity)
	VPMINUB(v.Do(VPMAXUB, magnitude, c.second), c.third, c.third)
	VPMINUB(v.Do(VPMAXUB, magnitude, c.least), c.second, c.second)
	VPMINUB(magnitude, c.least, c.least)
}

// corrections holds the two tables, and the index of their last entry.
type corrections struct{ exact, ample, last vec }

func (v isa) corrections() corrections {
	return corrections{v.table(layout.Exact), v.table(layout.Ample), v.fetch(v.bytes(int8(len(layout.Exact) - 1)))}
}

func (v isa) combine(f corrections, near, low, high vec) vec {
	lookup := func(table, index vec) vec { return v.Do(VPSHUFB, v.Do(VPMINUB, f.last, index), table) }
	loss := lookup(near, v.Do(VPSUBB, low, high))
	VPSUBUSB(lookup(f.exact, v.Do(VPADDB, low, high)), loss, loss)
	return v.Do(VPSUBUSB, loss, low)
}

// conclude stores what the checks will send, and returns their doubts.
func (v isa) conclude(c check, f corrections, work Mem) vec {
	floor := v.combine(f, f.ample, c.least, c.second)
	v.store(floor, work.Offset(floorRow))
	v.store(v.Do(VPADDB, c.least, v.combine(f, f.exact, c.second, c.third)), work.Offset(reachRow))

	// Adding the sign bit, shifted down, to 127 gives 127 or −128.
	sign := v.Do(VPSRLW, U8(7), c.parity)
	VANDPS(v.bytes(1), sign, sign)
	VPADDB(v.bytes(math.MaxInt8), sign, sign)
	v.store(sign, work.Offset(signRow))
	v.xor(sign, floor, floor)
	return floor
}

// verdict is what conclude stored for a register's worth of checks.
type verdict struct{ floor, reach, sign Op }

// verdicts returns those of all the lanes, in registers if there are enough.
func (v isa) verdicts(work Mem) (all []verdict) {
	for lane := 0; lane < layout.Lanes; lane += v.Bytes {
		c := verdict{work.Offset(floorRow + lane), work.Offset(reachRow + lane), work.Offset(signRow + lane)}
		if v.wide() {
			c = verdict{v.fetch(c.floor), v.fetch(c.reach), v.fetch(c.sign)}
		}
		all = append(all, c)
	}
	return all
}

// message returns what the checks send along edge.
func (v isa) message(c verdict, edge vec) vec {
	if !v.wide() {
		c.reach = v.fetch(c.reach)
	}
	magnitude := v.Do(VPSUBUSB, v.Do(VPABSB, edge), c.reach)
	direction := v.Reg()
	v.xor(c.sign, edge, direction)
	if !v.wide() {
		VPMAXUB(c.floor, magnitude, magnitude)
		VPSIGNB(direction, magnitude, magnitude)
		return magnitude
	}
	// AVX-512 has no VPSIGNB.
	nonZero, negative, message := K(), K(), v.Reg()
	VPTESTMB(direction, direction, nonZero)
	VPMOVB2M(direction, negative)
	VPMAXUB_Z(c.floor, magnitude, nonZero, message)
	VPSUBB(message, v.Zero(), negative, message)
	return message
}

func (v isa) scatter() {
	v.Func("scatter", "func(work, beliefs, old, messages *int8, writes, again *uint32, plain, repeats int)", func() {
		work, beliefs, writes := vecgen.Arg("work"), vecgen.Arg("beliefs"), vecgen.Arg("writes")
		edges, old, messages := clone(work), vecgen.Arg("old"), vecgen.Arg("messages")
		verdicts := v.verdicts(at(work))

		// update emits one edge. rest gives the beliefs to which its message is added.
		update := func(rest func(edge vec, lane int) vec) {
			ring := GP64()
			MOVL(at(writes), ring.As32())
			ADDQ(beliefs, ring)
			for lane := 0; lane < layout.Lanes; lane += v.Bytes {
				if v.wide() {
					PREFETCHT0(at(messages).Offset(prefetchRows*layout.Lanes + lane))
				}
				edge := v.fetch(at(edges).Offset(edgeRows + lane))
				before := rest(edge, lane)
				belief := v.Do(VPADDSB, v.message(verdicts[lane/v.Bytes], edge), before)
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
			bits := v.signs(parity)
			POPCNTQ(bits, bits)
			ADDQ(bits, odd)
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
