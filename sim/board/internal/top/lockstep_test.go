//go:build judge

package top

import (
	"testing"

	"github.com/aerial/aerial/testbench/lockstep"
)

func TestLockstepSoC(t *testing.T) { lockstep.Start(t, "top", newSoC).Run("every wire", socScenario) }

func TestLockstepBoard(t *testing.T) {
	lockstep.Start(t, "top", newBoard, lockstep.Top("aerial_board"), lockstep.Parameter("WithFFT", "1'b0")).Run("every wire", boardScenario)
}
