package viterbi

import (
	"math"

	"github.com/aerial/aerial/internal/phy/viterbi/internal/trellis"
)

// laneSoft is the distance between the soft bits of neighbouring lanes.
const laneSoft = stretchBytes * softPerByte

// forwardGeneric runs the trellis over each lane's stretch, and keeps every block's paths.
func forwardGeneric(paths *[blocks][trellis.BlockBytes]byte, soft []int8) {
	for lane := range trellis.Lanes {
		var now, next survivors
		for block := range paths {
			least := uint32(math.MaxUint8)
			for _, s := range now {
				least = min(least, s>>metricShift)
			}
			for state, s := range now {
				now[state] = (s>>metricShift-least)<<metricShift | uint32(state)<<2
			}
			in := soft[lane*laneSoft+block*softPerByte:][:softPerByte]
			for step := 0; step < trellis.Steps; step += 2 {
				next.advance(&now, in[2*step], in[2*step+1], trellis.Mark(step))
				now.advance(&next, in[2*step+2], in[2*step+3], trellis.Mark(step+1))
			}
			for state, s := range now {
				paths[block][state/trellis.Row*trellis.Row*trellis.Lanes+lane*trellis.Row+state%trellis.Row] = byte(s)
			}
		}
	}
}

// survivors holds each state's metric above its path, so that one comparison picks both. Between
// them is a bit that gives a tie to the lower state, as the vector kernels do.
type survivors [trellis.States]uint32

const (
	upperState  = 1 << 8
	metricShift = 9
	saturated   = math.MaxUint8 << metricShift
)

func (s *survivors) advance(from *survivors, x, y int8, mark byte) {
	// A branch costs the size of each soft bit that it contradicts.
	x0, x1, y0, y1 := uint32(max(-x, 0)), uint32(max(x, 0)), uint32(max(-y, 0)), uint32(max(y, 0))
	costs := [4]uint32{(x0 + y0) << metricShift, (x0 + y1) << metricShift, (x1 + y0) << metricShift, (x1 + y1) << metricShift}
	for i := range trellis.States / 2 {
		// Both generators have their first and last taps, so a butterfly has one code and its complement.
		code := codes[2*i]
		low, high := from[i], from[i+trellis.States/2]|upperState|uint32(mark)
		same, other := costs[code&3], costs[^code&3]
		even, odd := min(low+same, high+other), min(low+other, high+same)
		s[2*i], s[2*i+1] = even&^upperState, odd&^upperState
		if even >= saturated {
			s[2*i] = saturated | low&math.MaxUint8
		}
		if odd >= saturated {
			s[2*i+1] = saturated | low&math.MaxUint8
		}
	}
}
