//go:build judge

package bchcore

import (
	"testing"

	"github.com/aerial/aerial/internal/testbench/lockstep"
)

func TestLockstep(t *testing.T) { scenarios(lockstep.Start(t, "bch", New)) }
