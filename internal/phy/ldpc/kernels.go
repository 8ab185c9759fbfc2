package ldpc

import (
	"math"

	"github.com/aerial/aerial/internal/phy/ldpc/internal/layout"
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg ldpc

var genericKernels = kernels{loadGeneric, gatherGeneric, scatterGeneric, failuresGeneric, decideGeneric}

func saturate(x int32) int32 { return max(math.MinInt8, min(math.MaxInt8, x)) }

func magnitude(x int32) int32 { return max(x, -x) }

func stepAt(beliefs []int8, offset uint32) *[layout.Step]int8 {
	return (*[layout.Step]int8)(beliefs[offset:])
}

func loadGeneric(beliefs, llr []int8) {
	for group := range len(llr) / GroupSize {
		ring := beliefs[ringOf(group):][:layout.Ring]
		for i, v := range llr[group*GroupSize:][:GroupSize] {
			ring[i] = max(-layout.MaxInput, min(layout.MaxInput, v))
		}
		copy(ring[GroupSize:], ring)
	}
}

// combine is the sum-product rule for two magnitudes.
func combine(near *layout.Correction, low, high int32) int32 {
	const last = int32(len(near) - 1)
	loss := int32(near[min(high-low, last)]) - int32(layout.Exact[min(high+low, last)])
	return max(low-max(loss, 0), 0)
}

// gatherGeneric finds the three weakest edges of each check. The weakest will be sent the other
// two combined, and most others the first two.
func gatherGeneric(w *workspace, beliefs []int8, from []reads, old []row) (doubt int) {
	for step := range layout.Steps {
		base := step * layout.Step
		var checks [layout.Step]struct{ least, second, third, parity int32 }
		for i := range checks {
			c := &checks[i]
			c.least, c.second, c.third = layout.MaxMessage, layout.MaxMessage, layout.MaxMessage
		}
		for e := range from {
			belief, message, edge := stepAt(beliefs, from[e][step]), stepAt(old[e][:], uint32(base)), stepAt(w.edges[e][:], uint32(base))
			for i := range checks {
				v := saturate(int32(belief[i]) - int32(message[i]))
				c, m := &checks[i], magnitude(v)
				c.least, c.second, c.third = min(c.least, m), min(c.second, max(c.least, m)), min(c.third, max(c.second, m))
				c.parity ^= v
				edge[i] = int8(v)
			}
		}
		for i, c := range checks {
			w.floor[base+i] = uint8(combine(&layout.Ample, c.least, c.second))
			w.reach[base+i] = uint8(c.least + combine(&layout.Exact, c.second, c.third))
			w.sign[base+i] = int8(c.parity>>31) ^ math.MaxInt8
			doubt += int(w.floor[base+i] ^ uint8(w.sign[base+i]))
		}
	}
	return doubt
}

func scatterGeneric(w *workspace, beliefs []int8, writes []uint32, again []reads, old, messages []row) {
	var changed row
	for e, to := range writes {
		edge, message := &w.edges[e], &messages[e]
		rest := edge
		if repeat := e - (len(writes) - len(again)); repeat >= 0 {
			for i := range changed {
				belief := stepAt(beliefs, again[repeat][i/layout.Step])[i%layout.Step]
				changed[i] = int8(saturate(int32(belief) - int32(old[e][i])))
			}
			rest = &changed
		}
		ring := (*[layout.Ring]int8)(beliefs[to:])
		for i := range GroupSize {
			m := max(int32(w.floor[i]), int32(w.reach[i])-magnitude(int32(edge[i])))
			// The direction is 0 only for a saturated edge, which then gets no message.
			direction := max(-1, min(1, int32(edge[i]^w.sign[i])))
			belief := int8(saturate(int32(rest[i]) + direction*m))
			// Keep only what the belief took in: taking out more next time would erode it.
			ring[i], message[i] = belief, belief-rest[i]
		}
		copy(ring[GroupSize:], ring[:])
		copy(message[GroupSize:], message[:])
	}
}

func failuresGeneric(beliefs []int8, from []reads) (odd int) {
	for step := range layout.Steps {
		var parity [layout.Step]int8
		for e := range from {
			for i, v := range stepAt(beliefs, from[e][step]) {
				parity[i] ^= v
			}
		}
		for _, p := range parity {
			odd -= int(p >> 7)
		}
	}
	return odd
}

func decideGeneric(info []byte, beliefs []int8, from []reads) {
	for group := range from {
		for i := range groupBytes {
			var b byte
			for _, v := range stepAt(beliefs, from[group][8*i/layout.Step])[8*i%layout.Step:][:8] {
				b = b<<1 | byte(v)>>7
			}
			info[group*groupBytes+i] = b
		}
	}
}
