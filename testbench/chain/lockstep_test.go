//go:build judge

package chain

import (
	"testing"

	"github.com/aerial/aerial/internal/testbench/lockstep"
)

func TestLockstep(t *testing.T) { scenarios(lockstep.Start(t, "chain", newChain)) }
