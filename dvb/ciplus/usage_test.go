package ciplus

import (
	"testing"
	"time"
)

func TestRetention(t *testing.T) {
	for rl, want := range map[uint8]time.Duration{0: 90 * time.Minute, 1: 6 * time.Hour, 2: 12 * time.Hour, 3: 24 * time.Hour, 63: 61 * 24 * time.Hour, 255: 0} {
		if got, limited := (Usage{Version: 2, EMI: CopyNever, RL: rl}).Retention(); got != want || limited != (want > 0) {
			t.Errorf("%d is %v", rl, got)
		}
	}
}
