package ldpccore

import "encoding/binary"

// The arithmetic of aerial_ldpc_pkg.sv, on eight lanes at once: one to each byte of a uint64.
//
// A soft value v is the byte zero+v, so its top bit is set unless it is negative. A message is
// the signed sum of its lanes' values, each in its place. Adding one to soft values may carry
// between lanes on the way, but every result fits its byte, so the carries cancel.
const (
	zero = 0x80
	// maxPosterior and its complement, -88, leave room in a byte for two messages.
	maxPosterior = 87

	ones = 0x0101010101010101
	tops = 0x80 * ones
	lows = 0x7f * ones

	maxOctets = 16
)

// vector is a soft value for each lane.
type vector [8 * maxOctets]byte

func (v *vector) octet(i int) uint64 { return binary.LittleEndian.Uint64(v[i%maxOctets*8:]) }

func (v *vector) setOctet(i int, x uint64) { binary.LittleEndian.PutUint64(v[i%maxOctets*8:], x) }

// spread turns each lane's top bit, the only one set, into a mask of the lane.
func spread(top uint64) uint64 { return top<<1 - top>>7 }

// nonZero sets the top bit of each lane that is not 0. No top bit may be set in x.
func nonZero(x uint64) uint64 { return (x + lows) & tops }

// choose takes a where the mask is set, and b elsewhere.
func choose(mask, a, b uint64) uint64 { return b ^ (a^b)&mask }

func saturate(soft uint64) uint64 {
	size := (soft ^ spread(^soft&tops)) & lows // the complement of a negative value
	over := spread((size + (0x7f-maxPosterior)*ones) & tops)
	return soft ^ (size^maxPosterior*ones)&over
}

// table maps each lane of an octet.
type table [256]byte

func (t *table) lookUp(x uint64) uint64 {
	return uint64(t[byte(x)]) | uint64(t[byte(x>>8)])<<8 | uint64(t[byte(x>>16)])<<16 | uint64(t[byte(x>>24)])<<24 |
		uint64(t[byte(x>>32)])<<32 | uint64(t[byte(x>>40)])<<40 | uint64(t[byte(x>>48)])<<48 | uint64(t[x>>56])<<56
}

// Magnitudes are compared as one of eight levels. Here level n is a byte with its n lowest bits
// set, so that the lesser of two is their AND, and the greater their OR.
var (
	// levels maps a soft value to its level.
	levels = func() (t table) {
		for soft := range t {
			for n, threshold := range [...]int{1, 3, 5, 7, 10, 13, 18} {
				if max(soft-zero, zero-soft) >= threshold {
					t[soft] |= 1 << n
				}
			}
		}
		return t
	}()
	// magnitudes maps a level to the size of its message. The top bit says that two edges tie
	// for least: min-sum overrates that case most, so the weak levels drop by one.
	magnitudes = func() (t table) {
		const tie, lastWeak = 0x80, 3
		sizes := [...]byte{0, 1, 2, 4, 7, 10, 14, 19}
		for n, size := range sizes {
			t[1<<n-1], t[1<<n-1|tie] = size, size
			if n > 0 && n <= lastWeak {
				t[1<<n-1|tie] = sizes[n-1]
			}
		}
		return t
	}()
)
