package bchcore

import (
	"bytes"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/testbench/lockstep"
)

type run = lockstep.Run[In, Out]

// word is a test case: what goes in, and what must come out.
type word struct {
	received, message []byte
	verdict           Verdict
}

// newWord encodes a random message and flips the bits at some places.
func newWord(r *rand.Rand, code int, places ...int) word {
	tag := fixed.Tag(r.Uint32())&^0xf00 | fixed.Tag(code<<8)
	outer := bch.For(fixed.CodeOf(tag))
	sent := make([]byte, outer.N()/8)
	for i := range sent {
		sent[i] = byte(r.Uint32())
	}
	outer.Encode(sent)
	w := word{received: bytes.Clone(sent), message: sent[:outer.K()/8]}
	w.verdict = Verdict{Tag: tag, Iterations: uint8(r.Uint32()), Converged: r.IntN(2) == 0, Corrected: uint8(len(places))}
	for _, place := range places {
		w.received[place/8] ^= 0x80 >> (place % 8)
	}
	if len(places) > outer.T() {
		w.message, w.verdict.Corrected, w.verdict.Failed = w.received[:len(w.message)], 0, true
	}
	return w
}

func randomWord(r *rand.Rand, code ldpc.Code, errors int) word {
	return newWord(r, int(code), r.Perm(code.K())[:errors]...)
}

func (w word) beats() []Beat {
	beats := make([]Beat, len(w.received))
	for i, b := range w.received {
		beats[i] = Beat{Data: b, Last: i == len(beats)-1, Tag: w.verdict.Tag, Iterations: w.verdict.Iterations, Converged: w.verdict.Converged}
	}
	return beats
}

// decode sends words end to end, checks what comes back, and returns the cycles that it took.
func decode(r *run, steady bool, words ...word) int {
	r.T.Helper()
	source, sink := lockstep.NewSource[Beat](r.Rand, nil), lockstep.NewSink[FrameBeat](r.Rand)
	source.Steady, sink.Steady = steady, steady
	for _, w := range words {
		source.Beats = append(source.Beats, w.beats()...)
	}
	start := r.Cycle
	for !source.Done() || r.Out.Busy {
		r.In.In, r.In.OutReady = source.Next(r.Out.InReady), sink.Take(r.Out.Out)
		r.Step()
	}
	got := sink.Beats
	for n, w := range words {
		for i, b := range w.message {
			if want := (Byte{b, i == len(w.message)-1, w.verdict}); len(got) <= i || got[i].Byte != want {
				r.T.Fatalf("word %d (%v), byte %d: got %+v, want %+v", n, fixed.CodeOf(w.verdict.Tag), i, got[min(i, len(got)):min(i+1, len(got))], want)
			}
		}
		got = got[len(w.message):]
	}
	if len(got) > 0 {
		r.T.Fatalf("%d bytes too many", len(got))
	}
	return r.Cycle - start
}

func scenarios(b *lockstep.Bench[In, Out]) {
	b.Run("every code", func(r *run) {
		for code := range ldpc.NumCodes {
			t := bch.For(code).T()
			decode(r, false, randomWord(r.Rand, code, t), randomWord(r.Rand, code, 0), randomWord(r.Rand, code, t+1))
		}
		decode(r, false, newWord(r.Rand, 15, 5, 77))
	})
	b.Run("every number of errors", func(r *run) {
		for _, errors := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 14, 25, 1000} {
			decode(r, false, randomWord(r.Rand, ldpc.Short1_4, errors))
		}
	})
	b.Run("bursts and ends", func(r *run) {
		const code = ldpc.Short1_4
		n, k := code.K(), bch.For(code).K()
		decode(r, false,
			newWord(r.Rand, int(code), 0, n-1),
			newWord(r.Rand, int(code), k-1, k),
			newWord(r.Rand, int(code), n-20, n-9),
			newWord(r.Rand, int(code), 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17))
	})
	b.Run("an error outside the word", func(r *run) {
		// Each of these is a word of a longer code, less one bit that lies beyond an end of this one.
		size := ldpc.Short1_4.K() / 8
		before, after := make([]byte, ldpc.Short1_3.K()/8), make([]byte, size)
		before[0], after[bch.For(ldpc.Short1_4).K()/8-1] = 1, 1
		bch.For(ldpc.Short1_3).Encode(before)
		bch.For(ldpc.Short1_4).Encode(after)
		shifted := new(big.Int).SetBytes(after)
		for _, received := range [][]byte{before[len(before)-size:], shifted.Rsh(shifted, 1).FillBytes(after)} {
			w := randomWord(r.Rand, ldpc.Short1_4, 0)
			w.received, w.message, w.verdict.Failed = received, received[:len(w.message)], true
			decode(r, false, w)
		}
	})
	b.Run("reset at any time", func(r *run) {
		for _, cycles := range []int{1, 200, 406, 407, 1000, 2800, 3000, 4000, 4900, 4907, 5100} {
			source := lockstep.NewSource(r.Rand, randomWord(r.Rand, ldpc.Short1_4, 9).beats())
			source.Steady = true
			for range cycles {
				r.In.In, r.In.OutReady = source.Next(r.Out.InReady), r.Rand.IntN(4) > 0
				r.Step()
			}
			r.Reset()
			decode(r, false, randomWord(r.Rand, ldpc.Short1_4, 3*(cycles%2)))
		}
	})
	b.Run("latency", func(r *run) {
		for _, code := range []ldpc.Code{ldpc.Normal5_6, ldpc.Short5_6} {
			outer := bch.For(code)
			clean := outer.N()/8 + outer.K()/8 + 3
			for errors, want := range []int{clean, clean + 2315 + 39*outer.T() + 4*(outer.N()/8+24) + 2} {
				if got := decode(r, true, randomWord(r.Rand, code, errors)); got != want {
					r.T.Errorf("%v with %d errors takes %d cycles, want %d", code, errors, got, want)
				}
			}
		}
	})
}

func TestCore(t *testing.T) { scenarios(lockstep.Model(t, New)) }

// A word of any length leaves the core ready for the next.
func FuzzCore(f *testing.F) {
	f.Add(uint64(1), uint16(1), uint16(0))
	f.Add(uint64(2), uint16(wordRoom-2), uint16(0xf00))
	f.Fuzz(func(t *testing.T, seed uint64, length, tag uint16) {
		junk, random := make([]byte, length%(2*wordRoom)), rand.New(rand.NewPCG(seed, 0))
		for i := range junk {
			junk[i] = byte(random.Uint32())
		}
		lockstep.Model(t, New).Run("junk", func(r *run) {
			source := lockstep.NewSource(r.Rand, word{received: junk, verdict: Verdict{Tag: fixed.Tag(tag)}}.beats())
			for r.In.OutReady = true; !source.Done() || r.Out.Busy; r.Step() {
				r.In.In = source.Next(r.Out.InReady)
			}
			decode(r, true, randomWord(r.Rand, ldpc.Short1_4, 12))
		})
	})
}
