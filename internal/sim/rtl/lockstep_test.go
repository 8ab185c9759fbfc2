//go:build judge

package rtl_test

import (
	"testing"

	"github.com/aerial/aerial/internal/testbench/lockstep"
)

func TestLockstep(t *testing.T) {
	lockstep.Start(t, "lib", newSkid, lockstep.Top("aerial_skid")).Run("skid", passesEveryBeatInOrder)
	lockstep.Start(t, "lib", newFIFO, lockstep.Parameter("Depth", fifoDepth)).Run("fifo", passesEveryBeatInOrder)
}
