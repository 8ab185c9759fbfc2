// Package layout fixes what the LDPC decoder and the generator of its kernels must agree on.
package layout

// The 360 checks of a layer are worked in Steps runs of Step lanes. The lanes from 360 on
// repeat the first ones: given the same values they reach the same results, and need no mask.
const (
	Group = 360
	Step  = 64
	Steps = 6
	Lanes = Steps * Step
	// Ring is the room for the beliefs of a group. It too runs on past 360, so that a step
	// may begin at any of them.
	Ring = Lanes + Step
)

// Limits on magnitudes, which leave a belief room to outweigh any one message.
const (
	MaxInput   = 47
	MaxMessage = 63
)

// TableSize is the length of each table of corrections, which is what a byte shuffle can index.
const TableSize = 16
