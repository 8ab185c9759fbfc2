package selftest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
)

// The host sees only the end of the chain. So each check gives one core work to do and lets
// those after it merely report: how many iterations, how many errors, how many packets.

var (
	short  = bicm.Coding{Code: ldpc.Short3_4, Constellation: bicm.QAM256, Rotated: true}
	normal = bicm.Coding{Code: ldpc.Normal2_3, Constellation: bicm.QAM256, Rotated: true}
)

const (
	minSignalToError = 50 // dB
	// noisy is a C/N, in dB, at which thousands of a block's bits are wrong and both codings above
	// still have 2 dB in hand.
	noisy = 23
	// cleanIterations is the most that a word with no error can take.
	cleanIterations = 2
)

// run gives the board one batch. If that does not come back, the error names the busy cores.
func run[B any](ctx context.Context, s *tester, queue func(work.Worker) work.Queue[B], batch *B) error {
	options := board.Options{Offload: board.OffloadFEC}
	if s.info.Has(regs.CapabilitiesFFT) {
		options.Offload = board.OffloadFull
	}
	if err := s.openBoard(ctx, options); err != nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, 2*s.Timeout)
	defer cancel()
	err := queue(s.board).Submit(limited, batch)
	if err == nil {
		_, err = queue(s.board).Collect(limited)
	}
	if !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	defer s.closeBoard()
	activity, err := s.board.Read(ctx, regs.Activity)
	if err != nil {
		return fmt.Errorf("the link stalled or was unplugged: %w", err)
	}
	register, _ := regs.Named("activity")
	var busy []string
	for _, f := range register.Fields {
		if f.Get(activity[0]) != 0 {
			busy = append(busy, f.Name)
		}
	}
	if len(busy) == 0 {
		return fmt.Errorf("the core hangs: no answer within %v, and no core has taken the work", 2*s.Timeout)
	}
	return fmt.Errorf("a core hangs: no answer within %v; still at work: %s", 2*s.Timeout, strings.Join(busy, ", "))
}

func (s *tester) fft(ctx context.Context) (string, error) {
	var results []string
	// The largest size reaches all the core's memory.
	for _, size := range []int{1 << 10, 2 << 10, 32 << 10} {
		batch, want := pattern.Symbols(1, size, 1)
		if err := run(ctx, s, work.FFT, batch); err != nil {
			return "", err
		}
		ratio := pattern.SignalToError(batch.Carriers, want)
		if !(ratio >= minSignalToError) {
			return "", fmt.Errorf("the FFT core is wrong: at %dK its signal-to-error ratio is %.1f dB, under %d", size>>10, ratio, minSignalToError)
		}
		results = append(results, fmt.Sprintf("%.1f dB at %dK", ratio, size>>10))
	}
	return "signal to error " + strings.Join(results, ", "), nil
}

// decode returns what became of one block, and whether its baseband frame is right.
func (s *tester) decode(ctx context.Context, coding bicm.Coding, cn float64, bitErrors int) (b work.Block, right bool, err error) {
	stream := pattern.NewStream(1, coding)
	stream.CN, stream.BitErrors = cn, bitErrors
	batch, want := stream.Blocks(1)
	batch.WantFrames = true
	if err := run(ctx, s, work.FEC, batch); err != nil {
		return b, false, err
	}
	return batch.Blocks[0], bytes.Equal(batch.Blocks[0].Frame, want.Frames[0]), nil
}

func (s *tester) demap(ctx context.Context) (string, error) {
	for constellation := range bicm.NumConstellations {
		coding := bicm.Coding{Code: short.Code, Constellation: constellation, Rotated: constellation%2 == 1}
		b, _, err := s.decode(ctx, coding, pattern.Clean, 0)
		if err != nil {
			return "", err
		}
		if b.Iterations > cleanIterations {
			return "", fmt.Errorf("the demap core is wrong, or the decoder's input is: clean cells of %v took %d iterations", coding, b.Iterations)
		}
	}
	return "clean cells of every constellation make a code word", nil
}

func (s *tester) ldpc(ctx context.Context) (string, error) {
	var iterations []int
	for _, c := range []struct {
		coding bicm.Coding
		cn     float64
	}{{short, pattern.Clean}, {short, noisy}, {normal, noisy - 2}} {
		b, right, err := s.decode(ctx, c.coding, c.cn, 0)
		if err != nil {
			return "", err
		}
		// A right frame with a bad verdict is BCH's fault.
		if b.Failed && !right || b.Corrected > 0 && right {
			return "", fmt.Errorf("the LDPC core is wrong: after %d iterations on %v at %g dB, BCH still finds errors", b.Iterations, c.coding, c.cn)
		}
		iterations = append(iterations, b.Iterations)
	}
	return fmt.Sprintf("corrects a short block in %d iterations and a normal one in %d", iterations[1], iterations[2]), nil
}

func (s *tester) bch(ctx context.Context) (string, error) {
	for _, coding := range []bicm.Coding{short, normal} {
		t := bch.For(coding.Code).T()
		b, right, err := s.decode(ctx, coding, pattern.Clean, t)
		if err != nil {
			return "", err
		}
		if b.Failed || b.Corrected != t {
			return "", fmt.Errorf("the BCH core is wrong: of %d errors in %v it corrected %d", t, coding.Code, b.Corrected)
		}
		if !right {
			// The frame also passes through the next core. If that reads its header, it had it right.
			if got, want, err := s.packets(ctx, 0); err != nil {
				return "", err
			} else if len(got) != len(want) {
				return "", errors.New("the BCH core is wrong: it reports success, but the frame that it passes on is spoilt")
			}
		}
	}
	b, _, err := s.decode(ctx, short, pattern.Clean, bch.For(short.Code).T()+1)
	if err == nil && !b.Failed {
		err = errors.New("the BCH core is wrong: it accepts a word with too many errors")
	}
	return "corrects as many errors as the codes allow, and refuses more", err
}

// packets decodes a few blocks. A pid other than 0 is the only one to pass the filter.
func (s *tester) packets(ctx context.Context, pid uint16) (got, want []byte, err error) {
	stream := pattern.NewStream(2, short)
	stream.Nulls = 0.25
	batch, answer := stream.Blocks(3)
	batch.Blocks[0].AfterGap = true
	if want = answer.Packets; pid != 0 {
		s.board.SetFilter(driver.PIDs(pid))
		want = driver.PIDs(pid).Filter(slices.Clone(want))
	}
	if err := run(ctx, s, work.FEC, batch); err != nil {
		return nil, nil, err
	}
	return batch.Packets, want, nil
}

func (s *tester) ts(ctx context.Context) (string, error) {
	var counts []int
	for _, c := range []struct {
		pid  uint16
		part string
	}{{0, "packets"}, {pattern.FirstPID + 1, "packets through the PID filter"}} {
		got, want, err := s.packets(ctx, c.pid)
		if err != nil {
			return "", err
		}
		if !bytes.Equal(got, want) {
			return "", fmt.Errorf("the TS core is wrong: its %d %s differ from the %d that were sent", len(got)/ts.PacketSize, c.part, len(want)/ts.PacketSize)
		}
		counts = append(counts, len(got)/ts.PacketSize)
	}
	return fmt.Sprintf("%d packets are right, and the PID filter passes the right %d", counts[0], counts[1]), nil
}
