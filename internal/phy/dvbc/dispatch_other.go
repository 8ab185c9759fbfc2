//go:build !amd64 || noasm

package dvbc

import "github.com/aerial/aerial/internal/phy/dsp"

func transform(dst, src dsp.Vec, m *affine) { transformGeneric(dst, src, m) }

func fold(dst, x, w dsp.Vec) { foldGeneric(dst, x, w) }

func correlate(sum dsp.Vec, power []float32, e, x dsp.Vec) { correlateGeneric(sum, power, e, x) }

func decide(cells []byte, misses, symbols *dsp.Vec, from, to int, s *slicer) {
	decideGeneric(cells[from:to], misses.Slice(from, to), symbols.Slice(from, to), s)
}
