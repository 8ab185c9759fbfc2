package bch

import "math/bits"

// field is GF(2^bits).
type field struct {
	bits  int
	order int // of α
	exp   []uint16
	log   []uint16
}

func newField(primitive uint32) *field {
	m := bits.Len32(primitive) - 1
	f := &field{bits: m, order: 1<<m - 1, exp: make([]uint16, 1<<m), log: make([]uint16, 1<<m)}
	x := uint32(1)
	for i := range f.order {
		f.exp[i], f.log[x] = uint16(x), uint16(i)
		if x <<= 1; x>>m == 1 {
			x ^= primitive
		}
	}
	f.exp[f.order] = 1
	return f
}

func (f *field) mul(a, b uint16) uint16 {
	if a == 0 || b == 0 {
		return 0
	}
	sum := int(f.log[a]) + int(f.log[b])
	return f.exp[sum&f.order+sum>>f.bits]
}

func (f *field) inverse(a uint16) uint16 { return f.exp[f.order-int(f.log[a])] }

// poly is a polynomial over the field, lowest power first, with room for a square.
type poly [2*maxT + 1]uint16

// degree is -1 for the zero polynomial.
func (p *poly) degree() int {
	d := len(p) - 1
	for d >= 0 && p[d] == 0 {
		d--
	}
	return d
}

// addScaled adds k·q to p, term by term.
func (f *field) addScaled(p, q []uint16, k uint16) {
	for i, c := range q {
		p[i] ^= f.mul(c, k)
	}
}

func (f *field) divide(p, by poly) (quotient, remainder poly) {
	d := by.degree()
	scale := f.inverse(by[d])
	for i := p.degree() - d; i >= 0; i-- {
		quotient[i] = f.mul(p[i+d], scale)
		f.addScaled(p[i:], by[:d+1], quotient[i])
	}
	return quotient, p
}

func (f *field) gcd(a, b poly) poly {
	for b.degree() >= 0 {
		_, remainder := f.divide(a, b)
		a, b = b, remainder
	}
	return a
}
