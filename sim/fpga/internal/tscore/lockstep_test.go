//go:build judge

package tscore

import (
	"testing"

	"github.com/aerial/aerial/internal/testbench/lockstep"
)

func TestLockstep(t *testing.T) { scenarios(lockstep.Start(t, "ts", New)) }
