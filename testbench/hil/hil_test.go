//go:build judge

// Package hil holds a board, real or simulated, to the model: bit for bit, iteration counts
// included. Run it with `make hil ENGINE=sim|usb|spi`.
package hil

import (
	"bytes"
	"flag"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/driver/spi"
	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/driver/usb"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/selftest"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/internal/sim/cable"
	simulated "github.com/aerial/aerial/sim/board"
	"github.com/aerial/aerial/testbench/internal/broadcast"
)

var (
	engineName = flag.String("engine", "sim", "sim, usb or spi")
	timeout    = flag.Duration("board-timeout", cable.Timeout, "how long the board may take over an answer")
	fault      = flag.String("fault", "", "sim: a fault to inject, to see the suite fail")
	serial     = flag.String("serial", "", "usb: the bridge's serial number")
	spiPort    = flag.String("spi-port", "", "spi: the port")
	resetPin   = flag.String("reset-pin", "", "spi: the reset pin")
	irqPin     = flag.String("irq-pin", "", "spi: the interrupt pin")
	spiSpeed   = spi.DefaultSpeed
)

func init() { flag.Var(&spiSpeed, "spi-speed", "spi: the clock, such as 10MHz") }

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func simulate(t *testing.T, config simulated.Config) transport.Transport {
	b, link, err := cable.Plug(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.Close() })
	return link
}

// underTest is the only thing in the suite that knows the engine.
func underTest(t *testing.T) transport.Transport {
	switch *engineName {
	case "usb":
		return &usb.Transport{Serial: *serial}
	case "spi":
		link := must(spi.Find(*spiPort, *resetPin, *irqPin))(t)
		link.Speed = spiSpeed
		return link
	case "sim":
		config := simulated.Config{Port: simulated.USB}
		if *fault != "" {
			config.Faults = append(config.Faults, must(simulated.ParseFault(*fault))(t))
		}
		return simulate(t, config)
	}
	t.Fatalf("-engine %s: choose sim, usb or spi", *engineName)
	return nil
}

// open uses every core that the bitstream has, whatever the link carries live.
func open(t *testing.T, link transport.Transport) *board.Board {
	options := board.Options{Timeout: *timeout, Offload: board.OffloadFEC, RegistersOnly: true}
	b := must(board.Open(t.Context(), link, options))(t)
	b.Close()
	if options.RegistersOnly = false; b.Info().Has(regs.CapabilitiesFFT) {
		options.Offload = board.OffloadFull
	}
	b = must(board.Open(t.Context(), link, options))(t)
	t.Cleanup(func() {
		b.Close()
		if s := b.Stats(); s.LossesDown+s.LossesUp+s.Corrupt+s.Outages > 0 {
			t.Errorf("the link is not clean: %+v", s)
		}
	})
	return b
}

// pair opens the board under test and a model of the same cores.
func pair(t *testing.T) (b, model *board.Board) {
	b = open(t, underTest(t))
	return b, open(t, simulate(t, simulated.Config{Port: simulated.AXI, WithoutFFT: !b.Info().Has(regs.CapabilitiesFFT)}))
}

// both runs twin batches on the board and on the model, and requires them to come back the same.
func both[B any](t *testing.T, name string, onBoard, onModel work.Queue[B], batch, twin *B) {
	t.Helper()
	must(0, onBoard.Submit(t.Context(), batch))(t)
	must(0, onModel.Submit(t.Context(), twin))(t)
	if !reflect.DeepEqual(must(onBoard.Collect(t.Context()))(t), must(onModel.Collect(t.Context()))(t)) {
		t.Errorf("%s: the board differs from the model", name)
	}
}

func decode(t *testing.T, name string, b, model *board.Board, batch *work.Blocks) {
	t.Helper()
	both(t, name, work.FEC(b), work.FEC(model), batch, &work.Blocks{Blocks: slices.Clone(batch.Blocks), WantFrames: batch.WantFrames})
}

func TestSelftest(t *testing.T) {
	report := must(selftest.Run(t.Context(), underTest(t), selftest.Options{Timeout: *timeout}))(t)
	must(0, report.Err())(t)
}

func TestEveryTransformSize(t *testing.T) {
	b, model := pair(t)
	for size := 1 << 10; size <= 32<<10; size *= 2 {
		batch, want := pattern.Symbols(uint64(size), size, 2)
		twin := &work.Symbols{Size: size, Samples: dsp.Make(2 * size), Carriers: dsp.Make(2 * size)}
		dsp.Copy(twin.Samples, batch.Samples)
		both(t, fmt.Sprint(size), work.FFT(b), work.FFT(model), batch, twin)
		if ratio := pattern.SignalToError(batch.Carriers, want); !(ratio >= 50) {
			t.Errorf("%d: the signal-to-error ratio is %.1f dB", size, ratio)
		}
	}
}

// In each constellation every code has errors to correct at this C/N, and corrects them.
var noisy = [bicm.NumConstellations]float64{7, 13, 19, 24}

func TestEveryCode(t *testing.T) {
	b, model := pair(t)
	for code := range ldpc.NumCodes {
		coding := bicm.Coding{Code: code, Constellation: bicm.Constellation(code) % bicm.NumConstellations, Rotated: code%3 != 0}
		if code == ldpc.Short1_4 {
			coding.Constellation = bicm.QPSK
		}
		stream := pattern.NewStream(uint64(code), coding)
		stream.CN, stream.BitErrors = noisy[coding.Constellation], int(code)%10
		batch, want := stream.Blocks(1)
		batch.WantFrames = true
		decode(t, coding.String(), b, model, batch)
		if got := batch.Blocks[0]; got.Failed || got.Corrected != stream.BitErrors || !bytes.Equal(got.Frame, want.Frames[0]) {
			t.Errorf("%v: the frame is wrong: failed %t, %d iterations, %d bits corrected", coding, got.Failed, got.Iterations, got.Corrected)
		}
	}
}

func TestPacketsThroughAFade(t *testing.T) {
	b, model := pair(t)
	before := must(b.Counters(t.Context()))(t)
	stream := pattern.NewStream(1, bicm.Coding{Code: ldpc.Short2_3, Constellation: bicm.QAM64, Rotated: true})
	stream.Nulls = 0.25
	var blocks, failed, iterations uint32
	for _, cn := range []float64{17, 8, 17} {
		stream.CN = cn
		batch, want := stream.Blocks(2)
		decode(t, fmt.Sprint(cn, " dB"), b, model, batch)
		for _, block := range batch.Blocks {
			if blocks, iterations = blocks+1, iterations+uint32(block.Iterations); block.Failed {
				failed++
			}
		}
		for packet := range slices.Chunk(batch.Packets, 188) {
			if packet[1]&0x80 == 0 && !bytes.Contains(want.Packets, packet) {
				t.Errorf("at %g dB a wrong packet is not flagged", cn)
			}
		}
	}
	after := must(b.Counters(t.Context()))(t)
	for name, want := range map[string]uint32{"blocks": blocks, "blocks_failed": 2, "iterations": iterations} {
		if got := after[name] - before[name]; got != want || failed != 2 {
			t.Errorf("%s rose by %d, want %d; %d blocks failed", name, got, want, failed)
		}
	}
}

func TestASignalThroughTheFrontendAndThePIDFilter(t *testing.T) {
	signal := broadcast.New(t, broadcast.Short, 3, 20)
	for _, filter := range []*driver.PIDSet{nil, driver.PIDs(0x101)} {
		packets, status := signal.Receive(t, open(t, underTest(t)), filter)
		signal.Check(t, packets, filter)
		if !status.Locked || int(status.Packets) != len(packets)/188 {
			t.Errorf("%d bytes were read, and the status is %+v", len(packets), status)
		}
	}
}
