package fixed

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/phy/dsp"
)

// The gain is held to a float64 transform beside the FFT, in sim/fpga/internal/fftcore.

func noise(n int, level float64) dsp.Vec {
	r, v := rand.New(rand.NewPCG(1, 1)), dsp.Make(n)
	for i := range n {
		v.Set(i, complex64(complex(level*r.NormFloat64(), level*r.NormFloat64())))
	}
	return v
}

func measure(p []byte) (rms, peak float64) {
	for part := range slices.Chunk(p, 2) {
		x := float64(int16(binary.LittleEndian.Uint16(part)))
		rms, peak = rms+x*x, max(peak, math.Abs(x))
	}
	return math.Sqrt(rms / float64(len(p)/2)), peak
}

func TestAnyLevelBecomesTheCores(t *testing.T) {
	for _, level := range []float64{1e-30, 1e-4, 1, 3e4, 1e30} {
		p, _ := AppendSamples(nil, noise(1024, level))
		if rms, _ := measure(p); len(p) != 1024*SampleBytes || math.Abs(rms-sampleLevel) > 1 {
			t.Errorf("level %g: %d bytes at %.1f RMS", level, len(p), rms)
		}
	}
}

func TestImpulseIsNotClipped(t *testing.T) {
	v := noise(1024, 1)
	v.Set(7, complex(500, -1000))
	p, _ := AppendSamples(nil, v)
	re, im := int16(binary.LittleEndian.Uint16(p[28:])), int16(binary.LittleEndian.Uint16(p[30:]))
	if im != -math.MaxInt16 || re/2 != 1<<13 && re/2 != 1<<13-1 {
		t.Errorf("500−1000j became %d%+dj", re, im)
	}
}

func TestNothingFiniteIsSilence(t *testing.T) {
	for _, x := range []float64{0, math.NaN(), math.Inf(-1)} {
		v := dsp.Make(1024)
		v.Im[3] = float32(x)
		p, gain := AppendSamples(slices.Repeat([]byte{1}, 4096)[:0], v)
		if _, peak := measure(p); peak != 0 || gain != 0 {
			t.Errorf("a sample of %g gave a peak of %g and a gain of %g", x, peak, gain)
		}
	}
}

func BenchmarkSamplesAndCarriers(b *testing.B) {
	v, carriers, p := noise(1<<15, 1), dsp.Make(1<<15), make([]byte, SampleBytes<<15)
	b.ReportAllocs()
	for b.Loop() {
		p, gain := AppendSamples(p[:0], v)
		Carriers(carriers, p, gain)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*v.Len()), "ns/sample")
}
