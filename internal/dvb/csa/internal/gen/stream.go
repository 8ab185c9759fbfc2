package main

import "github.com/aerial/aerial/internal/dvb/csa/internal/spec"

// tap is a bit of a shift register, whose cells count from 1, the newest.
type tap struct{ cell, bit int }

// streamBoxes read register A, their highest input first. Their outputs go to two registers' planes.
var streamBoxes = []struct {
	inputs    [boxInputs]tap
	table     string
	low, high int
}{
	{[...]tap{{4, 0}, {1, 2}, {6, 1}, {7, 3}, {9, 0}}, "20112330322011030330221122031130", spec.Z + 2, spec.X},
	{[...]tap{{2, 1}, {3, 2}, {6, 3}, {7, 0}, {9, 1}}, "31022330132100123103320200122131", spec.Z + 3, spec.X + 1},
	{[...]tap{{1, 3}, {2, 0}, {5, 1}, {5, 3}, {6, 2}}, "20122331110330201301302220120331", spec.X + 2, spec.Y},
	{[...]tap{{3, 3}, {1, 1}, {2, 3}, {4, 2}, {8, 0}}, "31230212120130031031230303201221", spec.X + 3, spec.Y + 1},
	{[...]tap{{5, 2}, {4, 3}, {6, 0}, {8, 1}, {9, 2}}, "20013232013310212320031110323102", spec.Y + 2, spec.Z},
	{[...]tap{{3, 1}, {4, 1}, {5, 0}, {7, 2}, {9, 3}}, "01231220013023132302301121120330", spec.Y + 3, spec.Z + 1},
	{[...]tap{{2, 2}, {3, 0}, {7, 1}, {8, 2}, {8, 3}}, "03223001301312211033011223102302", spec.Q, spec.P},
}

// combinerTaps are the bits of register B that go into each bit of D.
var combinerTaps = [4][4]tap{
	{{9, 2}, {6, 3}, {3, 1}, {8, 0}},
	{{5, 3}, {8, 2}, {4, 0}, {5, 1}},
	{{6, 0}, {8, 1}, {3, 3}, {4, 2}},
	{{3, 0}, {6, 1}, {7, 2}, {9, 3}},
}

func findCircuits() (boxes []circuit) {
	for _, box := range streamBoxes {
		boxes = append(boxes, findCircuit(box.table))
	}
	return boxes
}

// plane is a place in one of a kernel's arrays.
type plane struct {
	array string
	index int
}

// Cell 0 is the one that the step writes.
func regA(cell, bit int) plane { return plane{"window", (spec.Cells-cell)*spec.CellPlanes + bit} }
func regB(cell, bit int) plane { return regA(cell, 4+bit) }
func register(i int) plane     { return plane{"registers", i} }

// machine writes logic on wires of type W.
type machine[W any] interface {
	read(plane) W
	write(plane, W)
	gate(g gate, a, b W) W
	// add is the exclusive or of a wire and planes.
	add(W, ...plane) W
}

// step clocks the cipher once. Absorbing, it finds its input in the cell that it is about to write.
// Otherwise it gives two bits.
func step[W any](m machine[W], boxes []circuit, absorbing bool) {
	feedBack(m, absorbing)
	combine(m, absorbing)
	for i, box := range streamBoxes {
		c := boxes[i]
		wires := map[int]W{}
		wire := func(n int) W {
			if _, known := wires[n]; !known && n < boxInputs {
				t := box.inputs[boxInputs-1-n]
				wires[n] = m.read(regA(t.cell, t.bit))
			} else if !known {
				wires[n] = m.read(register(spec.Ones))
			}
			return wires[n]
		}
		for n, g := range c.gates {
			wires[len(sources)+n] = m.gate(g.gate, wire(g.a), wire(g.b))
		}
		m.write(register(box.low), wires[c.outputs[0]])
		m.write(register(box.high), wires[c.outputs[1]])
	}
}

// feedBack makes the new cells of A and B. That of B is rotated if P is set.
func feedBack[W any](m machine[W], absorbing bool) {
	var b [4]W
	for i := range b {
		a := m.add(m.read(regA(10, i)), register(spec.X+i))
		b[i] = m.add(m.read(regB(10, i)), regB(7, i), register(spec.Y+i))
		if absorbing {
			a, b[i] = m.add(a, register(spec.D+i), regA(0, i)), m.add(b[i], regB(0, i))
		}
		m.write(regA(0, i), a)
	}
	p := m.read(register(spec.P))
	for i := range b {
		m.write(regB(0, i), m.gate(xor, b[i], m.gate(and, p, m.gate(xor, b[i], b[(i+3)%4]))))
	}
}

// combine makes D, and moves E to F, adding Z and the carry if Q is set.
func combine[W any](m machine[W], absorbing bool) {
	var d [4]W
	q, before := m.read(register(spec.Q)), m.read(register(spec.Carry))
	carry := before
	for i, taps := range combinerTaps {
		e, z := m.read(register(spec.E+i)), m.read(register(spec.Z+i))
		half := m.gate(xor, e, z)
		m.write(register(spec.E+i), m.read(register(spec.F+i)))
		m.write(register(spec.F+i), m.gate(xor, e, m.gate(and, q, m.gate(xor, z, carry))))
		carry, d[i] = m.gate(or, m.gate(and, e, z), m.gate(and, half, carry)), half
		for _, t := range taps {
			d[i] = m.add(d[i], regB(t.cell, t.bit))
		}
		if absorbing { // nothing else reads D
			m.write(register(spec.D+i), d[i])
		} else if i%2 == 1 {
			m.write(plane{"bits", i / 2}, m.gate(xor, d[i], d[i-1]))
		}
	}
	m.write(register(spec.Carry), m.gate(xor, before, m.gate(and, q, m.gate(xor, before, carry))))
}
