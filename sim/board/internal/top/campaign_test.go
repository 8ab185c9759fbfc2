//go:build campaign

package top

import (
	"testing"

	"github.com/aerial/aerial/internal/testbench/lockstep"
)

// Its parts are all in `make lockstep`; building the cores once more for its wiring is not.
func TestLockstepBoard(t *testing.T) {
	lockstep.Start(t, "top", newBoard, lockstep.Top("aerial_board"), lockstep.Parameter("WithFFT", "1'b0")).Run("every wire", boardScenario)
}
