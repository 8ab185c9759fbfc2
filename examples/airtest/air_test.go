// Package airtest shows a test of the whole receiver that needs no hardware and no waiting.
package airtest

import (
	"testing"
	"time"

	"github.com/aerial/aerial/testbench/aerialtest"
)

func TestARenamedChannelNeedsNoRescan(t *testing.T) {
	box := aerialtest.Start(t, "testdata/air.toml")
	box.Watch(1)
	box.Wait(6 * time.Minute)
	if got := box.Channel(11).Name; got != "One HD" {
		t.Errorf("channel 11 is %q", got)
	}
}
