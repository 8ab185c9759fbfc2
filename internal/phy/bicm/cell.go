// Package bicm is DVB-T2's bit-interleaved coded modulation (EN 302 755 clauses 6.1.3 to 6.3):
// from an LDPC word to cells, and from received cells back to soft bits.
package bicm

// CellUnit is the value of 1.0 in a [Cell]. Constellations have a mean power of 1.
const CellUnit = 1 << 13

// Cell is one equalised carrier.
type Cell struct {
	I, Q int16
	// Weight is the cell's signal-to-noise ratio |H|²/σ², as a plain ratio, with σ² the
	// variance of the complex noise. It is finite and not negative; 0 is an erasure.
	Weight float32
}
