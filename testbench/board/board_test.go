// Package board tries the real driver on the simulated board, with its faults.
package board

import (
	"strings"
	"testing"
	"testing/synctest"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/internal/driver/selftest"
	"github.com/aerial/aerial/internal/sim/cable"
	simulated "github.com/aerial/aerial/sim/board"
	"github.com/aerial/aerial/testbench/internal/broadcast"
)

// On synctest's clock the simulator takes no time, so the time-outs are a real board's, and
// waiting for them is free.

var ports = map[string]simulated.Port{"usb": simulated.USB, "spi": simulated.SPI, "axi": simulated.AXI}

func plug(t *testing.T, port string, faults ...string) (*simulated.Board, transport.Transport) {
	t.Helper()
	config := simulated.Config{Port: ports[port], WithoutFFT: port == "spi", Seed: 1}
	for _, text := range faults {
		fault, err := simulated.ParseFault(text)
		if err != nil {
			t.Fatal(err)
		}
		config.Faults = append(config.Faults, fault)
	}
	b, link, err := cable.Plug(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.Close() })
	return b, link
}

func open(t *testing.T, link transport.Transport, offload board.Offload) *board.Board {
	t.Helper()
	b, err := board.Open(t.Context(), link, board.Options{Offload: offload})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.Close() })
	return b
}

func bubble(t *testing.T, name string, f func(*testing.T)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, f) })
}

func TestSelftestPassesOnEveryPort(t *testing.T) {
	for port := range ports {
		bubble(t, port, func(t *testing.T) {
			_, link := plug(t, port)
			report, _ := selftest.Run(t.Context(), link, selftest.Options{LoopbackBytes: 8 << 10})
			for _, c := range report {
				if c.Verdict != selftest.Pass && (port != "spi" || c.Name != "fft") {
					t.Errorf("%+v", c)
				}
			}
		})
	}
}

func TestSelftestNamesEachFault(t *testing.T) {
	for _, c := range []struct{ fault, check, want string }{
		{"stuck-low=0", "identity lines", "data line D0 is stuck low"},
		{"stuck-low=3", "identity lines", "data line D3 is stuck low"},
		{"stuck-high=7", "identity lines", "data line D7 is stuck high"},
		{"swap=2,5", "identity lines", "D2 is swapped with or shorted to another; data line D5"},
		{"flip=5e-5", "loopback", "flipped bits"},
		{"drop=5e-5", "loopback", "dropped bytes"},
		{"stall=1e6@60000", "loopback", "the link stalls"},
		{"stall", "identity lines", "the link is stalled"},
		{"reset@8000", "steadiness", "the board was reset"},
		{"unplug=50ms@200000", "steadiness", "unplugged"},
		{"unplug", "port", "no board"},
		{"bitstream=blank", "identity lines", "it has no bitstream"},
		{"bitstream=foreign", "identity", "wrong bitstream: register identity"},
		{"bitstream=version", "identity", "wrong bitstream: register version"},
		{"register=ts_rate", "registers", "register ts_rate: bit 0 reads"},
		{"core=fft", "fft", "the FFT core is wrong"},
		{"core=demap", "demap", "the demap core is wrong"},
		{"core=ldpc", "ldpc", "the LDPC core is wrong"},
		{"core=bch", "bch", "the BCH core is wrong"},
		{"core=ts", "ts", "the TS core is wrong"},
		{"hang=fft", "fft", "core hangs"},
		{"hang=fec", "demap", "core hangs"},
	} {
		bubble(t, c.fault, func(t *testing.T) {
			_, link := plug(t, "usb", c.fault)
			report, _ := selftest.Run(t.Context(), link, selftest.Options{LoopbackBytes: 32 << 10})
			var failed []string
			for _, check := range report {
				if check.Verdict == selftest.Fail {
					failed = append(failed, check.Name)
				}
			}
			if err := report.Err(); strings.Join(failed, " ") != c.check || !strings.Contains(err.Error(), c.want) {
				t.Errorf("want %q from %s; got:\n%v", c.want, c.check, err)
			}
		})
	}
}

func TestEveryPacketArrivesWhateverBefallsTheLink(t *testing.T) {
	losses := func(s board.Stats) bool { return s.LossesDown > 0 && s.LossesUp > 0 && s.Outages == 0 }
	outages := func(s board.Stats) bool { return s.Outages == 2 }
	short, long := broadcast.New(t, broadcast.Short, 3, 22), broadcast.New(t, broadcast.Short, 12, 22)
	for _, c := range []struct {
		port, faults string
		signal       *broadcast.Signal
		counted      func(board.Stats) bool
	}{
		// A frame has about a thousand bytes, so this corrupts one in a thousand.
		{"usb", "flip=1e-6", long, func(s board.Stats) bool { return s.LossesDown+s.LossesUp > 0 }},
		{"usb", "flip=1e-5 drop=1e-5", short, losses},
		{"usb", "reset@300000 reset@700000", short, outages},
		{"usb", "unplug=3s@300000 unplug=1ms@700000", short, outages},
		{"axi", "reset@100000 reset@300000", short, outages},
		{"spi", "flip=5e-5 reset@2000000", short, func(s board.Stats) bool { return s.Outages == 1 && s.LossesDown > 0 }},
	} {
		bubble(t, c.port+" "+c.faults, func(t *testing.T) {
			_, link := plug(t, c.port, strings.Fields(c.faults)...)
			offload := board.OffloadFull
			if c.port == "spi" {
				offload = board.OffloadFEC
			}
			b := open(t, link, offload)
			packets, status := c.signal.Receive(t, b, nil)
			c.signal.Check(t, packets, nil)
			if t.Logf("%+v", b.Stats()); !c.counted(b.Stats()) || status.Flagged+status.Dropped > 0 {
				t.Errorf("the counts are wrong: %+v", status)
			}
		})
	}
}
