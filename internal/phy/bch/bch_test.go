package bch

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/vectest"
)

func randomWord(c *Code, r *rand.Rand) []byte {
	word := make([]byte, c.N()/8)
	for i := range word {
		word[i] = byte(r.Uint32())
	}
	c.Encode(word)
	return word
}

// damage returns word with n different bits flipped; the first and the last are favoured.
func damage(word []byte, n int, r *rand.Rand) []byte {
	bad := bytes.Clone(word)
	for n > 0 {
		i := min(max(r.IntN(10*len(word))-len(word), 0), 8*len(word)-1)
		if mask := byte(0x80) >> (i % 8); (bad[i/8]^word[i/8])&mask == 0 {
			bad[i/8] ^= mask
			n--
		}
	}
	return bad
}

func TestSizes(t *testing.T) {
	want := []int{32208, 38688, 43040, 48408, 51648, 53840, 3072, 5232, 6312, 7032, 9552, 10632, 11712, 12432, 13152}
	for inner := range ldpc.NumCodes {
		if got := For(inner).K(); got != want[inner] {
			t.Errorf("%v: K = %d, want %d", inner, got, want[inner])
		}
	}
}

func TestWordsVanishAtTheRoots(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 1))
	for inner := range ldpc.NumCodes {
		c := For(inner)
		word := randomWord(c, r)
		for j := 1; j <= 2*c.T(); j++ {
			var value uint16
			for i := range c.N() {
				value = c.field.mul(value, c.field.exp[j]) ^ uint16(word[i/8]>>(7-i%8)&1)
			}
			if value != 0 {
				t.Errorf("%v: α^%d is no root", inner, j)
			}
		}
	}
}

func TestKernelMatchesItsTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 5))
	vectest.EachLevel(t, func(t *testing.T) {
		for inner := range ldpc.NumCodes {
			c := For(inner)
			word := randomWord(c, r)
			for _, n := range []int{0, 1, 63, 64, 65, 128, c.K() / 8} {
				if got, want := c.parity(word[:n]), c.divide(word[:n]); got != want {
					t.Errorf("%v, %d bytes: got %x, want %x", inner, n, got, want)
				}
			}
		}
	})
}

func TestCorrectsUpToTAndRefusesMore(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for inner := range ldpc.NumCodes {
		c := For(inner)
		word := randomWord(c, r)
		for trial := range 600 {
			n := trial % 30
			bad := damage(word, n, r)
			want, wantCount := word, n
			if n > c.T() {
				want, wantCount = bytes.Clone(bad), 0
			}
			if c.Valid(bad) != (n == 0) {
				t.Fatalf("%v: Valid is wrong with %d errors", inner, n)
			}
			if count, ok := c.Decode(bad); count != wantCount || ok != (n <= c.T()) || !bytes.Equal(bad, want) {
				t.Fatalf("%v, %d errors: Decode = %d, %v", inner, n, count, ok)
			}
		}
	}
}

// The remainder of a single error beyond the start of the word points there.
func TestRefusesAnErrorInTheShortenedPart(t *testing.T) {
	c := For(ldpc.Short1_4)
	word := make([]byte, c.N()/8)
	parity := c.divide(append([]byte{1}, word[:c.K()/8]...)).bytes()
	copy(word[c.K()/8:], parity[:])
	if count, ok := c.Decode(word); ok {
		t.Errorf("corrected %d bits", count)
	}
}

func TestDecodeDoesNotAllocate(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 3))
	c := For(ldpc.Normal3_4)
	bad := damage(randomWord(c, r), c.T(), r)
	word := make([]byte, len(bad))
	if n := testing.AllocsPerRun(5, func() { copy(word, bad); c.Decode(word) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte{1, 0, 0x80})
	f.Fuzz(func(t *testing.T, tail []byte) {
		c := For(ldpc.Short1_4)
		word := make([]byte, c.N()/8)
		copy(word[max(len(word)-len(tail), 0):], tail)
		before := bytes.Clone(word)
		if _, ok := c.Decode(word); ok != c.Valid(word) || !ok && !bytes.Equal(word, before) {
			t.Errorf("ok = %v, but the word says otherwise", ok)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	r := rand.New(rand.NewPCG(2, 4))
	c := For(ldpc.Normal2_3)
	word := randomWord(c, r)
	for _, n := range []int{0, 1, 10, 1000} {
		bad := damage(word, n, r)
		b.Run(fmt.Sprint(n, "_errors"), func(b *testing.B) {
			scratch := make([]byte, len(bad))
			for b.Loop() {
				copy(scratch, bad)
				c.Decode(scratch)
			}
		})
	}
}
