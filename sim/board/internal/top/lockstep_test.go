//go:build judge

package top

import (
	"testing"

	"github.com/aerial/aerial/internal/testbench/lockstep"
)

func TestLockstepSoC(t *testing.T) { lockstep.Start(t, "top", newSoC).Run("every wire", socScenario) }
