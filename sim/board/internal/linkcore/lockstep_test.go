//go:build judge

package linkcore

import (
	"testing"

	"github.com/aerial/aerial/internal/testbench/lockstep"
)

func TestLockstepLinkOfWords(t *testing.T) {
	linkScenarios(lockstep.Start(t, "link", newLink[uint32]))
}

func TestLockstepLinkOfBytes(t *testing.T) {
	linkScenarios(lockstep.Start(t, "link", newLink[uint8], lockstep.Parameter("Bytes", 1)))
}

func TestLockstepPins(t *testing.T) {
	pinScenarios(lockstep.Start(t, "link", NewPins, lockstep.Top("aerial_pins")))
}

func TestLockstepLite(t *testing.T) {
	liteScenarios(lockstep.Start(t, "link", newLite, lockstep.Top("aerial_axi_lite")))
}

func TestLockstepTSPort(t *testing.T) {
	tsScenarios(lockstep.Start(t, "link", NewTSPort, lockstep.Top("aerial_ts_port")))
}
