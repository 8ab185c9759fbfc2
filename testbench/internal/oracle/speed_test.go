//go:build reference && campaign && linux

package oracle

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/aerial/aerial/internal/phy/kernel"
)

// cost is the best of several runs, as other work on the machine only ever adds.
type cost struct{ cpu, wall, megabytes float64 }

func (c *cost) measure(t *testing.T, binary string, s Signal, level kernel.Level, threads int) {
	cmd := exec.Command(binary, "demod", s.Path, "-o", os.DevNull, "--threads", fmt.Sprint(threads))
	cmd.Env = append(os.Environ(), kernel.Variable+"="+level.String())
	start := time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	c.wall = min(c.wall, time.Since(start).Seconds()/s.Seconds)
	c.cpu = min(c.cpu, (cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()).Seconds()/s.Seconds)
	c.megabytes = max(c.megabytes, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)/1000)
}

// TestSpeed prints the whole receiver's cost beside GNU Radio's. It checks only the packets.
func TestSpeed(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "aerial")
	if out, err := exec.Command("go", "build", "-o", binary, "../../../tools/aerial").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	s := Transmit(t, "ms3", "cs16", "--seconds", "5", "--cn", "22")
	s.Exact(t, s.Demodulate(t), 0)
	brief := Transmit(t, "ms3", "cs16", "--seconds", "0.4", "--cn", "22") // for the portable kernels, which are slow
	dvbt := Transmit(t, "au-7mhz", "cf32", "--seconds", "3", "--cn", "24")

	const rounds = 3
	peer, levels := math.Inf(1), kernel.Available()
	costs := make([][2]cost, len(levels))
	for round := range rounds {
		var result struct{ Load float64 }
		if err := Run(t, &result, "receive-dvbt", dvbt.Path, os.DevNull); err != nil {
			t.Fatal(err)
		}
		peer = min(peer, result.Load)
		for i, level := range levels {
			for threads := range costs[i] {
				if round == 0 {
					costs[i][threads] = cost{cpu: math.Inf(1), wall: math.Inf(1)}
				}
				if level != kernel.Generic {
					costs[i][threads].measure(t, binary, s, level, threads+1)
				} else if round == 0 {
					costs[i][threads].measure(t, binary, brief, level, threads+1)
				}
			}
		}
	}

	fmt.Printf("GNU Radio, DVB-T: %.3f CPU s for a second of signal\n", peer)
	fmt.Println("Aerial, MS3 at 22 dB: kernel, threads, CPU s and wall s for a second of signal, share of GNU Radio's, speed-up, peak MB")
	for i, level := range levels {
		for threads, c := range costs[i] {
			fmt.Printf("  %-8v %d  %6.3f  %6.3f  %4.0f %%  %4.2f  %4.0f\n", level, threads+1, c.cpu, c.wall, 100*c.cpu/peer, costs[i][0].wall/c.wall, c.megabytes)
		}
	}
}

// TestProfile is for the -cpuprofile of make profile-receiver.
func TestProfile(t *testing.T) {
	s := Transmit(t, "ms3", "cs16", "--seconds", "3", "--cn", "22")
	for range 10 {
		if r := s.Demodulate(t, "--threads", "1"); r.Exit != 0 || r.Flagged > 0 {
			t.Fatalf("%+v", r)
		}
	}
}
