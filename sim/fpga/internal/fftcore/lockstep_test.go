//go:build judge

package fftcore

import (
	"testing"

	"github.com/aerial/aerial/testbench/lockstep"
)

func TestLockstep(t *testing.T) { scenarios(lockstep.Start(t, "fft", New)) }
