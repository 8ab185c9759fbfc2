package dsp_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/kernel"
	"github.com/aerial/aerial/internal/phy/vectest"
	"github.com/aerial/aerial/phy/iq"
)

var (
	formats  = []iq.Format{iq.CF32, iq.CS16, iq.CS8, iq.CU8}
	nan, inf = float32(math.NaN()), float32(math.Inf(1))
)

func floats(x ...float32) []byte {
	p, _ := binary.Append(nil, binary.LittleEndian, x)
	return p
}

// Each case is repeated, so that it meets every lane and the portable tail.
const repeats = 37

func TestKernelDecodesKnownSamples(t *testing.T) {
	clipped, invalid := dsp.Faults{Clipped: repeats}, dsp.Faults{Invalid: repeats}
	vectest.EachLevel(t, func(t *testing.T) {
		for _, c := range []struct {
			format iq.Format
			sample []byte
			want   complex128
			faults dsp.Faults
		}{
			{iq.CF32, floats(0.5, -1e9), 0.5 - 1e9i, dsp.Faults{}},
			{iq.CF32, floats(1e-40, 2), 2i, dsp.Faults{}},
			{iq.CF32, floats(1e-15, -9e-16), 1e-15, dsp.Faults{}},
			{iq.CF32, floats(1, nan), 0, invalid},
			{iq.CF32, floats(-inf, inf), 0, invalid},
			{iq.CF32, floats(-1.1e9, 1), 0, invalid},
			{iq.CS16, []byte{0x00, 0x40, 0x01, 0x80}, 0.5 - 32767i/32768, dsp.Faults{}},
			{iq.CS16, []byte{0x00, 0x80, 0xff, 0x7f}, -1 + 32767i/32768, clipped},
			{iq.CS16, []byte{0x00, 0x00, 0xff, 0x7f}, 32767i / 32768, clipped},
			{iq.CS8, []byte{0xc0, 0x7e}, -0.5 + 126i/128, dsp.Faults{}},
			{iq.CS8, []byte{0x80, 0x00}, -1, clipped},
			{iq.CU8, []byte{127, 254}, (-0.5 + 126.5i) / 128, dsp.Faults{}},
			{iq.CU8, []byte{1, 0}, (-126.5 - 127.5i) / 128, clipped},
			{iq.CU8, []byte{255, 128}, (127.5 + 0.5i) / 128, clipped},
		} {
			got := dsp.Make(repeats)
			if faults := dsp.Decode(c.format, got, bytes.Repeat(c.sample, repeats)); faults != c.faults {
				t.Errorf("%v % x: %+v, want %+v", c.format, c.sample, faults, c.faults)
			}
			vectest.Near(t, c.format.String(), got, tabulate(repeats, func(int) complex128 { return c.want }), 0)
		}
	})
}

func TestKernelEncodesKnownSamples(t *testing.T) {
	vectest.EachLevel(t, func(t *testing.T) {
		for _, c := range []struct {
			format iq.Format
			value  complex64
			want   []byte
		}{
			{iq.CF32, 3 - 4i, floats(3, -4)},
			{iq.CS16, 0.5 - 1.6i/32768, []byte{0x00, 0x40, 0xfe, 0xff}},
			{iq.CS16, 1 - 1e20i, []byte{0xff, 0x7f, 0x00, 0x80}},
			{iq.CS8, (2.5 + 3.5i) / 128, []byte{2, 4}},
			{iq.CS8, complex(nan, inf), []byte{0x80, 0x7f}},
			{iq.CU8, -0.001 + 0.001i, []byte{127, 128}},
			{iq.CU8, 2 - 2i, []byte{255, 0}},
		} {
			got := make([]byte, repeats*c.format.Size())
			dsp.Encode(c.format, got, tabulate(repeats, func(int) complex128 { return complex128(c.value) }))
			if !bytes.Equal(got, bytes.Repeat(c.want, repeats)) {
				t.Errorf("%v %v: % x, want % x", c.format, c.value, got, c.want)
			}
		}
	})
}

// checkCodec holds the active level to the portable twin, and integer formats to an exact round trip.
func checkCodec(t *testing.T, f iq.Format, p []byte, got dsp.Vec) {
	t.Helper()
	n := got.Len()
	want, wantBytes, gotBytes := dsp.Make(n), bytes.Clone(p), bytes.Clone(p)
	restore := kernel.Use(kernel.Generic)
	wantFaults := dsp.Decode(f, want, p)
	dsp.Encode(f, wantBytes, want)
	restore()

	if faults := dsp.Decode(f, got, p); faults != wantFaults {
		t.Errorf("%v, %d samples: %+v, want %+v", f, n, faults, wantFaults)
	}
	vectest.Near(t, f.String(), got, want, 0)
	clear(gotBytes[:n*f.Size()])
	dsp.Encode(f, gotBytes, got)
	if !bytes.Equal(gotBytes, wantBytes) || f != iq.CF32 && !bytes.Equal(gotBytes, p) {
		t.Errorf("%v, %d samples: encoded wrongly", f, n)
	}
}

func TestKernelCodecMatchesPortable(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	eachLength(t, func(t *testing.T, n int, noise func(int) dsp.Vec) {
		for _, f := range formats {
			p := make([]byte, 1+n*f.Size()+70)[1:]
			_, _ = random.Read(p)
			checkCodec(t, f, p, noise(n))
		}
	})
}

func TestDecodeStopsAtTheLastWholeSample(t *testing.T) {
	got := dsp.Make(2)
	dsp.Decode(iq.CS16, got, []byte{0, 0x40, 0, 0x40, 1, 2, 3})
	vectest.Near(t, "cs16", got, dsp.Vec{Re: []float32{0.5, 0}, Im: []float32{0.5, 0}}, 0)
}

func FuzzDecode(f *testing.F) {
	f.Add(bytes.Repeat(floats(1, nan, 1e-20, -3e9, 0, 0.5), 9))
	f.Fuzz(func(t *testing.T, p []byte) {
		for _, format := range formats {
			checkCodec(t, format, p, dsp.Make(len(p)/format.Size()))
		}
	})
}
