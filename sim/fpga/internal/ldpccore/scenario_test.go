package ldpccore

import (
	"bytes"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/sim/fpga/internal/bchcore"
)

type (
	bench = lockstep.Bench[In, Out]
	run   = lockstep.Run[In, Out]
)

const (
	llrUnit = fixed.LLRUnit
	sure    = 31
)

// block is an encoded word and what the channel made of it.
type block struct {
	tag  fixed.Tag
	word []byte
	llr  []int8
}

// newBlock encodes random bits, and sends each through a channel that takes +1 for 0 and -1 for 1.
func newBlock(r *rand.Rand, code ldpc.Code, channel func(sent float64) (llr float64)) block {
	const codeField = 15 << 8
	b := block{fixed.Tag(r.Uint32())&^codeField | fixed.Tag(code)<<8, make([]byte, code.N()/8), make([]int8, code.N())}
	for i := range b.word {
		b.word[i] = byte(r.Uint32())
	}
	code.Encode(b.word)
	for i := range b.llr {
		sent := 1 - 2*float64(b.word[i/8]>>(7-i%8)&1)
		b.llr[i] = int8(max(-sure-1, min(sure, math.Round(llrUnit*channel(sent)))))
	}
	return b
}

// gaussian is a channel some dB above the point at which its capacity is the code's rate.
func gaussian(r *rand.Rand, code ldpc.Code, dB float64) func(float64) float64 {
	// Brännström's inverse of the mutual information of a Gaussian LLR gives its variance.
	rate := float64(code.K()) / float64(code.N())
	variance := math.Pow(-math.Log2(1-math.Pow(rate, 1/1.1064))/0.3073, 1/0.8935) * math.Pow(10, dB/10)
	return func(sent float64) float64 { return sent*variance/2 + math.Sqrt(variance)*r.NormFloat64() }
}

func noisy(r *rand.Rand, code ldpc.Code, dB float64) block {
	return newBlock(r, code, gaussian(r, code, dB))
}

func (b block) info() []byte { return b.word[:fixed.CodeOf(b.tag).K()/8] }

func wrongBits(got, want []byte) (n int) {
	for i := range want {
		n += bits.OnesCount8(got[i] ^ want[i])
	}
	return n
}

func beatsOf(blocks ...block) (beats []Beat) {
	for _, b := range blocks {
		for i := 0; i < len(b.llr); i += BeatLLRs {
			beats = append(beats, Beat{LLR: [BeatLLRs]int8(b.llr[i:]), Tag: b.tag})
		}
	}
	return beats
}

// outcome is the core's verdict on a block.
type outcome struct {
	bchcore.Beat
	info []byte
}

// decode passes blocks through the core, with random gaps and back-pressure.
func decode(r *run, limit uint8, blocks ...block) []outcome {
	r.T.Helper()
	source, sink := lockstep.NewSource(r.Rand, beatsOf(blocks...)), lockstep.NewSink[bchcore.Beat](r.Rand)
	for r.In.MaxIterations = limit; !source.Done() || r.Out.Busy; r.Step() {
		r.In.In, r.In.OutReady = source.Next(r.Out.InReady), sink.Take(r.Out.Out)
	}
	r.In.In.Valid = false
	var outcomes []outcome
	beats := sink.Beats
	for _, b := range blocks {
		n := len(b.info())
		if len(beats) < n {
			r.T.Fatalf("%v: %d bytes, want %d", fixed.CodeOf(b.tag), len(beats), n)
		}
		o := outcome{Beat: beats[0]}
		for i, got := range beats[:n] {
			want := o.Beat
			if want.Data, want.Last, want.Tag = got.Data, i == n-1, b.tag; got != want {
				r.T.Fatalf("%v, byte %d: %+v, want %+v", fixed.CodeOf(b.tag), i, got, want)
			}
			o.info = append(o.info, got.Data)
		}
		outcomes, beats = append(outcomes, o), beats[n:]
	}
	if len(beats) > 0 {
		r.T.Fatalf("%d bytes too many", len(beats))
	}
	return outcomes
}

// mend expects every block to come back as it was encoded.
func mend(r *run, blocks ...block) []outcome {
	r.T.Helper()
	const limit = 25
	outcomes := decode(r, limit, blocks...)
	for i, o := range outcomes {
		// Now and then a parity bit stays wrong, which only costs the early stop.
		if right := bytes.Equal(o.info, blocks[i].info()); !right || o.Converged == (o.Iterations == limit) {
			r.T.Errorf("%v: right %t, converged %t after %d iterations", fixed.CodeOf(o.Tag), right, o.Converged, o.Iterations)
		}
	}
	return outcomes
}

func runScenarios(b *bench) {
	b.Run("saturation", saturation)
	b.Run("late change", lateChange)
	b.Run("every code", everyCode)
	b.Run("hopeless words", hopelessWords)
	b.Run("clean words", cleanWords)
	b.Run("slow reader", slowReader)
	b.Run("reset", resetAnywhere)
}

func everyCode(r *run) {
	var blocks []block
	for _, code := range r.Rand.Perm(int(ldpc.NumCodes)) {
		blocks = append(blocks, noisy(r.Rand, ldpc.Code(code), 3))
	}
	converged := 0
	for _, o := range mend(r, blocks...) {
		if o.Converged {
			converged++
		}
	}
	if converged < len(blocks)-3 {
		r.T.Errorf("only %d of %d words converged", converged, len(blocks))
	}
}

// A word that fails keeps a trace of every message in its decisions, so these compare the most.
func hopelessWords(r *run) {
	for limit, code := range []ldpc.Code{ldpc.Short1_4, ldpc.Short4_5, ldpc.Normal5_6, ldpc.Normal3_5, ldpc.Short1_2} {
		o := decode(r, uint8(limit), noisy(r.Rand, code, -0.5))[0]
		if o.Converged || int(o.Iterations) != max(limit, 1) {
			r.T.Errorf("%v, limit %d: converged %t after %d iterations", code, limit, o.Converged, o.Iterations)
		}
	}
}

// Every soft bit is at full scale, and some of them are wrong.
func saturation(r *run) {
	flipping := func(share float64) func(float64) float64 {
		return func(sent float64) float64 {
			if r.Rand.Float64() < share {
				return -100 * sent
			}
			return 100 * sent
		}
	}
	decode(r, 12, newBlock(r.Rand, ldpc.Short2_3, flipping(0.05)))
	b := newBlock(r.Rand, ldpc.Short3_5, flipping(0.002))
	if wrong := wrongBits(decode(r, 12, b)[0].info, b.info()); wrong > 2 {
		r.T.Errorf("%d of some twenty sure but wrong bits are left", wrong)
	}
}

// In a few words in a hundred, an iteration finds every check satisfied and yet changes a decision,
// so another must follow. These two are such words.
func lateChange(r *run) {
	mend(r, noisy(rand.New(rand.NewPCG(1, 0)), ldpc.Short1_4, 2.5), noisy(rand.New(rand.NewPCG(13, 0)), ldpc.Short1_2, 2.5))
}

func cleanWords(r *run) {
	clean := func(sent float64) float64 { return sent }
	unnamed := newBlock(r.Rand, ldpc.Short5_6, clean)
	unnamed.tag |= 15 << 8
	for _, o := range mend(r, newBlock(r.Rand, ldpc.Short1_3, clean), unnamed) {
		if o.Iterations != 1 {
			r.T.Errorf("%v: %d iterations for a codeword", fixed.CodeOf(o.Tag), o.Iterations)
		}
	}
	// The last parity bit has one check, which is all that fails in the first iteration.
	b := newBlock(r.Rand, ldpc.Short1_2, func(sent float64) float64 { return 5 * sent })
	b.llr[len(b.llr)-1] /= -5
	if o := mend(r, b)[0]; o.Iterations != 2 {
		r.T.Errorf("%d iterations for one wrong bit, want 2", o.Iterations)
	}
}

// The next word must not overtake the one being unloaded, nor change its limit once begun.
func slowReader(r *run) {
	blocks := []block{noisy(r.Rand, ldpc.Short5_6, 4), noisy(r.Rand, ldpc.Short1_4, 4)}
	source := lockstep.NewSource(r.Rand, beatsOf(blocks...))
	var got []byte
	for ; !source.Done() || r.Out.Busy; r.Step() {
		r.In.In, r.In.OutReady = source.Next(r.Out.InReady), r.Rand.IntN(12) == 0
		if r.In.MaxIterations = 0; len(source.Beats)%(ldpc.ShortBits/BeatLLRs) == ldpc.ShortBits/BeatLLRs-1 {
			r.In.MaxIterations = 30
		}
		if r.In.OutReady && r.Out.Out.Valid {
			got = append(got, r.Out.Out.Data)
		}
	}
	if !bytes.Equal(got, append(bytes.Clone(blocks[0].info()), blocks[1].info()...)) {
		r.T.Error("the words were not those encoded")
	}
}

func resetAnywhere(r *run) {
	for phase, reached := range []func(*Core) bool{
		func(c *Core) bool { return c.loader.group == 2 },
		func(c *Core) bool { return c.loader.stored == 1 },
		func(c *Core) bool {
			return c.sequencer.running && c.sequencer.iteration == 2 && c.sequencer.next > 20+r.Cycle%64
		},
		func(c *Core) bool { return c.unloader.active && c.unloader.group == 1 && c.unloader.fetched == 2 },
		func(c *Core) bool { return c.unloader.active && c.unloader.group == 3 && c.unloader.sent == 9 },
	} {
		code := ldpc.Short1_2 + ldpc.Code(phase)
		source := lockstep.NewSource(r.Rand, beatsOf(noisy(r.Rand, code, 3), noisy(r.Rand, code, 3)))
		for r.In.MaxIterations = 3; !reached(r.Core().(*Core)); r.Step() {
			r.In.In, r.In.OutReady = source.Next(r.Out.InReady), r.Rand.IntN(2) == 0
		}
		if r.Reset(); r.Out.Busy || r.Out.Out.Valid || !r.Out.InReady {
			r.T.Errorf("after reset %d: %+v", phase, *r.Out)
		}
		mend(r, noisy(r.Rand, code+1, 4))
	}
}
