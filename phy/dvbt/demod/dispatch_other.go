//go:build !amd64 || noasm

package demod

import "github.com/aerial/aerial/phy/iq"

func demap(soft []uint64, misses []float32, y, h iq.Vec, precision []float32, s *slicer) {
	demapGeneric(soft, misses, y, h, precision, s)
}
