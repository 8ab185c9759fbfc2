//go:build reference && campaign && linux

package oracle

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/aerial/aerial/internal/phy/kernel"
)

// TestCableSpeed prints the DVB-C receiver's cost beside GNU Radio's for DVB-T. It checks only the packets.
func TestCableSpeed(t *testing.T) {
	s := Transmit(t, "yousee-256", "cs16", "--seconds", "3", "--cn", "32.5")
	exactCable(t, s, s.Demodulate(t), 0)
	printCostBesideGNURadio(t, "DVB-C 256-QAM at 32.5 dB", s)
}

// TestTerrestrialSpeed does the same for DVB-T, on the very signal that GNU Radio is given.
func TestTerrestrialSpeed(t *testing.T) {
	s := peersSignal(t)
	exactDVBT(t, s, s.Demodulate(t), 0)
	printCostBesideGNURadio(t, "DVB-T 64-QAM 3/4 at 24 dB", s)
}

func peersSignal(t *testing.T) Signal {
	return Transmit(t, "au-7mhz", "cf32", "--seconds", "3", "--cn", "24")
}

func printCostBesideGNURadio(t *testing.T, title string, s Signal) {
	binary := filepath.Join(t.TempDir(), "aerial")
	if out, err := exec.Command("go", "build", "-o", binary, "../../../tools/aerial").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	dvbt := peersSignal(t)

	const rounds = 3
	peer, levels := math.Inf(1), kernel.Available()
	costs := make([]cost, len(levels))
	for round := range rounds {
		var result struct{ Load float64 }
		if err := Run(t, &result, "receive-dvbt", dvbt.Path, os.DevNull); err != nil {
			t.Fatal(err)
		}
		peer = min(peer, result.Load)
		for i, level := range levels {
			if round == 0 {
				costs[i] = cost{cpu: math.Inf(1), wall: math.Inf(1)}
			}
			if round == 0 || level != kernel.Generic {
				costs[i].measure(t, binary, s, level, 1)
			}
		}
	}

	fmt.Printf("GNU Radio, DVB-T: %.3f CPU s for a second of signal\n", peer)
	fmt.Printf("Aerial, %s: kernel, CPU s for a second of signal, share of GNU Radio's, peak MB\n", title)
	for i, c := range costs {
		fmt.Printf("  %-8v %6.3f  %4.0f %%  %4.0f\n", levels[i], c.cpu, 100*c.cpu/peer, c.megabytes)
	}
}
