//go:build campaign

package fftcore

import (
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/testbench/lockstep"
)

func TestRace(t *testing.T) {
	samples, _ := beats(ofdm(rand.New(rand.NewPCG(1, 1)), 1<<maxLog))
	inputs := []In{{Rst: true}}
	for range 8 {
		for _, sample := range samples {
			inputs = append(inputs, In{In: sample, OutReady: true})
		}
		for range 3*len(samples) + 104 {
			inputs = append(inputs, In{OutReady: true})
		}
	}
	model, verilator := lockstep.Start(t, "fft", New, lockstep.Optimised()).Race(inputs)
	t.Logf("model %.1f M clocks a second, Verilator %.2f M: %.1f times", model/1e6, verilator/1e6, model/verilator)
	if model < 5*verilator {
		t.Error("want five times")
	}
}
