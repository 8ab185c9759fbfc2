//go:build campaign

package chain

import (
	"testing"

	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/sim/fpga"
)

func TestRTLWithoutTheFFT(t *testing.T) {
	newCore := func() *fpga.Chain { return fpga.NewChain(false) }
	lockstep.Start(t, "chain", newCore, lockstep.Parameter("WithFFT", "1'b0")).Run("one block", withoutFFTScenario)
}

// busyInputs returns inputs under which neither the FFT nor the LDPC core ever waits for work:
// 32K symbols, and MS3's blocks at its test C/N.
func busyInputs(t *testing.T) []fpga.In {
	const cycles = 1 << 20
	mode, err := air.ParseMode("ms3")
	if err != nil {
		t.Fatal(err)
	}
	inputs := []fpga.In{{Rst: true}}
	lockstep.Model(t, newChain).Run("stimulus", func(r *run) {
		traffic, stream := newTraffic(r, true), pattern.NewStream(1, mode.Coding)
		stream.CN = 19.7
		var busy [fpga.NumCores]int
		for len(inputs) < cycles {
			if traffic.samples.Done() {
				traffic.addSymbol(5)
			}
			if traffic.cells.Done() {
				traffic.addBlocks(stream, 1)
			}
			traffic.step()
			inputs = append(inputs, r.In)
			for core, is := range r.Out.Busy {
				if is {
					busy[core]++
				}
			}
		}
		for core := range fpga.NumCores {
			r.T.Logf("%v is busy %d%% of the time", core, 100*busy[core]/cycles)
		}
	})
	return inputs
}

func TestSpeedBesideVerilator(t *testing.T) {
	model, verilator := lockstep.Start(t, "chain", newChain, lockstep.Optimised()).Race(busyInputs(t))
	t.Logf("model %.2f M cycles/s, Verilator %.3f M cycles/s: %.1f times", model/1e6, verilator/1e6, model/verilator)
	if model < 5*verilator {
		t.Error("the model is not five times as fast")
	}
}
