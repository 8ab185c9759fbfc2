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

// Correction is a table that a byte shuffle can index. Its last entry stands for all later ones.
type Correction [16]uint8

// A check passes magnitudes a ≤ b on as a − (f(b−a) − f(b+a)), with f(x) = ln(1 + e^−x).
var (
	// Exact is f in the units of a soft bit.
	Exact = Correction{3, 2, 2, 2, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0}
	// Ample stands for f(b−a) where the check has further edges, which weaken the result too.
	Ample = Correction{4, 3, 3, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}
)
