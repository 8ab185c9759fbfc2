//go:build judge

package fftcore

import (
	"testing"

	"github.com/aerial/aerial/internal/testbench/lockstep"
)

func TestLockstep(t *testing.T) { scenarios(lockstep.Start(t, "fft", New)) }
