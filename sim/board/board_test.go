package board_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	driver "github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/sim/board"
)

var shortBlocks = bicm.Coding{Code: ldpc.Short3_4, Constellation: bicm.QAM256, Rotated: true}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newBoard(t testing.TB, c board.Config, faults ...string) *board.Board {
	for _, text := range faults {
		c.Faults = append(c.Faults, must(board.ParseFault(text)))
	}
	b := must(board.New(c))
	t.Cleanup(func() {
		if err := b.Close(); err != nil {
			t.Error(err)
		}
	})
	return b
}

func openDriver(t testing.TB, b *board.Board, o driver.Options) *driver.Board {
	o.Timeout, o.Retry = time.Minute, max(o.Retry, 50*time.Millisecond)
	d := must(driver.Open(t.Context(), b, o))
	t.Cleanup(func() { d.Close() })
	return d
}

// decode sends blocks through the driver, and returns the packets and those that were sent.
func decode(t testing.TB, d *driver.Board, stream *pattern.Stream, blocks int) (got, want []byte) {
	batch, answer := stream.Blocks(blocks)
	if err := work.FEC(d).Submit(t.Context(), batch); err != nil {
		t.Fatal(err)
	}
	return must(work.FEC(d).Collect(t.Context())).Packets, answer.Packets
}

func TestPacketsSurviveFaults(t *testing.T) {
	for _, port := range []board.Port{board.USB, board.AXI} {
		for _, fault := range []string{"flip=0", "flip=1e-4", "drop=1e-4", "stall=30000@20000", "reset@40000", "unplug=1ms@40000"} {
			t.Run(fmt.Sprint(port, " ", fault), func(t *testing.T) {
				// On a real clock, a busy machine would make a stall pass for a frame cut short.
				synctest.Test(t, func(t *testing.T) { survive(t, port, fault) })
			})
		}
	}
}

func survive(t *testing.T, port board.Port, fault string) {
	b := newBoard(t, board.Config{Port: port, WithoutFFT: true, Seed: 3}, fault)
	d := openDriver(t, b, driver.Options{})
	if got, want := decode(t, d, pattern.NewStream(1, shortBlocks), 8); !bytes.Equal(got, want) {
		t.Errorf("got %d bytes of packets, not the %d that were sent", len(got), len(want))
	}
	s := d.Stats()
	harmless := fault == "flip=0" || strings.HasPrefix(fault, "stall")
	if counted := s.LossesDown+s.LossesUp+s.Corrupt+s.Outages > 0; counted == harmless {
		t.Errorf("counts: %+v", s)
	}
}

func TestTransform(t *testing.T) {
	d := openDriver(t, newBoard(t, board.Config{Port: board.AXI}), driver.Options{Offload: driver.OffloadFull})
	batch, want := pattern.Symbols(1, 2048, 3)
	if err := work.FFT(d).Submit(t.Context(), batch); err != nil {
		t.Fatal(err)
	}
	if dB := pattern.SignalToError(must(work.FFT(d).Collect(t.Context())).Carriers, want); dB < 50 {
		t.Errorf("the error is only %.1f dB down", dB)
	}
}

func TestFaultyLinesAreNamed(t *testing.T) {
	cases := map[string]string{
		"flip=1e-3":                "<nil>",
		"swap=2,5":                 "data line D2 is swapped with or shorted to another; data line D5 is swapped with or shorted to another",
		"stuck-low=0 stuck-high=7": "data line D0 is stuck low; data line D7 is stuck high",
	}
	for line := range 8 {
		for _, level := range []string{"low", "high"} {
			cases[fmt.Sprintf("stuck-%s=%d", level, line)] = fmt.Sprintf("data line D%d is stuck %s", line, level)
		}
	}
	for faults, want := range cases {
		pipe := must(newBoard(t, board.Config{WithoutFFT: true}, strings.Fields(faults)...).Open(t.Context()))
		must(pipe.Write(wire.AppendProbe(nil)))
		raw := make([]byte, 400)
		must(io.ReadFull(pipe, raw))
		if got := fmt.Sprint(wire.Diagnose(raw)); got != want {
			t.Errorf("%s: %s", faults, got)
		}
	}
}

// TestSPI follows the interrupt line, with transfers that cut frames anywhere.
func TestSPI(t *testing.T) {
	b := newBoard(t, board.Config{Port: board.SPI, WithoutFFT: true})
	echo := wire.Frame{Kind: wire.KindEcho, Number: 5, Payload: bytes.Repeat([]byte{0, 1, 0xa5, 0xff}, 255)}
	accesses := slices.Repeat([]wire.Access{{Address: regs.Identity, Value: regs.IdentityReset}}, 100)
	want := wire.AppendAccesses(echo.Append(nil), 6, accesses...)
	var d wire.Decoder
	var got []byte
	for left := want; len(left) > 0 || b.IRQ(); {
		w, r := make([]byte, 37), make([]byte, 37)
		left = left[copy(w, left):]
		if err := b.Tx(w, r); err != nil {
			t.Fatal(err)
		}
		d.Feed(r)
		for f, ok := d.Next(); ok; f, ok = d.Next() {
			if f.Kind != wire.KindStatus {
				got = f.Append(got)
			}
		}
	}
	if !bytes.Equal(got, want) || d.Corrupt+d.Noise != 0 {
		t.Errorf("%d of %d bytes came back; %d frames corrupt, %d bytes of noise", len(got), len(want), d.Corrupt, d.Noise)
	}
}

func TestAXILite(t *testing.T) {
	b := newBoard(t, board.Config{Port: board.AXI, WithoutFFT: true})
	if err := b.WriteRegister(regs.Scratch, 0xc0ffee); err != nil {
		t.Fatal(err)
	}
	if got := must(b.ReadRegister(regs.Scratch)); got != 0xc0ffee {
		t.Errorf("scratch is %#x", got)
	}
	if _, err := b.ReadRegister(0x7c); err == nil || b.WriteRegister(regs.Identity, 0) == nil {
		t.Error("a wrong access was not refused")
	}
	if b.Reset(); b.Peek(regs.Scratch) != 0 {
		t.Error("scratch survived a reset")
	}
}

func TestIdleBoardSleeps(t *testing.T) {
	for _, port := range []board.Port{board.USB, board.AXI} {
		b := newBoard(t, board.Config{Port: port, WithoutFFT: true})
		pipe := must(b.Open(t.Context()))
		time.AfterFunc(100*time.Millisecond, func() { pipe.Close() })
		if _, err := io.Copy(io.Discard, pipe); !errors.Is(err, io.ErrClosedPipe) || b.Cycles() > 200 {
			t.Errorf("%v: %v after %d cycles", port, err, b.Cycles())
		}
	}
}

func TestHungCoreLetsTheBoardSleep(t *testing.T) {
	b := newBoard(t, board.Config{Port: board.AXI}, "hang=fft")
	pipe, sender := must(b.Open(t.Context())), wire.NewSender(1)
	sender.Overdraft = 4096
	must(pipe.Write(sender.AppendPoll(nil)))
	if err := errors.Join(sender.Acknowledge(wire.Status{Session: 1, Credits: [2]wire.Credit{{Limit: 1024}}}), sender.QueueSymbol(make([]byte, 4096))); err != nil {
		t.Fatal(err)
	}
	must(pipe.Write(sender.AppendFrames(nil, 1<<16)))
	time.AfterFunc(100*time.Millisecond, func() { pipe.Close() })
	if _, err := io.Copy(io.Discard, pipe); !errors.Is(err, io.ErrClosedPipe) || b.Cycles() > 5000 || b.Peek(regs.Symbols) != 0 {
		t.Errorf("%v after %d cycles", err, b.Cycles())
	}
}

func TestHostThatDoesNotReadIsHeldBack(t *testing.T) {
	pipe := must(newBoard(t, board.Config{Port: board.AXI, WithoutFFT: true}).Open(t.Context()))
	flood := bytes.Repeat(wire.Frame{Kind: wire.KindEcho, Payload: make([]byte, wire.MaxPayload)}.Append(nil), 4000)
	time.AfterFunc(300*time.Millisecond, func() { pipe.Close() })
	if n, err := pipe.Write(flood); err == nil || n > 1<<20 {
		t.Errorf("wrote %d bytes: %v", n, err)
	}
}

func TestWrongBitstreamAndNoBoard(t *testing.T) {
	for fault, want := range map[string]error{
		"bitstream=foreign": driver.ErrBitstream, "bitstream=version": driver.ErrBitstream,
		"bitstream=blank": driver.ErrSilent, "unplug": transport.ErrNoBoard,
	} {
		options := driver.Options{Timeout: time.Minute}
		if errors.Is(want, driver.ErrSilent) {
			options.Timeout = 50 * time.Millisecond
		}
		if _, err := driver.Open(t.Context(), newBoard(t, board.Config{WithoutFFT: true}, fault), options); !errors.Is(err, want) {
			t.Errorf("%s: %v", fault, err)
		}
	}
}

func TestWaveforms(t *testing.T) {
	var vcd strings.Builder
	b := newBoard(t, board.Config{VCD: &vcd, VCDFrom: 60, VCDCycles: 1000})
	openDriver(t, b, driver.Options{}).Close()
	if err := b.Close(); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"usb_txe_n_i", "$scope module ldpc", "$enddefinitions $end\n#999960\n"} {
		if !strings.Contains(vcd.String(), want) {
			t.Errorf("no %q in the dump", want)
		}
	}
	if edges := strings.Count(vcd.String(), "\n1!\n"); edges != 1000 {
		t.Errorf("%d edges", edges)
	}
}

func TestFaultsAsPeopleTypeThem(t *testing.T) {
	for _, text := range []string{" Stuck_Low = D3 @ 1e6 ", "swap=1, 2", "RESET@1_000", "core=LDPC", "register=irq-status", "flip=0.001"} {
		if _, err := board.ParseFault(text); err != nil {
			t.Error(err)
		}
	}
	for _, text := range []string{"", "stuck-low=8", "swap=1,1", "flip=2", "drop=nan", "stall=1e12", "reset=5", "reset@-1", "reset@nan", "unplug=3", "core=cpu"} {
		if _, err := board.ParseFault(text); err == nil {
			t.Errorf("accepted %q", text)
		}
	}
}

func FuzzParseFault(f *testing.F) {
	for _, text := range []string{"swap=1,2@5", "stall=1e3", "unplug=2s@9", "register=scratch", "hang=fec"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if fault, err := board.ParseFault(text); err == nil {
			if err := newBoard(t, board.Config{WithoutFFT: true}).Inject(fault); err != nil {
				t.Error(err)
			}
		}
	})
}
