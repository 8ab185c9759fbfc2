//go:build !amd64 || noasm

package dvbc

import "github.com/aerial/aerial/phy/iq"

func transform(dst, src iq.Vec, m *affine) { transformGeneric(dst, src, m) }

func fold(dst, x, w iq.Vec) { foldGeneric(dst, x, w) }

func correlate(sum iq.Vec, power []float32, e, x iq.Vec) { correlateGeneric(sum, power, e, x) }

func decide(cells []byte, misses, symbols *iq.Vec, from, to int, s *slicer) {
	decideGeneric(cells[from:to], misses.Slice(from, to), symbols.Slice(from, to), s)
}
