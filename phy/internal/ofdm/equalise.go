package ofdm

import (
	"math"

	"github.com/aerial/aerial/phy/bicm"
	"github.com/aerial/aerial/phy/iq"
)

// Equalise divides each carrier by the channel, and weighs it by the channel's power over the
// variance of the noise, which must be positive. The number of cells is a multiple of [Block].
func Equalise(cells []bicm.Cell, carriers, channel iq.Vec, noise float64) {
	// The bias keeps a null in the channel from dividing by zero.
	equalise(cells, carriers.Slice(0, len(cells)), channel.Slice(0, len(cells)), float32(1/noise), float32(noise*1e-6))
}

// maxWeight keeps weights finite when the noise is all but nothing.
const maxWeight = 1e6

func equaliseGeneric(cells []bicm.Cell, y, h iq.Vec, precision, bias float32) {
	level := func(x float32) int16 {
		return int16(math.RoundToEven(float64(min(max(x, -math.MaxInt16), math.MaxInt16))))
	}
	for k := range cells {
		yr, yi, hr, hi := y.Re[k], y.Im[k], h.Re[k], h.Im[k]
		power := hr*hr + hi*hi
		scale := bicm.CellUnit / (power + bias)
		cells[k] = bicm.Cell{
			I:      level((yr*hr + yi*hi) * scale),
			Q:      level((yi*hr - yr*hi) * scale),
			Weight: min(power*precision, maxWeight),
		}
	}
}
