package ldpc

import (
	"bytes"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/phy/vectest"
)

// overQPSK returns the soft bits of word at an Es/N0 in dB, multiplied by trust.
func overQPSK(word []byte, dB, trust float64, r *rand.Rand) []int8 {
	snr := math.Pow(10, dB/10)
	llr := make([]int8, 8*len(word))
	for i := range llr {
		x := 2*snr*(1-2*float64(bit(word, i))) + 2*math.Sqrt(snr)*r.NormFloat64()
		llr[i] = int8(max(math.MinInt8, min(math.MaxInt8, math.Round(x*trust*LLRUnit))))
	}
	return llr
}

// thresholds are where each code begins to work in QPSK, in dB.
var thresholds = [NumCodes]float64{1.0, 2.2, 3.1, 4.1, 4.7, 5.2, -2.7, -1.0, -0.1, 0.5, 2.5, 3.4, 4.3, 4.9, 5.5}

func mustDecode(t *testing.T, d *Decoder, c Code, word []byte, llr []int8) (iterations int) {
	t.Helper()
	info := make([]byte, c.K()/8)
	iterations, converged := d.Decode(c, llr, info, 50)
	if right := bytes.Equal(info, word[:len(info)]); !right || !converged {
		t.Fatalf("%v: after %d iterations, converged = %v and right = %v", c, iterations, converged, right)
	}
	return iterations
}

func TestDecodesNearTheThreshold(t *testing.T) {
	r, d := rand.New(rand.NewPCG(4, 1)), NewDecoder()
	for c := range NumCodes {
		for range 3 {
			word := randomWord(c, r)
			mustDecode(t, d, c, word, overQPSK(word, thresholds[c]+0.2, 1, r))
		}
	}
}

func TestSaturationDoesNoHarm(t *testing.T) {
	r, d := rand.New(rand.NewPCG(4, 2)), NewDecoder()
	for c := range NumCodes {
		word := randomWord(c, r)
		if n := mustDecode(t, d, c, word, overQPSK(word, 30, 1, r)); n != 1 {
			t.Errorf("%v: %d iterations for a clean word", c, n)
		}
		// Sure bits and erasures, at 60 % of what any code of this rate could fill in.
		erased := overQPSK(word, 30, 1, r)
		for i := range erased {
			if r.IntN(10*c.N()) < 6*(c.N()-c.K()) {
				erased[i] = 0
			}
		}
		mustDecode(t, d, c, word, erased)
		// Hard decisions passed off as sure, a few of them wrong.
		mustDecode(t, d, c, word, overQPSK(word, 9, 100, r))
	}
}

// likeL1 sends few of a word's information bits, and few of its parity groups.
func likeL1(c Code, dB float64, seed uint64) (word []byte, llr []int8) {
	const signalling, outerParity = 200, 168
	sentGroups := map[Code][]int{Short1_4: {1, 6, 15, 30}, Short1_2: {7, 11, 19}}[c]
	r := rand.New(rand.NewPCG(4, seed))
	word = randomWord(c, r)
	clear(word[signalling/8 : (c.K()-outerParity)/8])
	c.Encode(word)
	llr = overQPSK(word, dB, 1, r)
	for i := signalling; i < c.K()-outerParity; i++ {
		llr[i] = Sure
	}
	for group := range c.Q() {
		if !slices.Contains(sentGroups, group) {
			clear(llr[c.K()+group*GroupSize:][:GroupSize])
		}
	}
	return word, llr
}

func TestShortenedAndPuncturedWords(t *testing.T) {
	d := NewDecoder()
	for _, c := range []Code{Short1_4, Short1_2} {
		for _, dB := range []float64{2, 10, 40} {
			word, llr := likeL1(c, dB, 8)
			mustDecode(t, d, c, word, llr)
		}
	}
}

// These words are among the one in a thousand whose last guess has hundreds of errors.
func TestTrappedErrorsDoNotSpread(t *testing.T) {
	d, info := NewDecoder(), make([]byte, Short1_4.K()/8)
	for _, seed := range []uint64{2148, 2884} {
		word, llr := likeL1(Short1_4, 0.5, seed)
		d.Decode(Short1_4, llr, info, 60)
		wrong := 0
		for i := range info {
			wrong += bits.OnesCount8(info[i] ^ word[i])
		}
		if wrong > 12 {
			t.Errorf("seed %d: %d bits are wrong, more than BCH corrects", seed, wrong)
		}
	}
}

// Long after a word is right, its saturated beliefs must still hold it.
func TestBeliefsDoNotCollapse(t *testing.T) {
	r, d := rand.New(rand.NewPCG(4, 3)), NewDecoder()
	for c := range NumCodes {
		word := randomWord(c, r)
		mustDecode(t, d, c, word, overQPSK(word, thresholds[c]+2, 1, r))
		for i := range 20 {
			if d.iterate(schedules[c](), false); !d.satisfied(schedules[c]()) {
				t.Fatalf("%v: lost after %d more iterations", c, i+1)
			}
		}
	}
}

// A belief is its soft bit plus all its messages: no update is lost, even where a layer
// has a group twice. Weak input keeps the sums from saturating.
func TestNoUpdateIsLost(t *testing.T) {
	r, d := rand.New(rand.NewPCG(4, 4)), NewDecoder()
	for c := range NumCodes {
		llr := overQPSK(randomWord(c, r), thresholds[c]-1, 1, r)
		for i, v := range llr {
			llr[i] = max(-20, min(20, v))
		}
		d.Decode(c, llr, make([]byte, c.K()/8), 2)
		sums, written, edge := slices.Clone(llr), [maxGroups]int{}, 0
		for _, layer := range c.Layers() {
			for _, e := range repeatsLast(layer) {
				for s, m := range d.messages[edge][:GroupSize] {
					sums[e.Group*GroupSize+(s-e.Shift+GroupSize)%GroupSize] += m
				}
				written[e.Group] = e.Shift
				edge++
			}
		}
		for i, want := range sums {
			if got := d.beliefs[ringOf(i/GroupSize)+(i+written[i/GroupSize])%GroupSize]; got != want {
				t.Fatalf("%v: bit %d has belief %d, want %d", c, i, got, want)
			}
		}
	}
}

func TestPatienceAndAccept(t *testing.T) {
	r, d, c := rand.New(rand.NewPCG(4, 5)), NewDecoder(), Normal2_3
	word, info := randomWord(c, r), make([]byte, c.K()/8)
	hopeless := overQPSK(word, 0, 1, r)
	if n, converged := d.Decode(c, hopeless, info, 20); n != 20 || converged {
		t.Errorf("with no Patience: %d iterations, converged = %v", n, converged)
	}
	d.Patience = 3
	if n, converged := d.Decode(c, hopeless, info, 20); n > 8 || converged {
		t.Errorf("with Patience: %d iterations, converged = %v", n, converged)
	}

	without, with := 0, 0
	for range 10 {
		llr := overQPSK(word, 5, 1, r)
		d.Accept = nil
		without += mustDecode(t, d, c, word, llr)
		d.Accept = func(info []byte) bool { return bytes.HasPrefix(word, info) }
		with += mustDecode(t, d, c, word, llr)
	}
	if with >= without {
		t.Errorf("%d iterations with Accept, %d without", with, without)
	}
}

func TestKernelsMatchTheirTwins(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 6))
	for _, c := range []Code{Short1_4, Short1_2, Short5_6, Normal2_3} {
		word := randomWord(c, r)
		for _, trust := range []float64{1, 8} {
			llr := overQPSK(word, thresholds[c]+0.5, trust, r)
			twin, want := &Decoder{kernels: &genericKernels, memory: new(memory)}, make([]byte, c.K()/8)
			twin.Decode(c, llr, want, 3)
			s := schedules[c]()
			wantDoubt := twin.iterate(s, false)
			vectest.EachLevel(t, func(t *testing.T) {
				d, info := NewDecoder(), make([]byte, len(want)+8)
				d.Decode(c, llr, info, 3)
				if !bytes.Equal(info, append(want[:len(want):len(want)], make([]byte, 8)...)) {
					t.Errorf("%v: the decisions differ", c)
				}
				if doubt := d.iterate(s, false); doubt != wantDoubt || d.messages != twin.messages {
					t.Errorf("%v: the messages differ; doubt is %d, want %d", c, doubt, wantDoubt)
				}
				for _, l := range s.layers {
					if got, want := d.kernels.failures(d.beliefs[:], l.between), failuresGeneric(twin.beliefs[:], l.between); got != want {
						t.Fatalf("%v: %d failures, want %d", c, got, want)
					}
				}
			})
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(uint8(0), []byte{0x80, 0x7f, 0, 3, 0xf0})
	d, twin := NewDecoder(), &Decoder{kernels: &genericKernels, memory: new(memory)}
	f.Fuzz(func(t *testing.T, which uint8, pattern []byte) {
		c := Short1_4 + Code(which)%(NumCodes-Short1_4)
		llr, got, want := make([]int8, c.N()), make([]byte, c.K()/8), make([]byte, c.K()/8)
		for i := 0; i < len(llr) && len(pattern) > 0; i++ {
			llr[i] = int8(pattern[i%len(pattern)])
		}
		n, _ := d.Decode(c, llr, got, 4)
		if m, _ := twin.Decode(c, llr, want, 4); n != m || !bytes.Equal(got, want) {
			t.Errorf("%v: the twins differ", c)
		}
	})
}

// The words are too noisy to converge, so that every iteration runs.
func BenchmarkIteration(b *testing.B) {
	const iterations = 25
	for _, c := range []Code{Normal3_5, Normal2_3, Normal3_4} {
		r := rand.New(rand.NewPCG(4, 7))
		llr, info := overQPSK(randomWord(c, r), -2, 1, r), make([]byte, c.K()/8)
		vectest.Bench(b, c.String(), iterations, func() func() {
			d := NewDecoder()
			return func() { d.Decode(c, llr, info, iterations) }
		})
	}
}
