package bch

// Valid says whether word is free of errors, as far as the code can tell.
func (c *Code) Valid(word []byte) bool { return c.remainder(word) == [24]byte{} }

// Decode corrects up to T errors in word and returns their number.
// If there are more, it leaves word as it was and ok is false.
func (c *Code) Decode(word []byte) (corrected int, ok bool) {
	remainder := c.remainder(word)
	if remainder == [24]byte{} {
		return 0, true
	}
	locator, count := c.locator(c.syndromes(remainder[:c.parityBits()/8]))
	if count > c.T() || locator[0] == 0 {
		return 0, false
	}
	search := rootSearch{field: c.field}
	if !search.run(locator) {
		return 0, false
	}
	for _, root := range search.roots[:count] {
		if int(c.field.log[root]) >= c.n {
			return 0, false // in the part that shortening left out
		}
	}
	for _, root := range search.roots[:count] {
		i := c.n - 1 - int(c.field.log[root])
		word[i/8] ^= 0x80 >> (i % 8)
	}
	return count, true
}

// remainder returns word modulo the generator, highest power first.
func (c *Code) remainder(word []byte) [24]byte {
	r := c.parity(word[:c.K()/8]).bytes()
	for i, b := range word[c.K()/8 : c.n/8] {
		r[i] ^= b
	}
	return r
}

// syndromes returns in s[j] the value of the remainder, and so of the word, at α^j.
func (c *Code) syndromes(remainder []byte) (s [2*maxT + 1]uint16) {
	for power := range 8 * len(remainder) {
		if remainder[len(remainder)-1-power/8]>>(power%8)&1 == 1 {
			for j := 1; j < 2*c.T(); j += 2 {
				s[j] ^= c.field.exp[j*power]
			}
		}
	}
	for j := 1; j <= c.T(); j++ {
		s[2*j] = c.field.mul(s[j], s[j])
	}
	return s
}

// locator returns the polynomial with a root α^i for an error in the coefficient of x^i, and
// the number of errors. It is Berlekamp and Massey's, less the steps that a binary code skips.
func (c *Code) locator(s [2*maxT + 1]uint16) (locator poly, count int) {
	f := c.field
	current, previous := poly{1}, poly{1}
	gap, scale := 1, uint16(1)
	for step := 0; step < 2*c.T(); step, gap = step+2, gap+2 {
		var discrepancy uint16
		for i := range count + 1 {
			discrepancy ^= f.mul(current[i], s[step+1-i])
		}
		if discrepancy == 0 {
			continue
		}
		before := current
		f.addScaled(current[gap:], previous[:len(previous)-gap], f.mul(discrepancy, scale))
		if 2*count <= step {
			count, previous, gap, scale = step+1-count, before, 0, f.inverse(discrepancy)
		}
	}
	for i := range count + 1 {
		locator[i] = current[count-i]
	}
	return locator, count
}

// rootSearch factors a locator by Berlekamp's trace algorithm. Unlike Chien's search,
// its cost does not grow with the length of the word.
type rootSearch struct {
	*field
	squares [17]poly // x^(2^i) modulo the locator
	roots   [maxT]uint16
	found   int
}

// run finds the roots, unless some are repeated or lie outside the field.
func (r *rootSearch) run(locator poly) bool {
	_, r.squares[0] = r.divide(poly{0, 1}, locator)
	for i := range r.bits {
		var square poly
		for j, c := range r.squares[i][:maxT] {
			square[2*j] = r.mul(c, c)
		}
		_, r.squares[i+1] = r.divide(square, locator)
	}
	// x^(2^m) − x has each element of the field as a root, once.
	if r.squares[r.bits] != r.squares[0] {
		return false
	}
	r.split(locator, 0)
	return true
}

// split parts the roots x of p by the trace of α^k·x. Any two differ in it for some k < m.
func (r *rootSearch) split(p poly, k int) {
	switch p.degree() {
	case 0:
		return
	case 1:
		r.roots[r.found] = r.mul(p[0], r.inverse(p[1]))
		r.found++
		return
	}
	var trace poly
	for i, beta := 0, r.exp[k]; i < r.bits; i, beta = i+1, r.mul(beta, beta) {
		r.addScaled(trace[:], r.squares[i][:maxT], beta)
	}
	even := r.gcd(p, trace)
	odd, _ := r.divide(p, even)
	r.split(even, k+1)
	r.split(odd, k+1)
}
