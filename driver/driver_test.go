package driver

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestPIDSetHoldsWhatWasAddedAndNotRemoved(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pid := rapid.Uint16Range(0, NumPIDs-1)
		added, removed := rapid.SliceOf(pid).Draw(t, "added"), rapid.SliceOf(pid).Draw(t, "removed")
		set := PIDs(added...)
		for _, pid := range removed {
			set.Remove(pid)
		}
		for pid := range uint16(NumPIDs) {
			if want := slices.Contains(added, pid) && !slices.Contains(removed, pid); set.Has(pid) != want {
				t.Fatalf("Has(%d) = %t", pid, !want)
			}
		}
	})
	if !(*PIDSet)(nil).Has(0x1fff) {
		t.Error("the nil set lacks a PID")
	}
}

func ExampleFrequency() {
	fmt.Println(474*MHz+166*KHz, DVBT2)
	// Output: 474.166 MHz DVB-T2
}
