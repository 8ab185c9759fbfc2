//go:build !noasm

package bicm

import "github.com/aerial/aerial/phy/kernel"

type searchAssembly = func(llr *int8, columns *int, axis *float32, rows int)

var assembly = [...]struct {
	prepare        func(axes, geometry *float32, cells *int16, stride, delay, rows int)
	plain, rotated [NumConstellations]searchAssembly
}{
	kernel.AVX2: {
		prepareAVX2,
		[...]searchAssembly{search2PlainAVX2, search4PlainAVX2, search8PlainAVX2, search16PlainAVX2},
		[...]searchAssembly{search2RotatedAVX2, search4RotatedAVX2, search8RotatedAVX2, search16RotatedAVX2},
	},
	kernel.AVX512: {
		prepareAVX512,
		[...]searchAssembly{search2PlainAVX512, search4PlainAVX512, search8PlainAVX512, search16PlainAVX512},
		[...]searchAssembly{search2RotatedAVX512, search4RotatedAVX512, search8RotatedAVX512, search16RotatedAVX512},
	},
}

func activeKernels(c Coding) (prepareKernel, searchKernel) {
	if kernel.Active() == kernel.Generic {
		return prepareGeneric, searchGeneric(c.Constellation)
	}
	set := &assembly[kernel.Active()]
	search := set.plain[c.Constellation]
	if c.Rotated {
		search = set.rotated[c.Constellation]
	}
	return func(axes *[2]axis, g *geometry, cells []Cell, stride, delay, rows int) {
			_ = cells[(rows-1)*stride+1]
			set.prepare(&axes[0].t0[0], &g.cos, &cells[0].I, stride, delay, rows)
		}, func(llr []int8, columns []int, a *axis, rows int) {
			search(&llr[0], &columns[0], &a.t0[0], rows)
		}
}
