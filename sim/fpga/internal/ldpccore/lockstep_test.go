//go:build judge

package ldpccore

import (
	"testing"

	"github.com/aerial/aerial/internal/testbench/lockstep"
)

func start(t *testing.T, lanes int) *bench {
	t.Helper()
	return lockstep.Start(t, "ldpc", func() *Core { return NewWithLanes(lanes) }, lockstep.Parameter("Lanes", lanes))
}

func TestLockstep(t *testing.T) { runScenarios(start(t, boardLanes)) }

func TestLockstepWith45Lanes(t *testing.T) {
	b := start(t, 45)
	b.Run("saturation", saturation)
	b.Run("hopeless words", hopelessWords)
}
