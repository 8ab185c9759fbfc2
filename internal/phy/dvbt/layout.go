package dvbt

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/aerial/aerial/internal/phy/sequence"
)

// Symbol l has a scattered pilot on every PilotSpacing·PilotPhases-th carrier, from carrier
// PilotSpacing·(l mod PilotPhases) on (clause 4.5.3).
const (
	PilotSpacing = 3
	PilotPhases  = 4
	// PilotBoost is the size of a scattered or continual pilot. A TPS cell's is 1.
	PilotBoost = 4.0 / 3

	// period is the distance at which 8K repeats the continual pilots and TPS carriers of 2K.
	period = 1704
)

var (
	// Clause 4.5.4. The last carrier has a continual pilot too.
	continualPilots = []uint16{
		0, 48, 54, 87, 141, 156, 192, 201, 255, 279, 282, 333, 432, 450, 483, 525, 531, 618, 636, 714, 759, 765,
		780, 804, 873, 888, 918, 939, 942, 969, 984, 1050, 1101, 1107, 1110, 1137, 1140, 1146, 1206, 1269, 1323, 1377, 1491, 1683,
	}
	// Clause 4.6.
	tpsCarriers = []uint16{34, 50, 209, 346, 413, 569, 595, 688, 790, 901, 1073, 1219, 1262, 1286, 1469, 1594, 1687}
	// The symbol interleaver's bit permutations (clause 4.3.4.2).
	wiring = map[FFTSize][]uint8{FFT2K: {4, 3, 9, 6, 2, 8, 1, 5, 7, 0}, FFT8K: {7, 1, 4, 2, 9, 6, 8, 10, 0, 3, 11, 5}}
)

// Layout says what each carrier holds. Carriers are numbered from the lowest. It is shared, and
// must not be changed.
type Layout struct {
	// Signs holds the sign that a pilot has on each carrier, and a TPS cell in a frame's first symbol.
	Signs          []float32
	Continual, TPS []uint16
	// Cells holds, by symbol modulo [PilotPhases], the carrier of each cell that leaves the bit
	// interleaver: the symbol interleaver is part of it.
	Cells [PilotPhases][]uint16
}

var layouts = map[FFTSize]func() *Layout{
	FFT2K: sync.OnceValue(func() *Layout { return newLayout(FFT2K) }),
	FFT8K: sync.OnceValue(func() *Layout { return newLayout(FFT8K) }),
}

// Layout returns the layout of a valid size.
func (s FFTSize) Layout() *Layout { return layouts[s]() }

func newLayout(size FFTSize) *Layout {
	count := size.Carriers()
	repeat := func(table []uint16) (carriers []uint16) {
		for first := 0; first+period < count; first += period {
			for _, k := range table {
				carriers = append(carriers, uint16(first)+k)
			}
		}
		return carriers
	}
	l := &Layout{Continual: append(repeat(continualPilots), uint16(count-1)), TPS: repeat(tpsCarriers)}
	for _, w := range sequence.Pilots(count) {
		l.Signs = append(l.Signs, 1-2*float32(w))
	}

	taken := make([]bool, count)
	for _, k := range slices.Concat(l.Continual, l.TPS) {
		taken[k] = true
	}
	addresses := sequence.Permutation(bits.TrailingZeros(uint(size)), size.Cells(), wiring[size])
	for phase := range l.Cells {
		data := make([]uint16, 0, size.Cells())
		for k := range count {
			if !taken[k] && k%(PilotSpacing*PilotPhases) != PilotSpacing*phase {
				data = append(data, uint16(k))
			}
		}
		l.Cells[phase] = make([]uint16, len(data))
		for q, h := range addresses {
			if phase%2 == 0 {
				l.Cells[phase][q] = data[h]
			} else {
				l.Cells[phase][h] = data[q]
			}
		}
	}
	return l
}
