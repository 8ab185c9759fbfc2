package main

import (
	"encoding/binary"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/aerial/aerial/internal/dvb/csa/internal/spec"
)

// The tables of sixteen bytes, for VPSHUFB. The S-box's sixteen come first.
const (
	permuteLow = 16 + iota
	permuteHigh
	interleave // the bytes of two blocks
	separate
	tableCount
)

// newBlockTables writes the tables. In each half of the S-box, a row is stored as its difference
// from the row before: see substitute.
func newBlockTables() Mem {
	var t [tableCount][16]byte
	for i, s := range spec.Substitution {
		if t[i/16][i%16] = s; i%128 >= 16 {
			t[i/16][i%16] ^= spec.Substitution[i-16]
		}
	}
	for i := range byte(16) {
		t[permuteLow][i], t[permuteHigh][i] = spec.Permute(i), spec.Permute(i<<4)
		t[interleave][i], t[separate][i] = i/2+i%2*8, i%8*2+i/8
	}
	tables := GLOBL("tables", RODATA|NOPTR)
	for i, row := range t {
		DATA(16*i, U64(binary.LittleEndian.Uint64(row[:])))
		DATA(16*i+8, U64(binary.LittleEndian.Uint64(row[8:])))
	}
	return tables
}

const sets = spec.BlockVectors / 8

// blockKernel slices blocks by bytes: a set of eight vectors has one for each byte of the state.
type blockKernel struct {
	isa
	tables, blocks         Mem
	sixteen, nibble, signs vec
}

// block writes a kernel that takes a positive multiple of spec.BlockVectors vectors.
func (v isa) block(name string, tables Mem, forward bool) {
	const everyByte = 0x0101010101010101
	v.begin(name, "func(blocks []uint64, keys *[56]byte)")
	k := blockKernel{v, tables, base("blocks"), v.splat(0x10 * everyByte), v.splat(0x0f * everyByte), v.splat(0x80 * everyByte)}
	left := Load(Param("blocks").Len(), GP64())
	Label("batch")
	k.slice(true)
	keys := Mem{Base: Load(Param("keys"), GP64())}
	// The state turns by a byte in each round, so after eight each byte is back in its vector.
	repeat("rounds", spec.Rounds/8, func() {
		for i := range 8 {
			if forward {
				k.round(keys.Offset(i), i+1, true)
			} else {
				k.round(keys.Offset(spec.Rounds-1-i), 8-i, false)
			}
		}
		if forward {
			ADDQ(U8(8), keys.Base)
		} else {
			SUBQ(U8(8), keys.Base)
		}
	})
	k.slice(false)
	ADDQ(U32(spec.BlockVectors*v.bytes), k.blocks.Base)
	SUBQ(U32(spec.BlockVectors*v.bytes/8), left)
	JG(LabelRef("batch"))
	v.end()
}

func (k blockKernel) table(i int) vec {
	x := k.vec()
	if k.wide() {
		VBROADCASTI32X4(k.tables.Offset(16*i), x)
	} else {
		VBROADCASTI128(k.tables.Offset(16*i), x)
	}
	return x
}

func (k blockKernel) shuffle(table, indices vec) vec {
	x := k.vec()
	VPSHUFB(indices, table, x)
	return x
}

// slice turns blocks into bytes, or back, by transposing 8×8 pairs of bytes in each 128-bit lane.
func (k blockKernel) slice(into bool) {
	for set := range sets {
		var x [8]vec
		for i := range x {
			if x[i] = k.load(k.at(k.blocks, 8*set+i)); into {
				x[i] = k.shuffle(x[i], k.table(interleave))
			}
		}
		for range 3 { // each perfect shuffle moves one bit of the row's number into the column's
			var y [8]vec
			for i := range 4 {
				y[2*i], y[2*i+1] = k.vec(), k.vec()
				VPUNPCKLWD(x[i+4], x[i], y[2*i])
				VPUNPCKHWD(x[i+4], x[i], y[2*i+1])
			}
			x = y
		}
		for i := range x {
			if !into {
				x[i] = k.shuffle(x[i], k.table(separate))
			}
			k.move(x[i], k.at(k.blocks, 8*set+i))
		}
	}
}

// round does or undoes a round. Byte i of the state on its plain side is in vector i+turn.
func (k blockKernel) round(key Mem, turn int, forward bool) {
	state := func(set, i int) Mem { return k.at(k.blocks, 8*set+(i+turn)%8) }
	mix := func(to Mem, x vec) { k.move(k.logic(xor, x, to), to) }
	keys, in := k.vec(), [sets]vec{}
	VPBROADCASTB(key, keys)
	for set := range in {
		in[set] = k.logic(xor, keys, state(set, 6))
	}
	for set, s := range k.substitute(in) {
		high := k.vec()
		VPSRLW(U8(4), s, high)
		mix(state(set, 5), k.logic(xor,
			k.shuffle(k.table(permuteLow), k.logic(and, s, k.nibble)),
			k.shuffle(k.table(permuteHigh), k.logic(and, high, k.nibble))))
		before := k.load(state(set, 7))
		spread := k.logic(xor, before, s)
		if k.move(spread, state(set, 7)); forward {
			spread = before
		}
		for i := 1; i <= 3; i++ {
			mix(state(set, i), spread)
		}
	}
}

// substitute looks bytes up in the S-box. VPSHUFB gives 0 for a negative index, so as an index falls
// by sixteens it collects the differences of the rows up to its own, and nothing from the other half.
func (k blockKernel) substitute(in [sets]vec) (out [sets]vec) {
	for half := range 2 {
		var index [sets]vec
		for row := range 8 {
			table := k.table(8*half + row)
			for set := range in {
				switch previous := index[set]; {
				case row > 0:
					index[set] = k.vec()
					VPSUBSB(k.sixteen, previous, index[set])
				case half > 0:
					index[set] = k.logic(xor, in[set], k.signs)
				default:
					index[set] = in[set]
				}
				if found := k.shuffle(table, index[set]); out[set] == nil {
					out[set] = found
				} else {
					out[set] = k.logic(xor, out[set], found)
				}
			}
		}
	}
	return out
}
