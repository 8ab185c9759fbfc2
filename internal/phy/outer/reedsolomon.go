package outer

import (
	"encoding/binary"
	"math/bits"

	"github.com/aerial/aerial/dvb/ts"
)

const (
	paritySize = 16
	maxErrors  = paritySize / 2
	order      = 255 // of α in GF(256)
	// logZero stands for the logarithm of 0: any sum that holds it indexes a zero of exp.
	logZero = 2 * order
)

// exp and log are those of GF(256) by x⁸+x⁴+x³+x²+1.
var exp, log = func() (exp [2*logZero + 1]byte, log [256]uint16) {
	for i, x := 0, 1; i < order; i++ {
		exp[i], exp[i+order], log[x] = byte(x), byte(x), uint16(i)
		if x <<= 1; x > 0xff {
			x ^= 0x11d
		}
	}
	log[0] = logZero
	return exp, log
}()

func mul(a, b byte) byte { return exp[log[a]+log[b]] }

// div returns a/b, for b other than 0.
func div(a, b byte) byte { return exp[log[a]+order-log[b]] }

// evaluate returns p(α^power), for power up to order. The constant term is p[0].
func evaluate(p []byte, power int) (sum byte) {
	at := 0
	for _, c := range p {
		sum ^= exp[int(log[c])+at]
		if at += power; at >= order {
			at -= order
		}
	}
	return sum
}

// A remainder is a polynomial modulo the generator, with x¹⁵ in the top byte of high.
type remainder struct{ high, low uint64 }

// remainders[k][b] is b·x^(16+k) modulo the generator, so that division takes four bytes a step.
var remainders = func() (table [4][256]remainder) {
	generator := [paritySize + 1]byte{1} // highest power first
	for root := range paritySize {
		for i := root + 1; i > 0; i-- {
			generator[i] ^= mul(generator[i-1], exp[root])
		}
	}
	for b := range 256 {
		var r [paritySize + 1]byte
		top := byte(b)
		for k := range table {
			for i := range paritySize {
				r[i] = r[i+1] ^ mul(top, generator[i+1])
			}
			table[k][b], top = remainder{binary.BigEndian.Uint64(r[:]), binary.BigEndian.Uint64(r[8:])}, r[0]
		}
	}
	return table
}()

// parity returns the parity that the packet in word should have.
func parity(word *[CodedSize]byte) remainder {
	var high, low uint64
	for i := 0; i < ts.PacketSize; i += 4 {
		top := uint32(high>>32) ^ binary.BigEndian.Uint32(word[i:i+4])
		a, b := &remainders[3][top>>24], &remainders[2][byte(top>>16)]
		c, d := &remainders[1][byte(top>>8)], &remainders[0][byte(top)]
		high = (high<<32 | low>>32) ^ (a.high ^ b.high) ^ (c.high ^ d.high)
		low = low<<32 ^ (a.low ^ b.low) ^ (c.low ^ d.low)
	}
	return remainder{high, low}
}

// protect fills in the parity of word.
func protect(word *[CodedSize]byte) {
	r := parity(word)
	binary.BigEndian.PutUint64(word[ts.PacketSize:], r.high)
	binary.BigEndian.PutUint64(word[ts.PacketSize+8:], r.low)
}

// correct mends up to most bytes, of maxErrors, and returns how many bits it changed. If there are more, it
// leaves word as it was.
func correct(word *[CodedSize]byte, most int) (changed int, ok bool) {
	r := parity(word)
	r.high ^= binary.BigEndian.Uint64(word[ts.PacketSize:])
	r.low ^= binary.BigEndian.Uint64(word[ts.PacketSize+8:])
	if r == (remainder{}) {
		return 0, true
	}

	// The word and its remainder agree at the generator's roots, and the remainder is far shorter.
	var short, syndromes [paritySize]byte
	binary.LittleEndian.PutUint64(short[:], r.low)
	binary.LittleEndian.PutUint64(short[8:], r.high)
	for i := range syndromes {
		syndromes[i] = evaluate(short[:], i)
	}
	locator, errors := locate(&syndromes)
	if errors > most {
		return 0, false
	}

	var powers [maxErrors]int // of x, at which the errors lie
	found := 0
	for power := 0; power < CodedSize && found < errors; power++ {
		if evaluate(locator[:errors+1], order-power) == 0 {
			powers[found] = power
			found++
		}
	}
	if found < errors {
		return 0, false
	}

	// Forney's formula. With the first root at α⁰, an error is Ω over the odd terms of the locator.
	var evaluator [maxErrors]byte
	var odd [maxErrors + 1]byte
	for i := range errors {
		for j := range i + 1 {
			evaluator[i] ^= mul(locator[j], syndromes[i-j])
		}
	}
	for i := 1; i <= errors; i += 2 {
		odd[i] = locator[i]
	}
	for _, power := range powers[:errors] {
		e := div(evaluate(evaluator[:errors], order-power), evaluate(odd[:errors+1], order-power))
		word[CodedSize-1-power] ^= e
		changed += bits.OnesCount8(e)
	}
	return changed, true
}

// locate finds the error locator and the number of errors, by the method of Berlekamp and Massey.
func locate(syndromes *[paritySize]byte) (locator [paritySize + 1]byte, errors int) {
	locator[0] = 1
	previous, previousMiss, previousErrors, shift := locator, byte(1), 0, 1
	for n := range syndromes {
		var miss byte
		for i := range errors + 1 {
			miss ^= mul(locator[i], syndromes[n-i])
		}
		if miss != 0 {
			before, scale := locator, div(miss, previousMiss)
			for i := range previousErrors + 1 {
				locator[i+shift] ^= mul(scale, previous[i])
			}
			if 2*errors <= n {
				previous, previousMiss, previousErrors, shift = before, miss, errors, 0
				errors = n + 1 - errors
			}
		}
		shift++
	}
	return locator, errors
}
