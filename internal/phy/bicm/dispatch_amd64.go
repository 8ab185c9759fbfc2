//go:build !noasm

package bicm

import (
	"github.com/aerial/aerial/internal/phy/bicm/internal/layout"
	"github.com/aerial/aerial/internal/phy/kernel"
)

var assembly = [...][NumConstellations]func(llr *int8, columns *int, geometry *float32, cells *int16, stride, delay, rows int){
	kernel.AVX2:   {demap4AVX2, demap16AVX2, demap64AVX2, demap256AVX2},
	kernel.AVX512: {demap4AVX512, demap16AVX512, demap64AVX512, demap256AVX512},
}

func activeKernel(c Constellation) demapKernel {
	demap := assembly[kernel.Active()][c]
	if demap == nil {
		return genericKernel(c)
	}
	return func(llr []int8, columns []int, g *layout.Geometry, cells []Cell, stride, delay, rows int) {
		if rows > 0 {
			_ = cells[(rows-1)*stride+1]
			demap(&llr[0], &columns[0], &g.Cos, &cells[0].I, stride, delay, rows)
		}
	}
}
