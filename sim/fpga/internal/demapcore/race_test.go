//go:build campaign

package demapcore

import (
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/phy/bicm"
	"github.com/aerial/aerial/testbench/lockstep"
)

func TestRace(t *testing.T) {
	cells := block(rand.New(rand.NewPCG(1, 1)), bicm.Coding{Constellation: bicm.QAM256, Rotated: true})
	inputs := []In{{Rst: true}}
	for range 16 {
		for i := range cellClocks * len(cells) {
			inputs = append(inputs, In{In: cells[i/cellClocks], OutReady: true})
		}
		for range 8*len(cells)/beatLLRs + 40 {
			inputs = append(inputs, In{OutReady: true})
		}
	}
	model, verilator := lockstep.Start(t, "demap", New, lockstep.Optimised()).Race(inputs)
	t.Logf("model %.1f M clocks a second, Verilator %.2f M: %.1f times", model/1e6, verilator/1e6, model/verilator)
	if model < 5*verilator {
		t.Error("want five times")
	}
}
