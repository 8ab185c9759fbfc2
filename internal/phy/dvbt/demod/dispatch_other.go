//go:build !amd64 || noasm

package demod

import "github.com/aerial/aerial/internal/phy/bicm"

func demap(soft []uint64, cells []bicm.Cell, s *slicer, gain float32) {
	demapGeneric(soft, cells, s, gain)
}
