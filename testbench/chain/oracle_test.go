//go:build reference

package chain

import (
	"testing"

	"github.com/aerial/aerial/testbench/internal/oracle"
)

// receiveOnSim sends frames of a mode through aerial demod --engine sim, and wants every packet.
// It returns the cycles for a second of signal.
func receiveOnSim(t *testing.T, mode, offload string, cn float64, frames string) float64 {
	s := oracle.Transmit(t, mode, "cs16", "--frames", frames, "--cn", oracle.Number(cn))
	r := s.Demodulate(t, "--engine", "sim", "--offload", offload)
	s.Exact(t, r, 0)
	if r.Cycles == 0 {
		t.Error("the simulator ran no cycles")
	}
	return float64(r.Cycles) / s.Seconds
}

func TestEveryFFTSizeOnSim(t *testing.T) {
	for _, c := range []struct {
		mode, offload string
		cn            float64
	}{
		{"t2:fft=1k,gi=1/8,pp=3,qam=4,rate=1/2,frame=short,l1=2,symbols=100,hem=0", "full", 6},
		{"t2:fft=2k,gi=1/8,pp=2,qam=16,rate=3/5,frame=short,l1=4,symbols=50,rot=0", "full", 12},
		{"t2:fft=4k,gi=1/32,pp=7,qam=64,rate=2/3,l1=16,symbols=30,hem=0", "full", 17},
		{"t2:fft=8k,gi=19/256,pp=5,qam=64,rate=5/6,symbols=16", "full", 20.5},
		{"t2:fft=8k,gi=19/256,pp=5,qam=256,rate=4/5,frame=short,symbols=16", "fec", 25},
		{"t2:fft=16k,gi=1/32,pp=6,qam=256,rate=4/5,symbols=16", "full", 25},
		{"t2:fft=32k,gi=1/8,pp=2,qam=256,rate=3/4,symbols=7,papr=tr", "full", 22.9},
	} {
		t.Run(c.offload+"/"+c.mode, func(t *testing.T) {
			t.Parallel()
			receiveOnSim(t, c.mode, c.offload, c.cn, "2")
		})
	}
}
