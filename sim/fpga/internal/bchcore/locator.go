package bchcore

import "math/bits"

type locatorState uint8

const (
	horner locatorState = iota
	square
	discrepancy
	scale
	update
	search
	done
)

// fix says which bits of which byte are wrong.
type fix struct {
	at   uint16
	bits uint8
}

// locator is aerial_bch_locator.sv. Where the RTL rotates a polynomial past its multiplier,
// this indexes it by term.
type locator struct {
	state             locatorState
	bit, index, term  int
	steps, degree     uint8
	root, sum         uint16
	scale, scaled     uint16
	syndromes         [2 * maxT]uint16 // from 1
	locator           [maxT + 1]uint16
	correction, after [maxT + 3]uint16 // for this step and the next

	pair         uint16
	wrong        uint8
	roots, depth uint8
	stack        [16]fix
}

func (l *locator) start() {
	*l = locator{index: 1, root: 2, scale: 1}
	l.locator[0], l.correction[1] = 1, 1
}

func (l *locator) failed(c *code) bool { return l.degree > c.strength || l.degree != l.roots }

// take returns the wrong bits of the byte at an address. Addresses must rise.
func (l *locator) take(at uint16) uint8 {
	if l.depth == 0 || l.stack[l.depth-1].at != at {
		return 0
	}
	l.depth--
	return l.stack[l.depth].bits
}

func (l *locator) step(c *code, remainder *Remainder, bytes uint16) {
	switch l.state {
	case horner:
		l.sum = c.multiply(l.sum, l.root) ^ uint16(remainder[l.bit/64]>>(63-l.bit%64)&1)
		if l.bit++; l.bit < 8*remainderBytes {
			break
		}
		l.syndromes[l.index], l.sum, l.bit = l.sum, 0, 0
		l.root = c.timesAlpha(l.root, 2)
		l.index, l.state = l.index+1, square
		if l.index == len(l.syndromes) {
			l.index, l.state = 1, discrepancy
		}
	case square:
		l.syndromes[l.index] = c.multiply(l.syndromes[l.index/2], l.syndromes[l.index/2])
		l.index, l.state = l.index+1, horner
	case discrepancy:
		l.sum ^= c.multiply(l.syndromes[l.index], l.locator[l.term])
		l.index = max(l.index-1, 0)
		if l.term++; l.term > maxT {
			l.term, l.state = 0, scale
		}
	case scale:
		l.scaled, l.state = c.multiply(l.scale, l.locator[l.term]), update
	case update:
		l.update(c, bytes)
	case search:
		l.search(c, bytes)
	}
}

// update is one term of a Berlekamp-Massey step, whose discrepancy is in sum.
func (l *locator) update(c *code, bytes uint16) {
	grows := l.sum != 0 && l.degree <= l.steps
	l.after[l.term+2] = l.correction[l.term]
	if grows {
		l.after[l.term+2] = l.locator[l.term]
	}
	l.locator[l.term] = l.scaled ^ c.multiply(l.sum, l.correction[l.term])
	if l.term++; l.term <= maxT {
		l.state = scale
		return
	}
	if grows {
		l.degree, l.scale = 2*l.steps+1-l.degree, l.sum
	}
	l.steps++
	l.correction, l.sum, l.term, l.index, l.state = l.after, 0, 0, 2*int(l.steps)+1, discrepancy
	if l.steps == c.strength {
		l.pair, l.state = (bytes+remainderBytes)%wordRoom*4, search
	}
}

// search judges two more bits, after stacking the byte that the last eight verdicts make.
func (l *locator) search(c *code, bytes uint16) {
	if l.pair%4 == 0 && l.pair/4 < bytes && l.wrong != 0 {
		l.stack[l.depth] = fix{l.pair / 4, l.wrong}
		l.depth = (l.depth + 1) % 16
		l.roots = (l.roots + uint8(bits.OnesCount8(l.wrong))) % 16
	}
	for range 2 {
		var sum uint16
		for i, coefficient := range &l.locator {
			if coefficient != 0 {
				sum ^= coefficient
				l.locator[i] = c.timesAlpha(coefficient, maxT-i)
			}
		}
		if l.wrong >>= 1; sum == 0 {
			l.wrong |= 0x80
		}
	}
	if l.pair == 0 {
		l.state = done
	}
	l.pair--
}
