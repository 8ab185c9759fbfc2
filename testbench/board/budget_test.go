//go:build campaign

package board

import (
	"testing"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/testbench/internal/broadcast"
)

// TestLinkBudget receives whole frames through the driver, a port's pins and the cores. The start
// of the session and the draining of the pipeline are counted too.
func TestLinkBudget(t *testing.T) {
	for _, c := range []struct {
		name, mode string
		cn         float64
		port       string
		offload    board.Offload
	}{
		{"ms1", "ms1", 22.9, "usb", board.OffloadFEC},
		{"ms2", "ms2", 18.9, "usb", board.OffloadFEC},
		{"ms3", "ms3", 19.7, "usb", board.OffloadFEC},
		{"ms4", "ms4", 22.9, "usb", board.OffloadFEC},
		{"uk-40", "uk-40", 21, "usb", board.OffloadFEC},
		{"full", "ms3", 19.7, "axi", board.OffloadFull},
		{"narrow", "t2:bw=1.7,fft=8k,ext=0,gi=1/8,pp=2,qam=64,rate=2/3", 17, "spi", board.OffloadFEC},
	} {
		bubble(t, c.name, func(t *testing.T) {
			signal := broadcast.New(t, c.mode, 2, c.cn)
			sim, link := plug(t, c.port)
			b := open(t, link, c.offload)
			packets, _ := signal.Receive(t, b, nil)
			signal.Check(t, packets, nil)
			down, up := float64(b.Stats().BytesDown)/signal.Seconds, float64(b.Stats().BytesUp)/signal.Seconds
			cycles := float64(sim.Cycles()) / signal.Seconds
			t.Logf("a second takes %.1f MB down, %.1f MB up, %.1f MB in all, and %.1f M cycles", down/1e6, up/1e6, (down+up)/1e6, cycles/1e6)
			if c.port == "usb" && down+up > 30e6 || cycles > 60e6 {
				t.Error("that is over 30 MB on USB, or 60 M cycles")
			}
		})
	}
}
