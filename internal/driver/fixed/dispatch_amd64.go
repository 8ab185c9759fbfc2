//go:build !noasm

package fixed

import (
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/kernel"
)

func pack(dst []byte, i, q []bicm.Cell, b *borders, step int16) {
	const lanes = 8
	if n := len(i) / lanes * lanes; n > 0 && kernel.Active() >= kernel.AVX2 {
		_, _ = dst[n*CellBytes-1], q[n-1]
		packAVX2(&dst[0], &i[0].I, &q[0].I, n/lanes, &b[0], step)
		dst, i, q = dst[n*CellBytes:], i[n:], q[n:]
	}
	packGeneric(dst, i, q, b, step)
}
