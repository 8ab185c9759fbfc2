//go:build judge

package demapcore

import (
	"testing"

	"github.com/aerial/aerial/internal/testbench/lockstep"
)

func TestLockstep(t *testing.T) { scenarios(lockstep.Start(t, "demap", New)) }
