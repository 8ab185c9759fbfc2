package ldpc

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func bit(word []byte, i int) byte { return word[i/8] >> (7 - i%8) & 1 }

func randomWord(c Code, r *rand.Rand) []byte {
	word := make([]byte, c.N()/8)
	for i := range word {
		word[i] = byte(r.Uint32())
	}
	c.Encode(word)
	return word
}

// The standard's own procedure, a bit at a time and in natural order.
func TestEncodeFollowsTheStandard(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for c := range NumCodes {
		word := randomWord(c, r)
		name := strings.NewReplacer(" ", "_", "/", "_").Replace(c.String())
		text, err := tables.ReadFile(fmt.Sprintf("tables/%s.txt", name))
		if err != nil {
			t.Fatal(err)
		}
		lines := strings.Split(strings.TrimSpace(string(text)), "\n")
		if len(lines)*GroupSize != c.K() {
			t.Fatalf("%v: %d lines", c, len(lines))
		}
		p := make([]byte, c.N()-c.K())
		for g, line := range lines {
			for field := range strings.FieldsSeq(line) {
				x, _ := strconv.Atoi(field)
				for m := range GroupSize {
					p[(x+m*c.Q())%len(p)] ^= bit(word, GroupSize*g+m)
				}
			}
		}
		for i := range p {
			if i > 0 {
				p[i] ^= p[i-1]
			}
			at := c.CyclicIndex(c.K() + i)
			if bit(word, at) != p[i] || c.NaturalIndex(at) != c.K()+i {
				t.Fatalf("%v: parity bit %d is wrong", c, i)
			}
		}
	}
}

func TestLayersHoldForAWord(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for c := range NumCodes {
		word := randomWord(c, r)
		for l, layer := range c.Layers() {
			for s := range GroupSize {
				var sum byte
				for _, e := range layer {
					if !e.Open || s > 0 {
						sum ^= bit(word, e.Group*GroupSize+(s-e.Shift+GroupSize)%GroupSize)
					}
				}
				if sum != 0 {
					t.Fatalf("%v: check %d of layer %d fails", c, s, l)
				}
			}
		}
	}
}

func BenchmarkEncode(b *testing.B) {
	word := randomWord(Normal2_3, rand.New(rand.NewPCG(1, 3)))
	for b.Loop() {
		Normal2_3.Encode(word)
	}
}
