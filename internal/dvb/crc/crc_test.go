package crc

import (
	"math/rand/v2"
	"testing"
)

// The check values of CRC-32/MPEG-2 and CRC-8/DVB-S2.
func TestCheckValues(t *testing.T) {
	p := []byte("123456789")
	if got := MPEG(p); got != 0x0376e6e7 {
		t.Errorf("MPEG = %#x", got)
	}
	if got := DVB8(p); got != 0xbc {
		t.Errorf("DVB8 = %#x", got)
	}
}

func TestEveryBitLength(t *testing.T) {
	p := make([]byte, 40)
	_, _ = rand.NewChaCha8([32]byte{}).Read(p)
	want := uint32(0xffffffff)
	for n := range 8 * len(p) {
		if got := MPEGBits(p, n); got != want {
			t.Fatalf("%d bits: %#x, want %#x", n, got, want)
		}
		feedback := want>>31 ^ uint32(p[n/8]>>(7-n%8)&1)
		want = want<<1 ^ feedback*polyMPEG
	}
}
