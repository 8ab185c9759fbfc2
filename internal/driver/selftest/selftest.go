// Package selftest finds out whether a board works and, if not, which wire, register or core
// is at fault. Each check leans only on those before it.
package selftest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/bits"
	"time"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
)

// Options configure a test. The zero value suits a real board.
type Options struct {
	// Timeout is how long the board may take over one answer; zero means [board.DefaultTimeout].
	Timeout time.Duration
	// LoopbackBytes is how much is sent round; zero means a tenth of a second's worth.
	LoopbackBytes int
	// Progress, if set, is called with each check as it ends.
	Progress func(Check)
}

// Verdict is the outcome of a check.
type Verdict string

// A check is skipped if the bitstream lacks its core, or an earlier failure hides it.
const (
	Pass Verdict = "pass"
	Fail Verdict = "fail"
	Skip Verdict = "skip"
)

// Check is one step of the test.
type Check struct {
	Name    string  `json:"name"`
	Verdict Verdict `json:"verdict"`
	// Detail says what was measured, what is wrong, or why the check was skipped.
	Detail  string  `json:"detail"`
	Seconds float64 `json:"seconds"`
}

// Report is the checks in the order in which they ran.
type Report []Check

// Err returns the failures, or nil.
func (r Report) Err() error {
	var failures []error
	for _, c := range r {
		if c.Verdict == Fail {
			failures = append(failures, fmt.Errorf("%s: %s", c.Name, c.Detail))
		}
	}
	return errors.Join(failures...)
}

type tester struct {
	Options
	transport transport.Transport
	report    Report
	info      board.Info
	board     *board.Board // open during the checks that use the driver
	outages   uint64
}

// Run tests the board behind a transport, on which no pipe may be open. It ends early only if
// ctx does.
func Run(ctx context.Context, t transport.Transport, options Options) (Report, error) {
	options.Timeout = cmp.Or(options.Timeout, board.DefaultTimeout)
	options.LoopbackBytes = cmp.Or(options.LoopbackBytes, t.Rate()/10)
	s := &tester{Options: options, transport: t}
	defer s.closeBoard()

	// run makes a check unless there is a reason not to, and returns the reason to skip those
	// that lean on it.
	run := func(skip, name string, check func(context.Context) (string, error)) string {
		c, start := Check{Name: name, Verdict: Skip, Detail: skip}, time.Now()
		if skip == "" {
			detail, err := check(ctx)
			if c.Verdict, c.Detail = Pass, detail; err != nil {
				c.Verdict, c.Detail, skip = Fail, err.Error(), "needs "+name
			}
		}
		if ctx.Err() == nil {
			c.Seconds = time.Since(start).Seconds()
			if s.report = append(s.report, c); s.Progress != nil {
				s.Progress(c)
			}
		}
		return skip
	}
	port := run("", "port", s.port)
	identity := run(port, "identity", s.identity)
	lines := run(port, "lines", s.lines)
	registers := run(cmp.Or(lines, identity), "registers", s.registers)
	link := run(cmp.Or(lines, identity), "loopback", s.loopback)
	if link == "" && !s.info.Has(regs.CapabilitiesFFT) {
		run("this bitstream has no FFT", "fft", nil)
	} else {
		run(link, "fft", s.fft)
	}
	run(run(run(run(link, "demap", s.demap), "ldpc", s.ldpc), "bch", s.bch), "ts", s.ts)
	run(registers, "steadiness", s.steadiness)
	return s.report, ctx.Err()
}

func (s *tester) port(ctx context.Context) (string, error) {
	pipe, err := s.transport.Open(ctx)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("open; rated at %.3g MB/s", float64(s.transport.Rate())/1e6), pipe.Close()
}

// openBoard starts the driver, unless it is running. A core that hangs is left so for long
// enough to see which.
func (s *tester) openBoard(ctx context.Context, options board.Options) (err error) {
	if s.board == nil {
		options.Timeout, options.Retry, options.GiveUp = s.Timeout, max(s.Timeout/100, time.Millisecond), 3*s.Timeout
		if !options.RegistersOnly {
			options.Timeout *= 3
		}
		s.board, err = board.Open(ctx, s.transport, options)
	}
	return err
}

func (s *tester) closeBoard() {
	if s.board != nil {
		s.outages += s.board.Stats().Outages
		s.board.Close()
		s.board = nil
	}
}

func (s *tester) identity(ctx context.Context) (string, error) {
	defer s.closeBoard()
	if err := s.openBoard(ctx, board.Options{RegistersOnly: true}); errors.Is(err, board.ErrSilent) {
		return "", fmt.Errorf("no answer within %v", s.Timeout)
	} else if err != nil {
		return "", err
	}
	s.info = s.board.Info()
	_, err := s.board.Access(ctx, wire.Access{Address: regs.Scratch, Write: true, Value: witness})
	return s.info.String(), err
}

// witness is left in the scratch register, from which only a reset removes it.
const witness = 0xa5a55a5a

// registers walks a one and a zero through every register that holds what is written.
func (s *tester) registers(ctx context.Context) (string, error) {
	defer s.closeBoard()
	if err := s.openBoard(ctx, board.Options{RegistersOnly: true}); err != nil {
		return "", err
	}
	var faults []error
	tested := 0
	for _, r := range regs.All() {
		if r.Access == regs.ReadWrite {
			faults, tested = append(faults, s.walk(ctx, r)), tested+1
		}
	}
	return fmt.Sprintf("%d registers hold a walking one and a walking zero", tested), errors.Join(faults...)
}

func (s *tester) walk(ctx context.Context, r regs.Register) error {
	var mask uint32
	for _, f := range r.Fields {
		mask |= f.Mask
	}
	mask = cmp.Or(mask, ^uint32(0))
	var writes []wire.Access
	for rest := mask; rest != 0; rest &= rest - 1 {
		for _, value := range []uint32{rest & -rest, mask &^ (rest & -rest)} {
			writes = append(writes, wire.Access{Address: r.Address, Write: true, Value: value})
		}
	}
	held, err := s.board.Read(ctx, r.Address)
	if err == nil {
		held, err = s.board.Access(ctx, append(writes, wire.Access{Address: r.Address, Write: true, Value: held[0]})...)
	}
	if err != nil {
		return fmt.Errorf("register %s: %w", r.Name, err)
	}
	for i, w := range writes {
		if wrong := held[i] ^ w.Value; wrong != 0 {
			bit := bits.TrailingZeros32(wrong)
			return fmt.Errorf("register %s: bit %d reads %d (wrote %#x, read %#x)", r.Name, bit, held[i]>>bit&1, w.Value, held[i])
		}
	}
	return nil
}

// steadiness reports what the driver has quietly recovered from.
func (s *tester) steadiness(ctx context.Context) (string, error) {
	if err := s.openBoard(ctx, board.Options{RegistersOnly: true}); err != nil {
		return "", err
	}
	scratch, err := s.board.Read(ctx, regs.Scratch)
	s.closeBoard()
	switch {
	case err != nil:
		return "", err
	case scratch[0] != witness:
		return "", errors.New("the board was reset or unplugged during the test; check its supply, its cable and its reset line")
	case s.outages > 0:
		return "", fmt.Errorf("the link stalled or was unplugged %d times during the test; check the cable and the bridge's clock", s.outages)
	}
	return "no reset and no outage", nil
}
