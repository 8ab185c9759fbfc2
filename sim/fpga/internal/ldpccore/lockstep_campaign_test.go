//go:build judge && campaign

package ldpccore

import (
	"fmt"
	"testing"
)

func TestLockstepInFullWithOtherLanes(t *testing.T) {
	for _, lanes := range []int{45, 120} {
		t.Run(fmt.Sprint(lanes), func(t *testing.T) { runScenarios(start(t, lanes)) })
	}
}
