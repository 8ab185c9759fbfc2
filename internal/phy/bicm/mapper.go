package bicm

import "math/cmplx"

// Mapper turns LDPC words into cells. It is safe for concurrent use.
type Mapper struct {
	coding Coding
	order  []uint16
	points []complex64
}

// NewMapper returns a mapper for one coding.
func NewMapper(c Coding) *Mapper {
	turn := complex(1, 0)
	if c.Rotated {
		turn = cmplx.Rect(1, c.Constellation.Angle())
	}
	m := &Mapper{coding: c, order: c.BitOrder(), points: make([]complex64, c.Constellation.Points())}
	for bits := range m.points {
		m.points[bits] = complex64(c.Constellation.Point(bits) * turn)
	}
	return m
}

// Map interleaves, demultiplexes and maps word, of N/8 bytes, into the first Cells of dst.
// In a rotated coding it also turns them and delays Q by one cell.
func (m *Mapper) Map(dst []complex64, word []byte) {
	dst = dst[:m.coding.Cells()]
	width := m.coding.Constellation.Bits()
	for q := range dst {
		var bits byte
		for _, i := range m.order[q*width:][:width] {
			bits = bits<<1 | word[i/8]<<(i%8)>>7
		}
		dst[q] = m.points[bits]
	}
	if m.coding.Rotated {
		delayed := imag(dst[len(dst)-1])
		for q, z := range dst {
			dst[q], delayed = complex(real(z), delayed), imag(z)
		}
	}
}
