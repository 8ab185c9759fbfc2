//go:build campaign

package board

import (
	"testing"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/testbench/internal/broadcast"
)

// TestLinkBudget receives whole frames of MS1 to MS4 through the driver, the FT232H's pins and the
// cores. The start of the session and the draining of the pipeline are counted too.
func TestLinkBudget(t *testing.T) {
	for _, c := range []struct {
		mode string
		cn   float64
	}{{"ms1", 22.9}, {"ms2", 18.9}, {"ms3", 19.7}, {"ms4", 22.9}} {
		bubble(t, c.mode, func(t *testing.T) {
			signal := broadcast.New(t, c.mode, 2, c.cn)
			sim, link := plug(t, "usb")
			b := open(t, link, board.OffloadFEC)
			packets, _ := signal.Receive(t, b, nil)
			signal.Check(t, packets, nil)
			down, up := float64(b.Stats().BytesDown)/signal.Seconds, float64(b.Stats().BytesUp)/signal.Seconds
			cycles := float64(sim.Cycles()) / signal.Seconds
			t.Logf("a second takes %.1f MB down, %.1f MB up, %.1f MB in all, and %.1f M cycles", down/1e6, up/1e6, (down+up)/1e6, cycles/1e6)
			if down+up > 30e6 || cycles > 60e6 {
				t.Error("that is over 30 MB or 60 M cycles")
			}
		})
	}
}
