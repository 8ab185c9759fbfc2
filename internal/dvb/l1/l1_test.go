package l1

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"testing"
)

func TestSealCatchesEveryFlippedBit(t *testing.T) {
	const bits = 13
	p := Seal([]byte{0xA5, 0xF8}, bits)
	if !Sound(p, bits) || Sound(p[:5], bits) {
		t.Fatal("only the whole field is sound")
	}
	for i := range bits + CRCBits {
		p[i/8] ^= 0x80 >> (i % 8)
		if Sound(p, bits) {
			t.Errorf("bit %d is not covered", i)
		}
		p[i/8] ^= 0x80 >> (i % 8)
	}
}

func TestOnePLPTakes318Bits(t *testing.T) {
	pre := Pre{RFs: 1}
	post := Post{RFs: make([]RF, 1), PLPs: make([]PLP, 1), Places: make([]Place, 1)}
	b, bits := post.Marshal(&pre)
	if bits != 318 {
		t.Errorf("%d bits", bits)
	}
	pre.PostBits = bits - 1
	if err := post.Parse(b, &pre); !errors.Is(err, ErrTruncated) {
		t.Errorf("a bit short: %v", err)
	}
}

func TestReservedBitsOfEarlyVersionsAreIgnored(t *testing.T) {
	b := (&Pre{Version: Version121}).Marshal()
	b[len(b)-1] |= 0x3f
	if pre, _ := ParsePre(b); pre != (Pre{Version: Version121}) {
		t.Errorf("%+v", pre)
	}
}

// FuzzParse holds that whatever is read is read the same after it has been written again.
func FuzzParse(f *testing.F) {
	rng := rand.NewChaCha8([32]byte{1})
	for range 50 {
		pre, post := make([]byte, PreBits/8), make([]byte, 5000)
		_, _ = rng.Read(pre)
		_, _ = rng.Read(post)
		f.Add(pre, post)
	}
	f.Fuzz(func(t *testing.T, preBytes, postBytes []byte) {
		pre, err := ParsePre(preBytes)
		if err != nil {
			return
		}
		if again, _ := ParsePre(pre.Marshal()); again != pre {
			t.Fatalf("%+v became %+v", pre, again)
		}
		var post, again Post
		if post.Parse(postBytes, &pre) != nil {
			return
		}
		postBytes, pre.PostBits = post.Marshal(&pre)
		if err := again.Parse(postBytes, &pre); err != nil || !reflect.DeepEqual(post, again) {
			t.Fatalf("%+v became %+v, %v", post, again, err)
		}
	})
}
