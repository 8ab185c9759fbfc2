package av

import (
	"encoding/hex"
	"slices"
	"testing"
)

// The timings are those of CTA-861: 1080i and 720p at 50 Hz, and 1080p at 60 Hz.
const timings = "011d80d0721c1620102c2580c48e2100009e" + "011d00bc52d01e20b8285540c48e2100001e" + "023a801871382d40582c4500c48e2100001e"

func sealed(start []byte) []byte {
	block := make([]byte, edidBlock)
	for _, b := range block[:copy(block[:edidBlock-1], start)] {
		block[edidBlock-1] -= b
	}
	return block
}

func TestModesAreReadFromDetailedTimings(t *testing.T) {
	descriptors, _ := hex.DecodeString(timings)
	d := readEDID(sealed(slices.Concat(edidHeader, make([]byte, 54-len(edidHeader)), descriptors)))
	if !slices.Equal(d.modes, []Mode{Mode1080i25, Mode720p50}) {
		t.Errorf("%v", d.modes)
	}
}

func FuzzEDID(f *testing.F) {
	f.Add([]byte{1}, []byte{2, 3, 24, 0, 0x23, 0x15, 4, 80, 0x42, 0x9f, 19, 0x6c, 3, 12, 0, 0, 0, 0, 0, 0xc0, 40, 1, 50, 1})
	f.Fuzz(func(t *testing.T, base, extension []byte) {
		d := readEDID(append(sealed(slices.Concat(edidHeader, base)), sealed(extension)...))
		if d.lag[0] < 0 || d.lag[1] < 0 || slices.ContainsFunc(d.modes, func(m Mode) bool { return !slices.Contains(bestFirst, m) }) {
			t.Errorf("%+v", d)
		}
	})
}
