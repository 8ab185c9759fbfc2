package csa

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/dvb/ts"
)

var instructionSets = map[string]int{"generic": 1, "avx2": 4, "avx512": 8}

func eachKernel(t *testing.T, test func(*testing.T, *Cipher)) {
	for name, width := range instructionSets {
		if c := NewCipher(name); c.width == width {
			t.Run(name, func(t *testing.T) { test(t, c) })
		}
	}
}

func newKey(t testing.TB, word string) *Key {
	k, err := NewKey([]byte(word))
	if err != nil {
		t.Fatal(err)
	}
	return k
}

// everyLength returns packets whose payloads have 0, 1, … 184 bytes, over and over.
func everyLength(n int) []ts.Packet {
	packets, random := make([]ts.Packet, n), rand.NewChaCha8([32]byte{})
	for i := range packets {
		payload := make([]byte, i%185)
		_, _ = random.Read(payload)
		packets[i].Fill(ts.Header{PID: 0x100}, payload)
	}
	return packets
}

func pointers(packets []ts.Packet) (all []*ts.Packet) {
	for i := range packets {
		all = append(all, &packets[i])
	}
	return all
}

// The digests are of output that testbench/dvbcsa has found equal to its judges'.
func TestKernelsGiveTheKnownAnswers(t *testing.T) {
	eachKernel(t, func(t *testing.T, c *Cipher) {
		for word, want := range map[string]string{"8 bytes.": "c0baea796f1210e7", "sixteen bytes...": "b2a21429b4e5569b"} {
			key, packets, sum := newKey(t, word), everyLength(555), sha256.New()
			c.Scramble(key, Odd, pointers(packets))
			for _, p := range packets {
				sum.Write(p[:])
			}
			if got := fmt.Sprintf("%.8x", sum.Sum(nil)); got != want {
				t.Errorf("%q: digest %s, want %s", word, got, want)
			}
			if c.Descramble(key, pointers(packets)); !slices.Equal(packets, everyLength(555)) {
				t.Errorf("%q: descrambling does not undo scrambling", word)
			}
		}
	})
}

func TestKernelsTakeBatchesOfAnySize(t *testing.T) {
	key, plain := newKey(t, "8 bytes."), everyLength(700)[180:]
	want := slices.Clone(plain)
	NewCipher("generic").Scramble(key, Even, pointers(want))
	eachKernel(t, func(t *testing.T, c *Cipher) {
		for _, n := range []int{0, 1, 3, c.lanes() - 1, c.lanes(), c.lanes() + 1} {
			got := slices.Clone(plain[:n])
			if c.Scramble(key, Even, pointers(got)); !slices.Equal(got, want[:n]) {
				t.Errorf("scrambling %d differs", n)
			}
			if c.Descramble(key, pointers(got)); !slices.Equal(got, plain[:n]) {
				t.Errorf("descrambling %d differs", n)
			}
		}
	})
}

func TestKeys(t *testing.T) {
	if _, err := NewKey(make([]byte, 6)); err == nil {
		t.Error("a key of six bytes is taken")
	}
	word := [8]byte{0x01, 0x23, 0x45, 0x67, 0x89, 0xab, 0xcd, 0xef}
	if SetChecksums(&word); fmt.Sprintf("%X", word) != "0123456989ABCD01" {
		t.Errorf("with checksums: %X", word)
	}
	key := newKey(t, "8 bytes.")
	if got := fmt.Sprintf("%v %#v %x", key, *key, key); got != "(key) (key) (key)" {
		t.Errorf("printed as %s", got)
	}
}

func FuzzCipher(f *testing.F) {
	f.Add([]byte("\x47\x01\x00\x30\x07"), false)
	f.Add([]byte("\x47\x01\x00\xb0\xff"), true)
	c := NewCipher("avx2")
	keys := map[bool]*Key{false: newKey(f, "8 bytes."), true: newKey(f, "sixteen bytes...")}
	f.Fuzz(func(t *testing.T, data []byte, cissa bool) {
		var p ts.Packet
		copy(p[:], data)
		c.Descramble(keys[cissa], []*ts.Packet{&p})
		plain := p
		c.Scramble(keys[cissa], Odd, []*ts.Packet{&p})
		if c.Descramble(keys[cissa], []*ts.Packet{&p}); p != plain {
			t.Error("descrambling does not undo scrambling")
		}
	})
}
