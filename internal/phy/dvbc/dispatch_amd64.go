//go:build !noasm

package dvbc

import (
	"unsafe"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/kernel"
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg dvbc

func transform(dst, src dsp.Vec, m *affine) {
	switch kernel.Active() {
	case kernel.AVX512:
		transformAVX512(dst.Re, dst.Im, src.Re, src.Im, &m[0][0])
	case kernel.AVX2:
		transformAVX2(dst.Re, dst.Im, src.Re, src.Im, &m[0][0])
	default:
		transformGeneric(dst, src, m)
	}
}

func fold(dst, x, w dsp.Vec) {
	switch kernel.Active() {
	case kernel.AVX512:
		foldAVX512(dst.Re, dst.Im, x.Re, x.Im, w.Re, w.Im)
	case kernel.AVX2:
		foldAVX2(dst.Re, dst.Im, x.Re, x.Im, w.Re, w.Im)
	default:
		foldGeneric(dst, x, w)
	}
}

func correlate(sum dsp.Vec, power []float32, e, x dsp.Vec) {
	switch kernel.Active() {
	case kernel.AVX512:
		correlateAVX512(sum.Re, sum.Im, power, e.Re, e.Im, x.Re, x.Im)
	case kernel.AVX2:
		correlateAVX2(sum.Re, sum.Im, power, e.Re, e.Im, x.Re, x.Im)
	default:
		correlateGeneric(sum, power, e, x)
	}
}

// decide works on symbols from to to-1. It is called so often that slicing the vectors would show.
func decide(cells []byte, misses, symbols *dsp.Vec, from, to int, s *slicer) {
	fields := (*float32)(unsafe.Pointer(s))
	switch kernel.Active() {
	case kernel.AVX512:
		decideAVX512(cells[from:to], &misses.Re[from], &misses.Im[from], &symbols.Re[from], &symbols.Im[from], fields)
	case kernel.AVX2:
		decideAVX2(cells[from:to], &misses.Re[from], &misses.Im[from], &symbols.Re[from], &symbols.Im[from], fields)
	default:
		decideGeneric(cells[from:to], misses.Slice(from, to), symbols.Slice(from, to), s)
	}
}
