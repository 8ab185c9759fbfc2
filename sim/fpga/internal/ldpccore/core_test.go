package ldpccore

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/sim/fpga/internal/ldpccore/internal/schedule"
)

func TestScenarios(t *testing.T) {
	for _, lanes := range schedule.Lanes() {
		t.Run(fmt.Sprint(lanes, " lanes"), func(t *testing.T) {
			runScenarios(lockstep.Model(t, func() *Core { return NewWithLanes(lanes) }))
		})
	}
}

// stream offers a block's beats over and over, as fast as the core takes them.
type stream struct {
	core  *Core
	beats []Beat
	next  int
	in    In
}

func newStream(b block, limit uint8) *stream {
	return &stream{core: New(), beats: beatsOf(b), in: In{OutReady: true, MaxIterations: limit}}
}

func (s *stream) step() {
	if s.core.Out().InReady {
		s.in.In, s.next = s.beats[s.next], (s.next+1)%len(s.beats)
		s.in.In.Valid = true
	}
	s.core.Step(&s.in)
}

// word runs until the last byte of a word has been taken.
func (s *stream) word() (info []byte, clocks int) {
	for last := false; !last; clocks++ {
		if out := s.core.Out().Out; out.Valid {
			info, last = append(info, out.Data), out.Last
		}
		s.step()
	}
	return info, clocks
}

// period returns the clocks from one word to the next when none converges.
func period(code ldpc.Code, iterations uint8) int {
	s := newStream(noisy(rand.New(rand.NewPCG(1, 1)), code, -3), iterations)
	s.word()
	_, clocks := s.word()
	return clocks
}

func TestKeepsUpWithFifteenIterations(t *testing.T) {
	// The words a second of the test signals MS2, MS3 and MS1.
	wanted := map[ldpc.Code]int{ldpc.Normal3_5: 837, ldpc.Normal2_3: 922, ldpc.Normal3_4: 760}
	for code := range ldpc.NumCodes {
		clocks := period(code, 15)
		words := rtl.ClockHz / clocks
		t.Logf("%v: %d clocks an iteration, %d a word, %d words a second", code, clocks-period(code, 14), clocks, words)
		if words < wanted[code] {
			t.Errorf("%v: only %d words a second", code, words)
		}
	}
}

func TestStepDoesNotAllocate(t *testing.T) {
	s := newStream(noisy(rand.New(rand.NewPCG(1, 1)), ldpc.Short1_2, 3), 15)
	s.word()
	if n := testing.AllocsPerRun(1, func() {
		for range 30000 {
			s.step()
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkStep(b *testing.B) {
	s := newStream(noisy(rand.New(rand.NewPCG(1, 1)), ldpc.Normal2_3, -1), 15)
	for b.Loop() {
		s.step()
	}
}

// The manual's timing diagram.
func TestLatency(t *testing.T) {
	const code, iterations = ldpc.Short2_3, 2
	s := newStream(noisy(rand.New(rand.NewPCG(1, 1)), code, -3), iterations)
	var taken, sent []int
	for clock := 0; len(sent) <= groupBytes; clock++ {
		if s.core.Out().InReady {
			taken = append(taken, clock)
		}
		if s.core.Out().Out.Valid {
			sent = append(sent, clock)
		}
		s.step()
	}
	beats := code.N() / BeatLLRs
	done := taken[beats-1] + 5 + iterations*(period(code, 2)-period(code, 1))
	got := [...]int{taken[71], taken[72], taken[beats] - done, sent[0] - done, sent[groupBytes-1] - done, sent[groupBytes] - done}
	if want := [...]int{71, 76, 1, 11, 55, 65}; got != want {
		t.Errorf("clocks %v, want %v", got, want)
	}
}
