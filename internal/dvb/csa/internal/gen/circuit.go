package main

import (
	"math/rand/v2"
	"slices"
)

type gate int

const (
	and gate = iota
	or
	xor
	andNot // the first input is inverted
)

// truth is a function of five bits, as its 32 values.
type truth = uint32

const boxInputs = 5

// sources are the inputs of an S-box, lowest first, and the constant 1.
var sources = []truth{0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000, 0xffffffff}

// circuit computes an S-box. Its wires are the sources, and then each gate's output.
type circuit struct {
	wires   []truth
	gates   []wiring
	outputs [2]int
}

type wiring struct {
	gate gate
	a, b int
}

// findCircuit returns the smallest of many random decompositions that fit AVX2's registers.
func findCircuit(table string) circuit {
	const attempts, registers = 2000, 14
	var wanted [2]truth
	for i, digit := range table {
		wanted[0] |= truth(digit&1) << i
		wanted[1] |= truth(digit>>1&1) << i
	}
	var best circuit
	random := rand.New(rand.NewPCG(uint64(wanted[0]), uint64(wanted[1])))
	for range attempts {
		c, order, first := circuit{wires: slices.Clone(sources)}, random.Perm(boxInputs), random.IntN(2)
		for _, bit := range []int{first, 1 - first} {
			c.build(wanted[bit], order, random)
			c.outputs[bit] = slices.Index(c.wires, wanted[bit])
		}
		if (best.gates == nil || len(c.gates) < len(best.gates)) && c.mostLive() <= registers {
			best = c
		}
	}
	return best
}

// build adds f by a Davio expansion on the first input in order that it depends on.
func (c *circuit) build(f truth, order []int, random *rand.Rand) {
	if f == 0 || c.join(f) {
		return
	}
	input, distance := sources[order[0]], 1<<order[0]
	low, high := f&^input, f&input
	low, high = low|low<<distance, high|high>>distance
	if low == high {
		c.build(f, order[1:], random)
		return
	}
	// f is low + input·d, high + ¬input·d, or ¬high + (input ∨ ¬d).
	d := low ^ high
	form := [][2]truth{{low, d}, {high, d}, {^high, ^d}}[random.IntN(3)]
	if c.build(form[0], order[1:], random); c.join(f) {
		return
	}
	if term := f ^ form[0]; !c.join(term) {
		c.build(form[1], order[1:], random)
		c.join(term)
	}
	c.join(f)
}

// join says whether f is a wire, having made it one if a single gate will do.
func (c *circuit) join(f truth) bool {
	if slices.Contains(c.wires, f) {
		return true
	}
	for i, a := range c.wires {
		for j, b := range c.wires {
			if a&b == f || a|b == f || a^b == f || b&^a == f {
				g := slices.Index([]truth{and: a & b, or: a | b, xor: a ^ b, andNot: b &^ a}, f)
				c.wires, c.gates = append(c.wires, f), append(c.gates, wiring{gate(g), i, j})
				return true
			}
		}
	}
	return false
}

// mostLive returns how many registers the circuit needs, or a huge number if a gate is idle.
func (c *circuit) mostLive() int {
	live, most := map[int]bool{c.outputs[0]: true, c.outputs[1]: true}, 0
	for i, g := range slices.Backward(c.gates) {
		if !live[len(sources)+i] {
			return 1 << 30
		}
		delete(live, len(sources)+i)
		live[g.a], live[g.b] = true, true
		most = max(most, len(live))
	}
	return most
}
