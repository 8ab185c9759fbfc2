// Package dsp holds runs of complex values: their arithmetic, and their conversion from and to samples.
package dsp

// Vec is a run of complex values. The parts lie apart, so that kernels need no shuffles.
// Both have the same length.
type Vec struct{ Re, Im []float32 }

// Make returns n zeros.
func Make(n int) Vec { return Vec{make([]float32, n), make([]float32, n)} }

// Len returns the number of values.
func (v Vec) Len() int { return len(v.Re) }

// Slice returns values i to j-1, sharing memory with v.
func (v Vec) Slice(i, j int) Vec { return Vec{v.Re[i:j], v.Im[i:j]} }

// At returns value i.
func (v Vec) At(i int) complex64 { return complex(v.Re[i], v.Im[i]) }

// Set changes value i.
func (v Vec) Set(i int, x complex64) { v.Re[i], v.Im[i] = real(x), imag(x) }

// Clear sets every value to zero.
func (v Vec) Clear() {
	clear(v.Re)
	clear(v.Im)
}

// Resize returns n values of undefined content, in v's memory if that is large enough.
func (v Vec) Resize(n int) Vec {
	if n > cap(v.Re) || n > cap(v.Im) {
		return Make(n)
	}
	return v.Slice(0, n)
}

// Copy is the built-in copy, for both parts.
func Copy(dst, src Vec) int {
	copy(dst.Im, src.Im)
	return copy(dst.Re, src.Re)
}
