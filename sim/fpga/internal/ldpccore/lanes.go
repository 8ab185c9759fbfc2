package ldpccore

import (
	"encoding/binary"

	"github.com/aerial/aerial/sim/fpga/internal/ldpccore/internal/checknode"
)

// The arithmetic of aerial_ldpc_pkg.sv, on eight lanes at once: one to each byte of a uint64.
//
// A soft value v is the byte zero+v, so its top bit is set unless it is negative. A message is
// the signed sum of its lanes' values, each in its place. Adding one to soft values may carry
// between lanes on the way, but every result fits its byte, so the carries cancel.
const (
	zero = 0x80
	// Soft bits from the channel are clipped to maxChannel, so that checks can outvote them.
	maxChannel = 22
	// A posterior that reaches certain, or its complement -81, stays there.
	certain = 80

	ones = 0x0101010101010101
	tops = 0x80 * ones
	lows = 0x7f * ones

	maxOctets = 16
)

// A vector and octets both have a byte for each lane.
type (
	vector [8 * maxOctets]byte
	octets [maxOctets]uint64
)

func (v *vector) octet(i int) uint64 { return binary.LittleEndian.Uint64(v[i&(maxOctets-1)*8:]) }

func (v *vector) setOctet(i int, x uint64) { binary.LittleEndian.PutUint64(v[i&(maxOctets-1)*8:], x) }

// spread turns each lane's top bit, the only one set, into a mask of the lane.
func spread(top uint64) uint64 { return top<<1 - top>>7 }

// nonZero sets the top bit of each lane that is not 0. No top bit may be set in x.
func nonZero(x uint64) uint64 { return (x + lows) & tops }

// choose takes a where the mask is set, and b elsewhere.
func choose(mask, a, b uint64) uint64 { return b ^ (a^b)&mask }

// isCertain sets the top bit of each lane that is at or beyond certain, or its complement.
func isCertain(soft uint64) uint64 {
	size := (soft ^ spread(^soft&tops)) & lows
	return (size + (0x80-certain)*ones) & tops
}

// settle returns the posterior that follows an old one, given the sum that would be exact.
func settle(old, sum uint64) uint64 {
	limit := (zero+certain)*ones ^ spread(^sum&tops)
	return choose(spread(isCertain(old)|isCertain(sum)), limit, sum)
}

// A tally is what a search has found so far, in seven bits: the level of the least sure edge,
// over the grade of all the other edges together.
const (
	gradeBits  = 4
	emptyTally = 0x7f
	newLeast   = 0x80 // beside a tally: the latest edge is the least sure
)

var (
	// levels maps a soft value to its level.
	levels = func() (t [256]byte) {
		for soft := range t {
			t[soft] = checknode.Level(soft - zero)
		}
		return t
	}()
	// tallies maps an edge's level, over the tally before it, to the tally after it.
	tallies = func() (t [checknode.Levels << 8]byte) {
		for i := range t {
			level, least, grade := byte(i>>8), byte(i)&emptyTally>>gradeBits, byte(i)%checknode.Grades
			if t[i] = min(level, least)<<gradeBits | checknode.Join[max(level, least)][grade]; level < least {
				t[i] |= newLeast
			}
		}
		return t
	}()
	// toMost and toLeast map a final tally to the size of the messages that the check sends.
	toMost, toLeast = func() (most, least [256]byte) {
		for i := range most {
			grade := i % checknode.Grades
			most[i] = checknode.Sizes[checknode.ToMost[i&emptyTally>>gradeBits][grade]]
			least[i] = checknode.Sizes[checknode.ToLeast[grade]]
		}
		return most, least
	}()
)

// tally lets each lane's extrinsic value join its search.
func tally(searches *vector, extrinsic []byte) {
	for j, soft := range extrinsic[:min(len(extrinsic), len(searches))] {
		searches[j] = tallies[(uint(levels[soft])<<8|uint(searches[j]))%uint(len(tallies))]
	}
}
