package lockstep

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/sim/rtl"
)

// powerUpCycles is the length of the first reset, enough to cross between clocks.
const powerUpCycles = 8

type settler[I any] interface{ Settle(in *I) }

// Run is one scenario under way.
type Run[I, O comparable] struct {
	T    *testing.T
	Rand *rand.Rand
	// In is what the next Step applies. It keeps its values from cycle to cycle.
	In I
	// Out is the model's outputs.
	Out *O
	// Cycle counts the steps. The test fails when it reaches Limit.
	Cycle, Limit int

	core    Core[I, O]
	settler settler[I]
	inputs  []rtl.Port
	judge   *judge[I, O]
}

// Core returns the model, for a scenario that reads more of it than its ports.
func (r *Run[I, O]) Core() Core[I, O] { return r.core }

// Step applies one clock edge.
func (r *Run[I, O]) Step() {
	if r.Cycle++; r.Cycle >= r.Limit {
		r.T.Helper()
		r.T.Fatalf("the scenario is not over after %d cycles; outputs: %+v", r.Cycle, *r.Out)
	}
	if r.settler != nil {
		r.settler.Settle(&r.In)
	}
	if r.judge != nil {
		r.judge.record(&r.In, r.Out)
	}
	r.core.Step(&r.In)
}

// Reset raises every port whose name ends in rst_i for one to three edges of every clock.
// The other inputs stay as they are.
func (r *Run[I, O]) Reset() { r.reset(1 + r.Rand.IntN(3)) }

func (r *Run[I, O]) reset(cycles int) {
	set := func(value byte) {
		for _, port := range r.inputs {
			if port.Clock || strings.HasSuffix(port.Name, "rst_i") {
				rtl.Memory(&r.In)[port.Offset] = value
			}
		}
	}
	set(1)
	for range cycles {
		r.Step()
	}
	set(0)
}
