// Package aligned allocates memory that starts on a cache line, so that no vector load straddles two.
package aligned

import "unsafe"

const line = 64

// Floats returns n zeros.
func Floats(n int) []float32 {
	p := make([]float32, n+line/4)
	skip := int(-uintptr(unsafe.Pointer(&p[0])) % line / 4)
	return p[skip : skip+n : skip+n]
}
