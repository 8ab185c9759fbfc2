package viterbi

import (
	"bytes"
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/phy/vectest"
)

// send returns random bytes, and their soft bits at an Eb/N0 in dB.
func send(random *rand.Rand, n int, dB float64) (message []byte, soft []int8) {
	sigma := math.Pow(10, -dB/20)
	noisy := func(bit byte) int8 {
		llr := 2 * (1 - 2*float64(bit) + sigma*random.NormFloat64()) / (sigma * sigma)
		return int8(min(max(math.Round(2*llr), -MaxSoft), MaxSoft))
	}
	var e Encoder
	for range n {
		b := byte(random.Uint32())
		message = append(message, b)
		for i := range 8 {
			x, y := e.Encode(b >> (7 - i) & 1)
			soft = append(soft, noisy(x), noisy(y))
		}
	}
	return message, soft
}

func TestImpulseResponseIsTheGenerators(t *testing.T) {
	var e Encoder
	var xs, ys byte
	for _, bit := range []byte{1, 0, 0, 0, 0, 0, 0} {
		x, y := e.Encode(bit)
		xs, ys = xs<<1|x, ys<<1|y
	}
	if xs != 0o171 || ys != 0o133 {
		t.Errorf("X is %o and Y is %o", xs, ys)
	}
}

func TestKernelsMatchTheirTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	_, soft := send(random, batchSoft/softPerByte, 1)
	for i := range soft[:len(soft)/3] { // nonsense at full strength saturates the metrics
		soft[i] = int8(random.IntN(2)*2*MaxSoft - MaxSoft)
	}
	_, strong := send(random, stretchBytes, 20)
	copy(soft[len(soft)-len(strong):], strong)
	want := NewDecoder().paths
	forwardGeneric(want, soft)
	vectest.EachLevel(t, func(t *testing.T) {
		got := NewDecoder().paths
		forward(got, soft)
		for block := range got {
			if got[block] != want[block] {
				t.Fatalf("block %d:\n%v, want\n%v", block, got[block], want[block])
			}
		}
	})
}

func TestStreamsOfAnyLengthInAnyPieces(t *testing.T) {
	random, d := rand.New(rand.NewPCG(2, 0)), NewDecoder()
	for _, n := range []int{0, 1, 100, batchBytes - 1, batchBytes, batchBytes + marginBytes, batchBytes + marginBytes + 1, 3*batchBytes + 7} {
		want, soft := send(random, n, 9)
		var got []byte
		for len(soft) > 0 {
			soft = soft[copy(d.Extend(min(len(soft), 1+random.IntN(90_000)), 0), soft):]
			got = d.Decode(got)
		}
		if got = d.Flush(got); !bytes.Equal(got, want) {
			t.Errorf("%d bytes came back as %d, or changed", n, len(got))
		}
	}
}

// An unquantised decoder of this code gets about 4 bits in 10,000 wrong at 3 dB; a tenth of a dB
// changes that by a third.
func TestErrorRateIsNearTheIdeal(t *testing.T) {
	want, soft := send(rand.New(rand.NewPCG(3, 0)), 200_000, 3)
	d, wrong := NewDecoder(), 0
	copy(d.Extend(len(soft), 0), soft)
	for i, b := range d.Flush(nil) {
		wrong += bits.OnesCount8(b ^ want[i])
	}
	rate := float64(wrong) / float64(8*len(want))
	if t.Logf("bit error rate %.2g", rate); rate < 2e-4 || rate > 5e-4 {
		t.Fail()
	}
}

func BenchmarkDecode(b *testing.B) {
	_, soft := send(rand.New(rand.NewPCG(4, 0)), batchBytes, 4)
	vectest.Bench(b, "bit", 8*batchBytes, func() func() {
		d, out := NewDecoder(), make([]byte, batchBytes)
		d.Extend(len(soft), 0)
		return func() {
			copy(d.Extend(len(soft), 0), soft)
			out = d.Decode(out[:0])
		}
	})
}
