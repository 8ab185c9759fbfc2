//go:build linux

// Command fftw prints the CPU time of the FFT beside FFTW's. Its argument is the program built from
// peer/peer.c. The two take turns, so that both meet the same load, and each one's best turn counts.
package main

import (
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"runtime"
	"time"

	"golang.org/x/sys/unix"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/kernel"
)

const (
	turns         = 200
	valuesPerTurn = 1 << 19
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: fftw PEER")
	}
	if err := run(exec.Command(os.Args[1])); err != nil {
		log.Fatal("fftw: ", err)
	}
}

func run(peer *exec.Cmd) error {
	requests, err := peer.StdinPipe()
	if err != nil {
		return err
	}
	replies, err := peer.StdoutPipe()
	if err != nil {
		return err
	}
	if err := peer.Start(); err != nil {
		return err
	}
	runtime.LockOSThread()
	fmt.Printf("Forward FFT on %v: CPU µs, best of %d turns\n%6s %8s %8s %6s\n", kernel.Active(), turns, "Length", "Aerial", "FFTW", "Ratio")
	for n := 1024; n <= 32768; n *= 2 {
		if err := compare(n, requests, replies); err != nil {
			return fmt.Errorf("asking %s: %w", peer.Path, err)
		}
	}
	requests.Close()
	return peer.Wait()
}

func compare(n int, requests io.Writer, replies io.Reader) error {
	plan, src, dst, count := fft.New(n), dsp.Make(n), dsp.Make(n), valuesPerTurn/n
	for i := range n {
		src.Re[i], src.Im[i] = float32(i%7), float32(i%5)
	}
	ours, theirs := time.Hour, time.Hour
	for range turns {
		start := cpuTime()
		for range count {
			plan.Forward(dst, src)
		}
		ours = min(ours, cpuTime()-start)

		var reply time.Duration
		fmt.Fprintln(requests, n, count)
		if _, err := fmt.Fscanln(replies, &reply); err != nil {
			return err
		}
		theirs = min(theirs, reply)
	}
	each := func(d time.Duration) float64 { return d.Seconds() * 1e6 / float64(count) }
	fmt.Printf("%6d %8.2f %8.2f %6.2f\n", n, each(ours), each(theirs), each(ours)/each(theirs))
	return nil
}

func cpuTime() time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &t) // Linux always has this clock
	return time.Duration(t.Nano())
}
