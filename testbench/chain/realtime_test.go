package chain

import (
	"fmt"
	"testing"

	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/sim/fpga"
)

// cyclesPerBlock returns the longest time between two blocks of a run that keeps the chain full.
func cyclesPerBlock(r *run, stream *pattern.Stream) (longest int, last fpga.Status) {
	const blocks = 6
	t := newTraffic(r, true)
	t.addBlocks(stream, blocks)
	for n, before := 0, 0; n < blocks; n, before = n+1, r.Cycle {
		for len(t.statuses.Beats) == n {
			t.step()
		}
		if n > 0 {
			longest = max(longest, r.Cycle-before)
		}
	}
	return longest, t.statuses.Beats[blocks-1]
}

// The two ways to be slow are tried apart: no block converges, or each needs all of BCH and
// then gives all its packets.
func TestRealTime(t *testing.T) {
	for _, name := range []string{"ms1", "ms2", "ms3", "ms4"} {
		mode, err := air.ParseMode(name)
		if err != nil {
			t.Fatal(err)
		}
		lockstep.Model(t, newChain).Run(name, func(r *run) {
			hopeless, corrected := pattern.NewStream(1, mode.Coding), pattern.NewStream(2, mode.Coding)
			hopeless.CN, corrected.BitErrors = 10, 10
			inner, status := cyclesPerBlock(r, hopeless)
			if status.Iterations != 15 {
				r.T.Fatalf("a hopeless block: %+v", status)
			}
			outer, status := cyclesPerBlock(r, corrected)
			if status.Corrected != 10 {
				r.T.Fatalf("a block for BCH: %+v", status)
			}
			perSecond := float64(max(inner, outer)) * float64(mode.Blocks) / mode.FrameSeconds()
			r.T.Logf("%d cycles a block at 15 iterations, %d when BCH corrects: %.1f M cycles a second", inner, outer, perSecond/1e6)
			if perSecond > rtl.ClockHz {
				r.T.Error("slower than real time")
			}
		})
	}
}

func TestTheFFTKeepsUp(t *testing.T) {
	for size := range uint8(6) {
		lockstep.Model(t, newChain).Run(fmt.Sprint(1<<size, "K"), func(r *run) {
			t, start := newTraffic(r, true), r.Cycle
			t.addSymbol(size)
			t.addSymbol(size)
			t.expect(nil)
			rate := rtl.ClockHz * float64(len(t.carriers.Beats)) / float64(r.Cycle-start)
			r.T.Logf("%.1f MS/s", rate/1e6)
			if rate < 9.15e6 {
				r.T.Error("slower than an 8 MHz channel")
			}
		})
	}
}
