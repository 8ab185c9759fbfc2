// Package oracle drives the outside judge of the receiver: GNU Radio's transmitters, and a
// program that compares what was received with what was sent.
package oracle

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/aerial/aerial/testbench/internal/reference"
	"github.com/aerial/aerial/tools/cli"
)

// Signal is a file of samples from the oracle.
type Signal struct {
	Path         string  `json:"-"`
	Sent         string  `json:"-"` // the packets that it carries
	Parameters   string  `json:"parameters"`
	Rate         float64 `json:"rate"`
	Seconds      float64 `json:"seconds"`
	Frames       int     `json:"frames"`
	FrameSamples float64 `json:"frame_samples"`
	Packets      int     `json:"packets"`
	BitRate      float64 `json:"ts_bit_rate"`
}

// Transmit makes a signal in a sample format, with more arguments for the oracle's transmit.
func Transmit(t testing.TB, mode, format string, args ...string) Signal {
	t.Helper()
	dir := t.TempDir()
	s := Signal{Path: filepath.Join(dir, "air."+format), Sent: filepath.Join(dir, "sent.ts")}
	if err := Run(t, &s, "transmit", append([]string{"--mode", mode, "--out", s.Path, "--ts-out", s.Sent}, args...)...); err != nil {
		t.Fatal(err)
	}
	return s
}

// Run runs one of the oracle's programs, and reads the JSON that it prints. If it prints none,
// the test fails.
func Run(t testing.TB, result any, program string, args ...string) error {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "/usr/bin/python3", append([]string{reference.Path(t, "oracle/"+program)}, args...)...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if json.Unmarshal(out, result) != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, &stderr)
	}
	return err
}

// Reception is the report of aerial demod.
type Reception struct {
	Path          string  `json:"-"` // the packets that came out
	Exit          int     `json:"-"`
	Mode          string  `json:"mode"`
	Cause         string  `json:"cause"`
	CN            float64 `json:"cn_db"`
	CarrierOffset float64 `json:"carrier_offset_hz"`
	ClockOffset   float64 `json:"clock_offset_ppm"`
	Inverted      bool    `json:"inverted"`
	SignalSeconds float64 `json:"signal_seconds"`
	Packets       int     `json:"packets"`
	Flagged       int     `json:"packets_flagged"`
	Dropped       int     `json:"packets_dropped"`
	Cycles        int64   `json:"cycles"`
}

// Demodulate runs aerial demod on the signal. It is told the sample rate, and args.
func (s Signal) Demodulate(t testing.TB, args ...string) Reception {
	t.Helper()
	r := Reception{Path: filepath.Join(t.TempDir(), "received.ts")}
	var stdout, stderr bytes.Buffer
	r.Exit = cli.Run(t.Context(), append([]string{"demod", s.Path, "-o", r.Path, "--json", "--rate", Number(s.Rate)}, args...), &stdout, &stderr)
	if err := json.Unmarshal(stdout.Bytes(), &r); err != nil {
		t.Fatalf("aerial demod: exit %d: %s", r.Exit, &stderr)
	}
	return r
}

// Number writes an argument.
func Number(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// Verdict is the oracle's count of the received packets.
type Verdict struct {
	Sent    int  `json:"sent"`
	Good    int  `json:"good"`
	Flagged int  `json:"flagged"`
	Wrong   int  `json:"wrong"`
	Lost    int  `json:"lost_inside"`
	Passed  bool `json:"-"`
}

// Compare judges a reception, of which at least a share of the sent packets must be good.
func (s Signal) Compare(t testing.TB, r Reception, share float64) Verdict {
	t.Helper()
	if r.Exit != 0 {
		t.Fatalf("%s: aerial demod: exit %d: %s", s.Parameters, r.Exit, r.Cause)
	}
	var v Verdict
	err := Run(t, &v, "compare", s.Sent, r.Path, "--min-share", Number(share))
	v.Passed = err == nil
	return v
}

// Exact fails the test unless no packet is wrong, flagged or lost, and all arrived but for those
// of so many frames at the start.
func (s Signal) Exact(t testing.TB, r Reception, missedFrames int) {
	t.Helper()
	// Two packets straddle the ends of the frames that were missed.
	share := 1 - float64(missedFrames)/float64(s.Frames) - float64(2*min(missedFrames, 1))/float64(s.Packets)
	if v := s.Compare(t, r, share); !v.Passed {
		t.Errorf("%s: %+v; wanted a share of %.3f", s.Parameters, v, share)
	}
}
